"""The parts of a chip's table that hold several figures each, and the formulas that several datasheets share."""

from collections.abc import Mapping
from typing import NamedTuple

from mbitool.chips.registers import Value


class LeCommand(NamedTuple):
    """A command, which a chip knows by the number of clocks for which LE is high."""

    clocks: int
    name: str
    register: str | None = None
    documented: bool = True


class Pwm(NamedTuple):
    """The way in which a chip counts its grey levels under one choice of settings."""

    bits: int | None
    section: int
    """Clocks in one refresh of one line, or 0 where that is not known."""
    doubled: bool = False
    """Whether both edges of GCLK count."""
    halved_by_inference: bool = False
    own_clock: float | None = None
    """The PWM clock in hertz, where the chip has its own oscillator."""

    @property
    def passes(self) -> int:
        """How many times the chip scans all its lines in one PWM cycle, or 0 where that is not known."""
        edges = self.section * (2 if self.doubled else 1)
        return (1 << self.bits) // edges if self.bits and edges else 0


class TableWrites(NamedTuple):
    """The fixed words around each write, on a chip whose words hold their register's address in the high byte."""

    unlock: tuple[int, ...] = ()
    lock: tuple[int, ...] = ()
    """The words that follow each write, as those of `unlock` go before it."""


class RowPulse(NamedTuple):
    """The timing, in data clocks, of the OE pulse that starts each line on a chip whose data clock drives the PWM."""

    line: int
    width: int
    first_width: int
    """The width of the pulse that starts a PWM cycle."""
    row_lead: int
    """The clocks by which the change of row comes before the pulse."""
    passes: int
    """The passes over all lines in a PWM cycle."""


class Libraries(NamedTuple):
    """How rpi-rgb-led-matrix and DMD_STM32 drive a chip. They name each register by the LE length of its write."""

    rgbmatrix_type: str | None = None
    rgbmatrix_order: tuple[int, ...] = ()
    dmd_order: tuple[int, ...] = ()
    dmd_scan_index: int | None = None
    """Where in its table DMD_STM32 overwrites the scan word."""
    rgbmatrix_words: Mapping[int, int] = {}
    """What rpi-rgb-led-matrix writes to an on/off chip, for which it has no flags."""
    gclks_per_line: int | None = None
    """The GCLKs a line that the libraries send, whatever the registers say."""


class Heat(NamedTuple):
    """A datasheet's figures for working out a chip's dissipation."""

    supply_current: float
    """The largest IDD in the datasheet's tables, in amperes."""
    packages: Mapping[str, float]
    """The thermal resistance of each package from junction to air, in kelvin a watt."""
    sense_volts: float = 0
    """The part of VDS that is spent outside the chip, where the output current runs through the resistor."""
    rated_watts: Mapping[str, float] = {}
    """The dissipation that a package is rated for, where that is less than its thermal resistance allows."""


class UserTable(NamedTuple):
    """The TOML file from which a user's own chip table was read."""

    path: str
    text: str


def scanned_pwm(bits: Value, section: int, fields: Mapping[str, Value]) -> Pwm:
    """The PWM of a scanned chip with `section` GCLKs a line, halved by the GCLK multiplier and by double refresh."""
    doubled, double_refresh = bool(fields["gclk_multiplier"]), bool(fields["double_refresh"])
    if doubled:
        section //= 2
    if double_refresh:
        section //= 2
    return Pwm(bits if isinstance(bits, int) else None, section, doubled, halved_by_inference=double_refresh)


def two_band_gain(code: int) -> float:
    """The gain ratio of a code whose bit 5 picks the high or low range, and bits 4:0 the step, as on the MBI5155."""
    is_high_band, step = divmod(code, 32)
    return (3 * step + 33) / 65 if is_high_band else (3 * step + 32) / 256
