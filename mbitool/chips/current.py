"""The output current: its range, and the resistor and gain code that give it."""

import math
from fractions import Fraction
from typing import NamedTuple

from mbitool.chips.limits import Supply
from mbitool.chips.model import Chip
from mbitool.units import format_quantity

_E96 = [round(100 * 10 ** (step / 96)) for step in range(96)]
_ROUNDING = 5e-4
"""The tolerance on a limit, so that a resistor that was printed with four digits still meets it when typed back in."""


class Resistor(NamedTuple):
    """The resistor that sets an output current, and the gain code that goes with it."""

    exact: float
    """The ohms that give the wanted current at the gain nearest to 100%."""
    e96: float
    gain_code: int | None
    current: float
    """The amperes that the E96 value and the gain code give."""


def gain_steps(chip: Chip) -> list[float]:
    """The current gain, as a ratio, that each gain code of a chip gives."""
    if chip.gain is None:
        return [1.0]
    return [chip.gain(code) for code in range(1 << chip.fields["gain_code"][1].setting.bits)]


def is_in_range(supply: Supply, amperes: float) -> bool:
    low, high = supply.get("current_min"), supply.get("current_max")
    return not (low and high) or low * (1 - _ROUNDING) <= amperes <= high * (1 + _ROUNDING)


def range_complaint(chip: Chip, supply: Supply, amperes: float) -> str | None:
    """The words for an output current that is outside the chip's range, or None if it is inside."""
    if is_in_range(supply, amperes):
        return None
    low, high = (format_quantity(supply.figures[figure], "A") for figure in ("current_min", "current_max"))
    return (
        f"{format_quantity(amperes, 'A', 3)} is outside the {chip.title}'s range at {supply.volts:g} V, {low} to {high}"
    )


def ground_complaint(chip: Chip, supply: Supply, amperes: float) -> str | None:
    """The words for an output current that overloads the chip's ground pin, or None if it does not."""
    limit = supply.get("ground_max")
    if not limit or chip.channels * amperes <= limit * (1 + _ROUNDING):
        return None
    total, most, each = (
        format_quantity(value, "A", 3) for value in (chip.channels * amperes, limit, limit / chip.channels)
    )
    return f"with all outputs on, the ground pin carries {total}, over its {most}; stay at or under {each} an output"


def nearest_current(chip: Chip, supply: Supply, amperes: float) -> float:
    """The nearest output current that is in the chip's range and that its ground pin can carry."""
    highest = supply.figures["current_max"]
    if ground := supply.get("ground_max"):
        highest = min(highest, ground / chip.channels)
    return min(max(amperes, float(supply.figures["current_min"])), float(highest))


def _shortcoming(chip: Chip, supply: Supply, wanted: float, amperes: float) -> tuple[bool, bool, float]:
    """A sort key for `amperes` in place of `wanted`: first the limits that only `amperes` breaks, then the error."""
    breaks_range = is_in_range(supply, wanted) and not is_in_range(supply, amperes)
    breaks_ground = not ground_complaint(chip, supply, wanted) and bool(ground_complaint(chip, supply, amperes))
    return breaks_range, breaks_ground, abs(amperes - wanted)


def currents_with(chip: Chip, ohms: float | Fraction) -> list[float]:
    """The output current at each gain code, with this resistor."""
    return [(chip.current_volts or 0) * gain / float(ohms) for gain in gain_steps(chip)]


def best_gain_code(chip: Chip, supply: Supply, wanted: float, ohms: float | Fraction) -> int:
    currents = currents_with(chip, ohms)
    return min(range(len(currents)), key=lambda code: _shortcoming(chip, supply, wanted, currents[code]))


def choose_resistor(chip: Chip, supply: Supply, wanted: float) -> Resistor:
    """The resistor for an output current: the nearer of two E96 values, unless that breaks one of the limits."""
    usual_gain = min(gain_steps(chip), key=lambda gain: abs(gain - 1))
    exact = (chip.current_volts or 0) * usual_gain / wanted
    decade = math.floor(math.log10(exact)) - 2
    values = [float(f"{digits}e{decade}") for digits in (*_E96, 1000)]
    choices = []
    for ohms in sorted(values, key=lambda each: abs(math.log(each / exact)))[:2]:
        code = best_gain_code(chip, supply, wanted, ohms)
        choices.append(Resistor(exact, ohms, code if chip.gain else None, currents_with(chip, ohms)[code]))
    return min(choices, key=lambda each: _shortcoming(chip, supply, wanted, each.current)[:2])
