"""One pass over a capture: detection, sampling, decoding and checking."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from mbitool.buffers import Spool
from mbitool.description.drive import Drive, Signals
from mbitool.description.layout import MAX_PIXELS
from mbitool.description.panel import Description, pin_specs
from mbitool.description.record import described, store
from mbitool.detect.detection import detect_buses
from mbitool.detect.given import Detection
from mbitool.errors import known_names
from mbitool.events import BulkTraffic, Finding, Frame, FrameRun, Traffic, span_of, with_single_commands
from mbitool.files.source import Source
from mbitool.inspection.bench import Bench
from mbitool.inspection.controller import brightness_of, drive_of, signals_of
from mbitool.inspection.judgement import judge
from mbitool.inspection.verdict import leading_cause, panel_state
from mbitool.meters.facts import Facts
from mbitool.outcome import PanelState, Summary
from mbitool.pipeline.capture import (
    CaptureOptions,
    Generated,
    forgiving_after,
    name_of,
    open_capture,
    outside_the_capture,
    time_range,
)
from mbitool.pipeline.clock_index import ClockIndex
from mbitool.pipeline.flags import describe_setup, given_by, given_panel
from mbitool.pipeline.summary import (
    OtherConnector,
    about_later_words,
    caveats,
    fill_summary,
    findings_of_all,
    state_of_all,
)
from mbitool.protocols.light import light_of
from mbitool.rules import all_rules
from mbitool.units import parse_optional
from mbitool.wire.sampling import Transfers
from mbitool.wire.streams import crop, cut_at, split_at_gaps
from mbitool.wire.waveform import MAX_TICKS, Block

if TYPE_CHECKING:
    from mbitool.display.exposure import Exposure
    from mbitool.display.likeness import Showing
    from mbitool.files.pictures import DeepTones


class Pipeline:
    """A capture that is being read. Making one opens it and works out its setup, and `traffic` then reads it, once.

    `start` and `end` only choose what is shown. Detection looks at the whole file, and what comes before `start` is
    decoded too, because it decides what the chips hold.
    """

    facts: Facts
    description: Description
    signals: Signals
    """The controller's signals. Like `facts` and `description`, they are there once the traffic has been read."""

    def __init__(
        self,
        source: Source | Generated,
        options: CaptureOptions,
        *,
        all_latches: bool = False,
        also_load: Sequence[str] = (),
    ) -> None:
        self.ignored = known_names("rule", ignored, all_rules()) if (ignored := options.get("ignore")) else ()
        self._volts, self._progress = parse_optional(options.get("vdd"), "V", "--vdd"), options.get("progress")
        specs = pin_specs(options.get("pins") or {})
        wanted = (spec for parts in (*specs.values(), also_load) for spec in parts)
        panel = given_panel(options)
        whole_file: CaptureOptions = {**options, "start": None, "end": None}
        self.waveform = open_capture(source, whole_file, wanted, chip=panel.chip)
        self._start, self._end = time_range(options, self.waveform.timebase, as_printed=True)
        if self._end is not None:
            self.waveform.blocks = forgiving_after(self.waveform.blocks, self._end)
        self._picture = _expected_picture(options)
        given = given_by(options, panel, specs, self.waveform, self._picture)
        self._detection, *self._other_connectors = detect_buses(self.waveform, given, name_of(source), self._start)
        self.bus = self._detection.bus._replace(
            from_power_on=options.get("from_power_on", False), all_latches=all_latches
        )
        self.setup = describe_setup(name_of(source), self.waveform, self._detection, given, options)
        self.no_table_fits = given.chip is None and self.bus.chip.is_catch_all
        self.findings: list[Finding] = []
        self.summary = Summary()
        self.shown_from = -MAX_TICKS if self._start is None else self._start
        self._bench = Bench(self.bus, self.bus.chip.supply(self._volts), self.shown_from)
        self.panel, self.observers = self._bench.panel, self._bench.observers
        self._clock_index = ClockIndex(self.bus)
        self.observers.append(self._index_clocks)
        self._exposures: dict[bool, Exposure | None] = {}
        if self._picture is not None:
            self.exposure()

    def exposure(self, *, ignores_oe: bool = False) -> "Exposure | None":
        """The meter of each LED's lit time on scanned shift registers, or else None. Call it before `traffic`."""
        if ignores_oe not in self._exposures:
            bus = self.bus._replace(pins=self.bus.pins._replace(oe=None)) if ignores_oe else self.bus
            exposure = self._exposures[ignores_oe] = light_of(bus.chip).exposure(bus, self.shown_from)
            self.observers += [exposure.feed] if exposure else []
        return self._exposures[ignores_oe]

    def traffic(self) -> Iterator[Traffic]:
        return with_single_commands(self.bulk_traffic())

    def bulk_traffic(self) -> Iterator[BulkTraffic]:
        kept = Spool[Block]()
        blocks = crop(self.waveform.blocks, None, self._end)
        for item in self._read(self._bench, keeping(blocks, kept) if self._other_connectors else blocks):
            if span_of(item)[1] < self.shown_from:
                continue
            if isinstance(item, Frame | FrameRun):
                self.summary.frames += 1 if isinstance(item, Frame) else len(item.values)
                self.summary.complete_frames += int(np.count_nonzero(item.complete))
            yield self._clock_index.place(item)
        if self._progress:
            self._progress(1.0)
        if not self._bench.is_in_range:
            raise outside_the_capture(self.setup.source)
        self._conclude([self._judge_connector(each, kept) for each in self._other_connectors])

    def _read(self, bench: Bench, blocks: Iterator[Block]) -> Iterator[BulkTraffic]:
        for part in split_at_gaps(blocks, self.waveform.gaps):
            yield from bench.read(part if self._start is None else cut_at(part, self._start))

    def _facts_of(self, bench: Bench) -> Facts:
        return bench.facts(self.waveform.undriven, is_cut=self._end is not None)

    def _judge_connector(self, detection: Detection, blocks: Iterable[Block]) -> OtherConnector:
        """Decode and check the bus of a further connector in the capture, keeping only its findings and state."""
        bus = detection.bus._replace(from_power_on=self.bus.from_power_on)
        bench = Bench(bus, bus.chip.supply(self._volts), self.shown_from)
        for _ in self._read(bench, iter(blocks)):
            pass
        facts = self._facts_of(bench)
        judgement = judge(facts, bench.logbook.log, self.ignored, detection.reports)
        return OtherConnector(bus, judgement.findings, panel_state(facts, judgement))

    def _index_clocks(self, transfers: Transfers) -> None:
        self._clock_index.feed(transfers)
        logbook = self._bench.logbook
        self._clock_index.remember([*logbook.log.ticks(), *logbook.intervals.first_faults()])

    def _conclude(self, others: Sequence[OtherConnector]) -> None:
        logbook, summary, setup = self._bench.logbook, self.summary, self.setup
        facts = self._facts_of(self._bench)
        drive, self.signals = drive_of(facts, logbook), signals_of(facts)
        if self._picture is not None:
            facts = facts._replace(showing=self._showing(self._picture, facts, drive))
        judgement = judge(facts, logbook.log, self.ignored, self._detection.reports)
        summary.panel = state_of_all(self._with_doubts(panel_state(facts, judgement)), others)
        judgement = judgement._replace(findings=findings_of_all(judgement.findings, others))
        self.facts, self.findings = facts, judgement.findings
        summary.cause = leading_cause(self.findings, summary.panel)
        for finding in self.findings:
            self._clock_index.place_finding(finding)
        store(summary, drive, self.signals, len(self.bus.pins.sdi))
        fill_summary(summary, facts, judgement, logbook.word_history)
        summary.light = brightness_of(facts, drive)
        self.description = described(setup, summary, self.signals, self.bus.panel).filled_in(drive=drive)
        setup.assumptions += [*self.waveform.assumptions, *logbook.assumptions, *judgement.assumptions]
        setup.assumptions += caveats(facts, judgement, self._detection.quiet, has_vdd=self._volts is not None)
        setup.assumptions += [*about_later_words(setup, summary), *(each.remark() for each in others)]
        setup.input_warnings = self.waveform.warnings

    def _showing(self, picture: "DeepTones", facts: Facts, drive: Drive) -> "Showing":
        """The light at the end of the capture, beside the picture that was expected."""
        from mbitool.pipeline.picture import last_light, showing_of  # most runs expect none

        exposure, panel = self.exposure(), self.bus.panel
        light = last_light(self.panel, exposure, self.signals, panel.scan_lines)
        light = None if light is None else self.panel.without_switched_off(light)
        showing = showing_of(picture, light, self.setup, panel.layout, self.setup.assumptions)
        cycle = sum(map(sum, drive.planes)) * (facts.clock.period() or 0)
        return showing._replace(slack=exposure.slack(cycle)) if exposure else showing

    def _with_doubts(self, state: PanelState) -> PanelState:
        """The panel's `state`, or `unknown` if detection was too unsure of the bus or the chip to support it."""
        preview = self.bus.preview
        if self._detection.confidence == "doubtful":
            return PanelState("unknown", "this may not be an LED driver's bus at all")
        if preview.chip_is_a_guess and preview.le_tied_high and state.state == "dark":
            return PanelState("unknown", f"{state.reason}, and the capture does not show which kind of chip this is")
        return state


def _expected_picture(options: CaptureOptions) -> "DeepTones | None":
    if (expected := options.get("expect")) is None:
        return None
    from mbitool.files.pictures import read_picture

    return read_picture(expected, MAX_PIXELS)


def keeping(blocks: Iterator[Block], kept: Spool[Block]) -> Iterator[Block]:
    """The same blocks, each of which is added to `kept` as it passes."""
    for block in blocks:
        kept.append(block)
        yield block
