"""A decoded capture whose waveform is kept, and the excerpts of it that are drawn once all findings are known."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mbitool.buffers import Spool
from mbitool.chips.model import MAX_CHAIN
from mbitool.events import Command, Frame, FrameRun
from mbitool.pipeline.run import Pipeline, keeping
from mbitool.protocols.le_commands import WITH_WORDS
from mbitool.wire.sampling import WORD_BITS, Transfers
from mbitool.wire.streams import crop
from mbitool.wire.waveform import NO_TICKS, Block, Levels, Ticks, join

_LONGEST_SHIFT = 12 * WORD_BITS * (MAX_CHAIN + 1)
"""Clocks of the longest packet, which is longer than any latch."""


class Clocked(NamedTuple):
    """The clock edges, bits, LE pulses and row changes in one block of a capture."""

    times: Ticks
    bits: Levels
    pulses: Ticks
    """The LE pulses, as rows of their rises, falls, clocks under LE, and clocks since the pulse before."""
    row_changes: Ticks
    """The changes of the row lines, as a row of times and one of the rows that are selected from then on."""


class Excerpt(NamedTuple):
    """A stretch of the waveform. `clocked` has the bits of a wider range, so that words cut by its ends can be read."""

    block: Block
    clocked: Clocked
    earlier_clocks: int
    """The clocks of the capture before those of `clocked`."""


class Frames(NamedTuple):
    """The frames of a capture, as an array for each property with an entry for each frame."""

    first: Ticks
    last: Ticks
    first_latch: Ticks
    complete: Ticks
    bits: Ticks
    """The width of each frame's words, or 0 where that is the chip's usual one."""


class Commands(NamedTuple):
    """The commands of a capture, as an array for each property with an entry for each command."""

    first: Ticks
    last: Ticks
    bits: Ticks
    brings_words: Ticks


class Recording:
    """A capture with its waveform and its events. Making one decodes the whole capture."""

    def __init__(self, pipeline: Pipeline, on_frame: Callable[[Frame | FrameRun], None] = lambda item: None) -> None:
        self.pipeline = pipeline
        self.commands: list[Command] = []
        self.changes = 0
        self._blocks: Spool[Block] = Spool()
        self._clocked: Spool[Clocked] = Spool()
        self._sizes: list[tuple[int, int]] = []
        pipeline.waveform.blocks = keeping(pipeline.waveform.blocks, self._blocks)
        pipeline.observers.append(self._observe)
        columns = [np.empty((len(Frames._fields), 0), np.int64)]
        for item in pipeline.traffic():
            if isinstance(item, Command):
                self.commands.append(item)
            else:
                columns.append(_frame_columns(item))
                on_frame(item)
        self.frames = Frames(*np.concatenate(columns, axis=1))
        rows = [
            (*each._ticks, each.bits or 0, each.name in WITH_WORDS and each.words is not None) for each in self.commands
        ]
        self.command_columns = Commands(*np.array(rows, np.int64).reshape(-1, len(Commands._fields)).T.copy())
        self.start, self.end = max(pipeline.facts.pins.start, pipeline.shown_from), pipeline.facts.pins.end

    def _observe(self, transfers: Transfers) -> None:
        pulses, changes, times = transfers.pulses, transfers.row_changes, transfers.block.times
        columns = np.stack([pulses.rise, pulses.fall, pulses.high_clocks, pulses.clocks])
        self._clocked.append(
            Clocked(transfers.clock_times, transfers.bits, columns, np.stack([times[changes.indexes], changes.rows]))
        )
        self.changes += int(np.count_nonzero(times >= self.pipeline.shown_from))
        self._sizes.append((int(times[-1]), self.changes))

    def tick_after(self, tick: int, changes: int) -> int:
        """Roughly the tick that lies `changes` level changes after `tick`, or before it if that is negative."""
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

    def in_stretches(self, start: int, end: int) -> list[tuple[int, int]]:
        """A range cut into stretches of about a block each, whose excerpts take little memory."""
        return list(pairwise([start, *sorted({tick for tick, _ in self._sizes if start < tick < end}), end]))

    def excerpts(self, ranges: Sequence[tuple[int, int]]) -> Iterator[Excerpt]:
        """An excerpt for each range, in one pass. The ranges must be in order, and lie within the capture."""
        for block, (clocked, earlier) in zip(self._rows_in(ranges), self._clocked_around(ranges), strict=True):
            yield Excerpt(block, clocked, earlier)

    def _rows_in(self, ranges: Sequence[tuple[int, int]]) -> Iterator[Block]:
        blocks, held = iter(self._blocks), list[Block]()
        for start, end in ranges:
            while not (held and held[-1].times[-1] >= end) and (block := next(blocks, None)):
                held = [block] if block.times[0] <= start else [*held, block]
            while len(held) > 1 and held[1].times[0] <= start:
                held.pop(0)
            yield join(list(crop(held, start, end)) or [held[-1].rows(slice(-1, None))])

    def _clocked_around(self, ranges: Sequence[tuple[int, int]]) -> Iterator[tuple[Clocked, int]]:
        pieces = iter(self._clocked)
        held, earlier = next(pieces), 0
        for start, end in ranges:
            while True:
                count, held = len(held.times), self._since(held, start)
                earlier += count - len(held.times)
                is_enough = len(held.times) - np.searchsorted(held.times, end, "right") > _LONGEST_SHIFT
                if is_enough or not (more := next(pieces, None)):
                    break
                held = Clocked(*(_appended(*columns) for columns in zip(held, more, strict=True)))
            yield held, earlier

    def _since(self, clocked: Clocked, tick: int) -> Clocked:
        """`clocked` without the old clock edges, LE pulses and row changes that no excerpt from `tick` on needs."""
        first = max(int(np.searchsorted(clocked.times, tick)) - _LONGEST_SHIFT, 0)
        frame = int(np.searchsorted(self.frames.last, tick))
        opening = min([tick, *self.frames.first[frame : frame + 1].tolist()])
        first_pulse = np.searchsorted(clocked.pulses[1], opening)
        first_row = max(int(np.searchsorted(clocked.row_changes[0], tick)) - 1, 0)
        return Clocked(
            clocked.times[first:],
            clocked.bits[first:],
            clocked.pulses[:, first_pulse:],
            clocked.row_changes[:, first_row:],
        )


def _appended(column: Levels, more: Levels) -> Levels:
    return np.concatenate([column, more], axis=-1) if more.size else column


def _frame_columns(item: Frame | FrameRun) -> Ticks:
    if isinstance(item, FrameRun):
        zeros = np.zeros_like(item.ticks)
        return np.stack([item.ticks, item.ticks, zeros, item.complete, zeros])
    return np.array([[*item._ticks, item.first_latch, item.complete, item.bits or 0]], np.int64).T
