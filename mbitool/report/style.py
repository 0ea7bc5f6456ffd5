"""Plain-text layout shared by the reports."""

import json
import os
import textwrap
from collections.abc import Iterable, Sequence
from typing import TextIO

from mbitool.errors import printable, unknown
from mbitool.units import format_quantity

_COLOURS = {"error": "31;1", "warning": "33;1", "note": "36", "heading": "1"}


class Style:
    """Lines are wrapped only on a terminal, so that a pipe can be searched line by line."""

    def __init__(self, out: TextIO) -> None:
        self._out = out
        self.width = max(_terminal_columns(out), 40) if out.isatty() else None
        self.colour = out.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"

    def write(self, lines: Iterable[str]) -> None:
        self._out.writelines(line + "\n" for line in lines)

    def write_json(self, record: object) -> None:
        self.write([json.dumps(record, indent=2)])

    def paint(self, text: str, kind: str, word: str | None = None) -> str:
        """Colour `text`, or just the first `word` in it."""
        word = word or text
        return text.replace(word, f"\x1b[{_COLOURS[kind]}m{word}\x1b[0m", 1) if self.colour else text

    def wrap(self, lead: str, text: str, indent: int | None = None) -> str:
        text = printable(text)
        if self.width is None or len(lead) + len(text) <= self.width:
            return (lead + text).rstrip()
        hanging = " " * min(len(lead) if indent is None else indent, self.width - 24)
        return textwrap.fill(
            text,
            self.width,
            initial_indent=lead,
            subsequent_indent=hanging,
            break_on_hyphens=False,
            break_long_words=False,
        )

    def table(self, header: Sequence[str] | None, rows: Iterable[Sequence[object]], indent: str = "  ") -> list[str]:
        """Aligned columns, of which the last wraps."""
        cells = [[printable(str(cell)) for cell in row] for row in [*([header] if header else []), *rows]]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [
            self.wrap(
                indent + "".join(cell.ljust(width + 2) for cell, width in zip(row[:-1], widths, strict=False)), row[-1]
            )
            for row in cells
        ]
        return [self.paint(lines[0], "heading"), *lines[1:]] if header else lines


def _terminal_columns(out: TextIO) -> int:
    try:
        return int(os.environ.get("COLUMNS") or os.get_terminal_size(out.fileno()).columns or 80)
    except (OSError, ValueError):
        return 80


def check_format(name: str, *known: str) -> None:
    if name not in known:
        raise unknown("format", name, known)


def format_time(time: float | None) -> str:
    return "-" if time is None else format_quantity(time, "s", 6)


def runs_of_words(words: Sequence[int], most: int = 8) -> str:
    """`0xD30F ×5`, or each word where they differ."""
    runs: list[list[int]] = []
    for word in words:
        if runs and runs[-1][0] == word:
            runs[-1][1] += 1
        else:
            runs.append([word, 1])
    shown = " ".join(f"0x{word:04X}" + (f" ×{count}" if count > 1 else "") for word, count in runs[:most])
    return shown + (" ..." if len(runs) > most else "")
