"""The faults that decoders and tests report, folded into findings."""

from collections import Counter
from collections.abc import Collection, Hashable

from mbitool.checks.rule import RULES, Fault, Rule, Trait, Undecided
from mbitool.description.bus import BusSetup
from mbitool.events import Finding
from mbitool.outcome import Margin, NotChecked
from mbitool.wire.waveform import MAX_TICKS

_MOST_VARIANTS = 12


class FaultLog:
    """The log of one capture's faults, timing margins and undecided rules. Like faults fold into one finding."""

    def __init__(self, bus: BusSetup, since: int = -MAX_TICKS) -> None:
        self._bus = bus
        self._found: dict[tuple[str, str, Hashable], Finding] = {}
        self._variants: Counter[str] = Counter()
        self.undecided: list[NotChecked] = []
        self.margins: list[Margin] = []
        self.since = since
        """The tick before which faults are not reported, because they lie outside the range that is shown."""
        self.was_noisy_earlier = False

    def add(self, rule: Rule, fault: Fault) -> None:
        """Count a fault. Past a dozen variants of one rule, the rest fold together."""
        if fault.tick < self.since:
            self.was_noisy_earlier |= Trait.LIKE_NOISE in rule.traits
            return
        severity, message = fault.severity or rule.severity, fault.message
        key = (rule.name, severity, fault.variant)
        if key not in self._found and self._variants[rule.name] >= _MOST_VARIANTS:
            key, message = (rule.name, severity, ...), message + " (other cases are counted here too)"
        if key in self._found:
            self._found[key].count += fault.count
            return
        self._variants[rule.name] += 1
        roles = self._bus.pins.by_role()
        channels = [each for role in rule.pins for each in roles[role]] if fault.pins is None else fault.pins
        self._found[key] = Finding(
            rule.name,
            severity,
            message,
            fault.effect or rule.effect,
            self._bus.timebase.seconds(int(fault.tick)),
            fault.measured,
            fault.allowed,
            fault.unit,
            fault.count,
            rule.remedy if fault.remedy is None else fault.remedy,
            pins=[self._bus.names.channels[each] for each in dict.fromkeys(channels)],
            _tick=int(fault.tick),
            _is_root=fault.is_root,
            _worst=fault.worst,
        )

    def count_again(self, rule: Rule, tick: int, variant: Hashable, count: int = 1) -> bool:
        """Add `count` to an existing finding of this rule and variant, and return whether there was one."""
        if known := tick >= self.since and self._found.get((rule.name, rule.severity, variant)):
            known.count += count
        return bool(known)

    def skip(self, rule: Rule, undecided: Undecided) -> None:
        if (entry := NotChecked(rule.name, *undecided)) not in self.undecided:
            self.undecided.append(entry)

    def ticks(self) -> list[int]:
        return [finding._tick for finding in self._found.values()]

    def findings(self, left_out: Collection[str] = ()) -> list[Finding]:
        """The findings in order of time, each with the rule of the fault that probably causes it."""
        findings = [finding for finding in self._found.values() if finding.rule not in left_out]
        findings.sort(key=lambda each: (each._tick, each.rule, each.message))
        root = next((each for each in findings if each._is_root), None)
        findings = [each for each in findings if not root or each is root or each.rule != root.rule]  # it says more
        faults = [RULES[finding.rule] for finding in findings if finding.severity != "note"]
        faults.sort(key=lambda rule: any(other.may_cause(rule) for other in faults))  # the root causes first
        for finding in findings:
            own = RULES[finding.rule]
            finding.follows_from = next((rule.name for rule in faults if rule.may_cause(own)), None)
            if finding is root:
                finding.follows_from = None
            elif root and finding._tick >= root._tick and Trait.OF_THE_CAPTURE not in own.traits:
                finding.follows_from = root.rule
        return findings
