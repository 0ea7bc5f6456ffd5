import click

import mbitool
from mbitool.cli import options
from mbitool.files.output import Output


@options.command("chips")
@click.argument("chip", required=False, shell_complete=options.complete_chip)
@options.report("text", "json", "toml", "c", "verilog")
def command(chip: str | None, out: Output, format: str) -> None:
    """List the chips, or one chip's commands, registers and limits.

    \b
    Examples:
      mbitool chips mbi5155
      mbitool chips mbi5155 --format c -o mbi5155.h
      mbitool chips mbi5155 --format verilog -o mbi5155.v
    """
    mbitool.list_chips(out, chip, format)
