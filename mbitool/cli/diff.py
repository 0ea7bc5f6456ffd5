from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal
from mbitool.files.output import Output


@options.command("diff")
@click.argument("a", type=options.FILE)
@click.argument("b", type=options.FILE)
@click.option("--pixels", is_flag=True, help="Compare the whole frames too, in order.")
@click.option(
    "--ignore",
    "skip",
    metavar="ASPECT",
    multiple=True,
    help="Leave out lit, chip, chain, lanes, edge, startup, commands, registers, latches, le, gclks, rows, oe, "
    "rates, pauses or pixels.",
)
@options.report("text", "json")
@options.decoding
@options.pairs("--pin-a", metavar="ROLE=CHANNEL", help="Like --pin, for A alone.")
@options.pairs("--pin-b", metavar="ROLE=CHANNEL", help="Like --pin, for B alone.")
def command(
    a: str, b: str, out: Output, format: str, pin_a: dict[str, str], pin_b: dict[str, str], **given: Any
) -> int:
    """Show what one controller does that another does not.

    A and B are captures, or the JSON that decode wrote. The exit status is 1 if they differ.

    \b
    Examples:
      mbitool diff working.sr mine.csv
      mbitool diff golden.json sim.vcd --pixels --ignore rates
    """
    with terminal.progress_bar() as progress:
        own_a, own_b = (mbitool.CaptureOptions(pins=given["pins"] | pins) for pins in (pin_a, pin_b))
        comparison = mbitool.diff(a, b, a_options=own_a, b_options=own_b, progress=progress, **given)
    comparison.write(out, format)
    terminal.warn(comparison.a.input_warnings + comparison.b.input_warnings)
    return 1 if comparison.differences else 0
