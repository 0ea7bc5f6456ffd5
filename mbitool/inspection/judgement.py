"""The judgement of a capture: its facts, held against every rule that applies and the chip's timing table."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import RULES, Fault, Outcome, Reports, Rule, Trait, Undecided
from mbitool.chips.limits import FIGURES, Supply
from mbitool.chips.model import FRAME_ENDS, Chip
from mbitool.errors import in_words, listed
from mbitool.events import Finding
from mbitool.meters.facts import Facts
from mbitool.meters.intervals import RATE_SPAN, MinimumInterval, MinimumPeriod, Verdict, margin_of
from mbitool.outcome import Margin, NotChecked, PanelState
from mbitool.rules import rules_for
from mbitool.rules.pins import dead_pin
from mbitool.units import format_quantity


class Judgement(NamedTuple):
    """What the rules say of a capture."""

    findings: list[Finding]
    not_checked: list[NotChecked]
    margins: list[Margin]
    darkness: list[PanelState]
    """Each reason for which the panel is dark or may be, the earliest first."""
    assumptions: list[str]


def judge(facts: Facts, log: FaultLog, ignored: Collection[str] = (), diagnosed: Reports = ()) -> Judgement:
    """The judgement of a capture by all its chip's rules.

    `log` has the decoder's faults, and `diagnosed` detection's.
    """
    rules = rules_for(facts.bus.chip)
    outcomes = list(_held_to_limits(facts))
    margins = [*log.margins, *(each for _, each in outcomes if isinstance(each, Margin))]
    excuses, assumptions = _doubts_about_the_chip(
        facts, rules, margins, is_diagnosed=any(each.is_root for _, each in diagnosed)
    )
    unmet = {rule.name: reason for rule in rules if (reason := _unmet_need(rule, facts) or excuses.get(rule.name))}
    darkness: list[tuple[int, PanelState]] = []

    def tested() -> Iterator[tuple[Rule, Outcome]]:
        for rule in sorted(rules, key=lambda each: Trait.AFTER_THE_OTHERS in each.traits):
            is_dark = Trait.AFTER_THE_OTHERS in rule.traits and any(each.state == "dark" for _, each in darkness)
            if rule.name not in unmet:
                yield from ((rule, outcome) for outcome in rule.test(facts._replace(is_dark=is_dark)))

    for rule, outcome in chain(diagnosed, outcomes, tested()):
        if isinstance(outcome, Fault):
            # A state holds in the range that is shown, even if it came about before.
            log.add(rule, replace(outcome, tick=max(outcome.tick, facts.since, facts.pins.start)))
            darkness += [(outcome.tick, outcome.leaves)] if outcome.leaves else []
        elif isinstance(outcome, Undecided):
            log.skip(rule, outcome)
        elif isinstance(outcome, PanelState):
            darkness.append((facts.pins.end, outcome))
    not_checked = [each for each in log.undecided if each.rule not in unmet]
    not_checked += [NotChecked(rule, reason) for rule, reason in unmet.items()]
    return Judgement(
        log.findings({*ignored, *unmet}),
        sorted((each for each in not_checked if each.rule not in ignored), key=lambda each: each.rule),
        [each for each in margins if each.rule not in unmet],
        [state for _, state in sorted(darkness, key=lambda entry: entry[0])],
        assumptions,
    )


def _unmet_need(rule: Rule, facts: Facts) -> str | None:
    return next(filter(None, (need(facts) for need in rule.needs)), None)


def _doubts_about_the_chip(
    facts: Facts, rules: Sequence[Rule], margins: Sequence[Margin], *, is_diagnosed: bool
) -> tuple[dict[str, str], list[str]]:
    """The rules to skip because the chip is uncertain, each with its reason, and the assumptions to tell the user."""
    chip, preview = facts.bus.chip, facts.bus.preview
    if preview.chip_is_a_guess and (is_diagnosed or dead_pin(facts)):
        return {rule.name: "the chip is only a guess" for rule in rules if Trait.OF_ANY_CHIP not in rule.traits}, []
    nothing_speaks_for_it = chip.command(*FRAME_ENDS) and facts.commands.keys() == {"data_latch"}
    excuses: dict[str, str] = {}
    for other in preview.also_fits:
        kept = _kept_by(other, margins, facts.timing.supply)
        if kept and not nothing_speaks_for_it:
            return {}, [
                f"the limits are those of the {chip.title}; the {other.title} fits too, and as that chip "
                f"this traffic would not break {in_words(kept)}; --chip settles it"
            ]
        excuses |= dict.fromkeys(kept, "data latches alone do not show which chip's limits apply; give --chip")
    return excuses, []


def _held_to_limits(facts: Facts) -> Iterator[tuple[Rule, Margin | Fault | Undecided]]:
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


def _kept_by(other: Chip, margins: Sequence[Margin], supply: Supply) -> list[str]:
    """The names of the rules whose timing limits the capture breaks, but would keep if the chip were `other`."""
    if not (other.supplies and supply.figures and other.supply(None).get("clock_max")):
        return []
    theirs = min(other.supplies, key=lambda each: abs(each.volts - supply.volts))
    limits = {title: theirs.get(figure) for figure, (_, title) in FIGURES.items()}
    failed = [each for each in margins if each.verdict == "fail"]
    return sorted({each.rule for each in failed} - {each.rule for each in failed if _breaks(each, limits[each.figure])})


def _breaks(failed: Margin, limit: Fraction | None) -> bool:
    """Whether the worst value of a failed figure lies beyond another chip's limit too."""
    return limit is not None and (failed.worst > limit if failed.worst > failed.limit else failed.worst < limit)
