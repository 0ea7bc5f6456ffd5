"""Sizing a board before it exists: from a panel's size and rates to scan lines, chains, clocks and resistors."""

from collections.abc import Callable, Iterator

from mbitool.chips.model import Chip
from mbitool.design import bit_planes, gclk_pwm, packets
from mbitool.design.electrics import plan_electrics
from mbitool.design.model import Designs, Needs, Obstacle, PlanOption
from mbitool.errors import MbitoolError


def find_designs(needs: Needs) -> Designs:
    """Of the designs with the same scan lines and depth, only the best is kept."""
    outcomes = list(_method_for(needs.chip)(needs))
    electrics = plan_electrics(needs)
    best: dict[tuple[int, int], PlanOption] = {}
    for option in sorted((each for each in outcomes if isinstance(each, PlanOption)), key=_rank):
        best.setdefault((option.scan_lines, option.grey_bits), option)
    obstacles = [] if best else [min(outcomes, key=_distance)]
    problems = [each.text for each in obstacles if isinstance(each, Obstacle)] + electrics.problems
    options = [] if problems else [electrics.added_to(option) for option in best.values()]
    return Designs(options, problems, electrics.resistors, electrics.heat, [*_assumptions(needs), *electrics.notes])


def _method_for(chip: Chip) -> Callable[[Needs], Iterator[PlanOption | Obstacle]]:
    if chip.supplies and chip.packets:
        return packets.designs
    if chip.supplies and chip.is_on_off:
        return bit_planes.designs
    if chip.supplies and chip.pwm_clock == "gclk" and chip.pwm:
        return gclk_pwm.designs
    raise MbitoolError(
        f"the {chip.title}'s table has no datasheet limits to design with; `mbitool chips` shows what each rests on"
    )


def _rank(option: PlanOption) -> tuple[bool, int, int, bool, bool]:
    """All grey levels first, then the fewest chips, then depth, then the plainest mode."""
    return not option.whole_cycle, option.chips, -option.grey_bits, option.double_refresh, option.gclk_multiplier


def _distance(outcome: PlanOption | Obstacle) -> float:
    return outcome.distance if isinstance(outcome, Obstacle) else 0


def _assumptions(needs: Needs) -> list[str]:
    notes = []
    if not needs.supply.get("clock_max") and not needs.clock:
        notes.append(
            f"no clock limit is known for the {needs.chip.title}, so its usual rate is the most; --clock sets one"
        )
    if needs.chip.is_on_off:
        notes.append("this chip has no PWM, so the controller makes the grey levels with bit planes, as `encode` does")
    return notes
