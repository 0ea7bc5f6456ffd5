"""`stream`, and the decoding that it reads piece by piece."""

from collections.abc import Iterable, Iterator
from typing import Unpack

from mbitool.api.arguments import entry_point
from mbitool.api.results import Report
from mbitool.errors import MbitoolError
from mbitool.events import Command, Finding, Frame, Setup, Summary, single_events
from mbitool.files.output import Output
from mbitool.files.report_formats import TEXT
from mbitool.files.source import Readable
from mbitool.pipeline.capture import CaptureOptions, Generated
from mbitool.pipeline.opening import checkable, open_result, verdict_of
from mbitool.pipeline.run import Pipeline
from mbitool.pipeline.stored import Stored
from mbitool.report.decoding import DECODING_FORMATS, REGISTER_FORMATS, write_decoding, write_registers
from mbitool.report.document import Part
from mbitool.report.verdict import VERDICT_FORMATS


class Decoding(Report):
    """A capture that is decoded as it is read, in flat memory. Iterate over it or write it, once.

    Iterating gives commands and frames. `findings` and `summary` read whatever is left of the capture first.
    """

    def __init__(self, result: Pipeline | Stored, all_latches: bool) -> None:
        self._result, self._all = result, all_latches
        self._traffic = result.bulk_traffic()
        self._started = False
        self.setup: Setup = result.setup

    def __repr__(self) -> str:
        return f"<Decoding of {self.setup.source} as {self.setup.chip}, chain of {self.setup.chain}>"

    def _parts(self) -> Iterable[Part]:
        return [repr(self)]  # showing more would use the capture up

    def __iter__(self) -> Iterator[Command | Frame]:
        self._start()
        yield from single_events(self._traffic)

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

    def write(self, out: Output, format: str = TEXT) -> None:
        """Write everything to the path or stream `out`, in a `format` of `Decoded.write`."""
        with self._writing(out, format, *DECODING_FORMATS, *REGISTER_FORMATS) as (stream, kind):
            self._start()
            self._traffic = iter(())
            write_decoding(self._result, stream, kind, show_all=self._all)

    def write_registers(self, out: Output, format: str = TEXT) -> list[str]:
        """Write only the registers to `out`, and return warnings about what was written.

        The `format` is `"text"`, `"json"` or `"c"`; or `"rgbmatrix"` or `"dmd"`, for what those libraries take.
        """
        with self._writing(out, format, "text", "json", *REGISTER_FORMATS) as (stream, kind):
            return write_registers(self.setup, self.summary, stream, kind)

    def write_verdict(self, out: Output, format: str = TEXT, *, strict: bool = False) -> bool:
        """Write the outcome of the check to `out`, in the `format` `"text"`, `"json"`, `"junit"` or `"github"`.

        Returns whether it passed: with no errors, and with `strict` with no warnings either.
        """
        with self._writing(out, format, *VERDICT_FORMATS) as (stream, kind):
            pipeline = checkable(self._result)
            if kind == "json":
                self.write(stream, kind)
            self._finish()
            verdict = verdict_of(pipeline, strict)
            verdict.write(stream, kind)
        return verdict.passed


@entry_point
def stream(capture: Readable | Generated, *, all_latches: bool = False, **options: Unpack[CaptureOptions]) -> Decoding:
    """Open a capture and work out its pins, chip and chain. The rest is read as the result is used, in flat memory.

    Args:
        capture: As for `check`, or the JSON that a decoding wrote.
        all_latches: Give each data latch as a command too, besides the frame that it belongs to.
        **options: How to read and decode it; see `CaptureOptions`.

    Example:
        >>> for event in mbitool.stream("fixtures/mbi5155.csv"):
        ...     if isinstance(event, mbitool.Frame):
        ...         print(event.values.shape)
        (1, 2, 32)
    """
    return Decoding(open_result(capture, options, all_latches), all_latches)
