import sys
from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal


@click.command("info")
@options.capture
@options.report_format("text", "json")
@options.reading
def command(capture: str, format: str, **given: Any) -> None:
    """Show a capture's format, duration, resolution and channels.

    \b
    Example:
      mbitool info capture.kvdat
    """
    with terminal.progress_bar() as progress:
        facts = mbitool.info(capture, progress=progress, **given)
    facts.write(sys.stdout, format)
    terminal.warn(facts.input_warnings)
