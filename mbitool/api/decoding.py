"""Decoding and checking a capture."""

from collections.abc import Iterator
from heapq import merge
from typing import TextIO, Unpack

from mbitool.api.decoded import Checked, Decoded
from mbitool.errors import MbitoolError
from mbitool.events import Command, Event, Finding, Frame, FrameRun, Setup, Summary, failing_severities
from mbitool.files.source import Path
from mbitool.pipeline.capture import CaptureOptions, Generated
from mbitool.pipeline.opening import checkable, has_passed, open_result
from mbitool.pipeline.run import Pipeline
from mbitool.pipeline.stored import Stored
from mbitool.protocols import rules_for
from mbitool.report import verdict
from mbitool.report.decoding import write_decoding, write_registers
from mbitool.report.document import write_document
from mbitool.report.wording import check_format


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
        """Write everything to the text stream `out`, in the `format` `"text"`, `"json"`, `"jsonl"` or `"csv"`."""
        self._start()
        self._traffic = iter(())
        write_decoding(self._result, out, format, show_all=self._all)

    def write_registers(self, out: TextIO, format: str = "text") -> list[str]:
        """Write only the registers to `out`, and return warnings about what was written.

        The `format` is `"text"`, `"json"` or `"c"`; or `"rgbmatrix"` or `"dmd"`, for what those libraries take.
        """
        check_format(format, "text", "json", "c", "rgbmatrix", "dmd")
        return write_registers(self.setup, self.summary, out, format)

    def write_verdict(self, out: TextIO, format: str = "text", *, strict: bool = False) -> bool:
        """Write the outcome of the check to `out`, in the `format` `"text"`, `"json"` or `"junit"`.

        Returns whether it passed: with no errors, and with `strict` with no warnings either.
        """
        check_format(format, "text", "json", "junit")
        pipeline = checkable(self._result)
        if format == "json":
            self.write(out, format)
        findings, chip = self.findings, pipeline.bus.chip
        passed = has_passed(pipeline, findings, strict)
        if format == "text":
            write_document(out, verdict.check_text(self.setup, findings, self.summary, chip, passed))
        elif format == "junit":
            rules = [rule for rule in rules_for(chip) if rule not in pipeline.ignored]
            out.write(verdict.junit_xml(self.setup, findings, self.summary, rules, failing_severities(strict)) + "\n")
        return passed


def stream(capture: Path | Generated, *, all_latches: bool = False, **options: Unpack[CaptureOptions]) -> Decoding:
    """Open a capture and work out its pins, chip and chain. The rest is read as the result is used, in flat memory.

    Args:
        capture: The path of a capture or of the JSON that a decoding wrote, `"-"` for standard input, or an `Encoding`.
        all_latches: Give each data latch as a command too, besides the frame that it belongs to.
        **options: How to read and decode it; see `CaptureOptions`.

    Example:
        >>> for event in mbitool.stream("fixtures/mbi5155.csv"):
        ...     if isinstance(event, mbitool.Frame):
        ...         print(event.values.shape)
        (1, 2, 32)
    """
    return Decoding(open_result(capture, options, all_latches), all_latches)


def _collect(decoding: Decoding) -> Decoded:
    traffic = list(decoding)
    events: Iterator[Event] = merge(traffic, decoding.findings, key=lambda event: event.time or 0)
    return Decoded(decoding.setup, list(events), decoding.summary)


def decode(capture: Path | Generated, *, all_latches: bool = False, **options: Unpack[CaptureOptions]) -> Decoded:
    """Decode a capture into memory: its commands, frames and findings.

    Args:
        capture: The path of a capture or of the JSON that a decoding wrote, `"-"` for standard input, or an `Encoding`.
        all_latches: Give each data latch as a command too, besides the frame that it belongs to.
        **options: How to read and decode it; see `CaptureOptions`.

    Example:
        >>> decoded = mbitool.decode("fixtures/mbi5155.csv", pins={"sdi": "SDI"})
        >>> decoded.setup.chip, decoded.registers["cfg1"]
        ('mbi5155', [[288, 288]])
    """
    return _collect(stream(capture, all_latches=all_latches, **options))


def check(capture: Path | Generated, *, strict: bool = False, **options: Unpack[CaptureOptions]) -> Checked:
    """Hold a capture against its chip's datasheet. It passes if there are no errors.

    Args:
        capture: The path of a capture, `"-"` for standard input, or an `Encoding`.
        strict: Fail on warnings too.
        **options: How to read and decode it; see `CaptureOptions`.

    Example:
        >>> checked = mbitool.check("fixtures/dark.sr", chip="mbi5155", vdd=3.3)
        >>> checked.passed, checked.findings[0].rule
        (False, 'missing-pre-active')
    """
    pipeline = checkable(open_result(capture, options))
    decoded = _collect(Decoding(pipeline, all_latches=False))
    return Checked(decoded.setup, decoded.events, decoded.summary, has_passed(pipeline, decoded.findings, strict))
