"""The designs that `plan` offers, and their obstacles. Figures are in hertz, amperes, volts, ohms and watts."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from mbitool.chips.registers import Value


@dataclass(frozen=True)
class PlanOption:
    """One workable design of a board: its scan lines, chips, clocks and settings. Rates are in hertz."""

    scan_lines: int
    grey_bits: int
    chips: int
    chain: int
    lanes: int
    clock: float
    refresh: float
    longest_chain: int
    """The most chips on a lane at this frame rate and the fastest clock."""
    whole_cycle: bool
    """Whether a whole PWM cycle fits in a frame. If not, the finest grey levels are lost."""
    settings: dict[str, Value]
    """What `--set` and `settings=` take."""
    gclk: float | None = None
    gclk_multiplier: bool = False
    double_refresh: bool = False
    flags: str = ""
    """The options that make `mbitool encode` send this design."""

    def __repr__(self) -> str:
        wiring = f"{self.lanes} lanes × {self.chain} chips"
        return f"<PlanOption: {self.scan_lines} lines, {self.grey_bits} bits, {wiring}, {self.refresh:.0f} Hz>"


FAR_OFF = 1000
"""The distance of an obstacle that no lower frame rate or refresh rate would remove."""


class Obstacle(NamedTuple):
    """A limit that keeps one design from working, in words and with how far it is missed."""

    distance: float
    """The factor by which the design misses its limit."""
    text: str
    workable_rates: Mapping[str, Fraction] = {}
    """The rates, by their names in `Needs`, with which this limit would no longer bind."""


@dataclass
class Designs:
    """All that is offered for one panel: the designs, or the problems that leave none."""

    chip: str
    options: list[PlanOption]
    problems: list[str]
    resistors: list[dict[str, float | None]]
    """One resistor, or one a colour: `exact` and `e96` in ohms, and the `gain_code` and `current` with `e96`."""
    heat: list[dict[str, float | str | None]]
    """The dissipation in each `package`: the `watts` of the hottest chip, and their `limit`."""
    notes: list[str]
