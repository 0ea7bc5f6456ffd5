from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal
from mbitool.files.output import Output


@options.command("decode")
@options.capture
@click.option("--all", "all_latches", is_flag=True, help="List every data latch, and fold nothing.")
@click.option("--registers", is_flag=True, help="Show only the registers, as text, json, c, rgbmatrix or dmd.")
@options.verbose
@options.report("text", "json", "jsonl", "csv", "c", "rgbmatrix", "dmd")
@options.decoding
@options.judging
def command(capture: str, registers: bool, verbose: bool, out: Output, format: str, **given: Any) -> None:
    """Show what a capture sent, and what is wrong with it.

    The pins, the chip and the chain length are inferred unless given. CAPTURE may be - for standard input.

    \b
    Examples:
      mbitool decode capture.csv
      mbitool decode panel.sr --chip mbi5153 --pin sdi=D4 --format json
      mbitool decode panel.sr --registers --format c
    """
    with terminal.progress_bar() as progress:
        decoding = mbitool.stream(capture, progress=progress, **given)
        if registers or format in ("c", "rgbmatrix", "dmd"):
            terminal.warn(decoding.write_registers(out, format, verbose=verbose))
        else:
            decoding.write(out, format, verbose=verbose)
    terminal.warn(decoding.setup.input_warnings)
