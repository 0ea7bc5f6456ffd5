"""The measured intervals, held against the figures of a chip's timing table."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from mbitool.checks.rule import RULES, Fault, Rule, Undecided
from mbitool.chips.limits import FIGURES, Supply
from mbitool.chips.model import Chip
from mbitool.errors import listed
from mbitool.meters.facts import Facts
from mbitool.meters.intervals import RATE_SPAN, MinimumInterval, MinimumPeriod, Verdict, margin_of
from mbitool.outcome import Margin
from mbitool.units import format_quantity


def held_to_limits(facts: Facts) -> Iterator[tuple[Rule, Margin | Fault | Undecided]]:
    """The margin of each figure that was measured, and its fault or the reason why it is undecided."""
    rule_of = {figure: rule for rule in RULES.values() for figure in rule.figures}
    for figure, interval in facts.timing.intervals.items():
        if isinstance(interval, str):
            yield rule_of[figure], Undecided(interval, FIGURES[figure][1])
        elif interval.worst is not None:
            yield from ((rule_of[figure], each) for each in _held(facts, rule_of[figure], figure, interval))


def _held(facts: Facts, rule: Rule, figure: str, interval: MinimumInterval) -> Iterator[Margin | Fault | Undecided]:
    (unit, title), timebase, supply = FIGURES[figure], facts.bus.timebase, facts.timing.supply
    tick, resolution, worst = timebase.tick or Fraction(1), timebase.step(), Fraction(interval.worst or 0)
    faults = interval.faults(resolution)
    if isinstance(interval, MinimumPeriod) and (sustained := interval.span.faults(resolution)):
        faults, worst = faults or sustained, Fraction(interval.span.worst or 1, RATE_SPAN)
    is_rate = unit == "Hz"
    measured, limit = float(1 / (worst * tick) if is_rate else worst * tick), float(supply.figures[figure])
    verdict: Verdict = "pass"
    if faults:
        verdict, (first, count) = "fail", faults
        message = (
            f"{title} is {format_quantity(measured, unit)} on {listed(facts.bus.names.each(interval.pins), 6)}; "
            f"{format_quantity(limit, unit)} is the {'most' if is_rate else 'least'} allowed at {supply.volts:g} V"
        )
        span = (interval.worst_start, interval.worst_start + (interval.worst or 0))
        yield Fault(first, message, measured, limit, unit, variant=figure, count=count, worst=span, pins=interval.pins)
    elif worst - (0 if timebase.exact else resolution) < interval.limit:
        verdict = "undecided"
        needed = min(interval.limit, abs(worst - interval.limit) or interval.limit / 10, resolution / 2)
        reason = f"a resolution of {format_quantity(resolution * tick, 's', 3)} cannot decide it"
        yield Undecided(reason, title, float(1 / (needed * tick)))
    yield margin_of(rule.name, figure, supply, measured, verdict, is_most=is_rate)


def kept_by(other: Chip, margins: Sequence[Margin], supply: Supply) -> list[str]:
    """The rules that fail by these margins, but would not on another chip whose limits are known."""
    if not (other.supplies and supply.figures and other.supply(None).get("clock_max")):
        return []
    theirs = min(other.supplies, key=lambda each: abs(each.volts - supply.volts))
    limits = {title: theirs.get(figure) for figure, (_, title) in FIGURES.items()}
    failed = [each for each in margins if each.verdict == "fail"]
    return sorted({each.rule for each in failed} - {each.rule for each in failed if _breaks(each, limits[each.figure])})


def _breaks(failed: Margin, limit: Fraction | None) -> bool:
    """Whether the worst value of a failed figure lies beyond another chip's limit too."""
    return limit is not None and (failed.worst > limit if failed.worst > failed.limit else failed.worst < limit)
