"""A report on a terminal, through rich: wrapped to its width, and in colour where that is wanted.

Everything goes to rich as `Text`, so that a name from a user's file is never taken for markup.
"""

from collections.abc import Iterable
from typing import TextIO

from rich import table
from rich.color import Color
from rich.console import Console
from rich.padding import Padding
from rich.style import Style
from rich.text import Text

from mbitool.errors import printable
from mbitool.report.document import Line, Part, Picture, Table, Verbatim

_STYLES = {"error": "bold red", "warning": "bold yellow", "note": "cyan", "good": "bold green", "heading": "bold"}
_NARROWEST_TEXT = 24


class _Console(Console):
    """A console of rich that leaves a closed pipe to its caller."""

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # rich would end the process with status 1, which here means that a check failed


def write_parts(out: TextIO, parts: Iterable[Part]) -> None:
    console = _Console(file=out, highlight=False, markup=False, emoji=False)
    if console.no_color:  # rich would keep bold
        console = _Console(file=out, color_system=None)
    for part in parts:
        match part:
            case str():
                console.print(Text(printable(part)))
            case Verbatim(text):
                console.print(Text(printable(text)), soft_wrap=True)
            case Line():
                _write_line(console, part)
            case Table():
                _write_table(console, part)
            case Picture():
                _write_picture(console, part)


def _write_line(console: Console, line: Line) -> None:
    lead = printable(line.lead)
    whole = Text(lead + printable(line.text))
    if line.emphasis and (start := whole.plain.find(printable(line.emphasis[0]))) >= 0:
        whole.stylize(_STYLES[line.emphasis[1]], start, start + len(printable(line.emphasis[0])))
    if whole.cell_len <= console.width or len(lead) > console.width - _NARROWEST_TEXT or not lead:
        console.print(whole)
        return
    grid = table.Table.grid()
    grid.add_column(width=len(lead), no_wrap=True)
    grid.add_column(overflow="fold")
    grid.add_row(whole[: len(lead)], whole[len(lead) :])
    console.print(grid)


def _write_table(console: Console, part: Table) -> None:
    if not part.rows:
        return
    drawn = table.Table(box=None, show_header=bool(part.header), pad_edge=False, header_style=_STYLES["heading"])
    for title in part.header or [""] * len(part.rows[0]):
        drawn.add_column(Text(title), overflow="fold")
    for row in part.rows:
        drawn.add_row(*(Text(printable(str(cell))) for cell in row))
    console.print(Padding.indent(drawn, part.indent))


def _write_picture(console: Console, picture: Picture) -> None:
    from mbitool.report.document.pictures import row_pairs, shaded_lines

    if console.color_system is None:
        for line in shaded_lines(picture.tones, console.width):
            console.print(Text(line), soft_wrap=True)
        return
    for upper, lower in row_pairs(picture.tones, console.width):
        colours = zip(upper.tolist(), lower.tolist(), strict=True)
        cells = (("▀", Style(color=Color.from_rgb(*top), bgcolor=Color.from_rgb(*bottom))) for top, bottom in colours)
        console.print(Text.assemble(*cells), soft_wrap=True)
