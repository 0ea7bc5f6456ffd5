from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal
from mbitool.files.output import Output


@options.command("config")
@options.named_chip
@options.settings
@click.option("--gclk", metavar="FREQ", help="The GCLK rate, for the refresh rate.")
@options.report("text", "json", "c")
def command(out: Output, format: str, **given: Any) -> None:
    """Build or explain register words, and work out the current.

    \b
    Examples:
      mbitool config mbi5155 --set scan_lines=16 --set gain=50%,40%,30%
      mbitool config --chip mbi5153 --register cfg1=0xD30F --rext 3k
      mbitool config --chip mbi5025 --set current=20mA
    """
    configuration = mbitool.configure(options.take_chip(given), **given)
    configuration.write(out, format)
    terminal.warn(configuration.warnings)
