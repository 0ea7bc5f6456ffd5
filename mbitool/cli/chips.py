import sys

import click

import mbitool
from mbitool.cli import options


@click.command("chips")
@click.argument("chip", required=False, shell_complete=options.complete_chip)
@options.report_format("text", "json", "toml")
def command(chip: str | None, format: str) -> None:
    """List the chips, or one chip's commands, registers and limits.

    \b
    Example:
      mbitool chips mbi5155
    """
    mbitool.list_chips(sys.stdout, chip, format)
