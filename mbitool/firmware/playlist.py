"""The blocks that a driver hands out, in their order."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError
from mbitool.firmware.packing import LONGEST_BLOCK, Block, Pool, common_length
from mbitool.firmware.recording import Recording
from mbitool.wire.driving import PinDriver
from mbitool.wire.waveform import Levels

_TIME_FOR_AN_INTERRUPT = 10e-6
_SHORTEST_BLOCKS = (32, 64, 128, 256)

Part = tuple[Block, ...]


class Playlist(NamedTuple):
    """The parts of a driver's waveform, and the words that their blocks point into."""

    fixed: Levels
    picture: Levels
    """The words that carry pixels, with all of those black."""
    picture_samples: NDArray[np.int64]
    """The sample of a take that each of those words is."""
    dark: Part
    start_up: Part
    frame: Part
    """What all takes begin with, which holds the picture."""
    endings: list[Part]
    """The rest of each take."""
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
        cuts = np.linspace(len(stored), len(stored) + end - start, 2 + (end - start - 1) // LONGEST_BLOCK, dtype=int)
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
    """The sample at which the takes part ways, or an earlier one that leaves each ending a whole block."""
    first, *others = (take.samples for take in recording.takes)
    if not others:
        return len(first)
    common, data_end = min(common_length(first, each) for each in others), int(recording.places.max()) + period
    if common < data_end:
        raise MbitoolError(
            "the light differs from frame to frame, since the script's groups of commands differ in length; "
            "give them equal lengths in the panel file's [script], or take it out"
        )
    return max(common - shortest, data_end)


def _picture_spans(places: NDArray[np.int64], period: int, end: int, shortest: int) -> list[tuple[int, int]]:
    """The stretches of a frame that carry pixels. Each takes in any gap that is too short for a block."""
    breaks = np.flatnonzero(np.diff(places) >= 2 * shortest + period)
    starts, lasts = places[np.append(0, breaks + 1)], places[np.append(breaks, -1)]
    ends = np.maximum(lasts + period, starts + shortest)
    starts[starts < shortest], ends[ends > end - shortest] = 0, end
    return list(zip(starts.tolist(), ends.tolist(), strict=True))
