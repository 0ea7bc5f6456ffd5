"""`diagram`, which draws the timing of a part of a capture."""

from typing import Unpack

from mbitool.api.arguments import entry_point
from mbitool.drawing.excerpt import excerpt_diagram
from mbitool.errors import MbitoolError, quoted
from mbitool.files.output import Output, refuse_inputs, replace_file, suffix_of
from mbitool.files.source import Readable
from mbitool.pipeline.capture import CaptureOptions, Generated, time_range
from mbitool.pipeline.opening import open_result, with_waveform
from mbitool.report.waveform.diagram import timing_svg


@entry_point
def diagram(
    capture: Readable | Generated, output: Output, *, format: str | None = None, **options: Unpack[CaptureOptions]
) -> None:
    """Draw the pins, words, commands and findings from `start` to `end`, by default the first hundred or so clocks.

    Args:
        capture: A path, `"-"` for standard input, an open file, a `Capture` or an `Encoding`.
        output: The path or stream for the SVG.
        format: `"svg"`, to write it under a name with another suffix.
        **options: How to read and decode it; see `CaptureOptions`.

    Example:
        >>> mbitool.diagram("fixtures/dark.sr", "write.svg", start="1.7us", end="7us")
    """
    suffix = format or suffix_of(output) or "svg"
    if suffix.lower() != "svg":
        raise MbitoolError(f"a diagram cannot be written as {quoted(suffix)}; name an .svg file, or give --format svg")
    pipeline = with_waveform(open_result(capture, {**options, "start": None, "end": None}), "draw")
    refuse_inputs(output)
    svg = timing_svg(excerpt_diagram(pipeline, *time_range(options, pipeline.waveform.timebase, as_printed=True)))
    with replace_file(output) as stream:
        stream.write(svg.encode())
