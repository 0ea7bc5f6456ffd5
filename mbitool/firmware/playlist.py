"""The blocks that a driver hands out, in their order, and the ways in which their samples are stored in few bytes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError
from mbitool.firmware.takes import Recording
from mbitool.wire.driving import PinDriver
from mbitool.wire.waveform import Levels

_LONGEST_BLOCK = 0xFFFF
"""The most words in a block, which a DMA channel with a 16-bit counter can still play."""
_MOST_REPEATS = 0xFF
_TIME_FOR_AN_INTERRUPT = 10e-6
_SHORTEST_BLOCKS = (32, 64, 128, 256)


class Block(NamedTuple):
    """A stretch of a driver's constant words or of its picture, and how many times it is played."""

    start: int
    length: int
    repeats: int = 1
    is_picture: bool = False


Part = tuple[Block, ...]
"""The blocks that play one stretch of a driver's waveform."""


class Pool:
    """The store of a driver's constant words. A stretch that is there already is not added again."""

    def __init__(self, like: Levels, shortest: int) -> None:
        self._bytes, self._dtype, self._shortest = b"", like.dtype, shortest

    @property
    def words(self) -> Levels:
        return np.frombuffer(self._bytes, self._dtype)

    def blocks_for(self, samples: Levels) -> list[Block]:
        """The blocks that play these samples from the pool, each of at least the minimum length if there are enough."""
        blocks: list[Block] = []
        done = 0
        while left := len(samples) - done:
            # A block either takes all that is left, or leaves enough for another.
            least = left if left < 2 * self._shortest else self._shortest
            block = self._longest_match(samples[done : done + _LONGEST_BLOCK], least)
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
                best = Block(start // size, _common_length(self.words[start // size :], samples))
                least = best.length + 1
        return best


def _append(blocks: list[Block], block: Block) -> None:
    """Add a block to the list, merged into the last one if it repeats or continues that one."""
    last = blocks[-1] if blocks else None
    if last and last[:2] == block[:2] and last.repeats < _MOST_REPEATS:
        blocks[-1] = last._replace(repeats=last.repeats + 1)
    elif last and last.repeats == 1 and 0 < block.start - last.start == last.length <= _LONGEST_BLOCK - block.length:
        blocks[-1] = last._replace(length=last.length + block.length)
    else:
        blocks.append(block)


def _common_length(one: Levels, other: Levels) -> int:
    """The number of samples with which two arrays begin alike."""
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
    """The pulse trains that together make up the levels of one pin."""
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


class Playlist(NamedTuple):
    """The parts of a driver's waveform, and the words that their blocks point into."""

    fixed: Levels
    picture: Levels
    """The words that carry pixels, with all of those black."""
    picture_samples: NDArray[np.int64]
    """The place in a take of each word of the picture."""
    dark: Part
    start_up: Part
    frame: Part
    """The part that all takes begin with, which holds the picture."""
    endings: list[Part]
    """The part of each take that follows the picture."""
    stills: list[Part]
    pictures: int
    """The copies of the picture. Chips that do not store one need a second to draw in, while the first is played."""


def make_playlist(recording: Recording, driver: PinDriver) -> Playlist:
    enough = (words for words in _SHORTEST_BLOCKS if words >= _TIME_FOR_AN_INTERRUPT * driver.rate)
    shortest, first = next(enough, _SHORTEST_BLOCKS[-1]), recording.takes[0].samples
    pool = Pool(first, shortest)

    def repeatable(samples: Levels) -> Levels:
        return np.tile(samples, -(-shortest // len(samples)))

    # The still picture goes in first, since most other parts are pieces of it.
    stills = [tuple(pool.blocks_for(repeatable(take.still))) for take in recording.takes if len(take.still)]
    dark = repeatable(recording.start_up[: driver.clock_period])
    frame_end = _frame_end(recording, driver.period, shortest)
    frame, done, stored = list[Block](), 0, list[int]()
    for start, end in _picture_spans(np.unique(recording.places), driver.period, frame_end, shortest):
        frame += pool.blocks_for(first[done:start])
        cuts = np.linspace(len(stored), len(stored) + end - start, 2 + (end - start - 1) // _LONGEST_BLOCK, dtype=int)
        frame += (Block(cut, following - cut, is_picture=True) for cut, following in pairwise(cuts.tolist()))
        stored += range(start, end)
        done = end
    frame += pool.blocks_for(first[done:frame_end])
    endings = [tuple(pool.blocks_for(take.samples[frame_end:])) for take in recording.takes]
    dark_part, start_up = (tuple(pool.blocks_for(each)) for each in (dark, np.append(dark, recording.start_up)))
    return Playlist(
        pool.words,
        first[stored],
        np.array(stored),
        dark_part,
        start_up,
        tuple(frame),
        endings,
        stills or [(*frame, *ending) for ending in endings],
        1 if stills else 2,
    )


def _frame_end(recording: Recording, period: int, shortest: int) -> int:
    """The sample at which to split the part that all frames share from the differing commands that follow it."""
    first, *others = (take.samples for take in recording.takes)
    if not others:
        return len(first)
    common, data_end = min(_common_length(first, each) for each in others), int(recording.places.max()) + period
    if common < data_end:
        raise MbitoolError(
            "the light differs from frame to frame, since the script's groups of commands differ in length; "
            "give them equal lengths in the panel file's [script], or take it out"
        )
    return max(common - shortest, data_end)


def _picture_spans(places: NDArray[np.int64], period: int, end: int, shortest: int) -> list[tuple[int, int]]:
    """The sample ranges of a frame that carry pixel data. Gaps too short to be blocks of their own are included."""
    breaks = np.flatnonzero(np.diff(places) >= 2 * shortest + period)
    starts, lasts = places[np.append(0, breaks + 1)], places[np.append(breaks, -1)]
    ends = np.maximum(lasts + period, starts + shortest)
    starts[starts < shortest], ends[ends > end - shortest] = 0, end
    return list(zip(starts.tolist(), ends.tolist(), strict=True))
