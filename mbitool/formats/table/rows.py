"""From lines of a table to arrays. Each chunk takes the fastest of three ways that can read it."""

import io
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError, quoted
from mbitool.formats.support.cells import is_comment, split_cells
from mbitool.formats.support.contract import MAX_LINE_BYTES, MAX_TICKS
from mbitool.formats.support.source import Source
from mbitool.formats.support.text import decode_name
from mbitool.formats.table.fixed_width import read_fixed_width
from mbitool.formats.table.layout import Channel, Layout
from mbitool.formats.table.values import LEVELS, UNKNOWN, parse_number, parse_time
from mbitool.wire.waveform import NO_TICKS, Levels, Ticks, level_type

_EXACT_FLOAT_TICKS = 1e15


class Rows(NamedTuple):
    times: Ticks
    levels: Levels
    volts: dict[int, NDArray[np.float32]]
    """By channel; their bits in `levels` are still 0."""


class RowReader:
    def __init__(self, source: Source, layout: Layout, warnings: list[str]) -> None:
        self._source = source
        self._layout = layout
        self._warnings = warnings
        self._dtype = level_type(len(layout.channels))
        self._count = 0
        self._time = -MAX_TICKS
        self._level = 0
        self._gap_seen = False
        self.line = layout.line
        self.times_repeat = False

    def read(self, chunks: Iterable[tuple[bytes, bool]]) -> Iterator[Rows]:
        for data, is_last in chunks:
            rows = None if is_last else self._fixed(data) or self._numeric(data)
            if rows is not None and self._in_order(rows.times):
                lines = len(rows.levels)
            else:
                rows, lines = self._cell_by_cell(data, is_last), data.count(b"\n")
            self.line += lines
            if count := len(rows.levels):
                if self._layout.time.by_row:
                    rows = rows._replace(times=np.arange(count) + (self._count - self._layout.time.origin))
                self._count, self._time, self._level = self._count + count, int(rows.times[-1]), int(rows.levels[-1])
                yield rows

    def _in_order(self, times: Ticks) -> bool:
        if not len(times) or (times[0] > self._time and (times[1:] > times[:-1]).all()):
            return True
        self.times_repeat = True
        return bool(times[0] >= self._time and (times[1:] >= times[:-1]).all())

    def _fixed(self, data: bytes) -> Rows | None:
        found = read_fixed_width(data, self._layout)
        return found and Rows(*found, {})

    def _numeric(self, data: bytes) -> Rows | None:
        layout, time = self._layout, self._layout.time
        if layout.split_time or time.origin or any(channel.kind == "bus" for channel in layout.channels):
            return None
        separator, lines = layout.separator.encode(), data.count(b"\n")
        first = data[: data.find(b"\n")]
        if len(split_cells(decode_name(first), layout.separator)) != layout.columns:
            return None
        if data.count(separator) != lines * first.count(separator):
            return None
        columns = [channel.column for channel in layout.channels] + ([] if time.by_row else [time.column or 0])
        text = io.BytesIO(data if separator == b"," else data.replace(b",", b"."))
        try:
            table = np.loadtxt(
                text,
                delimiter=layout.separator.strip(" ") or None,
                usecols=columns,
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        if len(table) != lines or not (np.abs(table) < _EXACT_FLOAT_TICKS).all():
            return None
        exact = table[:0, 0] if time.by_row else table[:, -1] * float(time.scale)
        if not (np.abs(exact) < _EXACT_FLOAT_TICKS).all() or (time.scale == 1 and (exact % 1).any()):
            return None
        rows = Rows(np.rint(exact).astype(np.int64), np.zeros(lines, self._dtype), {})
        for index, channel in enumerate(layout.channels):
            values = table[:, index]
            if channel.kind == "volts":
                rows.volts[index] = (values * channel.volts_per_unit).astype(np.float32)
            elif ((values == 0) | (values == 1)).all():
                rows.levels[values == 1] |= 1 << index
            else:
                return None
        return rows

    def _cell_by_cell(self, data: bytes, is_last: bool) -> Rows:
        """Reads whatever a table may hold, and is the one place that words what is wrong with a row."""
        numbers, table = self._split(data, is_last)
        rows = Rows(self._times(table, numbers), np.zeros(len(table), self._dtype), {})
        known = np.zeros(len(table), bool)
        for index, channel in enumerate(self._layout.channels):
            cells = [row[channel.column] for row in table]
            if channel.kind == "volts":
                volts = np.array(self._column(cells, numbers, channel, _volts), float) * channel.volts_per_unit
                rows.volts[index], known[:] = volts.astype(np.float32), True
                continue
            values = np.array(self._column(cells, numbers, channel, _level), np.uint8)
            known |= values != UNKNOWN
            latest = np.maximum.accumulate(np.where(values == UNKNOWN, -1, np.arange(len(values))))
            rows.levels[np.where(latest < 0, (self._level >> index) & 1, values[latest]) == 1] |= 1 << index
            gaps = np.flatnonzero((values == UNKNOWN) & ((latest >= 0) | (self._count > 0)))
            if len(gaps) and not self._gap_seen and channel.kind != "undecided":
                self._gap_seen = True
                place = f"{self._source.name}, line {numbers[gaps[0]]}"
                self._warnings.append(f"{place}: X marks a gap in the capture; the last level is held across gaps")
        start = 0 if self._count else int(np.argmax(known)) if known.any() else len(known)
        return Rows(rows.times[start:], rows.levels[start:], {at: volts[start:] for at, volts in rows.volts.items()})

    def _split(self, data: bytes, is_last: bool) -> tuple[list[int], list[list[str]]]:
        layout = self._layout
        numbers, table = [], []
        for number, raw in enumerate(data.split(b"\n"), self.line):
            if len(raw) > MAX_LINE_BYTES:
                raise self._error(f"a line is over the limit of {MAX_LINE_BYTES:,} bytes", number)
            line = decode_name(raw)
            cells = [] if is_comment(line) else split_cells(line, layout.separator)
            if layout.split_time and len(cells) > 1 and (len(cells) > layout.columns or cells[1] not in ("0", "1")):
                cells[:2] = [f"{cells[0]}.{cells[1]}"]
            if len(cells) == layout.columns:
                numbers.append(number)
                table.append(cells)
            elif len(cells) == 1 and line.count(layout.separator) >= layout.columns - 1 and layout.time.column == 0:
                continue  # a time with no readings, as oscilloscopes end their files
            elif cells and is_last and len(cells) < layout.columns and (self._count or table):
                self._warnings.append(f"{self._source.name}, line {number}: the last row is cut off; read up to there")
            elif cells:
                raise self._error(f"the row has {len(cells)} cells where {layout.columns} are expected", number)
        return numbers, table

    def _times(self, table: list[list[str]], numbers: list[int]) -> Ticks:
        time = self._layout.time
        if time.by_row or time.column is None:
            return NO_TICKS
        ticks, previous = [], self._time
        for number, row in zip(numbers, table, strict=True):
            cell = row[time.column]
            value = parse_time(cell, time.scale)
            if value is None or abs(value - time.origin) >= MAX_TICKS // 2:
                raise self._error(f"{quoted(cell)} is no usable time", number)
            if time.scale == 1 and value % 1:
                raise self._error(f"{quoted(cell)} is no sample number; name the unit, as in 'Time [ns]'", number)
            tick = round(value) - time.origin
            if tick < previous:
                raise self._error(f"time runs backwards, to {quoted(cell)}", number)
            self.times_repeat |= tick == previous
            ticks.append(previous := tick)
        return np.array(ticks, np.int64)

    def _column(
        self, cells: list[str], numbers: list[int], channel: Channel, parse: Callable[[str, Channel], float | None]
    ) -> list[float | None]:
        meanings = {cell: parse(cell, channel) for cell in set(cells)}
        values = [meanings[cell] for cell in cells]
        if None in meanings.values():
            at = values.index(None)
            wanted = {"level": "level (0 or 1)", "volts": "voltage", "bus": f"number in base {channel.radix}"}
            raise self._error(
                f"{quoted(cells[at])} under {quoted(channel.name)} is no {wanted[channel.kind]}", numbers[at]
            )
        return values

    def _error(self, cause: str, line: int) -> MbitoolError:
        return self._source.error(f"{cause}; mend that line, or export the capture again", line=line)


def _volts(cell: str, channel: Channel) -> float | None:
    number = parse_number(cell)
    return number if number is not None and abs(number) < _EXACT_FLOAT_TICKS else None


def _level(cell: str, channel: Channel) -> int | None:
    if channel.kind == "undecided":
        return LEVELS.get(cell.lower(), UNKNOWN)
    if channel.kind == "level":
        level, number = LEVELS.get(cell.lower()), parse_number(cell)
        return int(number) if level is None and number in (0, 1) else level
    if cell and not cell.lower().strip("xzu"):
        return UNKNOWN
    try:
        return (int(cell.lower().removesuffix("h"), channel.radix) >> channel.bit) & 1
    except ValueError:
        return None
