import sys
from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal


@click.command("config")
@options.chip("The chip.", required=True)
@options.settings
@click.option("--gclk", metavar="FREQ", help="The GCLK rate, for the refresh rate.")
@options.report_format("text", "json", "c")
def command(format: str, **given: Any) -> None:
    """Build or explain register words, and work out the current.

    \b
    Examples:
      mbitool config --chip mbi5155 --set scan_lines=16 --set gain=50%
      mbitool config --chip mbi5153 --register cfg1=0xD30F --rext 3k
      mbitool config --chip mbi5025 --set current=20mA
    """
    configuration = mbitool.configure(**given)
    configuration.write(sys.stdout, format)
    terminal.warn(configuration.warnings)
