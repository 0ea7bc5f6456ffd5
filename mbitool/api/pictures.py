"""`render`, `diagram` and `view`, which draw a capture's light, its timing, or both as a page."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TextIO, Unpack

from mbitool.api.arguments import entry_point
from mbitool.api.decoding import Decoded
from mbitool.api.results import Report
from mbitool.description.layout import Layout
from mbitool.display.tones import USUAL_GAMMA, Tones, check_gamma
from mbitool.drawing.pictures import FrameChoice, draw_frames
from mbitool.drawing.timing_diagram import excerpt_diagram
from mbitool.errors import MbitoolError, quoted
from mbitool.files.output import Output, is_stream, refuse_inputs, replace_file, suffix_of
from mbitool.files.source import Readable, path_behind
from mbitool.outcome import Setup
from mbitool.pipeline.capture import CaptureOptions, Generated, time_range
from mbitool.pipeline.flags import with_layout
from mbitool.pipeline.opening import about_unused_range, open_result, with_waveform
from mbitool.report.document import Part, Picture, write_document
from mbitool.report.document.pictures import picture_bytes
from mbitool.report.waveform.diagram import timing_svg
from mbitool.units import counted

_USUAL_SIZE = 512


@dataclass
class Rendering(Report):
    """Pictures of what a panel would show."""

    setup: Setup
    pictures: list[Tones]
    """Each picture as `[y][x][colour]`, with a pixel per LED, and one colour or three."""
    numbers: list[int]
    """The number in the capture of each picture's frame."""
    notes: list[str]

    def __repr__(self) -> str:
        height, width = self.pictures[0].shape[:2]
        return f"<Rendering: {counted(len(self.pictures), 'picture')} of {width}×{height}>"

    def _parts(self) -> Iterable[Part]:
        for number, picture in zip(self.numbers, self.pictures, strict=True):
            yield from (f"frame {number}, {picture.shape[1]}×{picture.shape[0]}", Picture(picture))

    @entry_point
    def write(
        self, output: Output, format: str | None = None, *, scale: int | None = None, frame_ms: int = 100
    ) -> list[str]:
        """Write one picture, an animated GIF, or numbered pictures. Returns their paths.

        Args:
            output: The path or a binary stream. On a path, several pictures get their frame's number added.
            format: A suffix such as `"png"` or `"gif"`, where the path does not give it.
            scale: Pixels to an LED, each way. By default the picture is about 512 across.
            frame_ms: The milliseconds for which a GIF shows each picture.
        """
        stem, suffix = os.path.splitext(path_behind(output) or "")
        to_stream = is_stream(output)
        if format:
            suffix = f".{format.lstrip('.')}"
        elif to_stream:
            suffix = suffix or ".png"
        scale = max(_USUAL_SIZE // max(self.pictures[0].shape[:2]), 1) if scale is None else scale
        files: dict[Output, list[Tones]] = {output: self.pictures}
        if len(self.pictures) > 1 and suffix.lower() != ".gif" and not to_stream:
            files = {
                f"{stem}-{number:04d}{suffix}": [picture]
                for number, picture in zip(self.numbers, self.pictures, strict=True)
            }
        for name in files:
            refuse_inputs(name)
        for name, pictures in files.items():
            data = picture_bytes(pictures, suffix, scale, frame_ms)
            with replace_file(name) as stream:
                stream.write(data)
        return [path for each in files if (path := path_behind(each))]

    def preview(self, out: TextIO) -> None:
        """Show the pictures on the text stream `out`: in colour on a terminal, and as shades elsewhere."""
        write_document(out, self._parts())


@entry_point
def render(
    capture: Readable | Generated | Decoded,
    *,
    frame: FrameChoice = "last",
    layout: Layout | None = None,
    gamma: float = USUAL_GAMMA,
    brighten: bool = False,
    data: bool = False,
    **options: Unpack[CaptureOptions],
) -> Rendering:
    """Draw the light that the panel would give: black where it is dark. What a partial frame lacks is magenta.

    Args:
        capture: A capture, an `Encoding`, a `Decoded`, or the JSON that a decoding wrote.
        frame: The number of a frame from 0, `"last"` for the last whole one, or `"all"`.
        layout: How the picture lies on the panel.
        gamma: Between the light and the picture's tones. 1 is linear.
        brighten: Scale the light so that the brightest LED is at full.
        data: Draw what was latched, even where the panel is dark.
        **options: How to read and decode it; see `CaptureOptions`.

    Example:
        >>> rendering = mbitool.render("fixtures/rings.sr")
        >>> rendering.pictures[0].shape
        (16, 32, 3)
        >>> rendering.write("panel.png", scale=8)
        ['panel.png']
    """
    check_gamma(gamma)
    panel, options = with_layout(options, layout)
    result = open_result(capture, options)
    notes = about_unused_range(result, options)
    pictures = draw_frames(result, frame, panel, gamma, notes, brighten=brighten, data=data)
    return Rendering(result.setup, list(pictures.values()), list(pictures), notes)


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


@entry_point
def view(
    capture: Readable | Generated,
    output: Output,
    *,
    layout: Layout | None = None,
    gamma: float = USUAL_GAMMA,
    **options: Unpack[CaptureOptions],
) -> list[str]:
    """Write one HTML file with the verdict, the waveform and the picture. It needs no network. Returns the warnings.

    Args:
        capture: A path, `"-"` for standard input, an open file, a `Capture` or an `Encoding`.
        output: The path or stream for the page.
        layout: How the picture lies on the panel.
        gamma: Between the light and the picture's tones. 1 is linear.
        **options: How to read and decode it; see `CaptureOptions`.

    Example:
        >>> mbitool.view("fixtures/rings.sr", "rings.html")
        []
    """
    from mbitool.drawing.view_data import view_data  # `render` and `diagram` need not wait for these
    from mbitool.report.view import html_page

    check_gamma(gamma)
    pipeline = with_waveform(open_result(capture, with_layout(options, layout)[1]), "show")
    refuse_inputs(output)
    data = view_data(pipeline, gamma)
    with replace_file(output) as stream:
        stream.write(html_page(data).encode())
    return [*pipeline.setup.input_warnings, *filter(None, [data["cut"]])]
