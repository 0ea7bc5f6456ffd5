"""Infer the sample period of a file that gives only the times of its changes."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np

from mbitool.wire.waveform import NO_TICKS, Block, Ticks

_KEPT_INTERVALS = 512
_NEVER = np.iinfo(np.int64).max


class GridTracker:
    """Collects the shortest distinct intervals. The first and last row can lie off the grid and are left out."""

    def __init__(self, tick: Fraction) -> None:
        self._tick = tick
        self._intervals = NO_TICKS
        self._tail = NO_TICKS
        self._started = False

    def watch(self, blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            self._add(block.times if self._started else block.times[1:])
            self._started = True
            yield block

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
        rounded = divisor == 10 ** round(math.log10(divisor)) and divisor in np.diff(self._intervals)
        for multiple in range(1, 9) if rounded else ():
            if bounds := _fit(intervals, multiple, divisor):
                return 1 / (_roundest(1 / (bounds[1] * self._tick), 1 / (bounds[0] * self._tick)) * self._tick)
        return Fraction(divisor)


def _fit(intervals: list[int], multiple: int, quantum: int) -> tuple[float, float] | None:
    """The periods of which the shortest span is this multiple, and every other some multiple, within rounding."""
    spans = [(interval, 1.001 * quantum) for interval in intervals]
    spans += [(b - a, 2.002 * quantum) for a, b in pairwise(intervals) if b - a > 2 * quantum]
    shortest, error = min(spans)
    low, high = (shortest - error) / multiple, (shortest + error) / multiple
    if low < 1.5 * quantum:  # so fine a grid would fit anything
        return None
    for span, error in sorted(spans):
        fewest, most = math.ceil((span - error) / high), math.floor((span + error) / low)
        if fewest > most:
            return None
        low, high = max(low, (span - error) / most), min(high, (span + error) / fewest)
    return low, high


def _roundest(low: float, high: float) -> Fraction:
    """The number between these with the fewest digits, as sample rates have."""
    for digits in range(1, 16):
        candidate = float(f"{(low + high) / 2:.{digits}g}")
        if low <= candidate <= high:
            break
    return Fraction(str(candidate))
