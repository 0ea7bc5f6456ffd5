"""The design of a board: from a panel's size and rates to scan lines, chains, clocks and resistors."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from mbitool.design.bit_planes import BitPlanes
from mbitool.design.designer import Designer
from mbitool.design.electrics import add_electrics, gain_setting
from mbitool.design.gclk_pwm import GclkPwm, ScannedPwm
from mbitool.design.model import Designs, Needs, Obstacle, PlanOption
from mbitool.design.own_clock import OwnClock
from mbitool.errors import MbitoolError
from mbitool.units import as_typed

_DESIGNERS: dict[str, type[Designer]] = {"oe": BitPlanes, "gclk": GclkPwm, "own clock": OwnClock}
_MOST_LIMITS = 6


def find_designs(needs: Needs) -> Designs:
    """The workable designs for a panel, best first. Each number of scan lines and depth has only its best."""
    chip = needs.chip
    kind = ScannedPwm if chip.counts_gclks_per_line else _DESIGNERS.get(chip.light)
    if not (kind and chip.supplies):
        raise MbitoolError(
            f"the {chip.title}'s table has no datasheet limits to design with; `mbitool chips` shows what each rests on"
        )
    designer = kind(needs)
    outcomes = list(designer.designs())
    designs = Designs(chip.name, options=[], problems=[], resistors=[], heat=[], notes=[])
    add_electrics(needs, designs)
    if obstacle := _nearest(outcomes):
        designs.problems.insert(0, obstacle.text + _way_around(obstacle, kind, needs))
    best: dict[tuple[int, int], PlanOption] = {}
    for option in sorted((each for each in outcomes if isinstance(each, PlanOption)), key=_rank):
        best.setdefault((option.scan_lines, option.grey_bits), option)
    for option in () if designs.problems else best.values():
        with_gain = replace(option, settings=option.settings | gain_setting(designs))
        designs.options.append(replace(with_gain, flags=designer.encode_flags(with_gain)))
    designs.notes[:0] = [*designer.notes(designs.options), *designer.assumed_limits()]
    return designs


def _way_around(obstacle: Obstacle | None, kind: type[Designer], needs: Needs) -> str:
    """The advice that names the nearest clock and refresh rates at which a design works, if there are any."""
    eased = needs
    for _ in range(_MOST_LIMITS):
        if obstacle is None or not obstacle.workable_rates:
            break
        rates = {name: _rounded_down(rate) for name, rate in obstacle.workable_rates.items()}
        fps = min(rates.get("fps", eased.fps), rates.get("refresh", eased.refresh))
        refresh = fps if needs.refresh == needs.fps else rates.get("refresh", eased.refresh)
        eased = eased._replace(fps=fps, refresh=refresh, gclk=rates.get("gclk", eased.gclk))
        obstacle = _nearest(list(kind(eased).designs()))
    names = ("fps", "gclk") if needs.refresh == needs.fps else ("fps", "refresh", "gclk")
    flags = [_as_flag(name, new) for name in names if (new := getattr(eased, name)) != getattr(needs, name)]
    return "" if obstacle else f"; the nearest that works is {' '.join(flags)}"


def _as_flag(name: str, rate: Fraction) -> str:
    typed = as_typed(float(rate), "Hz", 9) if name == "gclk" else f"{float(rate):.9g}"
    return f"--{name} {typed}"


def _nearest(outcomes: Sequence[PlanOption | Obstacle]) -> Obstacle | None:
    """The obstacle that comes nearest to working among some tried designs, or None if one of them works."""
    obstacles = [each for each in outcomes if isinstance(each, Obstacle)]
    return min(obstacles, key=lambda each: each.distance) if len(obstacles) == len(outcomes) else None


def _rounded_down(rate: Fraction) -> Fraction:
    return Fraction(int(rate)) if rate >= 1 else Fraction(max(int(rate * 1000), 1), 1000)


def _rank(option: PlanOption) -> tuple[bool, int, int, bool, bool]:
    """A design's sort key: all grey levels first, then the fewest chips, then depth, then the plainest mode."""
    return not option.whole_cycle, option.chips, -option.grey_bits, option.double_refresh, option.gclk_multiplier
