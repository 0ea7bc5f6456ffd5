"""The design of a board: from a panel's size and rates to scan lines, chains, clocks and resistors."""

from collections.abc import Sequence
from fractions import Fraction

from mbitool.design.bit_planes import BitPlanes
from mbitool.design.electrics import add_electrics, with_gain
from mbitool.design.gclk_pwm import GclkPwm
from mbitool.design.model import Designer, Designs, Needs, Obstacle, PlanOption
from mbitool.design.own_clock import OwnClock
from mbitool.design.wiring import Wiring, chips_a_row, leaves_outputs_unused
from mbitool.errors import MbitoolError
from mbitool.units import as_typed, counted, format_quantity

_DESIGNERS = {"oe": BitPlanes(), "gclk": GclkPwm(), "own clock": OwnClock()}
_MOST_LIMITS = 6


def find_designs(needs: Needs) -> Designs:
    """The workable designs, best first. Of those with the same scan lines and depth, only the best is kept."""
    chip, designer = needs.chip, _DESIGNERS.get(needs.chip.light)
    if not (designer and chip.supplies):
        raise MbitoolError(
            f"the {chip.title}'s table has no datasheet limits to design with; `mbitool chips` shows what each rests on"
        )
    outcomes = list(designer.designs(needs))
    designs = Designs(chip.name, options=[], problems=[], resistors=[], heat=[], notes=[])
    add_electrics(needs, designs)
    best: dict[tuple[int, int], PlanOption] = {}
    for option in sorted((each for each in outcomes if isinstance(each, PlanOption)), key=_rank):
        best.setdefault((option.scan_lines, option.grey_bits), option)
    if not best:
        designs.problems.insert(0, _why_nothing_works(designer, needs, outcomes))
    if not designs.problems:
        designs.options = [with_gain(option, designs) for option in best.values()]
    designs.notes[:0] = _assumptions(designer, needs, designs.options)
    return designs


def _why_nothing_works(designer: Designer, needs: Needs, outcomes: Sequence[PlanOption | Obstacle]) -> str:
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
        obstacle = _nearest(list(designer.designs(eased)))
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


def _rank(option: PlanOption) -> tuple[bool, int, int, bool, bool]:
    """A design's sort key: all grey levels first, then the fewest chips, then depth, then the plainest mode."""
    return not option.whole_cycle, option.chips, -option.grey_bits, option.double_refresh, option.gclk_multiplier


def _assumptions(designer: Designer, needs: Needs, options: Sequence[PlanOption]) -> list[str]:
    notes = []
    if any(leaves_outputs_unused(needs, Wiring(each.chain, each.lanes), each.scan_lines) for each in options):
        notes.append("some designs leave outputs or lines unused, which their --pad keeps black")
    if not needs.chip.has_colour_outputs and any(each.chain != chips_a_row(needs) for each in options):
        notes.append(
            f"a row of pixels takes {counted(chips_a_row(needs), 'chip')}; a longer chain spans several rows, "
            "and a shorter one covers a part of a row"
        )
    usual = format_quantity(needs.chip.usual_clock, "Hz")
    notes += [
        f"the {needs.chip.title}'s limit for {clock} is not known, so {usual} is assumed; --{flag} sets another rate"
        for flag, clock in designer.clocks
        if not (needs.supply.get(f"{flag}_max") or getattr(needs, flag))
    ]
    return [*notes, *designer.notes]
