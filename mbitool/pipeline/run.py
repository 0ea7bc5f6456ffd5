"""One pass over a capture: detection, sampling, decoding and checking."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from mbitool.checks.rules import NEED_TIMES, RULES
from mbitool.checks.sampling import SamplingRules
from mbitool.checks.timing import TimingRules
from mbitool.detect import detect_bus
from mbitool.errors import known_names, listed
from mbitool.events import Command, Finding, Frame, Summary, Traffic, count_findings
from mbitool.files.source import Source
from mbitool.pipeline.capture import CaptureOptions, Generated, files_of, name_of, open_capture
from mbitool.pipeline.flags import describe_setup, given_by, pin_specs
from mbitool.protocols import family_of, rules_for
from mbitool.protocols.decoder import BusSetup, Decoder, Totals
from mbitool.units import parse_optional
from mbitool.wire.sampling import Sampler, Transfers
from mbitool.wire.streams import shift_channels, split_at_gaps
from mbitool.wire.waveform import Block, mask_of

_NOISY_END = 1e-3
"""The last share of a capture, in which some analyzers record noise."""


class Pipeline:
    """Making one opens the capture and works out its setup. `traffic` then reads it, once."""

    def __init__(self, source: Source | Generated, options: CaptureOptions, *, all_latches: bool = False) -> None:
        self.input_files = files_of(source)
        self.ignored = known_names("rule", options.get("ignore", ()), RULES)
        self._volts = parse_optional(options.get("vdd"), "V", "--vdd")
        specs = pin_specs(options.get("pins") or {})
        self.waveform = open_capture(source, options, (spec for parts in specs.values() for spec in parts))
        given = given_by(options, specs, self.waveform)
        self._offset = given.offset
        self._detection = detect_bus(self.waveform, given, name_of(source))
        self.bus = self._detection.bus._replace(
            from_power_on=options.get("from_power_on", False), all_latches=all_latches
        )
        self.setup = describe_setup(name_of(source), self.waveform, self._detection, given, options)
        self.no_table_fits = given.chip is None and self.bus.chip.is_catch_all
        self.observers: list[Callable[[Transfers], None]] = []
        """Each is shown every block, for what the events do not hold."""
        self.findings: list[Finding] = []
        self.summary = Summary()
        self._totals = Totals.for_bus(self.bus, self.bus.chip.supply(self._volts))
        self._span: tuple[int, int] | None = None
        self._clocks = self._whole_commands = self._late_movers = 0

    def traffic(self) -> Iterator[Traffic]:
        """The findings and the summary are complete when this ends."""
        bus, totals = self.bus, self._totals
        sampling = SamplingRules(bus.chip, bus.pins, bus.timebase, totals.log)
        self.observers += [sampling.feed, self._observe]
        for blocks in split_at_gaps(self.waveform.blocks, self.waveform.gaps):
            decoder, timing = yield from self._recorded_part(bus, blocks)
            bus = bus._replace(from_power_on=False, quiet_start=False)  # nothing is known of what came in the gap
        timing.finish()
        decoder.conclude()
        sampling.finish(totals.clock, self._detection.edge == "both")
        self._judge()
        self._summarise()
        self.setup.assumptions += self.waveform.assumptions + totals.assumptions + list(self._caveats())
        self.setup.input_warnings = self.waveform.warnings

    def _recorded_part(
        self, bus: BusSetup, blocks: Iterator[Block]
    ) -> Generator[Traffic, None, tuple[Decoder, TimingRules]]:
        """The whole capture, or what lies between two of its gaps."""
        totals, end = self._totals, 0
        timing = TimingRules(
            bus.chip, bus.pins, bus.timebase, totals.limits, totals.log, totals.clock, shifted=self._offset != 0
        )
        sampler, decoder = Sampler(bus.pins, self._detection.edge), family_of(bus.chip).decoder(bus, totals)
        for block in shift_channels(blocks, 1 << bus.pins.dclk, self._offset) if self._offset else blocks:
            transfers = sampler.feed(block)
            ready = decoder.feed(transfers)
            for observe in (timing.feed, *self.observers):
                observe(transfers)
            end = int(block.times[-1])
            yield from self._counted(ready)
        yield from self._counted(decoder.finish(end))
        return decoder, timing

    def _observe(self, transfers: Transfers) -> None:
        times = transfers.block.times
        self._span = (self._span[0] if self._span else int(times[0]), int(times[-1]))
        self._clocks += len(transfers.clock_times)
        if quiet := mask_of(self._detection.quiet):
            self._late_movers |= quiet & int(np.bitwise_or.reduce(transfers.changed))

    def _counted(self, ready: list[Traffic]) -> list[Traffic]:
        for item in ready:
            if not isinstance(item, Command):
                self.summary.frames += 1 if isinstance(item, Frame) else len(item.values)
                self.summary.complete_frames += int(np.count_nonzero(item.complete))
            elif not item.truncated and item.le_clocks != 0:
                self._whole_commands += 1
        return ready

    def _judge(self) -> None:
        chip, timebase, limits, log = self.bus.chip, self.bus.timebase, self._totals.limits, self._totals.log
        limits.judge()
        if timebase.unreliable:
            log.withdraw([rule for rule in rules_for(chip) if rule in NEED_TIMES], timebase.unreliable)
            limits.margins.clear()
        if not (self.summary.frames or self._whole_commands):
            message = f"nothing was sent: {self._clocks:,} clocks, but no whole command and no frame"
            log.add("no-traffic", self._span[0] if self._span else 0, message, 0, 1, "commands")
        if not chip.supplies:
            for rule in ("clock-rate", "pulse-width", "setup", "hold"):
                log.skip(rule, f"no timing figures are known for the {chip.title}")
        self.findings = [finding for finding in log.findings() if finding.rule not in self.ignored]

    def _summarise(self) -> None:
        summary, totals = self.summary, self._totals
        count_findings(summary, self.findings)
        summary.commands, summary.le_clocks = dict(totals.commands), dict(sorted(totals.le_clocks.items()))
        summary.registers, summary.margins = dict(sorted(totals.registers.written.items())), totals.limits.margins
        summary.not_checked = [entry for entry in totals.log.not_checked if entry.rule not in self.ignored]
        measured = {} if self.bus.timebase.unreliable else self._measurements()
        if totals.limits.supply.figures:
            measured["vdd"] = totals.limits.supply.volts
        summary.measured = {key: value for key, value in measured.items() if value}

    def _measurements(self) -> dict[str, float | None]:
        timebase, totals = self.bus.timebase, self._totals
        edges_a_period = 2 if self._detection.edge == "both" else 1
        clock, gclk = (timebase.seconds(meter.period() or 0) for meter in (totals.clock, totals.gclk))
        return {
            "clock_rate": clock and float(f"{1 / clock / edges_a_period:.6g}"),
            "gclk_rate": gclk and float(f"{1 / gclk:.6g}"),
            "gclks_per_line": max(sorted(totals.gclks_per_line), key=totals.gclks_per_line.__getitem__, default=None),
            "resolution": timebase.resolution(),
        }

    def _caveats(self) -> Iterator[str]:
        timebase = self.bus.timebase
        if self._all_errors_are_at_the_end():
            yield "all errors are in the last 0.1% of the capture, which may be the analyzer's noise; --end cuts it off"
        if late := [name for channel, name in enumerate(self.waveform.names) if self._late_movers >> channel & 1]:
            yield f"{listed(late, 6)} moved only late in the capture and got no role; --pin gives one"
        if timebase.tick is None:
            yield "the file has no time base, so timing is not checked; --samplerate gives one"
        elif timebase.unreliable:
            yield f"{timebase.unreliable}, so timing is not checked"
        elif len(self.bus.chip.supplies) > 1 and self._volts is None:
            yield f"timing limits at {self._totals.limits.supply.volts:g} V (--vdd picks the supply)"

    def _all_errors_are_at_the_end(self) -> bool:
        start, end = self._span or (0, 0)
        times = [finding.time or 0 for finding in self.findings if finding.severity == "error"]
        tail = self.bus.timebase.seconds(end - (end - start) * _NOISY_END)
        return len(times) >= 3 and tail is not None and min(times) >= tail
