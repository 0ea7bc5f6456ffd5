"""The class of every subcommand, and the options that several share, so that they read alike everywhere."""

import re
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import click

import mbitool
from mbitool.cli.terminal import progress_bar
from mbitool.errors import quoted
from mbitool.files.inputs import protecting
from mbitool.files.output import TEXT, format_for, refuse_inputs

Function = TypeVar("Function", bound=Callable[..., Any])

FILE = click.Path(readable=False)
_HEADING = "help_heading"
_LAYOUT_FLAGS = ("order", "mirror", "serpentine", "width", "map", "multiplex", "panels")


class GroupedCommand(click.Command):
    """A subcommand whose `--help` lists its options under headings, and whose output replaces no file they name."""

    def invoke(self, ctx: click.Context) -> Any:
        with protecting(ctx.params.items()):
            refuse_inputs("-")  # a shell can send our output into a file that we read, as in `decode a.csv >> a.csv`
            return super().invoke(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                groups.setdefault(getattr(parameter, _HEADING, "Options"), []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def command(function: Callable[..., Any]) -> GroupedCommand:
    return click.command(cls=GroupedCommand)(function)


def group(heading: str | None, *decorators: Callable[[Any], Any]) -> Callable[[Function], Function]:
    """One decorator made of several. The options that they add go under the `heading`, unless they have one."""

    def apply(function: Any) -> Any:
        before = len(getattr(function, "__click_params__", ()))
        for decorator in reversed(decorators):
            function = decorator(function)
        for parameter in function.__click_params__[before:] if heading else ():
            vars(parameter).setdefault(_HEADING, heading)
        return function

    return apply


def _split_pairs(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise click.BadParameter(f"{quoted(text)} is not {param.metavar}")
        if found.setdefault(name.lower(), value) != value:
            raise click.BadParameter(f"{quoted(name)} is given twice")
    return found


def pairs(*names: str, metavar: str, help: str) -> Callable[[Function], Function]:
    return click.option(*names, metavar=metavar, multiple=True, callback=_split_pairs, help=help)


def complete_chip(ctx: click.Context, param: click.Parameter, start: str) -> list[str]:
    return [name for name in mbitool.chip_names() if name.startswith(start.lower())]


def chip(help: str) -> Callable[[Function], Function]:
    return click.option("--chip", metavar="CHIP", shell_complete=complete_chip, help=help)


panel = group(
    None,
    click.option(
        "--panel",
        type=FILE,
        metavar="FILE",
        help="What is on the bench: a panel file, a .rcfgx or a catalogue. Flags win over it.",
    ),
    click.option("--entry", type=int, metavar="N", help="The entry of a .profiles catalogue, from 1."),
)

named_chip = group(
    None,
    click.argument("chip_argument", metavar="[CHIP]", required=False, shell_complete=complete_chip),
    chip("The chip, where it is not given as CHIP."),
    panel,
)


def take_chip(given: dict[str, Any]) -> str | None:
    names = {name for name in (given.pop("chip_argument"), given.pop("chip")) if name}
    if not names and given["panel"]:
        return None
    if len(names) != 1:
        raise click.UsageError(
            "Two chips are named" if names else "No chip is named; give --chip, as in --chip mbi5155"
        )
    return str(names.pop())


def report(*formats: str) -> Callable[[Function], Function]:
    """The options `--format`, `--json` and `-o`, which reach the command as its `out` and its `format`."""

    def resolved(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def run(output: str | None, format: str | None, json: bool, **given: Any) -> Any:
            if json and format not in (None, "json"):
                raise click.UsageError(f"--json contradicts --format {format}")
            out = sys.stdout if output in (None, "-") else output
            return function(out=out, format=format_for(out, "json" if json else format or TEXT, formats), **given)

        return run

    kind = click.Choice(formats, case_sensitive=False)
    return group(
        "Output",
        click.option("--format", type=kind, help="How to write the result (default: text, or by the suffix of -o)."),
        click.option("--json", is_flag=True, help="Short for --format json."),
        output("Write to this file (default: standard output)."),
        resolved,
    )


def _parse_size(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[int, int] | None:
    match = re.fullmatch(r"(\d{1,6})[x×](\d{1,6})", (text or "").lower())
    if text is not None and not match:
        raise click.BadParameter(f"{quoted(text)} is not a size like 64x32")
    return match and (int(match[1]), int(match[2]))


def size(help: str) -> Callable[[Function], Function]:
    return click.option("--size", metavar="WxH", callback=_parse_size, help=help)


def _split_bits(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> dict[str, int]:
    bits = _split_pairs(ctx, param, texts)
    if not all(bit.isdecimal() and len(bit) < 4 for bit in bits.values()):
        raise click.BadParameter("a bit is a number from 0 to 63")
    return {pin.upper(): int(bit) for pin, bit in bits.items()}


def pin_bits(help: str) -> Callable[[Function], Function]:
    return group(
        None,
        click.option("--bit", "pin_bits", metavar="PIN=BIT", multiple=True, callback=_split_bits, help=help),
        click.option("--word-bits", type=int, metavar="N", help="Their width: 8, 16, 32 or 64 (default: the least)."),
    )


def output(help: str, **settings: Any) -> Callable[[Function], Function]:
    return click.option("-o", "--output", metavar="FILE", type=FILE, help=help, **settings)


def _with_progress_bar(function: Callable[..., Any]) -> Callable[..., Any]:
    """The command with an argument `progress`, which shows a bar on a terminal."""

    @wraps(function)
    def run(**given: Any) -> Any:
        with progress_bar() as progress:
            return function(progress=progress, **given)

    return run


def _with_layout(function: Callable[..., Any]) -> Callable[..., Any]:
    """The command with one argument `layout` in place of the flags that make it up."""

    @wraps(function)
    def run(**given: Any) -> Any:
        layout = mbitool.Layout(**{key: given.pop(key) for key in _LAYOUT_FLAGS})
        return function(layout=layout, **given)

    return run


capture = click.argument("capture", type=FILE)
chain = click.option("--chain", type=int, metavar="N", help="Chips on each data line (default: inferred).")
vdd = click.option("--vdd", metavar="VOLTS", help="The supply whose limits apply (default: the higher).")
rows = click.option(
    "--rows", metavar="SCHEME", help="How rows are selected: binary, one-hot, token, reload, reload-low or banked."
)
invert = click.option(
    "--invert", metavar="ROLE,...", help="Pins whose sense is opposite to the chips', such as oe,sdi on HUB12."
)
gamma = click.option(
    "--gamma", type=float, default=2.2, metavar="G", help="Between tones and light; 1 is linear (default: 2.2)."
)

settings = group(
    "Registers",
    pairs(
        "--set", "settings", metavar="FIELD=VALUE", help="Set a field, as in scan_lines=16, gain=50% or current=5mA."
    ),
    pairs("--register", "registers", metavar="NAME=WORD", help="Start from this word, as in cfg1=0x0F2B."),
    click.option("--rext", metavar="OHMS", help="The current-setting resistor, as in 3k."),
    vdd,
)

reading = group(
    "Reading the file",
    click.option(
        "--samplerate",
        metavar="FREQ",
        help="The rate at which the file was sampled, as in 24MHz. It wins over the file.",
    ),
    click.option("--threshold", metavar="VOLTS", help="The logic threshold for a scope's volts (default: automatic)."),
    click.option("--start", metavar="TIME", help="Begin at this time, as in 1.5ms."),
    click.option("--end", metavar="TIME", help="Stop at this time, or this long after --start, as in +20us."),
    pin_bits("Read a raw DMA buffer, in whose words this pin has this bit."),
    _with_progress_bar,
)

decoding = group(
    "Chip and pins",
    chip("The chip, generic, or a table of your own as FILE.toml (default: inferred)."),
    panel,
    size("The panel's pixels, as in 64x32."),
    chain,
    pairs(
        "--pin",
        "pins",
        metavar="ROLE=CHANNEL",
        help="A pin's channel, by name or as @3, or none. Roles: dclk, le, sdi, gclk, oe, sdo, rows. "
        "sdi and rows take a comma list.",
    ),
    click.option(
        "--edge",
        type=click.Choice(["rising", "falling", "both"], case_sensitive=False),
        help="The clock edge to read at (default: the chip's).",
    ),
    click.option(
        "--sample-offset", metavar="TIME", help="Read this long after the edge, as in 20ns; negative is before."
    ),
    rows,
    invert,
    reading,
)

judging = group(
    "Rules",
    vdd,
    click.option("--from-power-on", is_flag=True, help="The capture starts at power-on, with default registers."),
    click.option("--ignore", metavar="RULE", multiple=True, help="Leave out a rule's findings."),
)

verbose = click.option(
    "-v", "--verbose", is_flag=True, help="Show the evidence, all assumptions, and the pins as flags."
)
expect = click.option(
    "--expect", type=FILE, metavar="PICTURE", help="Compare the light with the picture that the panel should show."
)

_PLACING = "How the picture lies on the panel"
placing = group(
    _PLACING,
    click.option(
        "--order", metavar="COLOURS", help="The colours of a band's lanes, as in grb; or grey (default: rgb)."
    ),
    click.option("--mirror", metavar="AXES", help="Flip the picture in x, y or xy."),
    click.option("--serpentine", is_flag=True, help="Every second row runs right to left."),
    click.option(
        "--width", type=int, metavar="PIXELS", help="The length of a row, where a chain is folded into several."
    ),
    click.option(
        "--multiplex",
        metavar="BLOCK:ORDER",
        help="An outdoor panel's pixel order, as in 32:1,0 or 8:0r,1; or hzeller:N.",
    ),
    click.option("--panels", metavar="CxR[:serpentine]", help="Columns and rows of chained panels, as in 2x2."),
    click.option("--map", type=FILE, metavar="FILE", help="A CSV with each pixel's number in the default layout."),
    _with_layout,
)
layout = group(_PLACING, gamma, placing)
