"""The design of a board: from a panel's size and rates to scan lines, chains, clocks and resistors."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from math import ceil

from mbitool.chips.model import Chip
from mbitool.design import bit_planes, gclk_pwm, packets
from mbitool.design.electrics import plan_electrics
from mbitool.design.model import Designs, Needs, Obstacle, PlanOption
from mbitool.design.wiring import Wiring, leaves_outputs_unused
from mbitool.errors import MbitoolError
from mbitool.units import as_typed, counted, format_quantity

_MOST_LIMITS = 6


def find_designs(needs: Needs) -> Designs:
    """The workable designs, best first. Of those with the same scan lines and depth, only the best is kept."""
    outcomes = list(_method_for(needs.chip)(needs))
    electrics = plan_electrics(needs)
    best: dict[tuple[int, int], PlanOption] = {}
    for option in sorted((each for each in outcomes if isinstance(each, PlanOption)), key=_rank):
        best.setdefault((option.scan_lines, option.grey_bits), option)
    problems = ([] if best else [_why_nothing_works(needs, outcomes)]) + electrics.problems
    options = [] if problems else [electrics.added_to(option) for option in best.values()]
    return Designs(
        options, problems, electrics.resistors, electrics.heat, [*_assumptions(needs, options), *electrics.notes]
    )


def _why_nothing_works(needs: Needs, outcomes: Sequence[PlanOption | Obstacle]) -> str:
    """The limit that binds, with the nearest rates that work. Easing one limit can bare the next, so they are tried."""
    obstacle = first = _nearest(outcomes)
    eased = needs
    for _ in range(_MOST_LIMITS):
        if obstacle is None or not obstacle.workable_rates:
            break
        rates = {name: _rounded_down(rate) for name, rate in obstacle.workable_rates.items()}
        fps = min(rates.get("fps", eased.fps), rates.get("refresh", eased.refresh))
        refresh = fps if needs.refresh == needs.fps else rates.get("refresh", eased.refresh)
        eased = eased._replace(fps=fps, refresh=refresh, gclk=rates.get("gclk", eased.gclk))
        obstacle = _nearest(list(_method_for(needs.chip)(eased)))
    assert first is not None
    names = ("fps", "gclk") if needs.refresh == needs.fps else ("fps", "refresh", "gclk")
    flags = [_as_flag(name, new) for name in names if (new := getattr(eased, name)) != getattr(needs, name)]
    return first.text if obstacle else f"{first.text}; the nearest that works is {' '.join(flags)}"


def _as_flag(name: str, rate: Fraction) -> str:
    typed = as_typed(float(rate), "Hz", 9) if name == "gclk" else f"{float(rate):.9g}"
    return f"--{name} {typed}"


def _nearest(outcomes: Sequence[PlanOption | Obstacle]) -> Obstacle | None:
    """The obstacle that is missed by least, or None if one of the outcomes works."""
    obstacles = [each for each in outcomes if isinstance(each, Obstacle)]
    return min(obstacles, key=lambda each: each.distance) if len(obstacles) == len(outcomes) else None


def _rounded_down(rate: Fraction) -> Fraction:
    return Fraction(int(rate)) if rate >= 1 else Fraction(max(int(rate * 1000), 1), 1000)


def _method_for(chip: Chip) -> Callable[[Needs], Iterator[PlanOption | Obstacle]]:
    if chip.supplies and chip.packets:
        return packets.designs
    if chip.supplies and chip.is_on_off:
        return bit_planes.designs
    if chip.supplies and chip.light == "gclk" and chip.pwm:
        return gclk_pwm.designs
    raise MbitoolError(
        f"the {chip.title}'s table has no datasheet limits to design with; `mbitool chips` shows what each rests on"
    )


def _rank(option: PlanOption) -> tuple[bool, int, int, bool, bool]:
    """A design's sort key: all grey levels first, then the fewest chips, then depth, then the plainest mode."""
    return not option.whole_cycle, option.chips, -option.grey_bits, option.double_refresh, option.gclk_multiplier


def _assumptions(needs: Needs, options: Sequence[PlanOption]) -> list[str]:
    notes = []
    if any(leaves_outputs_unused(needs, Wiring(each.chain, each.lanes), each.scan_lines) for each in options):
        notes.append("some designs leave outputs or lines unused, which their --pad keeps black")
    chips_a_row = ceil(needs.width / needs.chip.channels)
    if not needs.chip.has_colour_outputs and any(each.chain != chips_a_row for each in options):
        notes.append(
            f"a row of pixels takes {counted(chips_a_row, 'chip')}; a longer chain spans several rows, "
            "and a shorter one covers a part of a row"
        )
    usual = format_quantity(needs.chip.usual_clock, "Hz")
    unlimited = {"the data clock": ("clock_max", needs.clock, "--clock")}
    if needs.chip.light == "gclk":
        unlimited["GCLK"] = ("gclk_max", needs.gclk, "--gclk")
    notes += [
        f"the {needs.chip.title}'s limit for {clock} is not known, so {usual} is assumed; {flag} sets another rate"
        for clock, (figure, given, flag) in unlimited.items()
        if not (needs.supply.get(figure) or given)
    ]
    if needs.chip.is_on_off:
        notes.append("this chip has no PWM, so the controller makes the grey levels with bit planes, as `encode` does")
    return notes
