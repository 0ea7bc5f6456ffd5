"""A report as a list of parts, which say what it holds. How they look depends on where they are written."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, TextIO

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
    header: Sequence[str] | None
    rows: Sequence[Sequence[object]]
    indent: int = 2


class Picture(NamedTuple):
    tones: Any
    """An array of `[y][x][colour]`. Its type is left open so that text needs no numpy."""


Part = str | Line | Verbatim | Table | Picture


def write_document(out: TextIO, parts: Iterable[Part]) -> None:
    """Write a report. A pipe gets plain lines, which can be searched, and does not wait for rich to be imported."""
    if out.isatty():
        from mbitool.report.terminal import write_parts
    else:
        from mbitool.report.plain import write_parts
    write_parts(out, parts)


def write_json(out: TextIO, record: object) -> None:
    import json

    out.write(json.dumps(record, indent=2) + "\n")
