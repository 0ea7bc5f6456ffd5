"""A report as a list of parts, which say what it holds. How they look depends on where they are written."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple, TextIO

from mbitool.errors import printable

Emphasis = Literal["error", "warning", "note", "good", "heading"]


class Line(NamedTuple):
    """A line of a report. On a terminal, `text` wraps in the space to the right of `lead`."""

    lead: str
    text: str
    emphasis: tuple[str, Emphasis] | None = None
    """Some words of the line, and how they stand out."""


class Verbatim(NamedTuple):
    """A line that is never wrapped, so that it can be pasted."""

    text: str


class Table(NamedTuple):
    """Rows of cells in a report, which are lined up in columns."""

    header: Sequence[str] | None
    rows: Sequence[Sequence[object]]
    indent: int = 2


class Picture(NamedTuple):
    """A panel's picture in a report."""

    tones: Any
    """The tones as `[y][x][colour]`. Their type is left open so that text needs no numpy."""


Part = str | Line | Verbatim | Table | Picture


def write_document(out: TextIO, parts: Iterable[Part]) -> None:
    """Write a report. A pipe gets plain lines, which can be searched, and does not wait for rich to be imported."""
    if out.isatty():
        from mbitool.report.document.terminal import write_parts

        write_parts(out, parts)
    else:
        out.writelines(line + "\n" for part in parts for line in _plain_lines(part))


def write_json(out: TextIO, record: object) -> None:
    import json

    out.write(json.dumps(record, indent=2) + "\n")


def _plain_lines(part: Part) -> Iterable[str]:
    match part:
        case Line(lead, text):
            return [printable(lead + text).rstrip()]
        case Verbatim(text) | str(text):
            return [printable(text)]
        case Table():
            return _table_lines(part)
        case Picture(tones):
            from mbitool.report.document.pictures import shaded_lines

            return shaded_lines(tones, None)


def _table_lines(table: Table) -> Iterator[str]:
    rows = [table.header, *table.rows] if table.header else table.rows
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        yield (" " * table.indent + "  ".join(map(str.ljust, row, widths))).rstrip()
