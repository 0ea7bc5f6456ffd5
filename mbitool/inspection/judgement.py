"""Every rule that applies, judged on the facts of a capture."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import Fault, Outcome, Reports, Rule, Trait, Undecided
from mbitool.chips.model import FRAME_ENDS
from mbitool.errors import in_words
from mbitool.events import Finding
from mbitool.inspection.limits import held_to_limits, kept_by
from mbitool.meters.facts import Facts
from mbitool.outcome import Margin, NotChecked, PanelState
from mbitool.rules import rules_for
from mbitool.rules.pins import dead_pin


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
    outcomes = list(held_to_limits(facts))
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
    """The rules that are not judged because the chip may be another, each with its reason; and what is assumed."""
    chip, preview = facts.bus.chip, facts.bus.preview
    if preview.chip_is_a_guess and (is_diagnosed or dead_pin(facts)):
        return {rule.name: "the chip is only a guess" for rule in rules if Trait.OF_ANY_CHIP not in rule.traits}, []
    nothing_speaks_for_it = chip.command(*FRAME_ENDS) and facts.commands.keys() == {"data_latch"}
    excuses: dict[str, str] = {}
    for other in preview.also_fits:
        kept = kept_by(other, margins, facts.timing.supply)
        if kept and not nothing_speaks_for_it:
            return {}, [
                f"the limits are those of the {chip.title}; the {other.title} fits too, and as that chip "
                f"this traffic would not break {in_words(kept)}; --chip settles it"
            ]
        excuses |= dict.fromkeys(kept, "data latches alone do not show which chip's limits apply; give --chip")
    return excuses, []
