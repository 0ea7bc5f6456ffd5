"""Collects findings, folding repeats into a count."""

from collections import Counter
from collections.abc import Collection, Hashable
from typing import cast

from mbitool.checks.rules import CONSEQUENCES, RULES
from mbitool.events import Finding, NotChecked, Severity
from mbitool.wire.waveform import MAX_TICKS, Timebase

_MOST_VARIANTS = 12


class FindingLog:
    def __init__(self, timebase: Timebase) -> None:
        self._timebase = timebase
        self._found: dict[tuple[str, str, Hashable], Finding] = {}
        self._variants: Counter[str] = Counter()
        self.not_checked: list[NotChecked] = []
        self.since = -MAX_TICKS
        """Findings before this tick are not reported."""
        self.broken_earlier: set[str] = set()

    def add(
        self,
        rule: str,
        tick: int,
        message: str,
        measured: float | str | None,
        allowed: float | str | None,
        unit: str | None = None,
        *,
        variant: Hashable = None,
        severity: Severity | None = None,
        count: int = 1,
        remedy: str | None = None,
        effect: str | None = None,
        worst: tuple[int, int] | None = None,
    ) -> None:
        """Occurrences fold where rule, severity and `variant` agree; past a dozen variants, the rest fold together."""
        if tick < self.since:
            self.broken_earlier.add(rule)
            return
        severity = severity or cast(Severity, RULES[rule].severity)
        key = (rule, severity, variant)
        if key not in self._found and self._variants[rule] >= _MOST_VARIANTS:
            key, message = (rule, severity, ...), message + " (other cases are counted here too)"
        if key in self._found:
            self._found[key].count += count
            return
        self._variants[rule] += 1
        time = self._timebase.seconds(int(tick))
        remedy = RULES[rule].remedy if remedy is None else remedy
        self._found[key] = Finding(
            rule,
            severity,
            message,
            effect or RULES[rule].effect,
            time,
            measured,
            allowed,
            unit,
            count,
            remedy,
            _tick=int(tick),
            _worst=worst,
        )

    def count_again(self, rule: str, tick: int, variant: Hashable, count: int = 1) -> bool:
        """Count a repeat, if it is one, so that the caller can spare the wording of a message."""
        if known := tick >= self.since and self._found.get((rule, RULES[rule].severity, variant)):
            known.count += count
        return bool(known)

    def has(self, rule: str) -> bool:
        return any(finding.rule == rule for finding in self._found.values())

    def ticks(self) -> list[int]:
        return [finding._tick for finding in self._found.values()]

    def skip(self, rule: str, reason: str, figure: str | None = None, samplerate: float | None = None) -> None:
        entry = NotChecked(rule, reason, figure, samplerate)
        if entry not in self.not_checked:
            self.not_checked.append(entry)

    def withdraw(self, rules: Collection[str], reason: str) -> None:
        """Take back whatever was said of these rules, and list them as not checked."""
        self._found = {key: finding for key, finding in self._found.items() if finding.rule not in rules}
        self.not_checked = [entry for entry in self.not_checked if entry.rule not in rules]
        self.not_checked += [NotChecked(rule, reason) for rule in rules]

    def findings(self, ignored: Collection[str] = ()) -> list[Finding]:
        """In order of time, each with the finding that probably causes it."""
        findings = [finding for finding in self._found.values() if finding.rule not in ignored]
        faults = {finding.rule for finding in findings if finding.severity != "note"}
        for finding in findings:
            causes = (rule for rule, effects in CONSEQUENCES.items() if rule in faults and finding.rule in effects)
            finding.follows_from = next(causes, None)
        return sorted(findings, key=lambda each: (each._tick, each.rule, each.message))
