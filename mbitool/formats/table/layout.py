"""Work out a table's separator, header and columns from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Literal, NamedTuple

from mbitool.errors import listed, quoted
from mbitool.formats.support.cells import SEPARATORS, is_comment, split_cells
from mbitool.formats.support.contract import MAX_CHANNELS, MAX_COLUMNS, MAX_LINE_BYTES
from mbitool.formats.support.source import Source
from mbitool.formats.support.text import decode_name, undo_spreadsheet_safe
from mbitool.formats.table.time_column import COUNT_NAME, TIME_NAME, TimeColumn, find_time_column
from mbitool.formats.table.values import LEVELS, UNKNOWN, parse_number, parse_time

HEAD_BYTES = 1 << 18
_HEAD_LINES = 1000
_SAMPLE_ROWS = 130
_RESULTS = re.compile(r"packet id|analyzer name|decoded|start_time|^duration$", re.IGNORECASE)
_BOOKKEEPING = re.compile(r"sample in (buffer|window)|TRIGGER$", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(radix.*|sequence|[mnuµ]?s|seconds?|m?v|volts?|logic)[)\]]?", re.IGNORECASE)
_RADIXES = {"HEX": 16, "BINARY": 2, "BIN": 2, "OCTAL": 8, "UNSIGNED": 10, "SIGNED": 10, "DEC": 10}


class Channel(NamedTuple):
    name: str
    column: int
    kind: Literal["level", "volts", "bus", "undecided"]
    """An undecided column starts with nothing but X: it may be a pin, or a decoder's results."""
    bit: int = 0
    radix: int = 16
    volts_per_unit: float = 1.0


@dataclass
class Layout:
    separator: str
    offset: int
    """Of the first data row, which is on line `line`."""
    line: int
    columns: int
    split_time: bool
    """An unquoted decimal comma may cut the time in two."""
    time: TimeColumn
    channels: list[Channel]
    assumptions: list[str]


def _is_value(cell: str) -> bool:
    return cell.lower() in LEVELS or parse_number(cell) is not None or parse_time(cell, Decimal(1)) is not None


def _is_data(cells: list[str]) -> bool:
    if len(cells) < 2 or not _is_value(cells[0]):
        return False
    # "X" also heads an oscilloscope's index column, above channels that may be called 1 and 2.
    return cells[0] != "X" or all(cell.lower() in LEVELS for cell in cells)


def _find_separator(lines: list[str]) -> str:
    def score(separator: str) -> float:
        rows = [split_cells(line, separator)[:8] for line in lines[-6:]]
        return sum(1 + sum(map(_is_value, row)) / len(row) for row in rows if _is_data(row))

    return max(SEPARATORS, key=score)


def find_layout(source: Source, head: bytes) -> Layout:
    raw_lines = head[:HEAD_BYTES].split(b"\n", _HEAD_LINES)
    for number, raw in enumerate(raw_lines[:_HEAD_LINES], 1):
        if len(raw) > MAX_LINE_BYTES:
            raise source.error(f"a line is over the limit of {MAX_LINE_BYTES:,} bytes; export it again", line=number)
    if len(raw_lines) > _HEAD_LINES or len(head) > HEAD_BYTES:
        raw_lines.pop()
    lines = [decode_name(raw) for raw in raw_lines]
    filled = [at for at, line in enumerate(lines) if line.strip(' \t,;|"') and not is_comment(line)]
    separator = _find_separator([lines[at] for at in filled])
    table: dict[int, list[str]] = {}
    data: list[int] = []
    for at in filled:
        cells = table[at] = split_cells(lines[at], separator)
        if not data and cells and (marks := [cell for cell in cells if _RESULTS.search(cell)]) and len(cells) > 2:
            raise source.error(
                f"the column {quoted(marks[0])} marks decoded results, which hold no wires; "
                "export the raw channel data instead (in Logic 2: File > Export Raw Data)",
                line=at + 1,
            )
        if _is_data(cells):
            data.append(at)
            if len(data) == _SAMPLE_ROWS:
                break
    data = data or [at for at, cells in table.items() if cells in (["0"], ["1"])]
    if not data:
        raise source.error(f"no rows of levels in its first {len(lines)} lines; export the raw channels as CSV or VCD")
    width = Counter(len(table[at]) for at in data[:-1] or data).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise source.error(f"has {width:,} columns, over the limit of {MAX_COLUMNS}; export fewer", line=data[0] + 1)
    first = next(at for at in data if len(table[at]) >= width - 1)
    first, names, units = _find_header(lines, table, first, width, separator)
    rows = [table[at] for at in data if at >= first]
    columns = min(len(names), width) or width
    split_time = separator == "," and _has_split_time(names, rows)
    if split_time:
        columns = len(names)
        rows = [[f"{row[0]}.{row[1]}", *row[2:]] if len(row) > columns else row for row in rows]
    elif (
        names
        and len(names) != width
        and not {"start", "increment"} >= {name.lower() for name in names[width:]} != set()
    ):
        columns = len(names)  # the rows are at fault, and the row reader says where
    samples = [[row[column] for row in rows if column < len(row)] for column in range(columns)]
    assumptions: list[str] = []
    preamble = "\n".join(lines[:first])
    time = find_time_column(names, units, samples, preamble, assumptions)
    channels = _find_channels(source, names, units, samples, time, preamble, assumptions)
    offset = sum(len(raw) + 1 for raw in raw_lines[:first])
    return Layout(separator, offset, first + 1, columns, split_time, time, channels, assumptions)


def _has_split_time(names: list[str], rows: list[list[str]]) -> bool:
    longer = [row for row in rows if len(row) == len(names) + 1]
    return (
        bool(names and TIME_NAME.match(names[0]))
        and not any("." in row[0] for row in rows)
        and any(row[1] not in ("0", "1") for row in longer)
        and all(re.fullmatch(r"-?\d+ \d+(e[-+]?\d+)?", f"{row[0]} {row[1]}", re.IGNORECASE) for row in longer)
    )


def _find_header(
    lines: list[str], table: dict[int, list[str]], first: int, width: int, separator: str
) -> tuple[int, list[str], list[str]]:
    """The line where the data begins, the column names, and a row of units or radixes."""
    numbers = table[first]
    if len(numbers) > 2 and all(cell.isdecimal() and len(cell) < 3 for cell in numbers):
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
    units: list[str] = []
    if separator == " " and len(names) > width:  # "Time [s]" is one name
        names = re.findall(r"\S+(?: [\[(]\S+)?", lines[header])
    for at in (at for at in table if header < at < first):
        if not any(_UNIT.fullmatch(cell) for cell in table[at]):
            return at, names, units  # a damaged first row, which must not pass for a title
        units = table[at]
    return first, names, units


def _find_channels(
    source: Source,
    names: list[str],
    units: list[str],
    samples: list[list[str]],
    time: TimeColumn,
    preamble: str,
    assumptions: list[str],
) -> list[Channel]:
    wires = [column for column in range(len(samples)) if column != time.column]
    labels = {column: undo_spreadsheet_safe(names[column]) for column in wires if column < len(names)}
    if not labels or set(labels.values()) <= {"logic", "V", "mV"}:
        stated = re.search(r"Channels \(\d+/\d+\): (.*)", preamble)
        listing = split_cells(stated[1].strip('"; \t'), ",") if stated else []
        default = [f"Channel {index}" for index in range(len(wires))]
        labels = dict(zip(wires, listing if len(listing) == len(wires) else default, strict=True))
    is_ila = any(name.lower() == "sample in buffer" for name in names)
    channels: list[Channel] = []
    skipped = []
    for column in wires:
        name = labels.get(column) or f"Column {column + 1}"
        if is_ila and _BOOKKEEPING.match(name):
            continue
        found = _column_channels(name, column, units[column] if column < len(units) else "", samples[column])
        channels += found
        skipped += [] if found else [name]
        if len(channels) > MAX_CHANNELS:
            raise source.error(f"has over {MAX_CHANNELS:,} bits, the limit; export fewer")
    if not channels:
        raise source.error("no column holds levels or volts; export the raw channel data, not decoded results")
    if skipped:
        assumptions.append(f"columns that hold no levels are left out: {listed(skipped, 6)}")
    return channels


def _column_channels(name: str, column: int, unit: str, cells: list[str]) -> list[Channel]:
    if bus := re.fullmatch(r"(.*?)\s*\[(\d{1,4})(?::|\.\.)(\d{1,4})\]", name):
        first, last = int(bus[2]), int(bus[3])
        indexes = range(last, first + 1) if first >= last else range(last, first - 1, -1)
        binary = all(len(cell) == len(indexes) and not cell.strip("01xX") for cell in cells)
        radix = _RADIXES.get(unit.upper().removeprefix("RADIX - "), 2 if binary else 16)
        return [Channel(f"{bus[1]}[{index}]", column, "bus", bit, radix) for bit, index in enumerate(indexes)]
    if packed := re.fullmatch(r"data ?\[(hex|dec|bin)\w*\]", name, re.IGNORECASE):
        return [Channel(f"Channel {bit}", column, "bus", bit, _RADIXES[packed[1].upper()]) for bit in range(16)]
    known = [cell for cell in cells if cell and LEVELS.get(cell.lower()) != UNKNOWN]
    if not known:
        return [Channel(name, column, "undecided")]
    levels = sum(cell.lower() in LEVELS for cell in known)
    numbers = [number for cell in known if cell.lower() not in LEVELS and (number := parse_number(cell)) is not None]
    in_volts = re.search(r"(?:^|[(\[])(m?)v(?:olts?)?[)\]]?$", unit or name, re.IGNORECASE)
    fractional = any(not number.is_integer() for number in numbers)
    counts_rows = not fractional and len(numbers) > 2 and all(a < b for a, b in pairwise(numbers))
    if counts_rows and len(numbers) >= len(known) - 2:
        return []
    if (
        (in_volts and len(unit or name) > 1)
        or len(numbers) > max(len(known) / 2, 1)
        or (fractional and len(numbers) > 2)
    ):
        return [Channel(name, column, "volts", volts_per_unit=1e-3 if in_volts and in_volts[1] else 1.0)]
    return [Channel(name, column, "level")] if levels + len(numbers) >= len(known) / 2 else []
