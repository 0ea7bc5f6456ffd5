from typing import Any

import click

import mbitool
from mbitool.cli import options
from mbitool.files.output import Output


@options.command("plan")
@options.named_chip
@options.size("The panel's pixels, as in 64x32.")
@options.group(
    "What it must do",
    click.option("--fps", default="60", metavar="N", help="Frames a second (default: 60)."),
    click.option("--refresh", metavar="FREQ", help="The lowest refresh rate that will do, as in 1920Hz."),
    click.option("--current", metavar="I[,I,I]", help="Of an output, as in 5mA; or for red, green and blue."),
)
@options.group(
    "What is already decided",
    options.pairs("--set", "settings", metavar="FIELD=VALUE", help="A field, as in scan_lines=16."),
    click.option("--bits", type=int, metavar="N", help="The grey-scale depth."),
    click.option("--clock", metavar="FREQ", help="The data clock."),
    click.option("--gclk", metavar="FREQ", help="The rate of GCLK."),
    click.option("--lanes", type=int, default=48, metavar="N", help="The most data lanes (default: 48)."),
    options.vdd,
)
@options.group(
    "Heat",
    click.option("--vled", metavar="V[,V,V]", help="The LEDs' supply voltage."),
    click.option("--vf", metavar="V[,V,V]", help="The LEDs' forward voltage."),
    click.option("--package", metavar="NAME", help="The chip's package, as in GP (default: all)."),
    click.option("--ambient", type=float, default=25, metavar="DEGREES", help="Of the air, in Celsius (default: 25)."),
)
@options.report("text", "json")
def command(out: Output, format: str, **given: Any) -> int:
    """Size a board: scan lines, chains, clocks, resistor and heat.

    The designs are listed best first. The exit status is 1 if none works.

    \b
    Examples:
      mbitool plan --chip mbi5155 --size 64x32 --refresh 1920Hz --current 5mA
      mbitool plan mbi6020 --size 300x1 --current 20mA --vled 5 --vf 2.0,3.1,3.1
    """
    if not (given["size"] or given["panel"]):
        raise click.UsageError("Missing option '--size'")
    plan = mbitool.plan(options.take_chip(given), **given)
    plan.write(out, format)
    return 0 if plan else 1
