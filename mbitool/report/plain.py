"""A report as plain lines, for a pipe or a file."""

from collections.abc import Iterable, Iterator
from typing import TextIO

from mbitool.errors import printable
from mbitool.report.document import Line, Part, Picture, Table, Verbatim


def write_parts(out: TextIO, parts: Iterable[Part]) -> None:
    out.writelines(line + "\n" for part in parts for line in _lines(part))


def _lines(part: Part) -> Iterable[str]:
    match part:
        case Line(lead, text):
            return [printable(lead + text).rstrip()]
        case Verbatim(text) | str(text):
            return [printable(text)]
        case Table():
            return _table_lines(part)
        case Picture(tones):
            from mbitool.report.preview import shaded_lines

            return shaded_lines(tones, None)


def _table_lines(table: Table) -> Iterator[str]:
    rows = [table.header, *table.rows] if table.header else table.rows
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        yield (" " * table.indent + "  ".join(map(str.ljust, row, widths))).rstrip()
