"""Decoding and checking a capture."""

import json
from collections.abc import Iterator
from heapq import merge
from typing import TextIO, Unpack

from mbitool.api.capture import CaptureOptions, Generated, check_keywords
from mbitool.api.decoded import Checked, Decoded, write_decoding
from mbitool.api.pipeline import Pipeline
from mbitool.api.stored import Stored, is_json, stored_result
from mbitool.checks.rules import rules_for
from mbitool.chips import find_chip
from mbitool.errors import MbitoolError
from mbitool.events import Command, Event, Finding, Frame, FrameRun, Setup, Summary, failing_severities, faults_among
from mbitool.files.number_tables import parse_json
from mbitool.files.source import Path, Source
from mbitool.files.text import read_text
from mbitool.formats import pico_lac
from mbitool.report import text, verdict
from mbitool.report.registers import c_table, register_table
from mbitool.report.style import Style, check_format


def open_result(
    capture: "Path | Generated | Decoded", options: CaptureOptions, all_latches: bool = False
) -> Pipeline | Stored:
    check_keywords(options, CaptureOptions)
    if isinstance(capture, Decoded):
        return Stored(capture.setup, capture.events, capture.summary)
    source = capture if isinstance(capture, Generated) else Source(capture)
    if not (isinstance(source, Source) and is_json(source)) or pico_lac.recognises(source):
        return Pipeline(source, options, all_latches=all_latches)
    stored = stored_result(parse_json(read_text(source), source), source)
    if not (stored.setup.chip and stored.setup.chain):
        raise source.error("names no chip and chain, as JSON Lines do not; store it with `decode --format json`")
    channels = find_chip(stored.setup.chip).channels
    for at, event in enumerate(stored.events):
        if isinstance(event, Frame) and event.values.shape[2] % channels:
            raise source.error(f"in events[{at}], a line is no multiple of {channels} values; mend it")
    return stored


class Decoding:
    """A capture that is decoded as it is read, in flat memory. Iterate over it or write it, once.

    Iterating gives commands and frames. `findings` and `summary` read whatever is left of the capture first.
    """

    def __init__(self, result: Pipeline | Stored, all_latches: bool) -> None:
        self._result, self._all = result, all_latches
        self._traffic = result.traffic()
        self._started = False
        self.setup: Setup = result.setup

    def __iter__(self) -> Iterator[Command | Frame]:
        self._start()
        for item in self._traffic:
            yield from item.frames() if isinstance(item, FrameRun) else [item]

    @property
    def findings(self) -> list[Finding]:
        self._finish()
        return self._result.findings

    @property
    def summary(self) -> Summary:
        self._finish()
        return self._result.summary

    def _start(self) -> None:
        if self._started:
            raise MbitoolError("this decoding has been read already; call stream() again, or use decode()")
        self._started = True

    def _finish(self) -> None:
        self._started = True
        for _ in self._traffic:
            pass

    def write(self, out: TextIO, format: str = "text") -> None:
        """Write everything as `text`, `json`, `jsonl` or `csv`."""
        self._start()
        self._traffic = iter(())
        write_decoding(self._result, out, format, show_all=self._all)

    def write_registers(self, out: TextIO, format: str = "text") -> None:
        """Write only the last value of each register, as `text`, `json` or `c`."""
        check_format(format, "text", "json", "c")
        setup, registers, style = self.setup, self.summary.registers, Style(out)
        chip, lanes = find_chip(setup.chip), text.lane_names(setup)
        if format == "json":
            meanings = {name: chip.fields_of(name, words) for name, words in registers.items() if chip.registers}
            record = {
                "chip": chip.name,
                "chain": setup.chain,
                "lanes": lanes,
                "registers": registers,
                "fields": meanings,
            }
            style.write([json.dumps(record)])
        elif format == "c":
            out.write(c_table(chip, registers, lanes))
        else:
            table = register_table(chip, registers, lanes, style) or [
                "No register write was captured; capture from power-on."
            ]
            style.write([*text.heading(setup, self.summary, chip, style), "", *table])

    def write_verdict(self, out: TextIO, format: str = "text", *, strict: bool = False) -> bool:
        """Write the outcome of the check as `text`, `json` or `junit`, and return whether it passed."""
        check_format(format, "text", "json", "junit")
        pipeline, chip, style = _checkable(self._result), find_chip(self.setup.chip), Style(out)
        if format == "json":
            self.write(out, format)
        passed = not faults_among(self.findings, strict)
        if format == "text":
            style.write(verdict.check_text(self.setup, self.findings, self.summary, chip, passed, style))
        elif format == "junit":
            rules = [rule for rule in rules_for(chip) if rule not in pipeline.ignored]
            style.write([verdict.junit_xml(self.setup, self.findings, self.summary, rules, failing_severities(strict))])
        return passed


def _checkable(result: Pipeline | Stored) -> Pipeline:
    if isinstance(result, Stored):
        raise MbitoolError(f"{result.setup.source}: is already decoded, and has no waveform to check; name the capture")
    if result.fell_back:
        raise MbitoolError(
            f"{result.setup.source}: no chip table fits, so there is no datasheet to check against; "
            "name the chip with --chip (`mbitool decode` shows what was sent)"
        )
    return result


def stream(capture: Path | Generated, *, all_latches: bool = False, **options: Unpack[CaptureOptions]) -> Decoding:
    """Open a capture and work out its pins, chip and chain. The rest is read as the result is used."""
    return Decoding(open_result(capture, options, all_latches), all_latches)


def _collect(decoding: Decoding) -> Decoded:
    traffic = list(decoding)
    events: Iterator[Event] = merge(traffic, decoding.findings, key=lambda event: event.time or 0)
    return Decoded(decoding.setup, list(events), decoding.summary)


def decode(capture: Path | Generated, *, all_latches: bool = False, **options: Unpack[CaptureOptions]) -> Decoded:
    """Decode a capture or an `Encoding` into memory, or load the JSON that a decoding wrote."""
    return _collect(stream(capture, all_latches=all_latches, **options))


def check(capture: Path | Generated, *, strict: bool = False, **options: Unpack[CaptureOptions]) -> Checked:
    """Hold a capture against its chip's datasheet. It passes with no errors; with `strict`, with no warnings either."""
    decoded = _collect(Decoding(_checkable(open_result(capture, options)), all_latches=False))
    return Checked(decoded.setup, decoded.events, decoded.summary, passed=not faults_among(decoded.findings, strict))
