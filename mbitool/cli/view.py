import os
import shutil
import tempfile
import webbrowser
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import mbitool
from mbitool.cli import options, terminal


@options.command("view")
@options.capture
@options.output("Only write this HTML file (default: write a temporary one, and open it).")
@options.expect
@options.decoding
@options.judging
@options.layout
def command(capture: str, output: str | None, **given: Any) -> None:
    """Explore a capture in the browser, from a pixel to its bits.

    The page is one file that needs no server and no network, so it can be attached to a bug report.

    \b
    Examples:
      mbitool view capture.sr
      mbitool view capture.sr -o report.html
    """
    layout = options.take_layout(given)
    with ExitStack() as on_failure:
        path = output or os.path.join(tempfile.mkdtemp(prefix="mbitool-"), "view.html")
        if not output:
            on_failure.callback(shutil.rmtree, os.path.dirname(path), ignore_errors=True)
        with terminal.progress_bar() as progress:
            terminal.warn(mbitool.view(capture, path, layout=layout, progress=progress, **given))
        on_failure.pop_all()
    if output is None:
        is_open = webbrowser.open(Path(path).as_uri())
        terminal.say("note", f"wrote {path}" + ("" if is_open else "; no browser was found, so open it yourself"))
