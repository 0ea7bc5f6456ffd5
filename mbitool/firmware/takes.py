"""A plan's samples, cut into the takes that a driver plays, and the tables that find each pixel's bits among them."""

import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.description.layout import PixelMap
from mbitool.encoding.frames import FrameSource
from mbitool.encoding.playback import Plan
from mbitool.encoding.program import script_events
from mbitool.errors import MbitoolError
from mbitool.wire.driving import Burst
from mbitool.wire.waveform import Levels

_LONGEST_FRAME = 1 << 24
"""The most samples from one picture to the next."""
NO_LED = -1


class Take(NamedTuple):
    """One picture with the commands that follow it, and the samples that keep it lit afterwards."""

    samples: Levels
    still: Levels


class Recording(NamedTuple):
    """The samples that a driver plays, with a black picture and before any pin is inverted."""

    start_up: Levels
    takes: list[Take]
    """A take for each group of commands in the script: first those that come once, then the rotation."""
    places: NDArray[np.int64]
    """The first sample of a take that carries each bit, as `[output][bit]`. Outputs are those of a flattened frame."""
    channels: NDArray[np.int64]
    """The data pin of each output."""


def record(plan: Plan, source: FrameSource) -> Recording:
    assert source.shape is not None
    script, shape = plan.program.script, (len(source.bits_of_tones()), *source.shape)
    groups, black = (*script.after_first_frames, *script.rotation), np.zeros(shape, np.uint16)
    # Every bit gets a number from 1, and test picture n shows bit n of those numbers.
    numbers = np.arange(1, black.size + 1).reshape(shape)
    tests = ((numbers >> bit & 1).astype(np.uint16) for bit in range(black.size.bit_length()))
    # The first take is dropped, since the light is not yet in its stride. The last only ends the one before it.
    pictures = chain(
        ((black, steps) for steps in (groups[-1], *groups, groups[-1])),
        ((each, groups[-1]) for each in chain(tests, [black])),
    )
    latches = ((source.latches_of_bits(bits), steps) for bits, steps in pictures)
    first_frames = range(0, sys.maxsize, plan.program.frames_a_picture)
    played = _takes(plan, plan.bursts_of(script_events(script.opening, latches, plan.request.word_bits), first_frames))
    start_up, _, *takes, reference = islice(played, len(groups) + 3)
    places, channels = _find_bits(plan, (each.samples ^ reference.samples for each in played), black.size)
    return Recording(start_up.samples, takes, places.reshape(shape[0], -1).T, channels[: black[0].size])


def _takes(plan: Plan, bursts: Iterable[Burst]) -> Iterator[Take]:
    """The samples of some bursts, cut at each loop start into one `Take` per picture with its commands."""
    stills: list[Iterable[Levels]] = []
    pieces: list[Levels] = []
    length = 0
    for samples in plan.schedule.play(bursts, stills.append):
        if stills:
            yield Take(np.concatenate(pieces), np.concatenate([samples[:0], *stills.pop()]))
            pieces, length = [], 0
        pieces.append(samples)
        length += len(samples)
        if length > _LONGEST_FRAME:
            raise MbitoolError(
                f"a frame takes over {_LONGEST_FRAME:,} words, the limit of a driver; "
                "give a shorter --hold, a smaller --size, or the same rate for --clock and --gclk"
            )


def _find_bits(plan: Plan, changes: Iterable[Levels], count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first sample and the channel of each of `count` picture bits, from the samples that test pictures changed."""
    lanes = np.array(plan.driver.pins.sdi)
    numbers = np.zeros((len(lanes), 0), np.int32)
    for bit, changed in enumerate(changes):
        if bit == 0:
            numbers = np.zeros((len(lanes), len(changed)), np.int32)
        at = np.flatnonzero(changed)
        for lane, channel in enumerate(lanes.tolist()):
            numbers[lane, at] |= (changed[at] >> channel & 1).astype(np.int32) << bit
    lane_at, sample_at = np.nonzero(numbers)
    found, first = np.unique(numbers[lane_at, sample_at], return_index=True)
    assert len(found) == count and len(sample_at) == count * plan.driver.period
    return sample_at[first], lanes[lane_at[first]]


class PixelTables(NamedTuple):
    """The tables with which a C driver finds the bits of a pixel in its buffer of output words.

    An LED's place, `word * word_bits + pin`, is the start of its picture row plus an entry of `columns`.
    """

    rows: NDArray[np.int64]
    """Each row's start, and which line of `columns` and of `bit_offsets` it takes, as `[y][colour]`."""
    columns: NDArray[np.int64]
    bit_offsets: NDArray[np.int64]
    """The words from an LED's place to each bit of its value."""


def pixel_tables(mapping: PixelMap, words: NDArray[np.int64], pins: NDArray[np.int64], word_bits: int) -> PixelTables:
    """The `PixelTables` from the buffer index of each `[output][bit]`, in `words`, and each output's bit in `pins`."""
    outputs = mapping.outputs.transpose(0, 2, 1).reshape(-1, mapping.outputs.shape[1])
    has_led, first_words = outputs >= 0, words.min(axis=1)
    places = (first_words * word_bits + pins)[outputs]
    starts = places.min(axis=1, where=has_led, initial=places.max())
    columns, columns_of_row = np.unique(
        np.where(has_led, places - starts[:, None], NO_LED), axis=0, return_inverse=True
    )
    offsets = words - first_words[:, None]
    of_rows = offsets[outputs.max(axis=1)]
    if (offsets[outputs] != of_rows[:, None])[has_led].any():
        raise MbitoolError(
            "a row of the picture spans scan lines whose bit planes are spaced differently; "
            "give --bits, which sends all planes of a line together"
        )
    bit_offsets, offsets_of_row = np.unique(of_rows, axis=0, return_inverse=True)
    rows = np.stack([starts, columns_of_row.ravel(), offsets_of_row.ravel()], axis=-1)
    return PixelTables(rows.reshape(len(mapping.outputs), -1, 3), columns, bit_offsets)
