"""A timing diagram of a part of a capture."""

import os
from typing import Unpack

from mbitool.errors import MbitoolError, quoted
from mbitool.files.output import refuse_inputs, replace_file
from mbitool.files.source import Path
from mbitool.pipeline.capture import CaptureOptions, Generated, time_range
from mbitool.pipeline.excerpt import excerpt_diagram
from mbitool.pipeline.opening import open_result, with_waveform
from mbitool.report.diagram import timing_svg


def diagram(
    capture: Path | Generated, output: Path, *, format: str | None = None, **options: Unpack[CaptureOptions]
) -> None:
    """Draw the pins, words, commands and findings from `start` to `end`, by default the first hundred or so clocks.

    Args:
        capture: The path of a capture, `"-"` for standard input, or an `Encoding`.
        output: The path of the SVG to write.
        format: `"svg"`, to write it under a name with another suffix.
        **options: How to read and decode it; see `CaptureOptions`.

    Example:
        >>> mbitool.diagram("fixtures/dark.sr", "write.svg", start="1.7us", end="7us")
    """
    suffix = format or os.path.splitext(output)[1].lstrip(".") or "svg"
    if suffix.lower() != "svg":
        raise MbitoolError(f"a diagram cannot be written as {quoted(suffix)}; name an .svg file, or give --format svg")
    pipeline = with_waveform(open_result(capture, {**options, "start": None, "end": None}), "draw")
    refuse_inputs(output, pipeline.input_files)
    svg = timing_svg(excerpt_diagram(pipeline, *time_range(options, pipeline.waveform.timebase, as_printed=True)))
    with replace_file(output, pipeline.input_files) as stream:
        stream.write(svg.encode())
