"""The moments at which bits are read: at the clock's edges, or a fixed time before or after them."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from mbitool.wire.waveform import NO_TICKS, Block, Levels, Ticks, changes_in

Edge = Literal["rising", "falling", "both"]


class Readings(NamedTuple):
    """One block, and what is read within it."""

    block: Block
    changed: Levels
    rows: Ticks
    """The row in force at each moment."""
    times: Ticks
    bits: Levels
    changed_at_clock: Levels
    """For each row, what it changes if a bit is read at its very time, and otherwise 0."""


def _active_edges(levels: Levels, changed: Levels, clock: int, edge: Edge) -> Any:
    active = changed if edge == "both" else changed & (levels if edge == "rising" else ~levels)
    return (active & (1 << clock)) != 0


def read_at_edges(block: Block, previous: Any, clock: int, edge: Edge) -> Readings:
    """`previous` is the level before the block, or None."""
    changed = changes_in(block.levels, previous)
    is_edge = _active_edges(block.levels, changed, clock, edge)
    rows = np.flatnonzero(is_edge)
    times, bits = block.times.take(rows, mode="clip"), block.levels.take(rows, mode="clip")  # the fastest mode
    return Readings(block, changed, rows, times, bits, changed * is_edge.view(np.uint8))


def read_blocks(blocks: Iterable[Block], clock: int, edge: Edge, offset: int) -> Iterator[Readings]:
    """Edges whose moment lies outside the capture are not read."""
    if offset:
        yield from _OffsetReader(clock, edge, offset).read(blocks)
        return
    previous = None
    for block in blocks:
        yield read_at_edges(block, previous, clock, edge)
        previous = block.levels[-1]


class _OffsetReader:
    """A moment can lie in another block than its edge. So moments wait for their block, and blocks for their edges."""

    def __init__(self, clock: int, edge: Edge, offset: int) -> None:
        self._clock, self._edge, self._offset = clock, edge, offset
        self._waiting: deque[tuple[Block, Levels, Any]] = deque()
        self._moments = self._rows = NO_TICKS
        """Of the edges that are still to be read. Their rows count from the first waiting block."""

    def read(self, blocks: Iterable[Block]) -> Iterator[Readings]:
        previous = start = None
        for block in blocks:
            start = block.times[0] if start is None else start
            changed = changes_in(block.levels, previous)
            rows = np.flatnonzero(_active_edges(block.levels, changed, self._clock, self._edge))
            moments = block.times.take(rows, mode="clip")
            moments += self._offset
            if rows_before := sum(len(each.times) for each, _, _ in self._waiting):
                rows += rows_before
            first = int(np.searchsorted(moments, start))
            self._moments, self._rows = _after(self._moments, moments[first:]), _after(self._rows, rows[first:])
            self._waiting.append((block, changed, previous))
            previous = block.levels[-1]
            while self._waiting and self._waiting[0][0].times[-1] <= block.times[-1] + min(self._offset, 0):
                yield self._next()
        while self._waiting:
            yield self._next()

    def _next(self) -> Readings:
        block, changed, previous = self._waiting.popleft()
        due = int(np.searchsorted(self._moments, block.times[-1], "right"))
        moments, rows = self._moments[:due], self._rows_at(block.times, self._moments[:due], self._rows[:due])
        self._moments, self._rows = self._moments[due:].copy(), self._rows[due:] - len(block.times)
        bits = block.levels.take(rows, mode="clip")
        if early := int(np.searchsorted(moments, block.times[0])):
            bits[:early], rows[:early] = previous, 0
        exact = rows[block.times.take(rows, mode="clip") == moments]
        changed_at_clock = np.zeros_like(changed)
        changed_at_clock[exact] = changed[exact]
        return Readings(block, changed, rows, moments, bits, changed_at_clock)

    def _rows_at(self, times: Ticks, moments: Ticks, edge_rows: Ticks) -> Ticks:
        """The offset is mostly a row or less, and trying the edge's neighbour is far faster than searching."""
        if self._offset > 0:
            following = times[min(1, len(times) - 1) :]
            rows = edge_rows + (following.take(edge_rows, mode="clip") <= moments)
            is_wrong = following.take(rows, mode="clip") <= moments
        else:
            rows = edge_rows - 1
            is_wrong = times.take(rows, mode="clip") > moments
        is_wrong[: np.searchsorted(edge_rows, 0)] = is_wrong[np.searchsorted(edge_rows, len(times) - 1) :] = True
        wrong = np.flatnonzero(is_wrong)
        rows[wrong] = np.searchsorted(times, moments[wrong], "right") - 1
        return rows


def _after(first: Ticks, second: Ticks) -> Ticks:
    return np.concatenate([first, second]) if len(first) else second
