"""The sample period of a file that gives only the times of its changes."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np

from mbitool.wire.waveform import NO_TICKS, Block, Ticks, Timebase, Waveform

_KEPT_INTERVALS = 512
_NEVER = np.iinfo(np.int64).max


def set_sample_step(waveform: Waveform, rate: Fraction | None = None, quantum: int | None = 1) -> None:
    """Set a waveform's sample period from `rate`, or with no rate have it inferred while the blocks are read."""
    if (tick := waveform.timebase.tick) and rate:
        waveform.timebase.step = lambda: 1 / (rate * tick)
    elif tick:
        grid = GridTracker(tick, quantum)
        waveform.timebase, waveform.blocks = Timebase(tick, grid.step, inferred=True), grid.watch(waveform.blocks)


class GridTracker:
    """A finder of a capture's sample period, from the shortest distinct intervals between its changes."""

    def __init__(self, tick: Fraction, quantum: int | None = 1) -> None:
        # `quantum` is the ticks in the last digit that the file prints, or None where that varies.
        self._tick = tick
        self._quantum = quantum
        self._intervals = NO_TICKS
        self._tail = NO_TICKS

    def watch(self, blocks: Iterable[Block]) -> Iterator[Block]:
        last_levels: list[int] = []
        for block in blocks:
            self._add(block.times if last_levels else block.times[1:])
            last_levels = [*last_levels, *block.levels[-2:].tolist()][-2:]
            yield block
        if len(set(last_levels)) > 1:  # the last row is a real change, not an end mark
            self._add(self._tail[-1:])

    def _add(self, times: Ticks) -> None:
        seam = np.concatenate([self._tail, times[:2]])[:-1]
        self._tail = np.concatenate([self._tail, times[-2:]])[-2:]
        intervals = np.diff(times[:-1])
        fresh = np.concatenate([np.diff(seam), intervals[:1], intervals[1:][intervals[1:] != intervals[:-1]]])
        known = self._intervals
        fresh = np.sort(
            np.concatenate([known, fresh[fresh < (known[-1] if len(known) == _KEPT_INTERVALS else _NEVER)]])
        )
        self._intervals = fresh[np.diff(fresh, prepend=0) != 0][:_KEPT_INTERVALS]

    def shortest(self) -> int | None:
        return int(self._intervals[0]) if len(self._intervals) else None

    def step(self) -> Fraction:
        """Ticks between samples: the intervals' common divisor, or a period that was rounded when it was printed."""
        intervals = self._intervals.tolist()
        divisor = math.gcd(*intervals) or 1
        is_quantum = divisor == (self._quantum or 10 ** round(math.log10(divisor)))
        # Rounding shows as two intervals one quantum apart, such as 41 and 42 ns at 24 MS/s.
        for multiple in range(1, 9) if is_quantum and divisor in np.diff(self._intervals) else ():
            for rate in _rates_between(_bounds(intervals, multiple, divisor), self._tick):
                period = 1 / (rate * self._tick)
                counts = self._intervals / float(period)
                if period > 2.4 * divisor and (abs(counts - counts.round()) * float(period) <= 1.001 * divisor).all():
                    return period
        return Fraction(divisor)


def _bounds(intervals: list[int], multiple: int, quantum: int) -> tuple[float, float] | None:
    """The range of sample periods that fit all intervals within rounding, if the shortest is `multiple` periods."""
    spans = [(interval, 1.001 * quantum) for interval in intervals]
    spans += [(b - a, 2.002 * quantum) for a, b in pairwise(intervals) if b - a > 2 * quantum]
    shortest, error = min(spans)
    low, high = max((shortest - error) / multiple, 2.4 * quantum), (shortest + error) / multiple  # finer fits anything
    for span, error in sorted(spans):
        fewest, most = math.ceil((span - error) / high), math.floor((span + error) / low)
        if fewest > most or low > high:
            return None
        low, high = max(low, (span - error) / most), min(high, (span + error) / fewest)
    return low, high


def _rates_between(periods: tuple[float, float] | None, tick: Fraction) -> Iterator[Fraction]:
    """The sample rates between two periods, those with the fewest digits first, since real ones are round."""
    if periods:
        low, high = (1 / (Fraction(period) * tick) for period in reversed(periods))
        for digits in range(12):
            unit = Fraction(10) ** (math.floor(math.log10(high)) - digits)
            first = math.ceil(low / unit)
            yield from (count * unit for count in range(first, min(math.floor(high / unit) + 1, first + 20)))
