"""The cells and comments in the lines of a text table."""

import csv
import re
from collections.abc import Iterable

# In order of preference: a comma may be a decimal sign, and a space may be padding.
SEPARATORS = ("\t", ";", "|", ",", " ")

_DAMAGED_ROW = re.compile(r"#N/A|#[A-Z/0]+[!?]|#{3,}[^#]*\d$|;[^A-Za-z]*\d[^A-Za-z]*$")
"""A row that starts with a spreadsheet's error or an empty cell, and so looks like a comment."""


def split_cells(line: str, separator: str) -> list[str]:
    """The trimmed cells of a line, without the empty ones at its end."""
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
