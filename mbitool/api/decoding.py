"""Decoding and checking a capture."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import merge
from typing import TextIO, Unpack

import numpy as np
from numpy.typing import ArrayLike

from mbitool.api.capture import CaptureOptions, Generated, Path, check_keywords
from mbitool.api.pipeline import Pipeline
from mbitool.api.stored import Stored, is_json, read_json, stored_result
from mbitool.checks.rules import rules_for
from mbitool.chips import find_chip
from mbitool.chips.registers import Value
from mbitool.chips.settings import resolve_settings
from mbitool.errors import MbitoolError
from mbitool.events import Command, Event, Finding, Frame, FrameRun, Setup, Summary, Words
from mbitool.formats.support.source import Source
from mbitool.protocols.base import fields_of
from mbitool.report import streamed, text, verdict
from mbitool.report.registers import c_table, register_table
from mbitool.report.style import Style, check_format


def open_result(
    capture: "Path | Generated | Decoded", options: CaptureOptions, all_latches: bool = False
) -> Pipeline | Stored:
    check_keywords(options, CaptureOptions)
    if isinstance(capture, Decoded):
        return Stored(capture.setup, capture.events, capture.summary)
    source = capture if isinstance(capture, Generated) else Source(capture)
    if not (isinstance(source, Source) and is_json(source)):
        return Pipeline(source, options, all_latches=all_latches)
    stored = stored_result(read_json(source), source)
    if not (stored.setup.chip and stored.setup.chain):
        raise source.error("names no chip and chain, as JSON Lines do not; store it with `decode --format json`")
    return stored


def _failing(strict: bool) -> tuple[str, ...]:
    return ("error", "warning") if strict else ("error",)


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
        check_format(format, "text", "json", "jsonl", "csv")
        self._start()
        self._traffic = iter(())
        if format == "text":
            style = Style(out)
            style.write(text.decoding_text(self._result, find_chip(self.setup.chip), style, show_all=self._all))
        else:
            {"json": streamed.write_json, "jsonl": streamed.write_jsonl, "csv": streamed.write_csv}[format](
                self._result, out
            )

    def write_registers(self, out: TextIO, format: str = "text") -> None:
        """Write only the last value of each register, as `text`, `json` or `c`."""
        check_format(format, "text", "json", "c")
        setup, registers, style = self.setup, self.summary.registers, Style(out)
        chip, lanes = find_chip(setup.chip), text.lane_names(setup)
        if format == "json":
            meanings = {name: fields_of(chip, name, words) for name, words in registers.items() if chip.registers}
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
        passed = not any(finding.severity in _failing(strict) for finding in self.findings)
        if format == "text":
            style.write(verdict.check_text(self.setup, self.findings, self.summary, chip, passed, style))
        elif format == "junit":
            rules = [rule for rule in rules_for(chip) if rule not in pipeline.ignored]
            style.write([verdict.junit_xml(self.setup, self.findings, self.summary, rules, _failing(strict))])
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


@dataclass
class Decoded:
    """A whole decoded capture, with assertions for tests."""

    setup: Setup
    events: list[Event]
    """Commands, frames and findings in order of time."""
    summary: Summary

    @property
    def commands(self) -> list[Command]:
        return [event for event in self.events if isinstance(event, Command)]

    @property
    def frames(self) -> list[Frame]:
        return [event for event in self.events if isinstance(event, Frame)]

    @property
    def findings(self) -> list[Finding]:
        return [event for event in self.events if isinstance(event, Finding)]

    @property
    def registers(self) -> dict[str, Words]:
        """The last accepted value of each register, `[lane][chip]`."""
        return self.summary.registers

    def write(self, out: TextIO, format: str = "text") -> None:
        """Write it as `text`, `json`, `jsonl` or `csv`."""
        Decoding(Stored(self.setup, self.events, self.summary), all_latches=False).write(out, format)

    def assert_clean(self, *, strict: bool = False) -> None:
        """Fail on errors; with `strict`, on warnings too."""
        __tracebackhide__ = True
        if faults := [finding for finding in self.findings if finding.severity in _failing(strict)]:
            raise AssertionError("\n".join(f"{each.severity} {each.rule}: {each.message}" for each in faults))

    def assert_finding(self, rule: str) -> Finding:
        """Fail unless this rule is broken; return its first finding."""
        __tracebackhide__ = True
        for finding in self.findings:
            if finding.rule == rule:
                return finding
        raise AssertionError(f"no {rule} among the findings {[finding.rule for finding in self.findings]}")

    def assert_register(self, name: str, word: int | None = None, /, **fields: Value) -> None:
        """Fail unless every chip ends up with this word, or with these fields, given as for `configure`."""
        __tracebackhide__ = True
        chip = find_chip(self.setup.chip)
        register, wanted = chip.register(name), resolve_settings(chip, fields, None)
        if strangers := wanted.keys() - register.fields.keys():
            raise MbitoolError(f"{min(strangers)} is no field of {register.name}; name its own register")
        if register.name not in self.registers:
            raise AssertionError(f"{register.name} is never written")
        for lane, words in enumerate(self.registers[register.name]):
            for index, actual in enumerate(words):
                expected = register.update(actual if word is None else word, wanted)
                if actual != expected:
                    raise AssertionError(
                        f"{register.name} of lane {lane} chip {index} is 0x{actual:04X}, not 0x{expected:04X}"
                    )

    def assert_frame(self, values: ArrayLike, index: int = -1) -> None:
        """Fail unless that whole frame (by default the last) has these values. Outer lists of one may be left out."""
        __tracebackhide__ = True
        frames = [frame.values for frame in self.frames if frame.complete]
        if not -len(frames) <= index < len(frames):
            raise AssertionError(f"there is no whole frame {index} among {len(frames)}")
        actual, expected = frames[index], np.array(values, ndmin=3)
        if actual.shape != expected.shape:
            raise AssertionError(f"the frame's lanes, lines and channels are {actual.shape}, not {expected.shape}")
        if len(places := np.argwhere(actual != expected)):
            place = tuple(places[0].tolist())
            raise AssertionError(
                f"{len(places)} values differ; at {list(place)} is {actual[place]}, not {expected[place]}"
            )


@dataclass
class Checked(Decoded):
    """A decoded capture with its verdict."""

    passed: bool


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
    passed = not any(finding.severity in _failing(strict) for finding in decoded.findings)
    return Checked(decoded.setup, decoded.events, decoded.summary, passed)
