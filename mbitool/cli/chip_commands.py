"""The subcommands that start from a chip: to design a board, and to drive it."""

from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal
from mbitool.files.output import Output

_FORMATS = ("txt", "csv", "vcd", "sr", "bin", "h", "mem", "spi", "svg")

_what_to_drive = options.group(
    None,
    options.panel,
    click.option(
        "--like", type=options.FILE, metavar="CAPTURE", help="Drive the panel as this capture's controller does."
    ),
    options.chain,
)
_bits = click.option("--bits", type=int, metavar="N", help="The grey-scale depth, or the bit planes of a plain panel.")
_clock = click.option("--clock", metavar="FREQ", help="The data clock (default: 10MHz; MBI6020: 5MHz).")


@options.command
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
def plan(out: Output, format: str, **given: Any) -> int:
    """Size a board: scan lines, chains, clocks, resistor and heat.

    The designs are listed best first. The exit status is 1 if none works.

    \b
    Examples:
      mbitool plan --chip mbi5155 --size 64x32 --refresh 1920Hz --current 5mA
      mbitool plan mbi6020 --size 300x1 --current 20mA --vled 5 --vf 2.0,3.1,3.1
    """
    if not (given["size"] or given["panel"]):
        raise click.UsageError("Missing option '--size'")
    designs = mbitool.plan(options.take_chip(given), **given)
    designs.write(out, format)
    return 0 if designs else 1


@options.command
@click.argument("chip", required=False, shell_complete=options.complete_chip)
@options.report("text", "json", "toml", "c", "verilog")
def chips(chip: str | None, out: Output, format: str) -> None:
    """List the chips, or one chip's commands, registers and limits.

    \b
    Examples:
      mbitool chips mbi5155
      mbitool chips mbi5155 --format c -o mbi5155.h
      mbitool chips mbi5155 --format verilog -o mbi5155.v
    """
    mbitool.list_chips(out, chip, format)


@options.command
@options.named_chip
@options.settings
@click.option("--gclk", metavar="FREQ", help="The GCLK rate, for the refresh rate.")
@options.report("text", "json", "c")
def config(out: Output, format: str, **given: Any) -> None:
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


@options.command
@click.argument("inputs", metavar="[INPUT]...", type=options.FILE, nargs=-1)
@options.chip("The chip (a capture names its own).")
@_what_to_drive
@options.group(
    "What to send",
    click.option("--pattern", metavar="NAME[:COLOUR]", help="A test picture: solid, gradient or walk."),
    options.size("The size of the pattern, or of the panel with --like or --panel."),
    click.option("--pad", is_flag=True, help="Add black to a picture that does not fill the chips."),
    _bits,
    click.option(
        "--dot-correction", metavar="A,B,C|FILE", help="Dot correction, as on the MBI6020, for all chips or each."
    ),
    click.option(
        "--command",
        "commands",
        metavar="NAME",
        multiple=True,
        help="Send reset, read, read_cfg1, detect, vsync or the like.",
    ),
    click.option(
        "--no-config", "send_configuration", flag_value=False, default=True, help="Leave the register writes out."
    ),
)
@options.settings
@options.group(
    "Clocks and light",
    _clock,
    click.option("--samplerate", metavar="FREQ", help="The rate of the samples (default: 2 a clock; in .sr, 8)."),
    click.option("--light", is_flag=True, help="Add what lights the panel: GCLK and row lines, or OE."),
    click.option("--gclk", metavar="FREQ", help="Like --light, with this GCLK rate."),
    click.option("--hold", metavar="TIME", help="Like --light, showing each frame this long."),
    options.rows,
    options.invert,
)
@options.layout
@options.group(
    "Output",
    options.output(f"The file to write: .{', .'.join(_FORMATS)} (default: a listing).", default="-"),
    click.option("--format", metavar="SUFFIX", help="The format, where the file's suffix does not give it."),
    options.pin_bits("A pin's bit in the words of .bin, .h and .mem."),
    click.option("--name", default="mbitool_waveform", metavar="NAME", help="The C array's name."),
    click.option("--start", metavar="TIME", help="Where an .svg begins."),
    click.option("--end", metavar="TIME", help="Where an .svg stops."),
)
def encode(inputs: tuple[str, ...], output: str, format: str | None, **given: Any) -> None:
    """Turn settings, frames and pictures into a waveform.

    An INPUT is a frame as JSON or CSV, a picture, or a capture to send again. With none, only the configuration is
    sent. A comma list in --set or --register gives a value for each lane.

    \b
    Examples:
      mbitool encode --chip mbi5155 frame.csv --set gain=50% -o frame.vcd
      mbitool encode --chip mbi5155 picture.png --light -o panel.h
      mbitool encode --panel panel.toml picture.png -o panel.h
      mbitool encode --like card.kvdat picture.png -o panel.h
      mbitool encode --chip mbi6020 --chain 4 --pattern solid:red --format spi
      mbitool encode --chip mbi5250 --chain 2 --command detect
    """
    writing = {key: given.pop(key) for key in ("pin_bits", "word_bits", "name", "start", "end")}
    encoding = mbitool.encode(*inputs, **given)
    for remark in encoding.notes:
        terminal.say("note", remark)
    terminal.warn(encoding.warnings)
    with terminal.progress_bar() as progress:
        note = encoding.write(output, format, progress=None if output == "-" else progress, **writing)
    if note:
        terminal.say("note", note)


@options.command
@options.chip("The chip.")
@_what_to_drive
@options.size("The panel's pixels, as in 64x32.")
@click.option("--pad", is_flag=True, help="Keep the outputs black that a panel of this size leaves unused.")
@_bits
@click.option("--dot-correction", metavar="A,B,C|FILE", help="Dot correction, as on the MBI6020.")
@options.settings
@options.group(
    "Clocks and light",
    _clock,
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
def driver(output: str, **given: Any) -> None:
    """Generate a C driver for a microcontroller.

    It has set_pixel, and hands out blocks of pin words, which DMA or a plain loop plays.

    \b
    Examples:
      mbitool driver --panel panel.toml -o panel.c
      mbitool driver --like card.kvdat --port-clock -o panel.c
      mbitool driver --chip mbi5155 --size 64x32 --set scan_lines=16 -o panel.c
      mbitool driver --chip mbi6020 --chain 4 --name strip -o strip.c
    """
    made = mbitool.driver(**given)
    terminal.warn(made.warnings)
    made.write(output)
    for remark in made.notes:
        terminal.say("note", remark)
