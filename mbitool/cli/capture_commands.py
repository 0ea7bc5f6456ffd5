"""The subcommands that read a capture."""

import sys
from typing import Any

import click

import mbitool
from mbitool.cli import options, terminal
from mbitool.files.output import Output


@options.command
@options.capture
@click.option("--all", "all_latches", is_flag=True, help="List every data latch, and fold nothing.")
@click.option("--registers", is_flag=True, help="Show only the registers, as text, json, c, rgbmatrix or dmd.")
@options.verbose
@options.report("text", "json", "jsonl", "csv", "c", "rgbmatrix", "dmd")
@options.decoding
@options.judging
def decode(capture: str, registers: bool, verbose: bool, out: Output, format: str, **given: Any) -> None:
    """Show what a capture sent, and what is wrong with it.

    The pins, the chip and the chain length are inferred unless given. CAPTURE may be - for standard input.

    \b
    Examples:
      mbitool decode capture.csv
      mbitool decode panel.sr --chip mbi5153 --pin sdi=D4 --format json
      mbitool decode panel.sr --registers --format c
    """
    decoding = mbitool.stream(capture, **given)
    if registers or format in ("c", "rgbmatrix", "dmd"):
        terminal.warn(decoding.write_registers(out, format, verbose=verbose))
    else:
        decoding.write(out, format, verbose=verbose)
    terminal.warn(decoding.setup.input_warnings)


@options.command
@options.capture
@options.output("Only write this HTML file (default: write a temporary one, and open it).")
@options.expect
@options.decoding
@options.judging
@options.layout
def view(capture: str, output: str | None, **given: Any) -> None:
    """Explore a capture in the browser, from a pixel to its bits.

    The page is one file that needs no server and no network, so it can be attached to a bug report.

    \b
    Examples:
      mbitool view capture.sr
      mbitool view capture.sr -o report.html
    """
    if output:
        terminal.warn(mbitool.view(capture, output, **given))
    else:
        _view_in_a_browser(capture, given)


def _view_in_a_browser(capture: str, given: dict[str, Any]) -> None:
    import shutil  # no other command waits for these
    import tempfile
    import webbrowser
    from pathlib import Path

    path = Path(tempfile.mkdtemp(prefix="mbitool-"), "view.html")
    try:
        terminal.warn(mbitool.view(capture, path, **given))
    except BaseException:
        shutil.rmtree(path.parent, ignore_errors=True)
        raise
    is_open = webbrowser.open(path.as_uri())
    terminal.say("note", f"wrote {path}" + ("" if is_open else "; no browser was found, so open it yourself"))


@options.command
@options.capture
@options.output("The picture to write; a .gif is animated (default: a preview in the terminal).")
@click.option("--frame", type=click.IntRange(0), metavar="N", help="This frame, from 0 (default: the last whole one).")
@click.option("--all", "all_frames", is_flag=True, help="Every frame, as numbered files.")
@click.option("--scale", type=int, metavar="N", help="Pixels to an LED (default: about 512 across).")
@click.option("--brighten", is_flag=True, help="Scale the light so that the brightest LED is at full.")
@click.option("--data", is_flag=True, help="Draw what was latched, even where the panel is dark.")
@options.layout
@options.decoding
def render(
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
    rendering = mbitool.render(capture, **given)
    notes = [f"decoded as {rendering.setup.flags}", *rendering.notes]
    if output is None:
        rendering.preview(sys.stdout)
    elif len(paths := rendering.write(output, scale=scale)) > 1:
        notes.append(f"wrote {paths[0]} to {paths[-1]}")
    for note in notes:
        terminal.say("note", note)
    terminal.warn(rendering.setup.input_warnings)


@options.command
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
def diff(a: str, b: str, out: Output, format: str, pin_a: dict[str, str], pin_b: dict[str, str], **given: Any) -> int:
    """Show what one controller does that another does not.

    A and B are captures, or the JSON that decode wrote. The exit status is 1 if they differ.

    \b
    Examples:
      mbitool diff working.sr mine.csv
      mbitool diff golden.json sim.vcd --pixels --ignore rates
    """
    own_a, own_b = (mbitool.CaptureOptions(pins=given["pins"] | pins) for pins in (pin_a, pin_b))
    comparison = mbitool.diff(a, b, a_options=own_a, b_options=own_b, **given)
    comparison.write(out, format)
    terminal.warn(comparison.a.input_warnings + comparison.b.input_warnings)
    return 1 if comparison.differences else 0


@options.command
@options.capture
@options.output("The SVG to write.", required=True)
@click.option("--format", metavar="SUFFIX", help="svg, to write it under a name with another suffix.")
@options.decoding
@options.judging
def diagram(**given: Any) -> None:
    """Draw a timing diagram with words, LE clocks and findings.

    It shows the stretch from --start to --end, by default the first hundred or so clocks.

    \b
    Example:
      mbitool diagram capture.csv -o write.svg --start 1.9ms --end 1.96ms
    """
    mbitool.diagram(**given)


@options.command
@click.argument("source", type=options.FILE)
@click.option(
    "--picture", type=options.FILE, metavar="FILE", help="What the captured panel showed, to find the pixel order."
)
@options.report("text", "toml", "json", "rgbmatrix", "dmd")
@options.placing
@options.decoding
def panel(source: str, out: Output, format: str, **given: Any) -> None:
    """Make a panel file or library flags from a capture or a seller's file.

    SOURCE is a capture, a stored decoding, a panel file, a NovaStar .rcfgx, or a .profiles catalogue, which is
    listed unless --entry picks from it.

    \b
    Examples:
      mbitool panel seller.rcfgx --format rgbmatrix
      mbitool panel card.sr --picture shown.png -o panel.toml
      mbitool panel fm6363.profiles --entry 2 --size 128x64
    """
    terminal.warn(mbitool.panel(source, **given).write(out, format))


@options.command
@click.argument("capture", type=options.FILE, required=False)
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@click.option("--list-rules", is_flag=True, help="List the rules instead of checking.")
@options.expect
@options.verbose
@options.report("text", "json", "junit", "github")
@options.judging
@options.decoding
@options.placing
def check(
    capture: str | None, strict: bool, list_rules: bool, verbose: bool, out: Output, format: str, **given: Any
) -> int:
    """Hold a capture or a simulation against the datasheet.

    The exit status is 1 if there are errors. What the capture cannot decide is listed as not checked.

    \b
    Examples:
      mbitool check capture.csv --vdd 3.3
      mbitool check sim.vcd --panel panel.toml --expect picture.png
      mbitool check sim.vcd --chip mbi5155 --strict --format junit > report.xml
    """
    if list_rules:
        mbitool.list_rules(out, format)
        return 0
    if capture is None:
        raise click.UsageError("Missing argument 'CAPTURE'")
    decoding = mbitool.stream(capture, **given)
    passed = decoding.write_verdict(out, format, strict=strict, verbose=verbose)
    terminal.warn(decoding.setup.input_warnings)
    return 0 if passed else 1


@options.command
@options.capture
@options.report("text", "json")
@options.reading
def info(capture: str, out: Output, format: str, **given: Any) -> None:
    """Show a capture's format, duration, resolution and channels.

    \b
    Example:
      mbitool info capture.kvdat
    """
    facts = mbitool.info(capture, **given)
    facts.write(out, format)
    terminal.warn(facts.input_warnings)


@options.command
@options.capture
@options.output("The file to write: .sr, .vcd or .csv.", required=True)
@click.option("--format", metavar="SUFFIX", help="The format, where the file's suffix does not give it.")
@click.option("--channels", metavar="LIST", multiple=True, help="Keep only these channels, as in CLK,LAT,@5.")
@click.option("--force", is_flag=True, help="Write a .sr even if it has over two billion samples.")
@click.option("--annotate", is_flag=True, help="Add commands, words and findings to a VCD, as string signals.")
@options.decoding
@options.judging
def convert(channels: tuple[str, ...], **given: Any) -> None:
    """Save a capture as .sr, VCD or CSV.

    \b
    Examples:
      mbitool convert panel.kvdat -o panel.sr
      mbitool convert in.sr -o part.vcd --start 1ms --end 2ms --channels CLK,LAT
      mbitool convert panel.sr --annotate -o panel.vcd
    """
    if not given["annotate"]:
        for name in mbitool.CaptureOptions.__optional_keys__ - mbitool.ReadingOptions.__optional_keys__:
            if given.pop(name, None):
                raise click.UsageError("the options for decoding go only with --annotate")
    picked = [channel for group in channels for channel in group.split(",")]
    terminal.warn(mbitool.convert(channels=picked, **given))
