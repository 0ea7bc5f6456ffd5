"""The parts of a chip's table that hold several figures each."""

from collections.abc import Mapping
from typing import NamedTuple


class LeCommand(NamedTuple):
    clocks: int
    name: str
    register: str | None = None
    documented: bool = True


class Pwm(NamedTuple):
    """How the settings make the chip count grey levels."""

    bits: int | None
    section: int
    """Clocks in one refresh of one line, or 0 where that is not known."""
    doubled: bool = False
    """Both GCLK edges count."""
    halved_by_inference: bool = False
    own_clock: float | None = None
    """Hertz, where the chip has its own oscillator."""

    @property
    def passes(self) -> int:
        """Over all lines, in a PWM cycle. It is 0 where that is not known."""
        edges = self.section * (2 if self.doubled else 1)
        return (1 << self.bits) // edges if self.bits and edges else 0


class TableWrites(NamedTuple):
    """Each word holds a register's address in its high byte, and one word of the table goes out with each frame."""

    unlock: tuple[int, ...] = ()
    lock: tuple[int, ...] = ()
    """The words before and after it."""


class RowPulse(NamedTuple):
    """The pulse of OE that starts each line, where the data clock drives the PWM. All are counts of that clock."""

    line: int
    width: int
    first_width: int
    """At the start of a PWM cycle."""
    row_lead: int
    """The row changes this long before the pulse."""
    passes: int
    """Over all lines, in a PWM cycle."""


class Libraries(NamedTuple):
    """How panel libraries take a chip's registers. They know a register by the LE length of its write."""

    rgbmatrix_type: str | None = None
    rgbmatrix_order: tuple[int, ...] = ()
    dmd_order: tuple[int, ...] = ()
    dmd_scan_index: int | None = None
    """Where in its table DMD_STM32 overwrites the scan word."""
    rgbmatrix_words: Mapping[int, int] = {}
    """What rpi-rgb-led-matrix writes to an on/off chip, for which it has no flags."""
    gclks_per_line: int | None = None
    """What they send whatever the registers say."""


class Heat(NamedTuple):
    """What a datasheet gives for working out the dissipation."""

    supply_current: float
    """Amperes: the largest IDD in its tables."""
    packages: Mapping[str, float]
    """The thermal resistance of each from junction to air, in kelvin a watt."""
    sense_volts: float = 0
    """Where the output current runs through the resistor, this much of VDS is spent outside the chip."""
    rated_watts: Mapping[str, float] = {}
    """The dissipation that a package is rated for, where that is less than its thermal resistance allows."""


class UserTable(NamedTuple):
    path: str
    text: str
