"""One pass over a capture: detection, sampling, decoding and checking."""

import os
import shlex
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import cast, get_args

import numpy as np

from mbitool.api.capture import CaptureOptions, Generated, files_of, name_of, open_capture, to_ticks
from mbitool.checks.gauges import Bench
from mbitool.checks.gclk import GclkRules
from mbitool.checks.log import FindingLog
from mbitool.checks.rules import NEED_TIMES, RULES, rules_for
from mbitool.checks.sampling import SamplingRules
from mbitool.checks.timing import TimingRules
from mbitool.chips import find_chip
from mbitool.chips.model import check_chain
from mbitool.detect import Given, survey
from mbitool.errors import MbitoolError, known_names, listed, printable, unknown
from mbitool.events import Command, Finding, Frame, Setup, Summary, Traffic, count_findings
from mbitool.files.source import Source
from mbitool.protocols.base import Decoder
from mbitool.protocols.decoders import DECODERS
from mbitool.units import parse_optional
from mbitool.wire.rates import RateMeter
from mbitool.wire.sampling import Edge, Pins, Sampler, Transfers
from mbitool.wire.streams import shift_channels, split_at_gaps
from mbitool.wire.waveform import Waveform, mask_of

_EDGES = get_args(Edge)
_ROLE_ALIASES = {"clk": "dclk", "cki": "dclk"}
_LIST_ROLES = {"sdi": 62, "rows": 8}
_LONGEST_OFFSET = 1e-3


def _pin_specs(pins: Mapping[str, str | Sequence[str]]) -> dict[str, list[str]]:
    specs = {}
    for given, value in pins.items():
        role = _ROLE_ALIASES.get(given.strip().lower(), given.strip().lower())
        if role not in Pins._fields:
            raise unknown("pin role", given, [*Pins._fields, *_ROLE_ALIASES])
        parts = (value.split(",") if role in _LIST_ROLES else [value]) if isinstance(value, str) else list(value)
        specs[role] = [part for part in parts if part.strip().lower() != "none"]
        if not specs[role] and role in ("dclk", "le", "sdi"):
            raise MbitoolError(f"--pin {role} cannot be none; name its channel")
    return specs


def _resolve_pins(waveform: Waveform, specs: Mapping[str, list[str]]) -> dict[str, list[int]]:
    pins = {role: [channel for spec in parts for channel in waveform.find(spec)] for role, parts in specs.items()}
    for role, channels in pins.items():
        if len(channels) > (most := _LIST_ROLES.get(role, 1)):
            raise MbitoolError(f"--pin {role} is given {len(channels)} channels; give it at most {most}")
    uses = Counter(channel for role, channels in pins.items() for channel in channels if role != "gclk")
    if doubled := [channel for channel, count in uses.items() if count > 1]:
        raise MbitoolError(f"--pin gives {printable(waveform.names[doubled[0]])} two roles; name each channel once")
    return pins


def _as_typed(words: list[str]) -> str:
    """Quoted for the shell in use. That of Windows knows no single quotes."""
    if os.name == "nt":
        return " ".join(word if shlex.quote(word) == word else '"' + word.replace('"', '""') + '"' for word in words)
    return shlex.join(words)


class Pipeline:
    def __init__(self, source: Source | Generated, options: CaptureOptions, *, all_latches: bool = False) -> None:
        self._options, self.input_files = options, files_of(source)
        self.ignored = known_names("rule", options.get("ignore", ()), RULES)
        chip_name, edge = options.get("chip"), options.get("edge")
        if edge not in (None, *_EDGES):
            raise unknown("edge", str(edge), _EDGES)
        chip, specs = find_chip(chip_name) if chip_name else None, _pin_specs(options.get("pins") or {})
        volts = parse_optional(options.get("vdd"), "V", "--vdd")
        check_chain(options.get("chain"))
        self.waveform = waveform = open_capture(source, options, (spec for parts in specs.values() for spec in parts))
        self._offset = to_ticks(options.get("sample_offset"), waveform.timebase, "--sample-offset") or 0
        if abs(waveform.timebase.seconds(self._offset) or 0) > _LONGEST_OFFSET and waveform.timebase.tick != 1:
            raise MbitoolError("--sample-offset is over 1 ms; give it a unit, like 20ns")
        given = Given(chip, options.get("chain"), _resolve_pins(waveform, specs), cast(Edge | None, edge), self._offset)
        self._survey = survey(waveform, given, name_of(source))
        self.panel = self._survey.panel._replace(
            from_power_on=options.get("from_power_on", False), all_latches=all_latches
        )
        self._supply = self.panel.chip.supply(volts)
        self.setup = self._describe(name_of(source), given)
        self.fell_back = chip is None and self.panel.chip.is_catch_all
        self._any_command = False
        self.observers: list[Callable[[Transfers], None]] = []
        self.findings: list[Finding] = []
        self.summary = Summary()

    def _describe(self, source: str, given: Given) -> Setup:
        chip, chain, waveform = self.panel.chip, self.panel.chain, self.waveform
        names: dict[str, str | list[str]] = {}
        flags = ["--chip", chip.name, "--chain", str(chain)]
        for role, pin in self.panel.pins._asdict().items():
            channels = list(pin) if role in _LIST_ROLES else [] if pin is None else [pin]
            if channels:
                names[role] = (
                    [waveform.names[each] for each in channels] if role in _LIST_ROLES else waveform.names[pin]
                )
            if channels or role in given.pins:
                flags += ["--pin", f"{role}={','.join(map(waveform.spec, channels)) or 'none'}"]
        flags += ["--edge", self._survey.edge] if self._survey.edge != chip.default_edge else []
        for key in ("sample_offset", "samplerate", "threshold"):
            value = self._options.get(key)
            flags += [] if value is None else [f"--{key.replace('_', '-')}", str(value)]
        inferred = [what for what, known in (("chip", given.chip), ("chain", given.chain)) if not known]
        inferred += ["pins"] if names.keys() - given.pins.keys() else []
        assumptions = [f"{' and '.join(inferred).replace(' and', ',', len(inferred) - 2)} as inferred from the traffic"]
        assumptions = (assumptions if inferred else []) + self._survey.assumptions
        also_fits = [other.name for other in self._survey.also_fits]
        return Setup(source, chip.name, chain, names, self._survey.edge, _as_typed(flags), also_fits, assumptions)

    def traffic(self) -> Iterator[Traffic]:
        """Read the capture, once. The findings and the summary are complete when this ends."""
        panel, waveform, summary = self.panel, self.waveform, self.summary
        chip, pins, timebase = panel.chip, panel.pins, waveform.timebase
        log = FindingLog(timebase)
        bench = Bench(self._supply, timebase, log)
        sampling = SamplingRules(chip, pins, timebase, log)
        clock, gclk_clock, per_line = RateMeter(), RateMeter(), Counter[int]()
        quiet, woke, start, end, clocks = mask_of(self._survey.quiet), 0, None, 0, 0
        earlier: Decoder | None = None
        for blocks in split_at_gaps(waveform.blocks, waveform.gaps):
            sampler, decoder = Sampler(pins, self._survey.edge), DECODERS[chip.family](panel, log)
            if earlier:
                decoder.resume(earlier)
            timing = TimingRules(chip, pins, timebase, bench, log, shifted=self._offset != 0)
            gclk = GclkRules(chip, pins, timebase, bench, log)
            timing.clock, gclk.clock, gclk.per_line = clock, gclk_clock, per_line
            for block in shift_channels(blocks, 1 << pins.dclk, self._offset) if self._offset else blocks:
                transfers = sampler.feed(block)
                ready = decoder.feed(transfers)
                gclk.feed(transfers, decoder.take_modes())
                for observe in (timing.feed, sampling.feed, *self.observers):
                    observe(transfers)
                woke |= quiet and quiet & int(np.bitwise_or.reduce(transfers.changed))
                start, end = int(block.times[0]) if start is None else start, int(block.times[-1])
                yield from self._counted(ready)
            yield from self._counted(decoder.finish(end))
            earlier, clocks, panel = (
                decoder,
                clocks + sampler.clocks,
                panel._replace(from_power_on=False, quiet_start=False),
            )
        timing.finish()
        gclk.finish(timing.clock)
        sampling.finish(timing.clock, self._survey.edge == "both")
        bench.judge()
        if timebase.unreliable:
            log.withdraw([rule for rule in rules_for(chip) if rule in NEED_TIMES], timebase.unreliable)
            bench.margins.clear()
        if not (summary.frames or self._any_command):
            message = f"nothing was sent: {clocks:,} clocks, but no whole command and no frame"
            log.add("no-traffic", start or 0, message, 0, 1, "commands")
        if not chip.supplies:
            for rule in ("clock-rate", "pulse-width", "setup", "hold"):
                log.skip(rule, f"no timing figures are known for the {chip.title}")
        self.findings = [finding for finding in log.findings() if finding.rule not in self.ignored]
        count_findings(summary, self.findings)
        summary.commands, summary.le_clocks = dict(decoder.commands), dict(sorted(decoder.le_clocks.items()))
        summary.registers, summary.margins = dict(sorted(decoder.registers.items())), bench.margins
        summary.not_checked = [entry for entry in log.not_checked if entry.rule not in self.ignored]
        self._measure(timing, gclk)
        self._conclude(decoder.assumptions + self._late_errors(start or 0, end), woke)

    def _counted(self, ready: list[Traffic]) -> list[Traffic]:
        for item in ready:
            if isinstance(item, Command):
                self._any_command |= not item.truncated and item.le_clocks != 0
            else:
                self.summary.frames += 1 if isinstance(item, Frame) else len(item.values)
                self.summary.complete_frames += int(np.count_nonzero(item.complete))
        return ready

    def _measure(self, timing: TimingRules, gclk: GclkRules) -> None:
        timebase, edges = self.waveform.timebase, 1 + (self._survey.edge == "both")
        clock, grey = (timebase.seconds(meter.period() or 0) for meter in (timing.clock, gclk.clock))
        measured = {
            "clock_rate": clock and float(f"{1 / clock / edges:.6g}"),
            "gclk_rate": grey and float(f"{1 / grey:.6g}"),
            "gclks_per_line": max(sorted(gclk.per_line), key=gclk.per_line.__getitem__, default=None),
            "resolution": timebase.resolution(),
            "vdd": self._supply.volts if self._supply.figures else None,
        }
        if timebase.unreliable:
            measured = {"vdd": measured["vdd"]}
        self.summary.measured = {key: value for key, value in measured.items() if value}

    def _late_errors(self, start: int, end: int) -> list[str]:
        times = [finding.time or 0 for finding in self.findings if finding.severity == "error"]
        tail = self.waveform.timebase.seconds(end - (end - start) / 1000)
        if len(times) < 3 or tail is None or min(times) < tail:
            return []
        return ["all errors are in the last 0.1% of the capture, which may be the analyzer's noise; --end cuts it off"]

    def _conclude(self, from_decoder: list[str], woke: int) -> None:
        assumptions, waveform = self.setup.assumptions, self.waveform
        assumptions += waveform.assumptions + from_decoder
        if late := [name for channel, name in enumerate(waveform.names) if woke >> channel & 1]:
            assumptions.append(f"{listed(late, 6)} moved only late in the capture and got no role; --pin gives one")
        if waveform.timebase.tick is None:
            assumptions.append("the file has no time base, so timing is not checked; --samplerate gives one")
        elif waveform.timebase.unreliable:
            assumptions.append(f"{waveform.timebase.unreliable}, so timing is not checked")
        elif len(self.panel.chip.supplies) > 1 and self._options.get("vdd") is None:
            assumptions.append(f"timing limits at {self._supply.volts:g} V (--vdd picks the supply)")
        self.setup.input_warnings = waveform.warnings
