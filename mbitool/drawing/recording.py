"""A decoded capture whose waveform is kept, so that parts of it can be drawn once all findings are known."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.buffers import Spool
from mbitool.chips.model import MAX_CHAIN
from mbitool.events import Command, Frame, FrameRun
from mbitool.pipeline.picture import light_of_frame
from mbitool.pipeline.run import Pipeline
from mbitool.wire.sampling import WORD_BITS, Transfers
from mbitool.wire.streams import crop
from mbitool.wire.waveform import NO_TICKS, Block, Levels, Ticks, join

_LONGEST_SHIFT = 12 * WORD_BITS * (MAX_CHAIN + 1)
"""Clocks of the longest packet, which is longer than any latch."""
_MOST_VALUES = 1 << 23
"""The grey values that are kept of all frames together. Later frames keep their place, but not their picture."""


class Clocked(NamedTuple):
    """What the chips saw in one block."""

    times: Ticks
    bits: Levels
    pulses: Ticks
    """Rows of rises, falls, clocks under LE, and clocks since the pulse before."""
    row_changes: Ticks
    """Rows of times and of the rows that are selected from then on."""


class Excerpt(NamedTuple):
    """A stretch of the waveform. `clocked` reaches beyond it, far enough to read the words that reach into it."""

    block: Block
    clocked: Clocked


class Frames(NamedTuple):
    """The frames of a capture, as a column for each property."""

    first: Ticks
    last: Ticks
    first_latch: Ticks
    complete: Ticks


class Recording:
    """A capture with its waveform and its events. Making one decodes the whole capture."""

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        self.commands: list[Command] = []
        self.pictured: list[tuple[Frame, NDArray[np.float32]]] = []
        """The first frames, each with its light."""
        self.changes = 0
        self._blocks: Spool[Block] = Spool()
        self._clocked: Spool[Clocked] = Spool()
        self._sizes: list[tuple[int, int]] = []
        self._values = 0
        pipeline.waveform.blocks = self._kept(pipeline.waveform.blocks)
        pipeline.observers.append(self._observe)
        columns = [np.empty((4, 0), np.int64)]
        for item in pipeline.traffic():
            if isinstance(item, Command):
                self.commands.append(item)
            else:
                columns.append(self._frames(item))
        self.frames = Frames(*np.concatenate(columns, axis=1))
        self.start, self.end = max(pipeline.facts.pins.start, pipeline.shown_from), pipeline.facts.pins.end

    def _kept(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            self._blocks.append(block)
            yield block

    def _observe(self, transfers: Transfers) -> None:
        pulses, changes, times = transfers.pulses, transfers.row_changes, transfers.block.times
        columns = np.stack([pulses.rise, pulses.fall, pulses.high_clocks, pulses.clocks])
        self._clocked.append(
            Clocked(transfers.clock_times, transfers.bits, columns, np.stack([times[changes.indexes], changes.rows]))
        )
        self.changes += int(np.count_nonzero(times >= self.pipeline.shown_from))
        self._sizes.append((int(times[-1]), self.changes))

    def _frames(self, item: Frame | FrameRun) -> Ticks:
        for frame in item.frames() if isinstance(item, FrameRun) else [item]:
            if self._values > _MOST_VALUES:
                break
            self._values += frame.values.size + 256
            self.pictured.append((frame, light_of_frame(self.pipeline.panel, frame).astype(np.float32)))
        if isinstance(item, FrameRun):
            return np.stack([item.ticks, item.ticks, np.zeros_like(item.ticks), item.complete])
        return np.array([[*item._ticks, item.first_latch, item.complete]], np.int64).T

    def tick_after(self, tick: int, changes: int) -> int:
        """Roughly where the waveform has had this many more changes, or fewer if that is negative."""
        ticks, counts = np.array([(self.start, 0), *(each for each in self._sizes if each[0] > self.start)], float).T
        return int(np.interp(np.interp(tick, ticks, counts) + changes, counts, ticks))

    def clock_edges(self, start: int, count: int) -> Ticks:
        """The first few clock edges from a tick on."""
        found = NO_TICKS
        for clocked in self._clocked:
            found = np.concatenate([found, clocked.times[np.searchsorted(clocked.times, start) :][:count]])[:count]
            if len(found) == count:
                break
        return found

    def excerpts(self, ranges: Sequence[tuple[int, int]]) -> list[Excerpt]:
        """An excerpt for each range. The ranges must be in order, and lie within the capture."""
        rows: list[list[Block]] = [[] for _ in ranges]
        before: list[Block] = []
        for block in self._blocks:
            for own, (start, end) in zip(rows, ranges, strict=True):
                if block.times[-1] >= start and not (own and own[-1].times[-1] >= end):
                    own += [block] if own else [*before, block]
            before = [block.rows(slice(-1, None))]
        return [
            Excerpt(join(list(crop(own, start, end)) or own[-1:]), clocked)
            for own, (start, end), clocked in zip(rows, ranges, self._clocked_around(ranges), strict=True)
        ]

    def _clocked_around(self, ranges: Sequence[tuple[int, int]]) -> Iterator[Clocked]:
        parts: list[list[Clocked]] = [[] for _ in ranges]
        beyond = [0] * len(ranges)
        for clocked, (until, _) in zip(self._clocked, self._sizes, strict=True):
            for at, (start, end) in enumerate(ranges):
                if beyond[at] <= _LONGEST_SHIFT:
                    parts[at].append(clocked)
                    beyond[at] += int(np.count_nonzero(clocked.times > end)) if until > end else 0
                while until < start and sum(len(each.times) for each in parts[at][1:]) > _LONGEST_SHIFT:
                    parts[at].pop(0)
        for own in parts:
            yield Clocked(*(np.concatenate(columns, axis=-1) for columns in zip(*own, strict=True)))
