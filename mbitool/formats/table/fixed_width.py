"""The fast way through a table: rows of equal length, read as columns of bytes."""

import re
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from mbitool.files.digits import eight_digits
from mbitool.formats.table.layout import Layout
from mbitool.formats.table.values import parse_time
from mbitool.wire.thresholds import Rows
from mbitool.wire.waveform import MAX_TICKS, NO_TICKS, Ticks, level_type

_ROWS_AT_ONCE = 512  # numpy is slow along an axis as short as one row
_LEVEL = re.compile(rb' *"?([01])"? *')
_TIME = re.compile(rb' *"?((?:(-)|\+|(\d{4}-\d\d-\d\dT\d\d:\d\d:))?(\d+)(?:[.,](\d+))?(?:Z|[-+]\d\d:\d\d)?)"? *')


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
    plan = (0, []) if layout.time.by_row else _plan_time(data, width, cells, starts, layout)
    if plan is None:
        return None
    base, runs = plan
    for start, length, _ in runs:
        largest[start : start + length] = b"\x09" * length
    template = bytes(ord("0") if varies else byte for byte, varies in zip(first, largest, strict=True))
    digits = _differences(data, template, bytes(largest))
    if digits is None:
        return None
    table = digits.reshape(count, width)
    levels = np.zeros(count, level_type(len(places)))
    for place in reversed(places):
        levels += levels
        levels += table[:, place]
    return Rows(NO_TICKS if layout.time.by_row else _times(digits, width, base, runs), levels, {})


def _times(digits: NDArray[np.uint8], width: int, base: int, runs: list[tuple[int, int, int]]) -> Ticks:
    times = np.full(len(digits) // width, base, np.int64)
    for start, length, weight in runs:
        offset = min(start, width - 8)  # a run has up to eight digits, which are loaded as one word
        word = np.ndarray(len(times), "<u8", digits, offset, (width,)) >> np.uint64(8 * (start - offset))
        word <<= np.uint64(8 * (8 - length))
        number = eight_digits(word)
        number *= weight
        times += number
    return times


def _differences(data: bytes, template: bytes, largest: bytes) -> NDArray[np.uint8] | None:
    """The digit values in a chunk, as each byte XOR its template. None if any is larger than its place allows."""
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


def _plan_time(
    data: bytes, width: int, cells: list[bytes], starts: list[int], layout: Layout
) -> tuple[int, list[tuple[int, int, int]]] | None:
    """The recipe for the times of equally long rows: the ticks that all share, and the runs of digits that vary.

    Each run is an offset, a length and a weight. None where the times do not fit that form.
    """
    time, column = layout.time, layout.time.column or 0
    match = _TIME.fullmatch(cells[column])
    value = parse_time(match[1].decode(), time.scale) if match else None
    if not match or value is None or width < 8:
        return None
    first, last = data[:width], data[-width:]
    # Rising times share the digits in which the first and the last row agree.
    varying = next((at for at in range(starts[column], starts[column + 1]) if first[at] != last[at]), width)
    base, runs = value - time.origin, []
    for group, weight in ((4, time.scale), (5, time.scale / Decimal(10) ** len(match[5] or b""))):
        low, high = (starts[column] + at for at in match.span(group))
        for end in range(high, max(low, varying), -8):
            start = max(end - 8, low, varying)
            signed = (-weight if match[2] else weight) * 10 ** (high - end)
            if abs(signed) * 10 ** (end - start) >= MAX_TICKS // 4:
                return None
            runs.append((start, end - start, signed))
            base -= signed * int(first[start:end])
    if abs(base) >= MAX_TICKS // 4:
        return None
    # Logic 1 prints femtoseconds. Digits finer than a tick must then be the same in every row.
    whole = []
    for start, length, weight in runs:
        while weight % 1 and length:
            base += weight * (first[start + length - 1] - ord("0"))
            length, weight = length - 1, weight * 10
        if length:
            whole.append((start, length, int(weight)))
    return None if base % 1 else (int(base), whole)
