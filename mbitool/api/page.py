"""`view`, which writes a page for exploring a capture in a browser."""

from typing import Unpack

from mbitool.api.arguments import entry_point
from mbitool.description.layout import Layout
from mbitool.display.tones import USUAL_GAMMA, check_gamma
from mbitool.drawing.view_data import view_data
from mbitool.files.output import Output, refuse_inputs, replace_file
from mbitool.files.source import Readable
from mbitool.pipeline.capture import CaptureOptions, Generated
from mbitool.pipeline.flags import with_layout
from mbitool.pipeline.opening import open_result, with_waveform
from mbitool.report.view import html_page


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
    check_gamma(gamma)
    panel, options = with_layout(options, layout)
    pipeline = with_waveform(open_result(capture, options), "show")
    refuse_inputs(output)
    data = view_data(pipeline, panel.layout, gamma)
    with replace_file(output) as stream:
        stream.write(html_page(data).encode())
    return [*pipeline.setup.input_warnings, *filter(None, [data["cut"]])]
