"""Changes of any number of channels as one flat list, for files with more channels than a waveform holds."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.wire.channels import MAX_LOADED_CHANNELS
from mbitool.wire.waveform import NO_TICKS, Ticks, changes_in, level_type

Indexes = NDArray[np.intp]


class Flips(NamedTuple):
    """A batch of level changes, each a channel and a time. Channels start low, and batches come in order of time."""

    channels: Indexes
    times: Ticks


def set_bits(rows: NDArray[np.uint8]) -> tuple[Indexes, Indexes]:
    """The row and the number of each bit that is set in these rows of little-endian bytes."""
    row, column = np.nonzero(rows)
    byte, bit = np.nonzero(np.unpackbits(rows[row, column][:, None], axis=1, bitorder="little"))
    return row[byte], 8 * column[byte] + bit


def flipped_bits(values: Sequence[int], previous: int, width: int) -> tuple[Indexes, Indexes]:
    """The bits that flip among the successive values of a bus, as the index of each value and the number of the bit."""
    if width <= MAX_LOADED_CHANNELS:
        changed = changes_in(np.array(values, level_type(width).newbyteorder("<")), previous)
        return set_bits(changed.view(np.uint8).reshape(len(values), -1))
    # Each difference takes only the bytes that it needs, so a wide bus with small values costs little.
    differences = (value ^ before for value, before in zip(values, [previous, *values], strict=False))
    packed = [each.to_bytes((each.bit_length() + 7) // 8, "little") for each in differences]
    starts = np.cumsum([0, *map(len, packed)])
    _, positions = set_bits(np.frombuffer(b"".join(packed), np.uint8)[None])
    rows = np.searchsorted(starts, positions // 8, "right") - 1
    return rows, positions - 8 * starts[rows]


def settled(batches: Iterable[Flips]) -> Iterator[Flips]:
    """Batches of flips sorted by channel and then by time, without the pairs that undo each other at one time."""
    waiting = Flips(np.empty(0, np.intp), NO_TICKS)
    for batch in batches:
        channels, times = (np.concatenate(parts) for parts in zip(waiting, batch, strict=True))
        if len(times):
            is_last = times == times.max()  # the next batch may go on at this time
            waiting = _odd_ones(channels[is_last], times[is_last])
            yield _odd_ones(channels[~is_last], times[~is_last])
    yield waiting


def _odd_ones(channels: Indexes, times: Ticks) -> Flips:
    order = np.lexsort((times, channels))
    channels, times = channels[order], times[order]
    is_first = np.ones(len(times), bool)
    is_first[1:] = (channels[1:] != channels[:-1]) | (times[1:] != times[:-1])
    firsts = np.flatnonzero(is_first)
    kept = firsts[np.diff(firsts, append=len(times)) % 2 == 1]
    return Flips(channels[kept], times[kept])
