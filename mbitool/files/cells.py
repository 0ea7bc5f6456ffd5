"""Splitting lines of a table into cells."""

import csv
import re
from collections.abc import Iterable

SEPARATORS = ("\t", ";", "|", ",", " ")
"""In order of preference: a comma may be a decimal sign, and a space may be padding."""

_DAMAGED_ROW = re.compile(r"#N/A|#[A-Z/0]+[!?]|#{3,}[^#]*\d$|;[^A-Za-z]*\d[^A-Za-z]*$")
"""A row that starts with a spreadsheet's error or an empty cell must not pass for a comment."""


def split_cells(line: str, separator: str) -> list[str]:
    """Trimmed cells, without the empty ones at the end."""
    parts: Iterable[str]
    if '"' in line:
        try:
            parts = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            parts = [line]
    else:
        parts = line.split(None if separator == " " else separator)
    cells = [part.strip() for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_comment(line: str) -> bool:
    text = line.lstrip(' "')
    return text.startswith(("#", ";", "//")) and not _DAMAGED_ROW.match(text)
