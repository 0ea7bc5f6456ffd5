"""The pin levels that send bits: the inverse of sampling. Time is a grid of samples, a whole number to a clock.

Data and LE change as the clock returns to its inactive phase, so setup and hold each get half a period.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.wire.sampling import WORD_BITS, Pins
from mbitool.wire.waveform import Levels, level_type

_PIECE_SAMPLES = 1 << 18


class Burst(NamedTuple):
    """Some bit sequences of equal length that are to be shifted into the chips, each with its LE pulse."""

    label: str
    bits: Levels
    """The data as `[shift][clock]`, with lane i in bit i."""
    le_clocks: int = 0
    """The number of clocks at the end of each shift for which LE is high."""
    le_after: bool = False
    """Whether LE pulses after the last clock instead."""
    pause: Fraction | None = None
    """Seconds of extra rest afterwards."""
    shows_frame: bool = False
    holds_row: bool = False
    """Whether the row must stay as it is during the burst."""
    word_bits: int = WORD_BITS
    carries_frame: bool = False
    starts_loop: bool = False
    """Whether the waveform can be played again and again from this burst to its end."""


def word_bits(words: NDArray[np.uint16], width: int) -> Levels:
    """The low `width` bits of each word, one to an item and the most significant first, along the last axis."""
    bits = np.unpackbits(words.astype(">u2", order="C").view(np.uint8)).reshape(*words.shape, WORD_BITS)
    return bits[..., WORD_BITS - width :].reshape(*words.shape[:-1], -1)


def pack_lanes(bits: Levels) -> Levels:
    """The bits of several lanes as one array with lane i in bit i, from an array whose first axis is the lane."""
    packed: Levels = bits[0].astype(level_type(len(bits)), copy=False)
    for lane in range(1, len(bits)):
        packed = packed | bits[lane].astype(packed.dtype) << lane
    return packed


class PinDriver(NamedTuple):
    """The maker of pin samples from `Burst`s, with the clock's timing. The data lanes must be consecutive channels."""

    pins: Pins
    channels: int
    rate: Fraction
    period: int
    """The samples in one clock."""
    reads_on_fall: bool
    rest: int
    """Idle samples after each shift."""
    le_samples: int
    """The wait before an LE pulse that follows the clocks, and its width."""
    both_edges: bool = False
    """Whether each edge of the clock takes a bit, so that `period` is half of the clock's."""
    never_stops: bool = False

    @property
    def clock_period(self) -> int:
        return 2 * self.period if self.both_edges else self.period

    def samples_in(self, seconds: Fraction | None) -> int:
        return ceil((seconds or 0) * self.rate)

    def whole(self, samples: int) -> int:
        """A number of samples, rounded up to whole clock periods where the clock never stops."""
        return samples + -samples % self.clock_period if self.never_stops else samples

    def idle(self, samples: int) -> Iterator[Levels]:
        samples, piece = self.whole(samples), self.whole(_PIECE_SAMPLES)
        for done in range(0, samples, piece):
            size = min(piece, samples - done)
            yield self._clocks(size // self.period) if self.never_stops else np.zeros(size, level_type(self.channels))

    def _clocks(self, count: int) -> Levels:
        samples = np.zeros(count * self.period, level_type(self.channels))
        high = self.period // 2
        phases = slice(high) if self.reads_on_fall else slice(self.period - high, None)
        if self.both_edges:
            phases = slice(self.period - high, 2 * self.period - high)
        samples.reshape(-1, self.clock_period)[:, phases] = 1 << self.pins.dclk
        return samples

    def shift(self, burst: Burst) -> Iterator[Levels]:
        bits = burst.bits
        if self.both_edges and bits.shape[1] % 2:  # the clock must end low
            bits = np.pad(bits, ((0, 0), (1, 0)))
        shifts, clocks = bits.shape
        dtype = level_type(self.channels)
        le = 0 if self.pins.le is None else 1 << self.pins.le
        clocked = clocks * self.period
        le_afterwards = 2 * self.le_samples if burst.le_after else 0
        template = np.concatenate([self._clocks(clocks), np.zeros(le_afterwards + self.rest, dtype)])
        template[clocked - burst.le_clocks * self.period : clocked] |= le
        if burst.le_after:
            template[clocked + self.le_samples : clocked + 2 * self.le_samples] |= le
        if self.never_stops and burst.le_clocks == clocks:  # or else it would merge with the pulse before
            yield from self.idle(1)
        at_once = max(_PIECE_SAMPLES // len(template), 1)
        for first in range(0, shifts, at_once):
            data = _held(bits[first : first + at_once], self.pins.sdi[0], dtype, self.period)
            samples = np.empty((len(data), len(template)), dtype)
            np.bitwise_or(data, template[:clocked], out=samples[:, :clocked])
            samples[:, clocked:] = template[clocked:]
            yield samples.reshape(-1)
        yield from self.idle(self.samples_in(burst.pause))


def _held(bits: Levels, first_lane: int, dtype: np.dtype[Any], samples: int) -> Levels:
    """The samples of the data lanes, with each bit repeated `samples` times and lane 0 on channel `first_lane`."""
    size = dtype.itemsize * samples
    if size not in (2, 4, 8):
        return np.repeat(bits.astype(dtype) << first_lane, samples, axis=1)
    copies = sum(1 << 8 * dtype.itemsize * index + first_lane for index in range(samples))
    held: Levels = np.multiply(bits, copies, dtype=f"u{size}", order="C").view(dtype)
    return held
