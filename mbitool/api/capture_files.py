"""`info` and `convert`, which describe a capture file and save it in another format."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Unpack

from mbitool.api.arguments import entry_point
from mbitool.api.results import Record
from mbitool.files.output import Output, refuse_inputs
from mbitool.files.source import Readable, path_behind
from mbitool.formats import output_format
from mbitool.pipeline.capture import CaptureOptions, Generated, ReadingOptions, check_keywords, open_capture, source_of
from mbitool.pipeline.conversion import keep_channels, save_capture
from mbitool.pipeline.measuring import measure_capture
from mbitool.report.document import Part, Table
from mbitool.report.wording import format_time
from mbitool.units import counted, format_quantity

_FINEST_SAMPLING = 1e-11  # seconds; a finer resolution is a simulator's


@dataclass(frozen=True)
class ChannelInfo:
    """One channel of a capture."""

    name: str
    edges: int
    frequency: float | None
    """Its rate in hertz while it runs, from the usual period between its first rising edges."""


@dataclass
class CaptureInfo(Record):
    """The description of a capture file. Times are seconds, or None where the file has no time base."""

    format: str
    start: float | None
    duration: float | None
    resolution: float | None
    resolution_inferred: bool
    samples: int
    channels: list[ChannelInfo]
    assumptions: list[str]
    input_warnings: list[str]

    def __post_init__(self) -> None:
        self._first_sample = 0

    def __repr__(self) -> str:
        return f"<CaptureInfo: {self.format}, {counted(len(self.channels), 'channel')}, {self._times()[0][1]}>"

    def _parts(self) -> Iterable[Part]:
        facts = [("format", self.format), *self._times(), *(("assumed", each) for each in self.assumptions)]
        rows = [
            (f"@{at}", each.name, f"{each.edges:,}", format_quantity(each.frequency, "Hz", 3) if each.frequency else "")
            for at, each in enumerate(self.channels)
        ]
        return [Table(None, facts, indent=0), "", Table(("", "channel", "edges", "frequency"), rows, indent=0)]

    def _times(self) -> list[tuple[str, str]]:
        """The rows that give the duration and then, if there is a time base, the resolution."""
        if not (step := self.resolution):
            first = f", from sample {self._first_sample:,}" if self._first_sample else ""
            return [("duration", f"{counted(self.samples, 'sample')}{first}; --samplerate gives a time base")]
        rate = format_quantity(1 / step, "S/s", 6) if step > _FINEST_SAMPLING else "finer than any sampling"
        return [
            ("duration", format_time(self.duration) + (f", from {format_time(self.start)}" if self.start else "")),
            ("resolution", f"{format_quantity(step, 's')} ({rate}{', inferred' if self.resolution_inferred else ''})"),
        ]


@entry_point
def info(capture: Readable | Generated, **options: Unpack[ReadingOptions]) -> CaptureInfo:
    """Describe a capture: its format, duration and resolution, and each channel's edges and frequency.

    Args:
        capture: A path, `"-"` for standard input, an open file, a `Capture` or an `Encoding`.
        **options: How to read it; see `ReadingOptions`.

    Example:
        >>> mbitool.info("fixtures/mbi5250.sr").channels[0]
        ChannelInfo(name='DCLK', edges=2368, frequency=10000000.0)
    """
    check_keywords(options, ReadingOptions)
    source = source_of(capture)
    waveform, start, length, channels = measure_capture(source, options)
    timebase = waveform.timebase
    described = CaptureInfo(
        waveform.format,
        timebase.seconds(start),
        timebase.seconds(length),
        timebase.resolution(),
        timebase.inferred,
        round(length / timebase.step()),
        [ChannelInfo(*each) for each in channels],
        waveform.assumptions,
        waveform.warnings,
    )
    described._first_sample = start
    return described


@entry_point
def convert(
    capture: Readable | Generated,
    output: Output,
    *,
    format: str | None = None,
    channels: Sequence[str] = (),
    force: bool = False,
    annotate: bool = False,
    **options: Unpack[CaptureOptions],
) -> list[str]:
    """Save a capture as `.sr`, VCD or CSV. Returns the warnings.

    Args:
        capture: A path, `"-"` for standard input, an open file, a `Capture` or an `Encoding`.
        output: The path to write, whose suffix gives the format.
        format: The suffix of a format, such as `"vcd"`, where the path does not give it.
        channels: The channels to keep, by name or as `"@3"`. By default all are kept.
        force: Write a `.sr` even if it would hold over two billion samples.
        annotate: Decode it, and add its commands, words and findings to the VCD as string signals.
        **options: How to read it; see `ReadingOptions`. With `annotate`, also how to decode it.

    Example:
        >>> mbitool.convert("fixtures/mbi5250.sr", "part.vcd", channels=["DCLK", "LE"], end="20us")
        []
    """
    check_keywords(options, CaptureOptions if annotate else ReadingOptions)
    refuse_inputs(output)
    target, source = output_format(path_behind(output) or "the stream", format, playback=False), source_of(capture)
    if annotate:
        from mbitool.drawing.annotations import save_annotated
        from mbitool.pipeline.run import Pipeline

        pipeline = Pipeline(source, options, also_load=channels)
        save_annotated(pipeline, channels, output, target)
        return pipeline.waveform.warnings
    waveform = open_capture(source, options, channels)
    keep_channels(waveform, channels, source)
    save_capture(waveform, source, output, target, force=force)
    return waveform.warnings
