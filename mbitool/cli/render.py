import sys
from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal


@options.command("render")
@options.capture
@options.output("The picture to write; a .gif is animated (default: a preview in the terminal).")
@click.option("--frame", type=click.IntRange(0), metavar="N", help="This frame, from 0 (default: the last whole one).")
@click.option("--all", "all_frames", is_flag=True, help="Every frame, as numbered files.")
@click.option("--scale", type=int, metavar="N", help="Pixels to an LED (default: about 512 across).")
@click.option("--brighten", is_flag=True, help="Scale the light so that the brightest LED is at full.")
@click.option("--data", is_flag=True, help="Draw what was latched, even where the panel is dark.")
@options.layout
@options.decoding
def command(
    capture: str, output: str | None, frame: int | None, all_frames: bool, scale: int | None, **given: Any
) -> None:
    """Draw the light that the panel would give.

    \b
    Examples:
      mbitool render capture.sr
      mbitool render capture.sr -o panel.png --scale 4 --brighten
      mbitool render capture.sr -o panel.gif
    """
    otherwise = "all" if all_frames or (output or "").lower().endswith(".gif") else "last"
    given["frame"] = otherwise if frame is None else frame
    layout = options.take_layout(given)
    with terminal.progress_bar() as progress:
        rendering = mbitool.render(capture, layout=layout, progress=progress, **given)
    notes = [f"decoded as {rendering.setup.flags}", *rendering.notes]
    if output is None:
        rendering.preview(sys.stdout)
    elif len(paths := rendering.write(output, scale=scale)) > 1:
        notes.append(f"wrote {paths[0]} to {paths[-1]}")
    for note in notes:
        terminal.say("note", note)
    terminal.warn(rendering.setup.input_warnings)
