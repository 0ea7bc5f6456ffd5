"""One pass over a capture: detection, sampling, decoding and checking."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from mbitool.checks.rules import RULES
from mbitool.checks.sampling import SamplingRules
from mbitool.checks.timing import TimingRules
from mbitool.detect.detecting import detect_bus
from mbitool.errors import known_names
from mbitool.events import (
    BulkTraffic,
    Command,
    CommandRun,
    Finding,
    Frame,
    FrameRun,
    Summary,
    Traffic,
    span_of,
    with_single_commands,
)
from mbitool.files.source import Source
from mbitool.panel.dead_pins import report_no_traffic
from mbitool.panel.watch import PanelWatch
from mbitool.pipeline.capture import (
    CaptureOptions,
    Generated,
    forgiving_after,
    name_of,
    open_capture,
    outside_the_capture,
    time_range,
)
from mbitool.pipeline.concluding import Conclusion
from mbitool.pipeline.drive import DriveMeter
from mbitool.pipeline.flags import describe_setup, given_by, pin_specs
from mbitool.pipeline.other_chips import about_later_words
from mbitool.pipeline.placing import Placer
from mbitool.protocols import family_of
from mbitool.protocols.decoder import BusSetup, Totals
from mbitool.units import parse_optional
from mbitool.wire.edges import Edge, Readings, read_blocks
from mbitool.wire.sampling import Sampler, Transfers
from mbitool.wire.streams import crop, cut_at, split_at_gaps
from mbitool.wire.waveform import MAX_TICKS

_SIGNS_OF_NOISE = {"unknown-command", "short-shift", "header", "packet-length", "timeout"}


class Pipeline:
    """Making one opens the capture and works out its setup. `traffic` then reads it, once.

    `start` and `end` only choose what is shown. Detection looks at the whole file, and what comes before `start` is
    decoded too, because it decides what the chips hold.
    """

    def __init__(
        self,
        source: Source | Generated,
        options: CaptureOptions,
        *,
        all_latches: bool = False,
        also_load: Sequence[str] = (),
    ) -> None:
        self.ignored = known_names("rule", options.get("ignore", ()), RULES)
        self._volts, self._progress = parse_optional(options.get("vdd"), "V", "--vdd"), options.get("progress")
        specs = pin_specs(options.get("pins") or {})
        wanted = (spec for parts in (*specs.values(), also_load) for spec in parts)
        whole_file: CaptureOptions = {**options, "start": None, "end": None}
        self.waveform = open_capture(source, whole_file, wanted)
        self._start, self._end = time_range(options, self.waveform.timebase, as_printed=True)
        if self._end is not None:
            self.waveform.blocks = forgiving_after(self.waveform.blocks, self._end)
        given = given_by(options, specs, self.waveform)
        self._detection = detect_bus(self.waveform, given, name_of(source), self._start)
        self.offset = self._detection.offset
        self.bus = self._detection.bus._replace(
            from_power_on=options.get("from_power_on", False), all_latches=all_latches
        )
        self.setup = describe_setup(name_of(source), self.waveform, self._detection, given, options)
        self.no_table_fits = given.chip is None and self.bus.chip.is_catch_all
        self.edge = self._detection.edge
        self.observers: list[Callable[[Transfers], None]] = []
        """Each is shown every block, for what the events do not hold."""
        self.findings: list[Finding] = []
        self.summary = Summary()
        self._totals = Totals(self.bus, self.bus.chip.supply(self._volts))
        self.shown_from = self._totals.log.since = -MAX_TICKS if self._start is None else self._start
        self.watch = PanelWatch(self.bus, self._totals.log)
        self.panel = self.watch.panel
        self._sampling = SamplingRules(self.bus.chip, self.bus.pins, self.bus.timebase, self._totals.log)
        self._drive, self._placer = DriveMeter(self.bus), Placer(self.bus)
        self._in_range = self._any_whole_command = False

    def traffic(self) -> Iterator[Traffic]:
        """The findings and the summary are complete when this ends."""
        return with_single_commands(self.bulk_traffic())

    def bulk_traffic(self) -> Iterator[BulkTraffic]:
        reader = None
        for blocks in split_at_gaps(crop(self.waveform.blocks, None, self._end), self.waveform.gaps):
            reader = _Reader(
                self.bus if reader is None else _after_a_gap(self.bus), self._detection.edge, self._totals, self.offset
            )
            blocks = blocks if self._start is None else cut_at(blocks, self._start)
            for readings in read_blocks(blocks, self.bus.pins.dclk, self.edge, self.offset):
                if not self._in_range and readings.block.times[0] >= self.shown_from:
                    reader = self._begin_range(reader)
                yield from self._shown(self._feed(reader, readings))
            yield from self._shown(reader.decoder.finish(self.watch.end))
        if self._progress:
            self._progress(1.0)
        if reader is None or not self._in_range:
            raise outside_the_capture(self.setup.source)
        reader.decoder.conclude()
        self._conclude()

    def _conclude(self) -> None:
        conclusion = Conclusion(self.watch, self._totals, self._detection, self.waveform)
        self._sampling.finish(self._totals.clock, self.edge == "both", self._detection.offset_is_settled)
        state = conclusion.judge()
        if not (self.watch.history.frames or self._any_whole_command):
            report_no_traffic(self.watch, is_cut=self._end is not None)
        self.findings = self._totals.log.findings(self.ignored)
        for finding in self.findings:
            self._placer.place_finding(finding)
        conclusion.summarise(self.summary, self.findings, self.ignored)
        self.summary.panel = conclusion.verdict(state, self.findings)
        self.summary.drive = self._drive.describe(self._totals)
        caveats = conclusion.caveats(self.findings, has_vdd=self._volts is not None)
        self.setup.assumptions += [*self.waveform.assumptions, *self._totals.assumptions, *caveats]
        self.setup.assumptions += about_later_words(self.setup, self.summary)
        self.setup.input_warnings = self.waveform.warnings

    def _begin_range(self, reader: "_Reader") -> "_Reader":
        """After noise, the decoder's state is worth nothing, and it starts afresh. The registers stay."""
        self._in_range = True
        self._totals.restart_counts()
        if self.watch.rows:
            self.watch.rows.restart()
        if not self._totals.log.broken_earlier & _SIGNS_OF_NOISE:
            return reader
        self.watch.forget_traffic()
        return _Reader(_after_a_gap(self.bus), self._detection.edge, self._totals, self.offset)

    def _feed(self, reader: "_Reader", readings: Readings) -> list[BulkTraffic]:
        transfers = reader.sampler.take(readings)
        self._totals.clock.add(transfers.clock_times)
        ready = reader.decoder.feed(transfers)
        for observe in (reader.timing.feed, self.watch.observe, *self.observers):
            observe(transfers)
        self._placer.feed(transfers)
        self._placer.remember([*self._totals.log.ticks(), *self._totals.limits.first_faults()])
        if self._in_range:
            self._sampling.feed(transfers)
            self._drive.feed(transfers)
        return ready

    def _shown(self, ready: list[BulkTraffic]) -> Iterator[BulkTraffic]:
        """The panel follows each item just before it is given out."""
        for item in ready:
            self.watch.follow(item)
            self._any_whole_command = self._any_whole_command or _is_whole_command(item)
            if span_of(item)[1] < self.shown_from:
                continue
            if isinstance(item, Frame | FrameRun):
                self.summary.frames += 1 if isinstance(item, Frame) else len(item.values)
                self.summary.complete_frames += int(np.count_nonzero(item.complete))
            yield self._placer.place(item)


class _Reader:
    """What reads one unbroken part of a recording."""

    def __init__(self, bus: BusSetup, edge: Edge, totals: Totals, offset: int) -> None:
        self.timing = TimingRules(bus.chip, bus.pins, bus.names, totals.limits, edge, shifted=offset != 0)
        self.sampler = Sampler(bus.pins, edge, bus.row_scheme)
        self.decoder = family_of(bus.chip).decoder(bus, totals)


def _is_whole_command(item: BulkTraffic) -> bool:
    command = item.command_at(0) if isinstance(item, CommandRun) else item
    return isinstance(command, Command) and not command.truncated and command.le_clocks != 0


def _after_a_gap(bus: BusSetup) -> BusSetup:
    return bus._replace(from_power_on=False, quiet_start=False)
