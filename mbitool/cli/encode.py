import re
from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal
from mbitool.errors import quoted

_FORMATS = ("txt", "csv", "vcd", "sr", "bin", "h", "mem", "spi", "svg")


def _parse_size(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[int, int] | None:
    match = re.fullmatch(r"(\d{1,6})[x×](\d{1,6})", (text or "").lower())
    if text and not match:
        raise click.BadParameter(f"{quoted(text)} is not a size like 64x32")
    return match and (int(match[1]), int(match[2]))


@click.command("encode")
@click.argument("inputs", metavar="[INPUT]...", type=options.FILE, nargs=-1)
@options.chip("The chip (a replay names its own).")
@options.output(f"The file to write: .{', .'.join(_FORMATS)} (default: a listing).", default="-")
@click.option("--format", metavar="SUFFIX", help="The format, where the file's suffix does not give it.")
@options.chain
@options.settings
@click.option("--bits", type=int, metavar="N", help="The grey-scale depth, such as 10 on the MBI6020.")
@click.option("--dot-correction", metavar="A,B,C|FILE", help="MBI6020 dot correction, for all chips or for each.")
@click.option(
    "--command",
    "commands",
    metavar="NAME",
    multiple=True,
    help="Send reset, read, read_cfg1, detect, vsync or the like.",
)
@click.option(
    "--no-config", "send_configuration", flag_value=False, default=True, help="Leave the register writes out."
)
@click.option("--clock", metavar="FREQ", help="The data clock (default: 10MHz; MBI6020: 5MHz).")
@click.option("--samplerate", metavar="FREQ", help="The rate of the samples (default: 2 a clock; in .sr, 8).")
@click.option("--light", is_flag=True, help="Add what lights the panel: GCLK and row lines, or OE.")
@click.option("--gclk", metavar="FREQ", help="Like --light, with this GCLK rate.")
@click.option("--hold", metavar="TIME", help="Like --light, showing each frame this long.")
@options.rows
@click.option("--like", type=options.FILE, metavar="CAPTURE", help="Drive the panel as this capture's controller does.")
@click.option("--pattern", metavar="NAME[:COLOUR]", help="A test picture: solid, gradient or walk.")
@click.option(
    "--size", metavar="WxH", callback=_parse_size, help="The pattern's size (default: one band of the chain)."
)
@options.layout
@options.pairs("--bit", "pin_bits", metavar="PIN=BIT", help="A pin's bit in .bin, .h and .mem words.")
@click.option("--word-bits", type=int, metavar="N", help="Their width: 8, 16, 32 or 64 (default: the least).")
@click.option("--name", default="mbitool_waveform", metavar="NAME", help="The C array's name.")
@click.option("--start", metavar="TIME", help="Where an .svg begins.")
@click.option("--end", metavar="TIME", help="Where an .svg stops.")
def command(inputs: tuple[str, ...], output: str, format: str | None, pin_bits: dict[str, str], **given: Any) -> None:
    """Turn settings, frames and pictures into a waveform.

    An INPUT is a frame as JSON or CSV, a picture, or the JSON that decode wrote. With none, only the configuration is
    sent. A comma list in --set or --register gives a value for each lane.

    \b
    Examples:
      mbitool encode --chip mbi5155 frame.csv --set gain=50% -o frame.vcd
      mbitool encode --chip mbi5155 picture.png --light -o panel.h
      mbitool encode --like card.kvdat picture.png -o panel.h
      mbitool encode --chip mbi6020 --chain 4 --pattern solid:red --format spi
      mbitool encode --chip mbi5250 --chain 2 --command detect
    """
    writing = {key: given.pop(key) for key in ("word_bits", "name")}
    start, end, layout = given.pop("start"), given.pop("end"), options.take_layout(given)
    if not all(bit.isdecimal() and len(bit) < 4 for bit in pin_bits.values()):
        raise click.BadParameter("a bit is a number from 0 to 63", param_hint="'--bit'")
    encoding = mbitool.encode(*inputs, layout=layout, **given)
    for remark in encoding.notes:
        terminal.say("note", remark)
    terminal.warn(encoding.warnings)
    if (format or output.rpartition(".")[2]).lower() == "svg":
        mbitool.diagram(
            encoding,
            output,
            format="svg",
            chip=given["chip"] or encoding.chip,
            chain=encoding.chain,
            start=start,
            end=end,
        )
        return
    if start or end:
        raise click.UsageError("--start and --end go only with an .svg")
    with terminal.progress_bar() as progress:
        bits = {pin: int(bit) for pin, bit in pin_bits.items()}
        note = encoding.write(output, format, pin_bits=bits, progress=None if output == "-" else progress, **writing)
    if note:
        terminal.say("note", note)
