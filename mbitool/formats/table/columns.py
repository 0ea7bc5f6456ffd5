"""The columns of a table that hold pins: as levels, as volts, or several together as a bus."""

import re
from itertools import pairwise
from typing import Literal, NamedTuple

from mbitool.errors import listed, quoted
from mbitool.files.source import Source
from mbitool.files.text import split_cells
from mbitool.formats.contract import MAX_CHANNELS
from mbitool.formats.signals import low_to_high
from mbitool.formats.table.values import LEVELS, UNKNOWN, bus_value, parse_number
from mbitool.safe_text import undo_spreadsheet_safe

_SURE_RESULTS = re.compile(r"packet id|analyzer name", re.IGNORECASE)
_LIKELY_RESULTS = re.compile(r"decoded|start_time|^duration$", re.IGNORECASE)
_BOOKKEEPING = re.compile(r"sample in (buffer|window)|TRIGGER$", re.IGNORECASE)
_IN_VOLTS = re.compile(r"(?:^|[(\[])(m?)v(?:olts?)?[)\]]?$", re.IGNORECASE)
_RADIXES = {"HEX": 16, "BINARY": 2, "BIN": 2, "OCTAL": 8, "UNSIGNED": 10, "SIGNED": 10, "DEC": 10}
_LOGIC_1_CHANNELS = 16
_WHOLE_PODS = ("D0-D15", "D15-D0", "D7-D0", "D15-D8")
"""The headings of a scope's logic probe. Its column is a word of pins even if the first rows hold only 0 and 1."""


class Channel(NamedTuple):
    """A pin in a table: its column, and how that column's cells give its level."""

    name: str
    column: int
    kind: Literal["level", "volts", "bus", "undecided"]
    """What its column holds. An undecided one starts with nothing but X, and may be a pin or a decoder's results."""
    bit: int = 0
    radix: int = 16
    volts_per_unit: float = 1.0
    was_idle: bool = False
    """Whether it never changes in the first rows, which then do not show that it is a pin."""
    most: int | None = None
    """The highest value of a bus whose radix is a guess."""


class Column(NamedTuple):
    """A column of a table, as the header and the first rows show it."""

    number: int
    name: str
    """Its heading, which is empty where the table has no header."""
    unit: str
    """Its cell in a row of units or radixes under the header."""
    cells: list[str]
    """Its cells in the first rows."""
    width: int | None = None
    """Its width in bits, where the file states that."""

    @property
    def holds_levels(self) -> bool:
        return bool(self.cells) and all(cell.lower() in LEVELS for cell in self.cells)


def refuse_decoded_results(source: Source, names: list[str], columns: list[Column], line: int) -> None:
    """Refuse a table whose headings and cells show that it holds a protocol decoder's results, not pin levels."""
    pins = sum(column.holds_levels or _holds_measured_volts(column) for column in columns)
    for marks, pins_needed in ((_SURE_RESULTS, len(columns)), (_LIKELY_RESULTS, max(len(columns) / 2, 2))):
        marked = [name for name in names if marks.search(name)]
        if marked and len(names) > 2 and pins < max(pins_needed, 1):
            raise source.error(
                f"the column {quoted(marked[0])} marks decoded results, which hold no wires; "
                "export the raw channel data instead (in Logic 2: File > Export Raw Data)",
                line=line,
            )


def _holds_measured_volts(column: Column) -> bool:
    is_time = re.search("time|duration", column.name, re.IGNORECASE)
    return not is_time and all("." in cell and parse_number(cell) is not None for cell in column.cells or [""])


def find_channels(
    source: Source, columns: list[Column], preamble: str, warnings: list[str], assumptions: list[str]
) -> list[Channel]:
    """The pins that the columns of a table hold. The caller leaves the time column out."""
    is_ila = any(column.name.lower() == "sample in window" for column in columns)
    channels: list[Channel] = []
    left_out = []
    for column in _named(columns, preamble):
        if is_ila and _BOOKKEEPING.match(column.name):
            continue
        found = _bus_channels(column, assumptions)
        found = _single_channel(column) if found is None else found
        if not found:
            left_out.append(column.name)
        channels += found
        if len(channels) > MAX_CHANNELS:
            raise source.error(f"has over {MAX_CHANNELS:,} bits, the limit; export fewer")
    if not channels:
        raise source.error("no column holds levels or volts; export the raw channel data, not decoded results")
    if left_out:
        warnings.append(
            f"{source.name}: columns that hold neither levels nor volts are left out: {listed(left_out, 6)}"
        )
    return channels


def _named(columns: list[Column], preamble: str) -> list[Column]:
    """A table's columns, each with a name. sigrok heads a column with its kind, and lists the names in a comment."""
    names = [undo_spreadsheet_safe(column.name) for column in columns]
    if set(names) <= {"", "logic", "V", "mV"}:
        stated = re.search(r"Channels \(\d+/\d+\): (.*)", preamble)
        names = split_cells(stated[1].strip('"; \t'), ",") if stated else []
        if len(names) != len(columns):
            names = [f"Channel {index}" for index in range(len(columns))]
    return [
        column._replace(name=name or f"Column {column.number + 1}") for column, name in zip(columns, names, strict=True)
    ]


def _bus_channels(column: Column, assumptions: list[str]) -> list[Channel] | None:
    """A channel for each bit of a bus column. None where the column is no bus, and empty where it has no numbers."""
    name, most = column.name, None
    if column.width and column.width > 1:
        names, radix = [f"{name}[{index}]" for index in range(min(column.width, MAX_CHANNELS + 1))], 2
    elif bus := re.fullmatch(r"(.*?)\s*\[(\d{1,4})(?::|\.\.)(\d{1,4})\]", name):
        names = [f"{bus[1]}[{index}]" for index in low_to_high(int(bus[2]), int(bus[3]))]
        stated = _RADIXES.get(column.unit.upper().removeprefix("RADIX - "))
        radix = stated or _likely_radix(column, len(names), assumptions)
        most = None if stated else (1 << len(names)) - 1
    elif (pod := re.fullmatch(r"D(\d\d?)-D(\d\d?)", name)) and (name in _WHOLE_PODS or not column.holds_levels):
        first, last = sorted([int(pod[1]), int(pod[2])])
        names, radix = [f"D{index}" for index in range(first, last + 1)], 10
    elif packed := re.fullmatch(r"data ?\[(hex|dec|bin)\w*\]", name, re.IGNORECASE):
        names, radix = [f"Channel {bit}" for bit in range(_LOGIC_1_CHANNELS)], _RADIXES[packed[1].upper()]
    else:
        return None
    if sum(bus_value(cell, radix) is None for cell in column.cells) > len(column.cells) / 2:
        return []  # such as the names of a state machine's states
    return [Channel(each, column.number, "bus", bit, radix, most=most) for bit, each in enumerate(names)]


def _likely_radix(column: Column, bits: int, assumptions: list[str]) -> int:
    if all(len(cell) == bits and not cell.strip("01xX") for cell in column.cells):
        return 2
    numbers = [cell for cell in column.cells if cell.lower().strip("xzu")]
    if not all(re.fullmatch(r"[0-9]{1,30}", cell) for cell in numbers):
        return 16
    radix = 10 if any(int(cell, 16) >> bits for cell in numbers) else 16
    if bits > 3:  # narrower buses read alike in both
        assumptions.append(
            f"{quoted(column.name)} is read as {'decimal' if radix == 10 else 'hex'}; a row of radixes would say"
        )
    return radix


def _single_channel(column: Column) -> list[Channel]:
    """The channel in a column of levels or volts, as a list that is empty where the column is no pin."""
    name, label = column.name, column.unit or column.name
    known = [cell for cell in column.cells if cell and LEVELS.get(cell.lower()) != UNKNOWN]
    if not any(column.cells):
        return []
    if not known:
        return [Channel(name, column.number, "undecided")]
    others = [cell for cell in known if cell.lower() not in LEVELS]
    numbers = [number for cell in others if (number := parse_number(cell)) is not None]
    if (in_volts := _IN_VOLTS.search(label)) and len(label) > 1:
        return [Channel(name, column.number, "volts", volts_per_unit=1e-3 if in_volts[1] else 1.0)]
    if len(others) - len(numbers) > max(len(known) / 10, 1) or len(others) - len(numbers) == len(known):
        return []  # text. A stray cell or two is damage instead, which the row reader names
    if len(others) <= 2 < len(known) or not numbers:
        is_sparse = column.cells.count("") > len(column.cells) / 2
        return [] if is_sparse else [Channel(name, column.number, "level", was_idle=len(set(known)) == 1)]
    return [Channel(name, column.number, "volts")] if _may_be_volts(known, numbers) else []


def _may_be_volts(cells: list[str], numbers: list[float]) -> bool:
    """Whether a column's cells look like voltages. `numbers` are those of the cells that are no plain levels."""
    if any(not number.is_integer() for number in numbers) or any(re.search("[.,]", cell) for cell in cells):
        return True
    counts_rows = len(numbers) > 2 and all(a < b for a, b in pairwise(numbers))
    is_padded = any(re.fullmatch(r"0\d+", cell) for cell in cells)  # binary or hex digits
    # A converter's whole numbers stay near two levels, or near one, while a counter takes every value.
    values = [number for cell in cells if (number := parse_number(cell)) is not None]
    low, high = min(values), max(values)
    between = sum(abs(value - (low + high) / 2) < (high - low) / 4 for value in values)
    return not (counts_rows or is_padded or between > len(values) / 4)
