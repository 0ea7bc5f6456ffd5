"""Frame files and pixel maps: whole numbers in JSON or in a table."""

import json
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import quoted
from mbitool.formats.support.cells import SEPARATORS, is_comment, split_cells
from mbitool.formats.support.source import Source

_NUMBER = re.compile(r"(?i)([-+]?[0-9]{1,15})(?:[.,]0{1,2})?|(0x[0-9a-f]{1,15}|0b[01]{1,60})")


def whole_number(cell: object) -> int | None:
    if isinstance(cell, int | float):
        return int(cell) if abs(cell) < 1e15 and cell == int(cell) else None
    match = _NUMBER.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return None if not match else int(match[1]) if match[1] else int(match[2], 0)


def parse_json(text: str, source: Source) -> Any:
    """One JSON value, or the list of the values of JSON Lines."""
    decoder, values, position = json.JSONDecoder(), [], 0
    try:
        while start := re.compile(r"\S").search(text, position):
            value, position = decoder.raw_decode(text, start.start())
            values.append(value)
    except json.JSONDecodeError as problem:
        raise source.error(
            f"not valid JSON ({problem.msg}, column {problem.colno}); mend it there", line=problem.lineno
        ) from None
    except (RecursionError, ValueError):
        raise source.error("not valid JSON (nested too deeply, or a number too long); write it again") from None
    return values[0] if len(values) == 1 else values


def number_array(nested: Any, source: Source, what: str) -> NDArray[np.int64]:
    """Nested JSON lists as an array of up to four dimensions."""
    try:
        array = np.array(nested)
        if array.dtype.kind in "ib" and array.size and 0 < array.ndim <= 4:
            return array.astype(np.int64, copy=False)
    except (ValueError, OverflowError):
        pass

    def convert(item: Any, path: str, depth: int) -> Any:
        if isinstance(item, list) and item and depth < 4:
            parts = [convert(part, f"{path}[{index}]", depth + 1) for index, part in enumerate(item)]
            for index, part in enumerate(parts):
                if np.shape(part) != np.shape(parts[0]):
                    raise source.error(f"{path}[{index}] is not as long as {path}[0]; make all lists of a level alike")
            return np.array(parts, np.int64)
        if not depth or (number := whole_number(item)) is None:
            wanted = "a whole number" if depth else "a list of values for each scan line"
            raise source.error(f"{path} is {quoted(json.dumps(item))}; it must be {wanted}")
        return number

    converted: NDArray[np.int64] = convert(nested, what, 0)
    return converted


def number_table(text: str, source: Source, *, blank: int | None = None) -> tuple[NDArray[np.int64], list[int]]:
    """The rows of a table, and their line numbers. Titles and a header above them are skipped.

    `blank` is what `-` or an empty cell stands for, where they are allowed.
    """
    lines = {at: line for at, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"') and not is_comment(line)}
    last = next(reversed(lines.values()), "")
    separator = next((each for each in SEPARATORS if each in last.strip()), ",")
    rows: dict[int, list[int]] = {}
    for at, line in lines.items():
        cells = split_cells(line, separator)
        numbers = [blank if cell in ("", "-") else whole_number(cell) for cell in cells]
        if not rows and (sum(bool(re.match(r"[-+.]?\d[\w.,]*$|-$", cell)) for cell in cells) * 2 <= len(cells)):
            continue
        if None in numbers:
            column = numbers.index(None)
            cause = f"{quoted(cells[column])} in column {column + 1} is no whole number"
            raise source.error(f"{cause}; write plain digits, or hex like 0xFF00", line=at)
        rows[at] = [number for number in numbers if number is not None]
    if not rows:
        raise source.error("holds no rows of numbers; give one row of values for each scan line")
    first, width = (
        next(iter(rows)),
        max(map(len, rows.values())) if blank is not None else len(next(iter(rows.values()))),
    )
    for at, row in rows.items():
        row += [] if blank is None else [blank] * (width - len(row))
        if len(row) != width:
            raise source.error(f"has {len(row)} values, but line {first} has {width}; make all rows alike", line=at)
    return np.array(list(rows.values()), np.int64), list(rows)
