from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal


@options.command("driver")
@options.chip("The chip.")
@options.panel
@click.option("--like", type=options.FILE, metavar="CAPTURE", help="Drive the panel as this capture's controller does.")
@options.chain
@options.size("The panel's pixels, as in 64x32.")
@click.option("--pad", is_flag=True, help="Keep the outputs black that a panel of this size leaves unused.")
@click.option("--bits", type=int, metavar="N", help="The grey-scale depth, or the bit planes of a plain panel.")
@click.option("--dot-correction", metavar="A,B,C|FILE", help="Dot correction, as on the MBI6020.")
@options.settings
@options.group(
    "Clocks and light",
    click.option("--clock", metavar="FREQ", help="The data clock (default: 10MHz; MBI6020: 5MHz)."),
    click.option("--port-clock", is_flag=True, help="The port makes the data clock, so a word is one whole clock."),
    click.option("--gclk", metavar="FREQ", help="The rate of GCLK."),
    click.option("--hold", metavar="TIME", help="Show each picture for at least this long."),
    options.rows,
    options.invert,
)
@options.layout
@options.group(
    "Output",
    options.output("The source to write, as in panel.c. The header goes beside it.", required=True),
    options.pin_bits("A pin's bit in the words."),
    click.option("--name", default="panel", metavar="NAME", help="The prefix of the names in C (default: panel)."),
)
def command(output: str, **given: Any) -> None:
    """Generate a C driver for a microcontroller.

    It has set_pixel, and hands out blocks of pin words, which DMA or a plain loop plays.

    \b
    Examples:
      mbitool driver --panel panel.toml -o panel.c
      mbitool driver --like card.kvdat --port-clock -o panel.c
      mbitool driver --chip mbi5155 --size 64x32 --set scan_lines=16 -o panel.c
      mbitool driver --chip mbi6020 --chain 4 --name strip -o strip.c
    """
    layout = options.take_layout(given)
    driver = mbitool.driver(layout=layout, **given)
    terminal.warn(driver.warnings)
    driver.write(output)
    for remark in driver.notes:
        terminal.say("note", remark)
