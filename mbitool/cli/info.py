from typing import Any

import mbitool
from mbitool.cli import options, terminal
from mbitool.files.output import Output


@options.command("info")
@options.capture
@options.report("text", "json")
@options.reading
def command(capture: str, out: Output, format: str, **given: Any) -> None:
    """Show a capture's format, duration, resolution and channels.

    \b
    Example:
      mbitool info capture.kvdat
    """
    with terminal.progress_bar() as progress:
        facts = mbitool.info(capture, progress=progress, **given)
    facts.write(out, format)
    terminal.warn(facts.input_warnings)
