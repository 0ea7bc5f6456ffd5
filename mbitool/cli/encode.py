from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal

_FORMATS = ("txt", "csv", "vcd", "sr", "bin", "h", "mem", "spi", "svg")


@options.command("encode")
@click.argument("inputs", metavar="[INPUT]...", type=options.FILE, nargs=-1)
@options.chip("The chip (a capture names its own).")
@options.panel
@click.option("--like", type=options.FILE, metavar="CAPTURE", help="Drive the panel as this capture's controller does.")
@options.chain
@options.group(
    "What to send",
    click.option("--pattern", metavar="NAME[:COLOUR]", help="A test picture: solid, gradient or walk."),
    options.size("The size of the pattern, or of the panel with --like or --panel."),
    click.option("--pad", is_flag=True, help="Add black to a picture that does not fill the chips."),
    click.option("--bits", type=int, metavar="N", help="The grey-scale depth, or the bit planes of a plain panel."),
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
    click.option("--clock", metavar="FREQ", help="The data clock (default: 10MHz; MBI6020: 5MHz)."),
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
def command(inputs: tuple[str, ...], output: str, format: str | None, **given: Any) -> None:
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
    layout = options.take_layout(given)
    encoding = mbitool.encode(*inputs, layout=layout, **given)
    for remark in encoding.notes:
        terminal.say("note", remark)
    terminal.warn(encoding.warnings)
    with terminal.progress_bar() as progress:
        note = encoding.write(output, format, progress=None if output == "-" else progress, **writing)
    if note:
        terminal.say("note", note)
