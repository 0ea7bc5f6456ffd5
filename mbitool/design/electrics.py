"""The resistors of a design, the heat that a chip must lose, and the ratings that the design must keep."""

from collections.abc import Iterator, Sequence
from math import floor, inf

from mbitool.chips.current import choose_resistor, ground_complaint, nearest_current, range_complaint
from mbitool.chips.limits import AMBIENT_RANGE, HOTTEST_JUNCTION
from mbitool.chips.model import COLOURS
from mbitool.chips.registers import Value
from mbitool.chips.traits import Heat
from mbitool.design.model import Designs, Needs
from mbitool.errors import MbitoolError, unknown
from mbitool.units import format_quantity

_ASSUMED_VDS_MIN = 0.4
"""The volts that an output needs, where its datasheet names no least. No other datasheet asks for more."""


def gain_setting(designs: Designs) -> dict[str, Value]:
    """The setting of the gain codes that go with the chosen resistors. It is empty on a chip with no gain."""
    codes = [each["gain_code"] for each in designs.resistors if each["gain_code"] is not None]
    if not codes:
        return {}
    return {"gain_code": int(codes[0]) if len(set(codes)) == 1 else ",".join(map(str, codes))}


def add_electrics(needs: Needs, result: Designs) -> None:
    """Add the resistors and the heat to the result, or else the ratings that the load would break."""
    chip, supply, load = needs.chip, needs.supply, needs.load
    wants_heat = bool(load.led_supply or load.forward or load.package)
    if wants_heat and not (load.currents and load.led_supply and load.forward):
        raise MbitoolError("the dissipation needs --current, --vled and --vf together; add what is missing")
    if load.currents and not chip.current_volts:
        raise MbitoolError(f"--current: no current formula is known for the {chip.title}; leave it out")
    result.problems += _broken_ratings(needs)
    if result.problems or not load.currents:
        return
    currents = _by_colour(load.currents)[: max(len(load.currents), chip.colours)]  # a chip has a resistor a colour
    result.resistors = [choose_resistor(chip, supply, amperes)._asdict() for amperes in currents]
    if wants_heat:
        if chip.heat is None:
            raise MbitoolError(f"no thermal figures are known for the {chip.title}; leave --vled and --vf out")
        if _highest_output_voltage(needs) is None:
            result.notes.append(f"the {chip.title}'s highest output voltage is not known, so --vled is not judged")
        _plan_heat(needs, chip.heat, result)


def _broken_ratings(needs: Needs) -> Iterator[str]:
    chip, supply, load = needs.chip, needs.supply, needs.load
    for amperes in dict.fromkeys(load.currents):
        if complaint := range_complaint(chip, supply, amperes):
            nearest = format_quantity(nearest_current(chip, supply, amperes), "A")
            yield f"the current is the limit: {complaint}; {nearest} is the nearest"
        elif complaint := ground_complaint(chip, supply, amperes):
            yield f"the current is the limit: {complaint}"
    most_volts = _highest_output_voltage(needs)
    if most_volts and load.led_supply and max(load.led_supply) > most_volts:
        yield (
            f"the LEDs' supply is the limit: an output that is off can rise towards its {max(load.led_supply):g} V, "
            f"but the {chip.title} takes {most_volts:g} V at most; lower --vled to that"
        )
    if load.ambient > AMBIENT_RANGE[1]:
        yield (
            f"the air is the limit: it is at {load.ambient:g} °C, but the {chip.title} works up to "
            f"{AMBIENT_RANGE[1]} °C; cool it to that"
        )


def _highest_output_voltage(needs: Needs) -> float | None:
    supply = needs.supply
    if above_vdd := supply.get("vds_to_vdd"):
        return float((needs.vdd or supply.figures["vdd"]) + above_vdd)
    return float(supply.figures["vds_max"]) if supply.get("vds_max") else None


def _by_colour(values: Sequence[float]) -> list[float]:
    return list(values) * (COLOURS // len(values))


def _plan_heat(needs: Needs, heat: Heat, result: Designs) -> None:
    """Add the heat of the hottest chip, with all its outputs on, to the result."""
    chip, load = needs.chip, needs.load
    across = [volts - drop for volts, drop in zip(_by_colour(load.led_supply), _by_colour(load.forward), strict=True)]
    needed = heat.sense_volts + float(needs.supply.get("vds_min") or _ASSUMED_VDS_MIN)
    if min(across) <= heat.sense_volts:
        least = max(load.forward) + needed
        is_rated = least <= (_highest_output_voltage(needs) or least)
        remedy = f"--vled {least:.3g} works" if is_rated else "no supply that the chip takes would do, so lower --vf"
        result.problems.append(f"the LEDs' supply is the limit: it leaves the outputs no voltage; {remedy}")
        return
    if min(across) < needed - 1e-9:
        result.notes.append(f"an output has only {min(across):.2g} V across it, which may be too little to regulate")
    currents = _by_colour([each["current"] or 0 for each in result.resistors])
    outputs = [amperes * (volts - heat.sense_volts) for amperes, volts in zip(currents, across, strict=True)]
    by_lane = [sum(outputs[first : first + chip.colours]) for first in range(0, COLOURS, chip.colours)]
    in_outputs = chip.pixels * max(by_lane)
    in_logic = heat.supply_current * needs.supply.volts
    limits = {
        name: min((HOTTEST_JUNCTION - load.ambient) / rth, heat.rated_watts.get(name, inf))
        for name, rth in _packages(needs, heat).items()
    }
    watts = in_logic + in_outputs
    result.heat = [{"package": name, "watts": watts, "limit": limit} for name, limit in limits.items()]
    if not limits:
        result.heat = [{"package": None, "watts": watts, "limit": None}]
        result.notes.append(f"the {chip.title}'s datasheet gives no thermal resistance, so the heat is not judged")
    elif watts > (limit := max(limits.values())):
        remedy = _less_heat(needs, max(currents) * (limit - in_logic) / in_outputs)
        result.problems.append(
            f"the heat is the limit: a chip turns {watts:.3g} W into heat, but its package loses {limit:.3g} W "
            f"at {load.ambient:g} °C; {remedy}"
        )


def _less_heat(needs: Needs, amperes: float) -> str:
    """The advice for a chip that runs too hot. It suggests just under `amperes`, as an E96 resistor can add 1.2%."""
    amperes = floor(amperes * 0.985 * 10_000) / 10_000
    if range_complaint(needs.chip, needs.supply, amperes) or amperes <= 0:
        return "no current in the chip's range works, so lower --vled or put resistors in series with the LEDs"
    return f"lower --vled, or the current to {format_quantity(amperes, 'A')}"


def _packages(needs: Needs, heat: Heat) -> dict[str, float]:
    name = (needs.load.package or "").upper()
    if not (name and heat.packages):
        return dict(heat.packages)
    if name not in heat.packages:
        raise unknown(f"{needs.chip.title} package", name, heat.packages)
    return {name: heat.packages[name]}
