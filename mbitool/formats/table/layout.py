"""The layout of a table: its separator, header and columns, as its first lines show them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import islice, pairwise, takewhile
from typing import NamedTuple

from mbitool.files.source import Source
from mbitool.files.text import SEPARATORS, decode_name, holds_cells, is_comment, split_cells
from mbitool.formats.contract import MAX_COLUMNS, MAX_LINE_BYTES, line_too_long
from mbitool.formats.table import scopes
from mbitool.formats.table.columns import Channel, Column, find_channels, refuse_decoded_results
from mbitool.formats.table.time_column import COUNT_NAME, TIME_NAME, TimeColumn, find_time_column
from mbitool.formats.table.values import LEVELS, parse_number, parse_time

HEAD_BYTES = 1 << 18
_HEAD_LINES = 1000
_SAMPLE_ROWS = 130
_UNIT = re.compile(r"[(\[]?(radix.*|sequence|[mnuµ]?s|seconds?|m?v|volts?|logic)[)\]]?", re.IGNORECASE)
_TRAILING_SETTING = re.compile(r"(t0|tInc) ?=.*|start|increment", re.IGNORECASE)
"""A setting that a Rigol scope puts after the last column's name."""

Table = dict[int, list[str]]
"""The cells of the lines that hold any, by the line's index."""


@dataclass
class Layout:
    """All that is needed to read the data rows of a table."""

    separator: str
    offset: int
    """The byte at which the first data row starts, which is on line `line`."""
    line: int
    columns: int
    """The number of cells that a row must have."""
    most_columns: int
    """The number of cells with the mostly empty columns at the end, such as one for remarks."""
    split_time: bool
    """Whether an unquoted decimal comma may cut the time in two."""
    time: TimeColumn
    channels: list[Channel]
    others: dict[int, Channel] = field(default_factory=dict)
    """The channels that do not fit the waveform but whose changes are wanted, by their position in the file."""


class _Shape(NamedTuple):
    """Where a table's data begins, and its columns, before it is known what they hold."""

    first: int
    """The index of the first line of data."""
    width: int
    most_columns: int
    columns: list[Column]
    preamble: str
    split_time: bool = False


def _is_value(cell: str) -> bool:
    return cell.lower() in LEVELS or parse_number(cell) is not None or parse_time(cell, Decimal(1)) is not None


def _is_data(cells: list[str]) -> bool:
    if len(cells) < 2 or not _is_value(cells[0]):
        return False
    # "X" also heads an oscilloscope's index column, above channels that may be called 1 and 2.
    return cells[0] != "X" or all(cell.lower() in LEVELS for cell in cells)


def _is_labelled_data(cells: list[str]) -> bool:
    """Whether a row holds data after an unrelated first column, such as a label."""
    return len(cells) > 2 and all(map(_is_value, cells[1:4]))


def _likeness_to_data(row: list[str]) -> float:
    share_of_values = sum(map(_is_value, row)) / len(row)
    return share_of_values + 2 if _is_data(row) else share_of_values


def _find_separator(lines: list[str]) -> str:
    def score(separator: str) -> float:
        rows = [split_cells(line, separator)[:8] for line in lines[-6:]]
        return sum(_likeness_to_data(row) for row in rows if len(row) > 1)

    return max(SEPARATORS, key=score) if any(map(score, SEPARATORS)) else ","


def find_layout(
    source: Source, head: bytes, samplerate: Fraction | None, warnings: list[str], assumptions: list[str]
) -> Layout:
    raw_lines = _first_lines(source, head)
    lines = [decode_name(raw) for raw in raw_lines]
    hantek_settings = list(takewhile(scopes.HANTEK_SETTING.match, lines))
    below_settings = islice(enumerate(lines), len(hantek_settings), None)
    filled = [at for at, line in below_settings if holds_cells(line)]
    separator = _find_separator([lines[at] for at in filled])
    if filled and scopes.is_tektronix(opening := split_cells(lines[filled[0]], separator)):
        rows = [split_cells(lines[at], separator) for at in filled[:_SAMPLE_ROWS]]
        settings, columns = scopes.tektronix_columns(rows)
        shape = _Shape(filled[0], len(opening), len(opening), columns, settings)
    else:
        shape = _find_shape(source, lines, filled, separator)
    if hantek_settings and len(shape.columns) > 1 and shape.first == filled[0]:
        shape = shape._replace(columns=scopes.hantek_columns(shape.columns, "".join(hantek_settings)))
    time = find_time_column(shape.columns, shape.preamble, samplerate, assumptions)
    wires = [column for column in shape.columns if column.number != time.column]
    refuse_decoded_results(source, [column.name for column in shape.columns], wires, max(shape.first, 1))
    channels = find_channels(source, wires, shape.preamble, warnings, assumptions)
    needed = max(time.column or 0, *(channel.column for channel in channels)) + 1
    # Columns that are left out may be empty in any row, unless they never were in the first ones.
    width = shape.width if all(all(column.cells) for column in shape.columns[needed : shape.width]) else needed
    offset = sum(len(raw) + 1 for raw in raw_lines[: shape.first])
    return Layout(separator, offset, shape.first + 1, width, shape.most_columns, shape.split_time, time, channels)


def _first_lines(source: Source, head: bytes) -> list[bytes]:
    raw_lines = head[:HEAD_BYTES].split(b"\n", _HEAD_LINES)
    for number, raw in enumerate(raw_lines[:_HEAD_LINES], 1):
        if len(raw) > MAX_LINE_BYTES:
            raise line_too_long(source, number)
    if len(raw_lines) > _HEAD_LINES or len(head) > HEAD_BYTES:
        raw_lines.pop()
    return raw_lines


def _find_data(source: Source, lines: list[str], filled: list[int], separator: str) -> tuple[Table, list[int]]:
    """The cells of a table's first lines, and the indexes of those among them that hold data."""
    table: Table = {}

    def data_lines() -> Iterator[int]:
        for at in filled:
            table[at] = split_cells(lines[at], separator)
            if _is_data(table[at]):
                yield at

    data = list(islice(data_lines(), _SAMPLE_ROWS))
    data = data or [at for at, cells in table.items() if _is_labelled_data(cells)][:_SAMPLE_ROWS]
    data = data or [at for at, cells in table.items() if _is_lone_value(cells)][:_SAMPLE_ROWS]
    if data:
        return table, data
    for at, cells in table.items():
        refuse_decoded_results(source, cells, [], at + 1)
    searched = "" if len(lines) < _HEAD_LINES else ", the limit for what stands above them"
    raise source.error(
        f"no rows of levels in its first {len(lines):,} lines{searched}; export the raw channels as CSV or VCD"
    )


def _is_lone_value(cells: list[str]) -> bool:
    return len(cells) == 1 and (cells[0] in ("0", "1") or ("." in cells[0] and parse_number(cells[0]) is not None))


def _find_shape(source: Source, lines: list[str], filled: list[int], separator: str) -> _Shape:
    table, data = _find_data(source, lines, filled, separator)
    width = Counter(len(table[at]) for at in data[:-1] or data).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise source.error(f"has {width:,} columns, over the limit of {MAX_COLUMNS}; export fewer", line=data[0] + 1)
    first = next(at for at in data if len(table[at]) >= width - 1)
    first, names, units = _find_header(lines, table, first, width, separator)
    preamble = "\n".join(lines[:first])
    while len(names) > width and _TRAILING_SETTING.fullmatch(names[-1]):
        preamble += f"\n{names[-1]} {''.join(units[len(names) - 1 : len(names)])}"
        names = names[:-1]
    data = [at for at in data if at >= first]
    widths: list[int | None] = [None] * max(width, len(names))
    if names and _states_widths([lines[at] for at in data], [table[at] for at in data]):
        widths[:width], data, first = map(int, table[data[0]]), data[1:], data[0] + 1
    rows = [table[at] for at in data]
    split_time = separator == "," and _has_split_time(names, rows)
    if split_time:
        rows = [[f"{row[0]}.{row[1]}", *row[2:]] if len(row) > len(names) else row for row in rows]
    count = len(names) or width
    has_room = [lines[at].count(separator) + 1 >= count for at in data[:-1]]
    ends_in_empty_cells = not split_time and width < count and _may_be_empty(names[width:], has_room)
    columns = [
        Column(
            number,
            "".join(names[number : number + 1]),
            "".join(units[number : number + 1]),
            [row[number] for row in rows if number < len(row)] if number < width else [],
            widths[number],
        )
        for number in range(count)
    ]
    # Where rows and header differ otherwise, the rows are at fault, and the row reader says where.
    return _Shape(first, width if ends_in_empty_cells else count, count, columns, preamble, split_time)


def _may_be_empty(last_names: list[str], has_room: list[bool]) -> bool:
    """Whether the header's last columns, `last_names`, may just be empty in the rows that lack them.

    They may if all are headed as remarks, or if any row has the separators for them, which `has_room` tells.
    """
    return any(has_room) or all(
        re.search("note|comment|remark|annot|marker", name, re.IGNORECASE) for name in last_names
    )


def _states_widths(lines: list[str], rows: list[list[str]]) -> bool:
    """Whether a table's first row gives each column's width in bits, as LiteScope's does.

    A row of all 1s counts only if it has no spaces while the data rows do.
    """
    if len(rows) < 2 or not all(re.fullmatch(r"[1-9][0-9]{0,4}", cell) for cell in rows[0]):
        return False
    widths = list(map(int, rows[0]))
    if max(widths) == 1 and (" " in lines[0] or not all(", " in line for line in lines[1:])):
        return False
    return all(
        cell in ("x", "X") or (len(cell) == bits and not cell.strip("01"))
        for row in rows[1:-1] or rows[1:]
        for cell, bits in zip(row, widths, strict=False)
    )


def _has_split_time(names: list[str], rows: list[list[str]]) -> bool:
    longer = [row for row in rows if len(row) == len(names) + 1]
    return (
        bool(names and TIME_NAME.match(names[0]))
        and not any("." in row[0] for row in rows)
        and any(row[1] not in ("0", "1") for row in longer)
        and all(re.fullmatch(r"-?\d+ \d+(e[-+]?\d+)?", f"{row[0]} {row[1]}", re.IGNORECASE) for row in longer)
    )


def _find_header(
    lines: list[str], table: Table, first: int, width: int, separator: str
) -> tuple[int, list[str], list[str]]:
    """The line where the data begins, the column names, and a row of units or radixes."""
    numbers = table[first]
    if len(numbers) > 2 and first == min(table) and all(cell.isdecimal() and len(cell) < 3 for cell in numbers):
        later = [cells for at, cells in table.items() if at > first]
        counting = all(int(a) < int(b) for a, b in pairwise(numbers))
        if counting and later and all(cell in ("0", "1") for cells in later for cell in cells):
            return first + 1, numbers, []  # channels named 0, 1, 2
    above = [at for at in table if at < first and len(table[at]) >= width - 1][-3:]
    named = [at for at in above if TIME_NAME.match(table[at][0]) or COUNT_NAME.fullmatch(table[at][0])]
    wordy = [at for at in above if not _UNIT.fullmatch(table[at][0]) and len(table[at]) >= width]
    plain_named = [at for at in named if not _UNIT.fullmatch(table[at][0])]
    header = next(reversed(plain_named or wordy or named or [at for at in above if len(table[at]) >= width]), None)
    if header is None:
        comments = [split_cells(line.lstrip("#/; "), separator) for line in lines[:first] if is_comment(line)][-1:]
        usable = [cells for cells in comments if len(cells) == width and ":" not in cells[0] and separator != " "]
        return first, usable[0] if usable else [], []
    names = table[header]
    if len(names) > 2 and set(names[1:]) <= {"0", "1"} and not TIME_NAME.match(names[0]) and names[1:] != ["0", "1"]:
        return header, [], []  # a first row with a damaged time, which must not pass for a header
    units: list[str] = []
    if separator == " " and len(names) > width:  # "Time [s]" is one name
        names = re.findall(r"\S+(?: [\[(]\S+)?", lines[header])
    for at in (at for at in table if header < at < first):
        if not any(_UNIT.fullmatch(cell) for cell in table[at]):
            return at, names, units  # a damaged first row, which must not pass for a title
        units = table[at]
    return first, names, units
