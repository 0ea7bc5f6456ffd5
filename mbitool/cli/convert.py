from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal


@options.command("convert")
@options.capture
@options.output("The file to write: .sr, .vcd or .csv.", required=True)
@click.option("--format", metavar="SUFFIX", help="The format, where the file's suffix does not give it.")
@click.option("--channels", metavar="LIST", multiple=True, help="Keep only these channels, as in CLK,LAT,@5.")
@click.option("--force", is_flag=True, help="Write a .sr even if it has over two billion samples.")
@click.option("--annotate", is_flag=True, help="Add commands, words and findings to a VCD, as string signals.")
@options.decoding
@options.judging
def command(channels: tuple[str, ...], **given: Any) -> None:
    """Save a capture as .sr, VCD or CSV.

    \b
    Examples:
      mbitool convert panel.kvdat -o panel.sr
      mbitool convert in.sr -o part.vcd --start 1ms --end 2ms --channels CLK,LAT
      mbitool convert panel.sr --annotate -o panel.vcd
    """
    if not given["annotate"]:
        for name in mbitool.CaptureOptions.__optional_keys__ - mbitool.ReadingOptions.__optional_keys__:
            if given.pop(name, None):
                raise click.UsageError("the options for decoding go only with --annotate")
    with terminal.progress_bar() as progress:
        picked = [channel for group in channels for channel in group.split(",")]
        warnings = mbitool.convert(channels=picked, progress=progress, **given)
    terminal.warn(warnings)
