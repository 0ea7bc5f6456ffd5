"""The reader of a table's data rows. Each chunk takes the fastest of three ways that can read it."""

import io
import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import groupby
from typing import cast

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError, quoted
from mbitool.files.source import Source
from mbitool.files.text import decode_name, is_comment, split_cells
from mbitool.formats.contract import GAP_REMEDY, MAX_LINE_BYTES, ReadOptions, line_too_long
from mbitool.formats.table.columns import Channel
from mbitool.formats.table.fixed_width import read_fixed_width
from mbitool.formats.table.layout import Layout
from mbitool.formats.table.values import LEVELS, NO_VALUE, PICOSECONDS, UNKNOWN, bus_value, parse_number, parse_time
from mbitool.wire.flips import Flips, flipped_bits
from mbitool.wire.thresholds import STEADY_THRESHOLD, Rows
from mbitool.wire.waveform import MAX_TICKS, NO_TICKS, Gap, Ticks, Waveform, held_over, level_type, strictly_rising

_EXACT_FLOAT_TICKS = 1e15


class RowReader:
    """A reader of a table's data rows, which carries levels, time and gaps from one chunk to the next."""

    def __init__(self, source: Source, layout: Layout, waveform: Waveform, options: ReadOptions) -> None:
        self._source = source
        self._layout = layout
        self._warnings, self._gaps = waveform.warnings, waveform.gaps
        self._options = options
        self._dtype = level_type(len(layout.channels))
        self._count = 0
        self._time = -MAX_TICKS
        self._level = 0
        self._gap_seen = False
        self._defined: set[int] = set()
        self._no_pins: set[str] = set()
        self._last_volts: dict[int, float] = {}
        self._gap_start: int | None = None
        self._other_values: dict[int, int] = {}
        self.line = layout.line

    def read(self, chunks: Iterable[tuple[bytes, bool]]) -> Iterator[Rows]:
        for data, is_last in chunks:
            needs_care = is_last or self._layout.others or self._gap_start is not None
            rows = None if needs_care else read_fixed_width(data, self._layout) or self._numeric(data)
            if rows is not None and self._in_order(rows.times):
                rows, lines = self._dated(rows), len(rows.levels)
                self._defined.update(range(len(self._layout.channels)))
            else:
                rows, lines = self._cell_by_cell(data, is_last), data.count(b"\n")
            self.line += lines
            if count := len(rows.levels):
                self._count, self._time, self._level = self._count + count, int(rows.times[-1]), int(rows.levels[-1])
                self._last_volts = {self._layout.channels[at].column: volts[-1] for at, volts in rows.volts.items()}
                yield rows

    def _dated(self, rows: Rows) -> Rows:
        if not self._layout.time.by_row:
            return rows
        first = self._count - self._layout.time.origin
        return rows._replace(times=np.arange(first, first + len(rows.levels), dtype=np.int64))

    def _in_order(self, times: Ticks) -> bool:
        return not len(times) or bool(times[0] >= self._time and (times[1:] >= times[:-1]).all())

    def _numeric(self, data: bytes) -> Rows | None:
        layout, time = self._layout, self._layout.time
        is_decimal = all(channel.kind != "bus" or channel.radix == 10 for channel in layout.channels)
        if layout.split_time or (time.origin and not time.by_row) or not is_decimal:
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
        return self._from_numbers(np.rint(exact).astype(np.int64), table)

    def _from_numbers(self, times: Ticks, table: NDArray[np.float64]) -> Rows | None:
        rows = Rows(times, np.zeros(len(table), self._dtype), {})
        for index, channel in enumerate(self._layout.channels):
            values = table[:, index]
            if channel.kind == "volts":
                rows.volts[index] = (values * channel.volts_per_unit).astype(np.float32)
            elif channel.kind == "bus" and not (values % 1).any():
                rows.levels[(values.astype(np.int64) >> channel.bit) & 1 == 1] |= 1 << index
            elif ((values == 0) | (values == 1)).all():
                rows.levels[values == 1] |= 1 << index
            else:
                return None
        return rows

    def _cell_by_cell(self, data: bytes, is_last: bool) -> Rows:
        """The rows of a chunk, parsed cell by cell. This is slow, but reads any table and reports a faulty row."""
        numbers, table = self._split(data, is_last)
        rows = Rows(self._times(table, numbers), np.zeros(len(table), self._dtype), {})
        known = np.zeros(len(table), bool)
        for index, channel in enumerate(self._layout.channels):
            cells = [row[channel.column] for row in table]
            if channel.kind == "volts":
                volts = np.array(self._column(cells, numbers, channel, _volts), float) * channel.volts_per_unit
                volts = self._held_over_holes(volts, channel, numbers)
                rows.volts[index], known[:] = volts.astype(np.float32), True
                continue
            values = np.array(self._column(cells, numbers, channel, _level), np.uint8)
            known |= values != UNKNOWN
            held = held_over(values, values == UNKNOWN, self._level >> index & 1 if index in self._defined else UNKNOWN)
            rows.levels[held == 1] |= 1 << index
            gaps = np.flatnonzero(values != held)
            if (held != UNKNOWN).any():
                self._defined.add(index)
            if len(gaps) and not self._gap_seen and channel.kind != "undecided" and channel.name not in self._no_pins:
                self._gap_seen = True
                place = f"{self._source.name}, line {numbers[gaps[0]]}"
                self._warnings.append(
                    f"{place}: X holds the last level, and marks a gap where all pins have it; {GAP_REMEDY}"
                )
        start = 0 if self._count else int(np.argmax(np.append(known, True)))
        rows = self._dated(
            Rows(rows.times[start:], rows.levels[start:], {at: volts[start:] for at, volts in rows.volts.items()})
        )
        self._note_gaps(rows.times, known[start:])
        if self._layout.others and len(rows.times):
            self._report_others(table[start:], numbers[start:], strictly_rising(rows.times, None))
        return rows

    def _note_gaps(self, times: Ticks, known: NDArray[np.bool_]) -> None:
        for row in np.flatnonzero(known != np.append(self._gap_start is None, known[:-1])).tolist():
            if self._gap_start is None:
                self._gap_start = int(times[row])
            else:
                self._gaps.append(Gap(self._gap_start, int(times[row])))
                self._gap_start = None

    def _report_others(self, table: list[list[str]], numbers: list[int], times: Ticks) -> None:
        """Pass to `on_other_flips` the level changes of the channels that were left out of the waveform."""
        batches = []
        for column, entries in groupby(self._layout.others.items(), key=lambda entry: entry[1].column):
            positions = {channel.bit: position for position, channel in entries}
            channel, width = self._layout.others[min(positions.values())], max(positions) + 1
            values = [self._other_values.get(column, 0)]
            for value in self._column([row[column] for row in table], numbers, channel, self._whole_value):
                values.append(values[-1] if value == NO_VALUE else int(value) & ((1 << width) - 1))
            self._other_values[column] = values[-1]
            rows, bits = flipped_bits(values[1:], values[0], width)
            channels = np.array([positions.get(bit, -1) for bit in range(width)])[bits]
            batches.append(Flips(channels[channels >= 0], times[rows[channels >= 0]]))
        assert self._options.on_other_flips is not None
        self._options.on_other_flips(Flips(*map(np.concatenate, zip(*batches, strict=True))))

    def _whole_value(self, cell: str, channel: Channel) -> float | None:
        if channel.kind == "bus":
            return bus_value(cell, channel.radix)
        if channel.kind == "volts":  # only where a table has more of them than a waveform holds
            volts, threshold = _volts(cell, channel), self._options.threshold or STEADY_THRESHOLD
            return volts and volts * channel.volts_per_unit > threshold
        level = _level(cell, channel)
        return NO_VALUE if level == UNKNOWN else level

    def _split(self, data: bytes, is_last: bool) -> tuple[list[int], list[list[str]]]:
        layout = self._layout
        numbers, table = [], []
        for number, raw in enumerate(data.split(b"\n"), self.line):
            if len(raw) > MAX_LINE_BYTES:
                raise line_too_long(self._source, number)
            line = decode_name(raw)
            cells = [] if is_comment(line) else split_cells(line, layout.separator)
            if layout.split_time and len(cells) > 1 and (len(cells) > layout.columns or cells[1] not in ("0", "1")):
                cells[:2] = [f"{cells[0]}.{cells[1]}"]
            if layout.columns <= len(cells) <= layout.most_columns:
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
            if value is None:
                raise self._error(f"{quoted(cell)} is no usable time", number)
            if abs(value - time.origin) >= MAX_TICKS // 2:
                limit = "26 days" if time.tick == Fraction(1, PICOSECONDS) else f"{MAX_TICKS // 2:.2g} samples"
                raise self._error(f"{quoted(cell)} is over the limit of {limit} from the start", number)
            if time.scale == 1 and value % 1:
                raise self._error(f"{quoted(cell)} is no sample number; name the unit, as in 'Time [ns]'", number)
            tick = round(value) - time.origin
            if tick < previous:
                raise self._error(f"time runs backwards, to {quoted(cell)}", number)
            ticks.append(previous := tick)
        return np.array(ticks, np.int64)

    def _column(
        self, cells: list[str], numbers: list[int], channel: Channel, parse: Callable[[str, Channel], float | None]
    ) -> list[float]:
        meanings = {cell: parse(cell, channel) for cell in set(cells)}
        values = [meanings[cell] for cell in cells]
        if None in meanings.values():
            at = values.index(None)
            if self._is_no_pin(channel, values.count(None)):
                return self._as_far_as_readable(cells, values, channel, numbers[at])
            wanted = {
                "level": "level (0 or 1)",
                "volts": "voltage",
                "bus": f"number in base {channel.radix} that fits the bus",
            }
            raise self._error(
                f"{quoted(cells[at])} under {quoted(channel.name)} is no {wanted[channel.kind]}", numbers[at]
            )
        return cast(list[float], values)

    def _is_no_pin(self, channel: Channel, bad_cells: int) -> bool:
        """Whether a column with unreadable cells is to be taken as not a pin at all, rather than as a damaged pin."""
        if channel.name.casefold() in map(str.casefold, self._options.wanted):
            return False
        return channel.kind == "undecided" or channel.name in self._no_pins or (channel.was_idle and bad_cells > 2)

    def _as_far_as_readable(
        self, cells: list[str], values: list[float | None], channel: Channel, line: int
    ) -> list[float]:
        threshold = self._options.threshold or STEADY_THRESHOLD
        volts = {cell: parse_number(cell) if "." in cell else None for cell in set(cells)}
        if channel.name not in self._no_pins:
            self._no_pins.add(channel.name)
            first = cells[values.index(None)]
            effect = (
                "its other cells are left out"
                if volts[first] is None
                else f"it is read as volts, high above {float(threshold):g} V"
            )
            self._warnings.append(
                f"{self._source.name}, line {line}: {quoted(channel.name)} begins like a pin, "
                f"but holds {quoted(first)}; {effect}"
            )
        levels = {cell: UNKNOWN if number is None else number > threshold for cell, number in volts.items()}
        return [levels[cell] if value is None else value for cell, value in zip(cells, values, strict=True)]

    def _held_over_holes(self, volts: NDArray[np.float64], channel: Channel, numbers: list[int]) -> NDArray[np.float64]:
        """The volts with the last reading in place of each NaN, which a scope writes where it has none."""
        is_hole = np.isnan(volts)
        if is_hole.any() and channel.name not in self._no_pins:
            self._no_pins.add(channel.name)
            line = numbers[int(is_hole.argmax())]
            self._warnings.append(
                f"{self._source.name}, line {line}: {quoted(channel.name)} has no reading; the last is held"
            )
        return held_over(volts, is_hole, self._last_volts.get(channel.column, 0))

    def _error(self, cause: str, line: int) -> MbitoolError:
        return self._source.error(f"{cause}; mend that line, or export the capture again", line=line)


def _volts(cell: str, channel: Channel) -> float | None:
    if cell.lower() == "nan":
        return math.nan
    number = parse_number(cell)
    return number if number is not None and abs(number) < _EXACT_FLOAT_TICKS else None


def _level(cell: str, channel: Channel) -> int | None:
    if channel.kind in ("level", "undecided"):
        level, number = LEVELS.get(cell.lower()), parse_number(cell)
        return int(number) if level is None and number in (0, 1) else level
    value = bus_value(cell, channel.radix)
    if value is None or value > (channel.most or value):
        return None
    return UNKNOWN if value == NO_VALUE else (int(value) >> channel.bit) & 1
