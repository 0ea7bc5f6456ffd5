"""The checks and the parsing of what a user asks of `plan`."""

from collections.abc import Sequence
from fractions import Fraction

from mbitool.chips.limits import AMBIENT_RANGE
from mbitool.chips.model import COLOURS, MAX_LANES
from mbitool.design.model import Needs
from mbitool.errors import MbitoolError, quoted
from mbitool.units import Quantity, parse_quantity

ByColour = Quantity | Sequence[Quantity] | None

_LARGEST_SIDE = 100_000
_PLAUSIBLE_AMBIENT = (-40, 125)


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
    fewest_lanes = 1 if needs.chip.has_colour_outputs else COLOURS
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
