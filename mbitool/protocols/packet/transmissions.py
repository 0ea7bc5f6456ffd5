"""Transmissions: the MBI6020's clock between two stalls. Pauses are counted in periods of the clock in use."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.packets import KINDS, TIMEOUT_CYCLES
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import NO_TICKS, Levels, Ticks

LONGEST_PACKET = max(kind.preamble_bits + MAX_CHAIN * kind.record_bits for kind in KINDS)
_LONGEST_TRANSMISSION = 3 * LONGEST_PACKET
_PERIOD_SAMPLE = 48
"""The number of clocks, those of a long preamble, from which a transmission's period is taken."""


class Transmission(NamedTuple):
    """The clocks and bits between two pauses that are too long to lie inside a packet; normally exactly one packet."""

    times: Ticks
    bits: Levels
    period: float
    jitter: float
    """The spread that the sampling alone gives the clock's periods, as a share of one."""
    pause_before: float
    ending: Literal["pause", "cut", "continues"]
    quiet_before: bool = True
    """Whether the capture shows more idle time before this transmission than any gap within it."""
    quiet_after: bool = False

    def doubt(self, cycles: int) -> float:
        """The uncertainty, in clock cycles, of a measured pause of about `cycles` cycles."""
        return self.jitter * (1 + cycles / _PERIOD_SAMPLE)

    def pause_at(self, index: int) -> float:
        return max(int(self.times[index] - self.times[index - 1]) / self.period - 1, 0)


class TransmissionCutter:
    """The cutter of a stream of clocks and bits into transmissions, across blocks."""

    def __init__(self) -> None:
        self._times = NO_TICKS
        self._bits: Levels = np.empty(0, np.uint8)
        self._start = 0
        self._capture_start: int | None = None
        self._last_clock: int | None = None
        self.final_pause = 0.0

    def feed(self, transfers: Transfers) -> Iterator[Transmission]:
        if self._capture_start is None:
            self._capture_start = int(transfers.block.times[0])
        self._times = np.concatenate([self._times[self._start :], transfers.clock_times])
        self._bits = np.concatenate([self._bits[self._start :], transfers.bits])
        self._start = 0
        return self._cut(None)

    def finish(self, end: int) -> Iterator[Transmission]:
        return self._cut(end)

    def put_back(self, clocks: int) -> None:
        """Give back the last `clocks` clocks of an unfinished transmission, so that the next one begins with them."""
        self._start -= clocks
        self._last_clock = int(self._times[self._start - 1])

    def _cut(self, end: int | None) -> Iterator[Transmission]:
        gaps = self._times[1:] - self._times[:-1]
        while self._start < len(self._times) - (_PERIOD_SAMPLE if end is None else 0):
            start, limit = self._start, min(self._start + _LONGEST_TRANSMISSION, len(self._times))
            sample = sorted(gaps[start : start + _PERIOD_SAMPLE].tolist()) or [1]
            regular = sample[: bisect_right(sample, 1.5 * sample[(len(sample) - 1) // 2])]
            period = sum(regular) / len(regular)
            transmission = Transmission(NO_TICKS, self._bits, period, (regular[-1] - regular[0]) / period, 0, "pause")
            stall = (TIMEOUT_CYCLES + 1 + transmission.doubt(TIMEOUT_CYCLES)) * period
            stop = _first_above(gaps, start, limit - 1, int(stall)) + 1
            if stop == limit and limit - start < _LONGEST_TRANSMISSION and end is None:
                return
            times = self._times[start:stop]
            earlier = self._capture_start if self._last_clock is None else self._last_clock
            lead = int(times[0]) - (earlier or 0)
            transmission = transmission._replace(
                times=times, bits=self._bits[start:stop], pause_before=max(lead / period - 1, 0)
            )
            if self._last_clock is None or stop == limit:
                quiet = min(3 * int(gaps[start : stop - 1].max(initial=0)), stall)
                transmission = transmission._replace(quiet_before=self._last_clock is not None or lead > quiet)
                if stop - start == _LONGEST_TRANSMISSION:
                    transmission = transmission._replace(ending="continues")
                elif stop == limit and end is not None:
                    tail = end - int(times[-1])
                    self.final_pause = tail / period
                    transmission = transmission._replace(
                        ending="pause" if tail > stall else "cut", quiet_after=tail > quiet
                    )
            self._start, self._last_clock = stop, int(times[-1])
            yield transmission


def _first_above(values: Ticks, start: int, stop: int, bound: int) -> int:
    """The index of the first of `values[start:stop]` above `bound`, or `stop`. It is quick if that comes early."""
    window = 1 << 13
    while start < stop:
        above = values[start : min(start + window, stop)] > bound
        if above[found := int(above.argmax())]:
            return start + found
        start, window = start + window, 4 * window
    return stop
