from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal
from mbitool.files.output import Output


@options.command("panel")
@click.argument("source", type=options.FILE)
@click.option(
    "--picture", type=options.FILE, metavar="FILE", help="What the captured panel showed, to find the pixel order."
)
@options.report("text", "toml", "json", "rgbmatrix", "dmd")
@options.placing
@options.decoding
def command(source: str, out: Output, format: str, **given: Any) -> None:
    """Make a panel file or library flags from a capture or a seller's file.

    SOURCE is a capture, a stored decoding, a panel file, a NovaStar .rcfgx, or a .profiles catalogue, which is
    listed unless --entry picks from it.

    \b
    Examples:
      mbitool panel seller.rcfgx --format rgbmatrix
      mbitool panel card.sr --picture shown.png -o panel.toml
      mbitool panel fm6363.profiles --entry 2 --size 128x64
    """
    layout = options.take_layout(given)
    with terminal.progress_bar() as progress:
        panel = mbitool.panel(source, layout=layout, progress=progress, **given)
    terminal.warn(panel.write(out, format))
