"""Two ways to store samples in few bytes: as blocks of a pool in which nothing repeats, and as trains of pulses."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mbitool.wire.waveform import Levels

LONGEST_BLOCK = 0xFFFF
"""What a DMA channel with a 16-bit counter can play."""
_MOST_REPEATS = 0xFF


class Block(NamedTuple):
    """Some words of the pool or of the picture, and how many times they are played."""

    start: int
    length: int
    repeats: int = 1
    is_picture: bool = False


class Pool:
    """The words that never change. A stretch that is there already is not added again."""

    def __init__(self, like: Levels, shortest: int) -> None:
        self._bytes, self._dtype, self._shortest = b"", like.dtype, shortest

    @property
    def words(self) -> Levels:
        return np.frombuffer(self._bytes, self._dtype)

    def blocks_for(self, samples: Levels) -> list[Block]:
        """The blocks that play these samples. None is shorter than `shortest`, unless all of them together are."""
        blocks: list[Block] = []
        done = 0
        while left := len(samples) - done:
            # A block either takes all that is left, or leaves enough for another.
            least = left if left < 2 * self._shortest else self._shortest
            block = self._longest_match(samples[done : done + LONGEST_BLOCK], least)
            if block is None:
                block = Block(len(self.words), least)
                self._bytes += samples[done : done + least].tobytes()
            elif 0 < left - block.length < self._shortest:
                block = block._replace(length=left - self._shortest)
            _append(blocks, block)
            done += block.length
        return blocks

    def _longest_match(self, samples: Levels, least: int) -> Block | None:
        best, start, size = None, -1, self._dtype.itemsize
        while least <= len(samples) and (start := self._bytes.find(samples[:least].tobytes(), start + 1)) >= 0:
            if start % size == 0:
                best = Block(start // size, common_length(self.words[start // size :], samples))
                least = best.length + 1
        return best


def _append(blocks: list[Block], block: Block) -> None:
    """Add a block, as a repeat or a continuation of the last one where it is that."""
    last = blocks[-1] if blocks else None
    if last and last[:2] == block[:2] and last.repeats < _MOST_REPEATS:
        blocks[-1] = last._replace(repeats=last.repeats + 1)
    elif last and last.repeats == 1 and 0 < block.start - last.start == last.length <= LONGEST_BLOCK - block.length:
        blocks[-1] = last._replace(length=last.length + block.length)
    else:
        blocks.append(block)


def common_length(one: Levels, other: Levels) -> int:
    """The number of samples with which both begin."""
    length = min(len(one), len(other))
    differs = one[:length] != other[:length]
    return int(differs.argmax()) if differs.any() else length


class Train(NamedTuple):
    """Bursts of pulses on one pin. All times are in samples."""

    start: int
    width: int
    pulses: int
    pulse_period: int
    bursts: int
    burst_period: int


def pulse_trains(levels: Levels) -> list[Train]:
    """The trains that together are high where this pin is."""
    edges = np.flatnonzero(np.diff(levels.astype(np.int8), prepend=0, append=0))
    rises, widths = edges[::2], edges[1::2] - edges[::2]
    bursts = defaultdict(list)
    for width in np.unique(widths).tolist():
        for start, pulses, period in _even_runs(rises[widths == width].tolist()):
            bursts[width, pulses, period].append(start)
    return sorted(
        Train(start, *shape, count, period)
        for shape, starts in bursts.items()
        for start, count, period in _even_runs(starts)
    )


def _even_runs(times: Sequence[int]) -> Iterator[tuple[int, int, int]]:
    """The first time, the count and the period of each run of evenly spaced times."""
    periods = np.diff(times)
    run_ends = np.append(np.flatnonzero(np.diff(periods)) + 1, len(periods))
    at = 0
    while at < len(periods):
        last = int(run_ends[np.searchsorted(run_ends, at, "right")])
        yield times[at], last - at + 1, int(periods[at])
        at = last + 1
    if at < len(times):
        yield times[at], 1, 0
