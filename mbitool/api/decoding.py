"""`decode`, `check` and `stream`, and their results: a decoding in memory, or one that is read piece by piece."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Unpack

from numpy.typing import ArrayLike

from mbitool.api.arguments import entry_point
from mbitool.api.results import Report
from mbitool.chips.registers import Value, Words
from mbitool.description.layout import Layout
from mbitool.errors import MbitoolError
from mbitool.events import Command, Event, Finding, Frame, causes_first, faults_among, single_events
from mbitool.files.output import TEXT, Output, format_for
from mbitool.files.source import Readable
from mbitool.outcome import Setup, Summary
from mbitool.pipeline.capture import CaptureOptions, Generated, Packets
from mbitool.pipeline.flags import with_layout
from mbitool.pipeline.opening import all_events, checkable, open_result, verdict_of
from mbitool.pipeline.run import Pipeline
from mbitool.pipeline.stored import Stored
from mbitool.report.decoding.formats import DECODING_FORMATS, REGISTER_FORMATS, write_decoding, write_registers
from mbitool.report.decoding.text import decoding_text, totals
from mbitool.report.decoding.verdict import VERDICT_FORMATS, Verdict, check_text
from mbitool.report.document import Part


@dataclass
class Decoded(Report):
    """A whole decoded capture, with assertions for tests."""

    setup: Setup
    events: list[Event]
    """Commands, frames and findings in order of time."""
    summary: Summary
    _layout = Layout()  # no field, so that equality and `asdict` do not see it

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

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.setup.chip}, chain of {self.setup.chain}: {totals(self.summary)}>"

    def _parts(self) -> Iterable[Part]:
        return decoding_text(Stored(self.setup, self.events, self.summary), show_all=False)

    def write(self, out: Output, format: str = TEXT, *, verbose: bool = False) -> None:
        """Write it to the path or stream `out`, in the `format` `"text"`, `"json"`, `"jsonl"` or `"csv"`.

        The formats `"c"`, `"rgbmatrix"` and `"dmd"` hold only the registers. A path's suffix can give the format.
        With `verbose`, the text has all assumptions, the evidence and the flags, as the JSON always does.
        """
        with self._writing(out, format, *DECODING_FORMATS) as (stream, kind):
            write_decoding(Stored(self.setup, self.events, self.summary), stream, kind, show_all=False, verbose=verbose)

    def write_registers(self, out: Output, format: str = TEXT, *, verbose: bool = False) -> list[str]:
        """Write only the registers to `out`, in a `format` of `Decoding.write_registers`, and return its warnings."""
        with self._writing(out, format, *REGISTER_FORMATS) as (stream, kind):
            return write_registers(self.setup, self.summary, stream, kind, verbose=verbose)

    def assert_clean(self, *, strict: bool = False) -> None:
        """Fail on errors; with `strict`, on warnings too."""
        __tracebackhide__ = True
        if faults := faults_among(self.findings, strict):
            raise AssertionError("\n".join(f"{each.severity} {each.rule}: {each.message}" for each in faults))

    def assert_finding(self, rule: str) -> Finding:
        """Fail unless the `rule` of this name is broken; return its first finding."""
        __tracebackhide__ = True
        for finding in self.findings:
            if finding.rule == rule:
                return finding
        raise AssertionError(f"no {rule} among the findings {[finding.rule for finding in self.findings]}")

    def assert_register(self, name: str, word: int | None = None, /, **fields: Value) -> None:
        """Fail unless the register `name` of every chip ends up with this `word`, or with these `fields`.

        The fields are given as for `configure`, such as `scan_lines=16` or `gain="50%"`. With a word as well,
        they take the place of its own.
        """
        __tracebackhide__ = True
        from mbitool.api.assertions import register_difference

        if difference := register_difference(self.setup, self.registers, name, word, fields):
            raise AssertionError(difference)

    def assert_frame(self, values: Readable | ArrayLike, index: int = -1, *, layout: Layout | None = None) -> None:
        """Fail unless the whole frame at `index`, by default the last, has these `values`.

        They are `[lane][line][output]`, and outer lists of one may be left out. Or they are a picture, as a path or a
        Pillow image, which any rising tone curve may turn into the frame. It lies on the panel as the `layout` says,
        or else as the panel's file does.
        """
        __tracebackhide__ = True
        from mbitool.api.assertions import frame_difference

        if difference := frame_difference(self.setup, self.frames, index, values, layout or self._layout):
            raise AssertionError(difference)


@dataclass(repr=False)
class Checked(Decoded):
    """A decoded capture with its verdict. It is false if it did not pass."""

    passed: bool

    def __post_init__(self) -> None:
        self._rules: Sequence[str] = ()
        self._is_strict = False

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        first = next((f"; first: {each.rule}: {each.message}" for each in causes_first(self.findings)), "")
        return f"<Checked {'PASS' if self.passed else 'FAIL'}: {totals(self.summary)}{'' if self.passed else first}>"

    def _verdict(self) -> Verdict:
        return Verdict(self.setup, self.findings, self.summary, self.passed, self._rules, self._is_strict)

    def _parts(self) -> Iterable[Part]:
        return check_text(self._verdict())

    def write(self, out: Output, format: str = TEXT, *, verbose: bool = False) -> None:
        """Write it to `out` like any decoding, or write its verdict in the `format` `"junit"` or `"github"`."""
        kind = format_for(out, format, (*DECODING_FORMATS, "junit", "github"))
        if kind in ("junit", "github"):
            self.write_verdict(out, kind)
        else:
            super().write(out, kind, verbose=verbose)

    def write_verdict(self, out: Output, format: str = TEXT, *, verbose: bool = False) -> None:
        """Write to `out` what `mbitool check` does, in the `format` `"text"`, `"json"`, `"junit"` or `"github"`."""
        with self._writing(out, format, *VERDICT_FORMATS) as (stream, kind):
            if kind == "json":
                super().write(stream, kind)
            else:
                self._verdict().write(stream, kind, verbose=verbose)


@entry_point
def decode(
    capture: "Readable | Generated | Packets", *, all_latches: bool = False, **options: Unpack[CaptureOptions]
) -> Decoded:
    """Decode a capture into memory: its commands, frames and findings.

    Args:
        capture: As for `check`, or the JSON that a decoding wrote.
        all_latches: Give each data latch as a command too, besides the frame that it belongs to.
        **options: How to read and decode it; see `CaptureOptions`.

    Example:
        >>> decoded = mbitool.decode("fixtures/mbi5155.csv", pins={"sdi": "SDI"})
        >>> decoded.setup.chip, decoded.registers["cfg1"]
        ('mbi5155', [[288, 288]])
    """
    result = open_result(capture, options, all_latches)
    events = all_events(result.traffic(), lambda: result.findings)
    decoded = Decoded(result.setup, events, result.summary)
    decoded._layout = result.description.layout
    return decoded


@entry_point
def check(
    capture: "Readable | Generated | Packets",
    *,
    strict: bool = False,
    layout: Layout | None = None,
    **options: Unpack[CaptureOptions],
) -> Checked:
    """Hold a capture against its chip's datasheet. It passes if there are no errors.

    Args:
        capture: A path, `"-"` for standard input, an open file, a `Capture`, an `Encoding`, or `Bits` for each packet.
        strict: Fail on warnings too.
        layout: How the picture of `expect` lies on the panel.
        **options: How to read and decode it; see `CaptureOptions`.

    Example:
        >>> checked = mbitool.check("fixtures/dark.sr", chip="mbi5155", vdd=3.3)
        >>> checked.passed, checked.findings[0].rule
        (False, 'missing-pre-active')
    """
    pipeline = checkable(open_result(capture, _with(layout, options)))
    events, verdict = all_events(pipeline.traffic(), lambda: pipeline.findings), verdict_of(pipeline, strict)
    checked = Checked(pipeline.setup, events, pipeline.summary, verdict.passed)
    checked._rules, checked._is_strict, checked._layout = verdict.rules, strict, pipeline.description.layout
    return checked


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

    def write(self, out: Output, format: str = TEXT, *, verbose: bool = False) -> None:
        """Write everything to the path or stream `out`, in a `format` of `Decoded.write`."""
        with self._writing(out, format, *DECODING_FORMATS) as (stream, kind):
            self._start()
            self._traffic = iter(())
            write_decoding(self._result, stream, kind, show_all=self._all, verbose=verbose)

    def write_registers(self, out: Output, format: str = TEXT, *, verbose: bool = False) -> list[str]:
        """Write only the registers to `out`, and return warnings about what was written.

        The `format` is `"text"`, `"json"` or `"c"`; or `"rgbmatrix"` or `"dmd"`, for what those libraries take.
        """
        with self._writing(out, format, *REGISTER_FORMATS) as (stream, kind):
            return write_registers(self.setup, self.summary, stream, kind, verbose=verbose)

    def write_verdict(self, out: Output, format: str = TEXT, *, strict: bool = False, verbose: bool = False) -> bool:
        """Write the outcome of the check to `out`, in the `format` `"text"`, `"json"`, `"junit"` or `"github"`.

        Returns whether it passed: with no errors, and with `strict` with no warnings either.
        """
        with self._writing(out, format, *VERDICT_FORMATS) as (stream, kind):
            pipeline = checkable(self._result)
            if kind == "json":
                self.write(stream, kind)
            self._finish()
            verdict = verdict_of(pipeline, strict)
            verdict.write(stream, kind, verbose=verbose)
        return verdict.passed


@entry_point
def stream(
    capture: "Readable | Generated | Packets",
    *,
    all_latches: bool = False,
    layout: Layout | None = None,
    **options: Unpack[CaptureOptions],
) -> Decoding:
    """Open a capture and work out its pins, chip and chain. The rest is read as the result is used, in flat memory.

    Args:
        capture: As for `check`, or the JSON that a decoding wrote.
        all_latches: Give each data latch as a command too, besides the frame that it belongs to.
        layout: How the picture of `expect` lies on the panel.
        **options: How to read and decode it; see `CaptureOptions`.

    Example:
        >>> for event in mbitool.stream("fixtures/mbi5155.csv"):
        ...     if isinstance(event, mbitool.Frame):
        ...         print(event.values.shape)
        (1, 2, 32)
    """
    return Decoding(open_result(capture, _with(layout, options), all_latches), all_latches)


def _with(layout: Layout | None, options: CaptureOptions) -> CaptureOptions:
    return with_layout(options, layout)[1] if layout not in (None, Layout()) else options
