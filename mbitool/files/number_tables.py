"""Frame files and pixel maps: whole numbers in a table of text."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import quoted
from mbitool.files.source import Path, Source
from mbitool.files.text import SEPARATORS, decode_name, holds_cells, read_text, split_cells

# 1.000 is left out, since it may be a thousand.
_DECIMAL = re.compile(r"(?i)[-+]?[0-9]{1,15}(?:[.,](?:0{1,2}|0{4,30})|(?:[.,][0-9]{1,30})?e[-+]?[0-9]{1,2})?")
_PREFIXED = re.compile(r"(?i)0x[0-9a-f]{1,15}|0b[01]{1,60}")


def whole_number(cell: object) -> int | None:
    if isinstance(cell, str):
        text = cell.strip()
        if _PREFIXED.fullmatch(text):
            return int(text, 0)
        cell = float(text.replace(",", ".")) if _DECIMAL.fullmatch(text) and not _BARE_HEX.fullmatch(text) else None
    return int(cell) if isinstance(cell, int | float) and abs(cell) < 1e15 and cell == int(cell) else None


_VALUE_LIKE = re.compile(r"(?i)[-+.]?\d.*|-|#.*|[$xh]?[0-9a-f]+h?|true|false|on|off|nan|inf")
_COLOUR_ROW = re.compile(r'(?i)[ "]*#[0-9a-f]+"? *[,;|\t ] *"?#[0-9a-f]+\b')
_BARE_HEX = re.compile(r"(?i)0\d*e\d+|\d+e0\d+")
"""A hex number like 00E1 or 1E00, which no program writes for a power of ten."""


def _are_column_labels(cells: list[str]) -> bool:
    """Whether the cells are labels like `c0, c1` or `A, B, C`, which could pass for hex numbers."""
    numbered = [re.fullmatch(r"([A-Za-z#]+)(\d{1,4})", cell) for cell in cells]
    if all(numbered):
        prefixes, numbers = {match[1] for match in numbered if match}, [int(match[2]) for match in numbered if match]
        return len(cells) > 2 and len(prefixes) == 1 and {b - a for a, b in pairwise(numbers)} in ({1}, {-1})
    return "".join(cells).lower() in ("abc" * (len(cells) // 3), "rgb" * (len(cells) // 3))


def _is_title(cells: list[str], width: int) -> bool:
    """Whether a row with some text in it, above a table of numbers, is a title or a header and not damaged data."""
    words = [word for cell in cells for word in re.split(r"[\s,;|]+", cell)] if len(cells) == 1 else cells
    value_like = sum(bool(_VALUE_LIKE.fullmatch(word)) for word in words)
    has_prose = any(re.search(r"[^\W\d]{3}", word) and not _VALUE_LIKE.fullmatch(word) for word in words)
    is_short = 2 * len(words) < width and (has_prose or len(words) == 1)
    return 2 * value_like <= len(words) or is_short or _are_column_labels(words)


def number_table(
    data: bytes, source: Source, warnings: list[str], *, blank: int | None = None
) -> tuple[NDArray[np.int64], list[int]]:
    """The rows of a table, and their line numbers. Titles and a header above them are skipped.

    `blank` is what `-` or an empty cell stands for, where they are allowed.
    """
    numbered = enumerate(decode_name(data).split("\n"), 1)
    lines = {at: line for at, line in numbered if holds_cells(line) or _COLOUR_ROW.match(line)}
    last = next(reversed(lines.values()), "")
    separator = next((each for each in SEPARATORS if each in last.strip()), ",")
    rows: dict[int, list[int]] = {}
    for at, line in lines.items():
        cells = split_cells(line, separator)
        numbers = [blank if cell in ("", "-") else whole_number(cell) for cell in cells]
        if not rows and None in numbers and _is_title(cells, width := len(split_cells(last, separator))):
            if (2 * len(cells) >= width or len(line.split()) == 1) and any(map(_VALUE_LIKE.fullmatch, cells)):
                warnings.append(
                    f"{source.name}, line {at}: is skipped as a header; if it is data, write hex like 0xFF00"
                )
            continue
        if None in numbers:
            column = numbers.index(None)
            cause = f"{quoted(cells[column])} in column {column + 1} is no whole number"
            raise source.error(f"{cause}; write plain digits, or hex like 0xFF00", line=at)
        rows[at] = [number for number in numbers if number is not None]
    padded = [cell for at in rows for cell in split_cells(lines[at], separator) if re.fullmatch(r"0\d*[1-9]\d+", cell)]
    if padded:
        warnings.append(
            f"{source.name}: {quoted(padded[0])} is read as decimal; if it is hex, write 0x before each value"
        )
    if not rows:
        raise source.error("holds no rows of numbers; give one row of values for each scan line")
    first = min(rows)
    width = len(rows[first]) if blank is None else max(map(len, rows.values()))
    for at, row in rows.items():
        row += [] if blank is None else [blank] * (width - len(row))
        if len(row) != width:
            raise source.error(f"has {len(row)} values, but line {first} has {width}; make all rows alike", line=at)
    return np.array(list(rows.values()), np.int64), list(rows)


def read_pixel_map(path: Path | None, warnings: list[str]) -> NDArray[np.int64] | None:
    """The table in a `--map` file: as `[y][x]`, the number of each pixel's LED in the default layout, or −1."""
    if path is None:
        return None
    source = Source(path)
    numbers, lines = number_table(read_text(source), source, warnings, blank=-1)
    ordered = np.sort(numbers[numbers >= 0])
    if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        line = lines[np.argwhere(numbers == repeated[0])[1][0]]
        raise source.error(f"pixel {repeated[0]} is there twice; give each once, and - for no LED", line=line)
    if not len(ordered):
        raise source.error("maps no pixel; give each LED its number in the default layout")
    return numbers
