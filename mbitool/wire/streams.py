"""Streams of blocks, and the functions that make, join and cut them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from mbitool.wire.waveform import BLOCK_ROWS, NO_TICKS, Block, Gap, Levels, Ticks, changes_in, join, level_type, pick

_JOINED_ROWS = BLOCK_ROWS // 2  # more would be no faster, and would take more memory
_MOST_JOINED = 16  # blocks, so that progress is still reported where little happens


def from_samples(chunks: Iterable[Levels]) -> Iterator[Block]:
    """The blocks of a waveform, from arrays that hold the levels at every tick."""
    position, previous = 0, None
    for samples in chunks:
        if not len(samples):
            continue
        differs = np.empty(len(samples), bool)
        np.not_equal(samples[1:], samples[:-1], out=differs[1:])
        differs[0] = previous is None or samples[0] != previous[0]
        rows = np.flatnonzero(differs)
        if len(rows):
            levels = pick(samples, rows)
            times = rows.astype(np.int64, copy=False)  # indexes have only 32 bits on a 32-bit machine
            times += position
            yield Block(times, levels)
        position += len(samples)
        previous = samples[-1:].copy()
    if previous is not None:
        yield Block(np.array([position], np.int64), previous)


def to_samples(blocks: Iterable[Block], most: int = 1 << 22) -> Iterator[Levels]:
    """A waveform's levels at every tick, in arrays of at most `most`. A last row that changes nothing is left out."""
    tail: Block | None = None
    for block in blocks:
        if tail is not None:
            yield from _expand(join([tail.rows(slice(-1, None)), block.rows(slice(1))]), most)
        yield from _expand(block, most)
        tail = join([*([tail] if tail else []), block.rows(slice(-2, None))]).rows(slice(-2, None))
    if tail is not None and (len(tail.levels) == 1 or tail.levels[0] != tail.levels[1]):
        yield tail.levels[-1:]


def _expand(block: Block, most: int) -> Iterator[Levels]:
    times, levels = block
    start, end = int(times[0]), int(times[-1])
    for low in range(start, end, most):
        high = min(low + most, end)
        first, last = np.searchsorted(times, low, "right") - 1, np.searchsorted(times, high)
        lengths = np.diff(times[first : last + 1].clip(low, high))
        yield np.repeat(levels[first:last], lengths.astype(np.intp, copy=False))


def merge_flips(times: Ticks, flips: Levels, level: int) -> Block:
    """A block with a row for each distinct time, from masks of flipped bits in any order, starting from `level`."""
    order = np.argsort(times, kind="stable")
    times, levels = pick(times, order), np.bitwise_xor.accumulate(pick(flips, order)) ^ flips.dtype.type(level)
    is_last = np.append(times[1:] != times[:-1], True)
    if is_last.all():
        return Block(times, levels)
    rows = np.flatnonzero(is_last)
    return Block(pick(times, rows), pick(levels, rows))


def from_edges(channels: Sequence[Iterator[Ticks]], level: int, start: int, end: int) -> Iterator[Block]:
    """The blocks of a waveform, from each channel's edge times in order. Edges up to `start` set the first level."""
    dtype = level_type(len(channels))
    waiting = [NO_TICKS for _ in channels]
    live = set(range(len(channels)))
    last = None
    while last is None or live:
        for channel in sorted(live):
            while channel in live and not (len(waiting[channel]) and waiting[channel][-1] > waiting[channel][0]):
                more = next(channels[channel], None)
                if more is None:
                    live.remove(channel)
                else:
                    waiting[channel] = np.concatenate([waiting[channel], _within(more, start, end)])
        horizon = min((int(waiting[channel][-1]) for channel in live), default=end + 1)
        counts = [int(np.searchsorted(edges, horizon)) for edges in waiting]
        times = np.concatenate([edges[:count] for edges, count in zip(waiting, counts, strict=True)] or [NO_TICKS])
        flips = np.repeat(np.array([1 << channel for channel in range(len(channels))], dtype), counts)
        waiting = [edges[count:] for edges, count in zip(waiting, counts, strict=True)]
        if last is None:
            times, flips = np.append(times, start), np.append(flips, dtype.type(0))
        if len(times):
            block = merge_flips(times, flips, level)
            last, level = int(block.times[-1]), int(block.levels[-1])
            yield block
    if last < end:
        yield Block(np.array([end], np.int64), np.array([level], dtype))


def _within(edges: Ticks, start: int, end: int) -> Ticks:
    """The edges up to `end`, with those before `start` moved to it."""
    if len(edges) and start <= edges[0] and edges[-1] <= end:
        return edges
    return edges[edges <= end].clip(start)


def changes_only(blocks: Iterable[Block]) -> Iterator[Block]:
    """The same blocks without the rows that change nothing, except the first and the last."""
    previous, end_mark = None, None
    for block in blocks:
        keep = changes_in(block.levels, previous) != 0
        keep[0] |= previous is None
        previous, end_mark = block.levels[-1], None if keep[-1] else block.rows(slice(-1, None))
        if keep.any():
            yield block if keep.all() else block.rows(keep)
    if end_mark is not None:
        yield end_mark


def crop(blocks: Iterable[Block], start: int | None, end: int | None) -> Iterator[Block]:
    """The part of a waveform between two times, with a row at each of them where the waveform reaches past it."""
    before: Levels | None = None
    for block in blocks:
        if start is not None:
            skipped = int(np.searchsorted(block.times, start, "right"))
            if skipped:
                before = block.levels[skipped - 1 : skipped]
            if skipped == len(block.times):
                continue
            block = block.rows(slice(skipped, None))
            if before is not None:
                block = join([Block(np.array([start], np.int64), before), block])
            start = None
        if end is not None and block.times[-1] >= end:
            kept = int(np.searchsorted(block.times, end))
            if kept:
                yield block.rows(slice(kept))
                before = block.levels[kept - 1 : kept]
            if before is not None:
                yield Block(np.array([end], np.int64), before)
            return
        before = block.levels[-1:]
        yield block


def cut_at(blocks: Iterable[Block], tick: int) -> Iterator[Block]:
    """The same waveform, cut so that a block begins at `tick`. If no row lies there, one repeats the levels before."""
    level: Levels | None = None
    for block in blocks:
        first = int(np.searchsorted(block.times, tick))
        if first:
            level = block.levels[first - 1 : first]
            yield block.rows(slice(first))
        if first < len(block.times):
            block = block.rows(slice(first, None))
            if level is not None and block.times[0] > tick:
                block = join([Block(np.array([tick], np.int64), level), block])
            level = None
            yield block


def split_at_gaps(blocks: Iterable[Block], gaps: Sequence[Gap]) -> Iterator[Iterator[Block]]:
    """The recorded parts of a waveform, each like a capture of its own. `gaps` may grow while it is read."""
    return ((block for _, block in part) for _, part in groupby(_by_part(blocks, gaps), key=itemgetter(0)))


def _by_part(blocks: Iterable[Block], gaps: Sequence[Gap]) -> Iterator[tuple[int, Block]]:
    passed = 0
    last: Block | None = None
    for block in blocks:
        while passed < len(gaps) and gaps[passed].end <= block.times[-1]:
            start, end = gaps[passed]
            before, after = np.searchsorted(block.times, [min(start + 1, end), end]).tolist()
            if before:
                last = block.rows(slice(before))
                yield passed, last
            if last is not None and last.times[-1] < start < end:
                yield passed, Block(np.array([start], np.int64), last.levels[-1:])
            held = block.levels[after - 1 : after] if after else last.levels[-1:] if last else None
            block = block.rows(slice(after, None))
            if block.times[0] > end and held is not None:  # no pin changed across the gap
                block = join([Block(np.array([end], np.int64), held), block])
            passed, last = passed + 1, None
        last = block
        yield passed, block


def limit_rows(blocks: Iterable[Block], most: int = BLOCK_ROWS) -> Iterator[Block]:
    """The same rows in blocks of at most `most`."""
    for block in blocks:
        for first in range(0, len(block.times), most):
            yield block.rows(slice(first, first + most))


def join_small(blocks: Iterable[Block]) -> Iterator[Block]:
    """The same rows with small blocks joined, since each block costs later stages a fixed time."""
    waiting: list[Block] = []
    try:
        for block in blocks:
            if waiting and sum(len(each.times) for each in (*waiting, block)) > _JOINED_ROWS:
                yield join(waiting)
                waiting = []
            waiting.append(block)
            if len(waiting) == _MOST_JOINED or len(block.times) >= _JOINED_ROWS // 2:
                yield join(waiting)
                waiting = []
    except Exception:
        if waiting:  # what came before the damage may be all that is wanted
            yield join(waiting)
        raise
    if waiting:
        yield join(waiting)
