"""The moments at which bits are read: at the clock's edges, or a fixed time before or after them."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.wire.waveform import NO_TICKS, Block, Levels, Ticks, changes_in, only_where, pick

Edge = Literal["rising", "falling", "both"]

_NEAR_ROWS = 4
"""The most rows that are stepped through from an edge to its moment, which is far faster than searching."""


class Readings(NamedTuple):
    """A block of a waveform, with the times at which a chip reads its pins there and the levels that it reads."""

    block: Block
    changed: Levels
    times: Ticks
    bits: Levels
    changed_at_clock: Levels
    """The pins that each row changes if a bit is read at its very time, and otherwise 0."""


def _active_edges(levels: Levels, changed: Levels, clock: int, edge: Edge) -> NDArray[np.bool_]:
    active = changed & (1 << clock)
    if edge != "both":
        active &= levels if edge == "rising" else ~levels
    return np.asarray(active != 0)


def read_at_edges(block: Block, previous: Any, clock: int, edge: Edge) -> Readings:
    """The bits at the clock edges of a block. `previous` is the level before the block, or None."""
    changed = changes_in(block.levels, previous)
    is_edge = _active_edges(block.levels, changed, clock, edge)
    rows = np.flatnonzero(is_edge)
    return Readings(block, changed, pick(block.times, rows), pick(block.levels, rows), only_where(is_edge, changed))


def read_blocks(blocks: Iterable[Block], clock: int, edge: Edge, offset: int) -> Iterator[Readings]:
    """The bits of each block, read `offset` ticks after the clock edges. Moments outside the capture are not read."""
    if offset:
        yield from _OffsetReader(clock, edge, offset).read(blocks)
        return
    previous = None
    for block in blocks:
        yield read_at_edges(block, previous, clock, edge)
        previous = block.levels[-1]


class _Shifted(NamedTuple):
    """The levels at a fixed time before or after each clock edge of a block."""

    levels: Levels
    """The levels at each edge's moment, in the row of that edge."""
    is_read: NDArray[np.bool_]
    """Whether a moment falls on the very time of each row."""


def _shift_rows(block: Block, changed: Levels, is_edge: NDArray[np.bool_], offset: int) -> _Shifted | None:
    """The levels `offset` ticks from each clock edge. None if any such moment is over `_NEAR_ROWS` rows away."""
    times, distance = block.times, abs(offset)
    levels = block.levels.copy() if offset > 0 else block.levels ^ changed
    is_read = np.zeros(len(times), bool)
    for rows in range(1, _NEAR_ROWS + 1):
        earlier, later = slice(None, -rows), slice(rows, None)
        edges, others = (earlier, later) if offset > 0 else (later, earlier)
        spans = times[later] - times[earlier]
        is_passed, is_met = (spans < distance) & is_edge[edges], (spans == distance) & is_edge[edges]
        # A row holds from its very time on, so one that is met counts going forward, and stays going back.
        levels[edges] ^= only_where(is_passed | is_met if offset > 0 else is_passed, changed[others])
        is_read[others] |= is_met
        if not is_passed.any():
            return _Shifted(levels, is_read)
    return None


class _OffsetReader:
    """A reader of bits at an offset from the clock's edges, which holds a block back until all its bits are known."""

    def __init__(self, clock: int, edge: Edge, offset: int) -> None:
        self._clock, self._edge, self._offset = clock, edge, offset
        self._waiting: deque[tuple[Readings, Any]] = deque()
        """Each block with what it could read by itself, and the level before it."""
        self._unread = NO_TICKS

    def read(self, blocks: Iterable[Block]) -> Iterator[Readings]:
        previous = start = None
        for block in blocks:
            start = block.times[0] if start is None else start
            readings, others = self._read_nearby(block, previous)
            self._unread = np.concatenate([self._unread, others[np.searchsorted(others, start) :]])
            self._waiting.append((readings, previous))
            previous, complete_until = block.levels[-1], block.times[-1] + min(self._offset, 0)
            while self._waiting and self._waiting[0][0].block.times[-1] <= complete_until:
                yield self._completed(*self._waiting.popleft())
        while self._waiting:
            yield self._completed(*self._waiting.popleft())

    def _read_nearby(self, block: Block, previous: Any) -> tuple[Readings, Ticks]:
        """The bits that can be read within this block alone, and the times of those that remain to be read."""
        changed = changes_in(block.levels, previous)
        is_edge = _active_edges(block.levels, changed, self._clock, self._edge)
        rows = np.flatnonzero(is_edge)
        moments = pick(block.times, rows)
        moments += self._offset
        shifted = _shift_rows(block, changed, is_edge, self._offset)
        if shifted is None:
            return Readings(block, changed, NO_TICKS, block.levels[:0], np.zeros_like(changed)), moments
        first, stop = np.searchsorted(moments, [block.times[0], block.times[-1] + 1]).tolist()
        bits, changed_at_clock = pick(shifted.levels, rows[first:stop]), only_where(shifted.is_read, changed)
        others = np.concatenate([moments[:first], moments[stop:]])
        return Readings(block, changed, moments[first:stop], bits, changed_at_clock), others

    def _completed(self, readings: Readings, previous: Any) -> Readings:
        """A block's `readings`, plus the bits that were still to be read at times up to the block's end."""
        block = readings.block
        moments, self._unread = np.split(self._unread, [np.searchsorted(self._unread, block.times[-1], "right")])
        if not len(moments):
            return readings
        rows = np.searchsorted(block.times, moments, "right") - 1
        bits = block.levels[rows]
        if early := int(np.searchsorted(rows, 0)):
            bits[:early] = previous
        met = rows[block.times[rows] == moments]
        readings.changed_at_clock[met] = readings.changed[met]
        before = int(np.searchsorted(moments, readings.times[0])) if len(readings.times) else 0
        return readings._replace(
            times=np.concatenate([moments[:before], readings.times, moments[before:]]),
            bits=np.concatenate([bits[:before], readings.bits, bits[before:]]),
        )
