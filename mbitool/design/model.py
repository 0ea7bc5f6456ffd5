"""What a user needs of `plan`, and the designs that it offers. Figures are in hertz, amperes, volts, ohms and watts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from mbitool.chips.limits import AMBIENT_RANGE, Supply
from mbitool.chips.model import COLOURS, MAX_LANES, Chip
from mbitool.chips.registers import Value
from mbitool.errors import MbitoolError, quoted
from mbitool.units import Quantity, parse_quantity

ByColour = Quantity | Sequence[Quantity] | None

_LARGEST_SIDE = 100_000
_PLAUSIBLE_AMBIENT = (-40, 125)


class Load(NamedTuple):
    """The LEDs that a chip drives, its package and the air temperature. Each list has one value, or one per colour."""

    currents: Sequence[float]
    led_supply: Sequence[float]
    forward: Sequence[float]
    package: str | None
    ambient: float


class Needs(NamedTuple):
    """The chip, the panel and the rates that a design must serve. What is None is left to the designer."""

    chip: Chip
    supply: Supply
    vdd: Fraction | None
    """The chip's supply voltage, where the user gave it. `supply` is the nearest column of the table."""
    width: int
    height: int
    fps: Fraction
    refresh: Fraction
    settings: Mapping[str, Value]
    """Fields that the user has fixed."""
    bits: int | None
    clock: Fraction | None
    gclk: Fraction | None
    most_lanes: int
    load: Load


def by_colour(value: ByColour, unit: str, flag: str) -> list[float]:
    """The numbers in an option that takes one value, or three for red, green and blue."""
    if value is None:
        return []
    several = value.split(",") if isinstance(value, str) else value
    parts = list(several) if isinstance(several, Sequence) else [several]
    if len(parts) not in (1, COLOURS):
        raise MbitoolError(f"{flag} has {len(parts)} values; give one, or three for red, green and blue")
    return [float(parse_quantity(part, unit, flag)) for part in parts]


def frame_rate(value: Quantity) -> Fraction:
    try:
        return parse_quantity(value, "Hz", "--fps")
    except MbitoolError:
        raise MbitoolError(f"--fps cannot be {quoted(value)}; give frames a second, like 60") from None


def checked(needs: Needs) -> Needs:
    """The needs with a refresh rate of at least the frame rate. Figures that no panel could have are refused."""
    fewest_lanes = needs.chip.lanes_a_pixel
    if not all(1 <= side <= _LARGEST_SIDE for side in (needs.width, needs.height)):
        raise MbitoolError(f"--size cannot be {needs.width}x{needs.height}; give the panel's pixels, like 64x32")
    if not fewest_lanes <= needs.most_lanes <= MAX_LANES:
        raise MbitoolError(f"--lanes cannot be {needs.most_lanes}; give {fewest_lanes} to {MAX_LANES}")
    if not _PLAUSIBLE_AMBIENT[0] <= needs.load.ambient <= _PLAUSIBLE_AMBIENT[1]:
        coldest, hottest = AMBIENT_RANGE
        raise MbitoolError(f"--ambient cannot be {needs.load.ambient:g}; give {coldest} to {hottest} degrees Celsius")
    for name in needs.settings:
        if name.strip().lower() == "current" or (needs.load.currents and name.strip().lower().startswith("gain")):
            raise MbitoolError(f"--set {name}: `plan` chooses the resistor and the gain; give only --current")
    return needs._replace(refresh=max(needs.refresh, needs.fps))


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
