"""What can be said only once a whole capture has been read: its verdict, its summary, and what was assumed."""

from collections.abc import Collection, Iterator, Sequence

from mbitool.checks.rules import NEED_TIMES
from mbitool.detect.given import Detection
from mbitool.errors import in_words, listed
from mbitool.events import (
    Finding,
    PanelState,
    Severity,
    Summary,
    count_findings,
)
from mbitool.panel.picture_rules import check_picture
from mbitool.panel.row_rules import spare_row_lines
from mbitool.panel.verdict import judge_panel, with_findings
from mbitool.panel.watch import PanelWatch
from mbitool.pipeline.other_chips import weigh_other_chips
from mbitool.protocols import rules_for
from mbitool.protocols.decoder import Totals
from mbitool.units import as_typed, format_quantity
from mbitool.wire.waveform import Waveform

_NOISY_END = 1e-3
"""The last share of a capture, in which some analyzers record noise."""
_FEWEST_FOR_NOISE = 3
"""Kinds of error. Noise breaks many rules at once."""
_SLOWEST_LIKELY_PERIOD = 1
"""Seconds."""
_MAY_BE_NOISE = "all errors are in the last 0.1% of the capture, which may be the analyzer's noise"


class Conclusion:
    def __init__(self, watch: PanelWatch, totals: Totals, detection: Detection, waveform: Waveform) -> None:
        self._bus, self._watch, self._totals = watch.bus, watch, totals
        self._detection, self._waveform = detection, waveform

    def judge(self) -> PanelState:
        """Add the findings that need the whole capture. Returns the state of the panel, as yet without its faults."""
        chip, timebase, limits, log = self._bus.chip, self._bus.timebase, self._totals.limits, self._totals.log
        limits.judge()
        weigh_other_chips(chip, self._detection.also_fits, self._totals)
        self._watch.finish()
        state = judge_panel(self._watch)
        self._check_undriven_pins()
        self._check_hold_time()
        check_picture(self._watch, lacks_low_row_line=self._totals.lacks_low_row_line)
        if timebase.unreliable:
            log.withdraw([rule for rule in rules_for(chip) if rule in NEED_TIMES], timebase.unreliable)
            limits.margins.clear()
        if not chip.supply(None).get("clock_max"):
            for rule in ("clock-rate", "pulse-width", "setup", "hold"):
                log.skip(rule, f"no timing figures are known for the {chip.title}")
        if self._detection.chip_is_a_guess and log.has("no-traffic"):
            of_the_chip = [rule for rule in rules_for(chip) if rule not in ("no-traffic", "undriven")]
            log.withdraw(of_the_chip, "the chip is only a guess")
            limits.margins.clear()
        return state

    def _check_undriven_pins(self) -> None:
        roles = self._bus.pins.by_role()
        used = [channel for role in roles if role != "sdo" for channel in roles[role]]  # SDO is the chip's to drive
        undriven = [channel for channel in used if channel in self._waveform.undriven]
        if names := self._bus.names.each(undriven):
            message = f"{in_words(names)} {'is' if len(names) == 1 else 'are'} x or z throughout"
            severity: Severity = "note" if set(undriven) <= set(spare_row_lines(self._watch)) else "warning"
            self._watch.report("undriven", self._watch.start, message, "x or z", "0 or 1", severity=severity)

    def _check_hold_time(self) -> None:
        """Only a warning, since the simulation may lack delays that the board has."""
        needed = self._totals.limits.supply.get("data_hold")
        if needed and self._detection.gives_no_hold_time and self._bus.timebase.tick:
            clock, least = self._bus.names.of(self._bus.pins.dclk), format_quantity(float(needed), "s")
            message = f"the data changes at the very moment at which {clock} clocks it in, but must stay for {least}"
            self._watch.report("hold", self._watch.start, message, 0, float(needed), unit="s", severity="warning")

    def verdict(self, state: PanelState, findings: Sequence[Finding]) -> PanelState:
        if self._detection.confidence == "doubtful":
            return PanelState("unknown", "this may not be an LED driver's bus at all")
        if self._detection.chip_is_a_guess and self._bus.le_tied_high and state.state == "dark":
            return PanelState("unknown", f"{state.reason}, and the capture does not show which kind of chip this is")
        if self._detection.le_seems_inverted and state.state != "dark":
            le = self._bus.names.of(self._bus.pins.le)
            return PanelState("unknown", f"{le} seems to be inverted, since it is low only at the end of each word")
        if state.state == "lit" and self._all_errors_are_at_the_end(findings):
            return PanelState("lit", f"{state.reason}; {_MAY_BE_NOISE}")
        return with_findings(state, findings)

    def summarise(self, summary: Summary, findings: Sequence[Finding], ignored: Collection[str]) -> None:
        totals = self._totals
        count_findings(summary, findings)
        summary.commands, summary.le_clocks = dict(totals.commands), dict(sorted(totals.le_clocks.items()))
        summary.registers, summary.margins = dict(sorted(totals.registers.written.items())), totals.limits.margins
        summary.word_history = totals.word_history.writes
        summary.table_repeats = totals.word_history.repeats if self._bus.chip.table_writes else None
        summary.not_checked = [entry for entry in totals.log.not_checked if entry.rule not in ignored]
        measured = {} if self._bus.timebase.unreliable else self._measurements()
        if totals.limits.supply.figures:
            measured["vdd"] = totals.limits.supply.volts
        summary.measured = {key: value for key, value in measured.items() if value}
        summary.signals = self._watch.describe_signals()
        if totals.lacks_low_row_line:
            summary.signals = {key: value for key, value in summary.signals.items() if key not in ("rows", "row_order")}
            summary.signals["lacks_low_row_line"] = True
        if self._bus.chip.is_on_off and totals.le_clocks:
            summary.signals["latch_clocks"] = max(sorted(totals.le_clocks), key=totals.le_clocks.__getitem__)
        pauses = totals.clock.pauses(float(self._bus.timebase.step()))
        if pauses is not None and not self._bus.timebase.unreliable:
            summary.signals["clock_pauses"] = pauses

    def _measurements(self) -> dict[str, float | None]:
        timebase, totals = self._bus.timebase, self._totals
        edges_a_period = 2 if self._detection.edge == "both" else 1
        clock, gclk = (timebase.seconds(meter.period() or 0) for meter in (totals.clock, totals.gclk))
        return {
            "clock_rate": clock and float(f"{1 / clock / edges_a_period:.6g}"),
            "gclk_rate": gclk and float(f"{1 / gclk:.6g}"),
            "gclks_per_line": max(sorted(totals.gclks_per_line), key=totals.gclks_per_line.__getitem__, default=None),
            "resolution": timebase.resolution(),
        }

    def caveats(self, findings: Sequence[Finding], *, has_vdd: bool) -> Iterator[str]:
        timebase = self._bus.timebase
        if self._all_errors_are_at_the_end(findings):
            first = min(finding.time or 0 for finding in findings if finding.severity == "error")
            span = timebase.seconds(self._watch.end - self._watch.start) or 0
            end = as_typed(first - span * _NOISY_END / 2, "s", 6)
            yield f"{_MAY_BE_NOISE}; try --end {end}"
        if late := [
            name
            for channel, name in enumerate(self._waveform.names)
            if channel in self._detection.quiet and self._watch.changing >> channel & 1
        ]:
            yield f"{listed(late, 6)} moved only late in the capture and got no role; --pin gives one"
        period = timebase.seconds(self._totals.clock.period() or 0) or 0
        if period > _SLOWEST_LIKELY_PERIOD and timebase.is_believable:
            duration = format_quantity(period, "s", 3)
            yield f"a clock takes {duration}; if the times are not in seconds, timing is misjudged"
        if timebase.tick is None:
            yield "the file has no time base, so timing is not checked; --samplerate gives one"
        elif timebase.unreliable:
            yield f"{timebase.unreliable}, so timing is not checked"
        elif len(self._bus.chip.supplies) > 1 and not has_vdd:
            yield f"timing limits at {self._totals.limits.supply.volts:g} V (--vdd picks the supply)"

    def _all_errors_are_at_the_end(self, findings: Sequence[Finding]) -> bool:
        start, end = self._watch.start, self._watch.end
        times = [finding.time or 0 for finding in findings if finding.severity == "error"]
        tail = self._bus.timebase.seconds(end - (end - start) * _NOISY_END)
        return len(times) >= _FEWEST_FOR_NOISE and tail is not None and min(times) >= tail
