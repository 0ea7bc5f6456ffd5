"""The fast way through a table: rows of equal length, read as columns of bytes."""

import re

import numpy as np
from numpy.typing import NDArray

from mbitool.formats.table.layout import Layout
from mbitool.formats.table.time_column import TimeColumn
from mbitool.formats.table.values import parse_time
from mbitool.wire.thresholds import Rows
from mbitool.wire.waveform import MAX_TICKS, level_type

_ROWS_AT_ONCE = 512  # numpy is slow along an axis as short as one row
_LEVEL = re.compile(rb' *"?([01])"? *')
_TIME = re.compile(rb' *"?((?:(-)|\+|\d{4}-\d\d-\d\dT\d\d:\d\d:)?(\d+)(?:[.,](\d+))?(?:Z|[-+]\d\d:\d\d)?)"? *')


def read_fixed_width(data: bytes, layout: Layout) -> Rows | None:
    """The rows in a chunk of a table, read fast. None unless they differ only in levels and in the time's digits."""
    width = data.find(b"\n") + 1
    if width < 2 or len(data) % width or any(channel.kind in ("volts", "bus") for channel in layout.channels):
        return None
    first, count = data[:width], len(data) // width
    cells = first[:-1].rstrip(layout.separator.encode() + b" ").split(layout.separator.encode())
    if len(cells) != layout.columns:
        return None
    starts = np.cumsum([0, *(len(cell) + 1 for cell in cells)]).tolist()
    largest = bytearray(width)
    places = []
    for channel in layout.channels:
        if not (level := _LEVEL.fullmatch(cells[channel.column])):
            return None
        places.append(starts[channel.column] + level.start(1))
        largest[places[-1]] = 1
    column = layout.time.column or 0
    span = starts[column], starts[column + 1] - 1
    plan = ({}, 0) if layout.time.by_row else _plan_time(first, data[-width:], *span, layout.time)
    if plan is None:
        return None
    weights, base = plan
    for place in weights:
        largest[place] = 9
    template = bytes(ord("0") if varies else byte for byte, varies in zip(first, largest, strict=True))
    if (digits := _differences(data, template, bytes(largest))) is None:
        return None
    table = digits.reshape(count, width)
    levels = np.zeros(count, level_type(len(places)))
    for place in reversed(places):
        levels += levels
        levels += table[:, place]
    times = np.full(0 if layout.time.by_row else count, base, np.int64)
    for place, weight in weights.items():
        times += table[:, place] * np.int64(weight)
    return Rows(times, levels, {})


def _differences(data: bytes, template: bytes, largest: bytes) -> NDArray[np.uint8] | None:
    """Each byte of a chunk XOR the `template` row, giving digit values. None if one exceeds its byte in `largest`."""
    text = np.frombuffer(data, np.uint8)
    digits = np.empty_like(text)
    whole = len(data) - len(data) % (_ROWS_AT_ONCE * len(template))
    for part, rows in ((slice(whole), _ROWS_AT_ONCE), (slice(whole, None), 1)):
        pattern = np.frombuffer(template * rows, np.uint8)
        tiled = np.bitwise_xor(
            text[part].reshape(-1, len(pattern)), pattern, out=digits[part].reshape(-1, len(pattern))
        )
        if (tiled.max(axis=0, initial=0) > np.frombuffer(largest * rows, np.uint8)).any():
            return None
    return digits


def _plan_time(first: bytes, last: bytes, start: int, end: int, time: TimeColumn) -> tuple[dict[int, int], int] | None:
    """How to compute a chunk's times: the ticks per unit of each varying digit, by its offset, and a constant to add.

    The time lies from `start` to `end` in the chunk's `first` and `last` row. None where it is no plain number or date.
    """
    match = _TIME.fullmatch(first, start, end)
    if not match or (value := parse_time(match[1].decode(), time.scale)) is None:
        return None
    # Rising times share the digits in which the first and the last row agree.
    varying = next((place for place in range(start, end) if first[place] != last[place]), end)
    weight = (-time.scale if match[2] else time.scale) * 10 ** len(match[3])
    weights = {}
    for place in (*range(*match.span(3)), *range(*match.span(4))):
        weight /= 10
        if place >= varying and abs(weight) >= MAX_TICKS // 40:
            return None
        if place >= varying and not weight % 1:  # Logic 1 prints femtoseconds, which must then be alike in all rows
            weights[place] = int(weight)
    base = value - time.origin - sum(weight * (first[place] - ord("0")) for place, weight in weights.items())
    return None if abs(base) >= MAX_TICKS // 4 or base % 1 else (weights, int(base))
