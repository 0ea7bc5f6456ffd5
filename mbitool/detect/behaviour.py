"""How a channel moves against the bits that are latched."""

from typing import Literal

import numpy as np

from mbitool.detect.bus import Latching
from mbitool.detect.window import Window, commonest, median
from mbitool.wire.waveform import Ticks

Behaviour = Literal["dead", "stray", "lane", "clock", "strobe", "slow"]
"""A strobe has short pulses that carry no data, like OE. A slow channel holds its levels for long, like a row line."""


class Observer:
    def __init__(self, window: Window, bus: Latching, chain: int, counted: bool) -> None:
        self._window, self._bus, self._counted = window, bus, counted
        self._width = 16 * chain
        self._times, self._levels = window.edges(bus.clock, bus.edge), window.levels_at(bus.clock, bus.edge)
        self._period = max(median(np.diff(self._times)), 1)
        self._carrying = bus.latches | ((bus.high > 3) & (bus.clocks >= self._width))
        # Whatever follows the last ordinary latch amid other pulses may be noise, as at the end of some captures.
        usual = np.flatnonzero(bus.latches & (bus.clocks == commonest(bus.clocks[bus.latches])[0]))
        noisy_end = len(usual) > 0 and np.count_nonzero(bus.clocks[usual[-1] :] < 8) > 4
        self._horizon = bus.fall[usual[-1]] if noisy_end else window.block.times[-1]

    def edges(self, channel: int) -> Ticks:
        edges = self._window.edges(channel)
        return edges[: np.searchsorted(edges, self._horizon, "right")]

    def _places(self, clocks: Ticks) -> Ticks:
        """How many bits before a latch each clock comes, or 0 where its bit is not latched."""
        if not len(self._bus.end):
            return np.zeros_like(clocks)
        pulse = np.searchsorted(self._bus.end, clocks, "right").clip(max=len(self._bus.end) - 1)
        place = self._bus.end[pulse] - clocks
        return np.where(self._carrying[pulse] & (place > 0) & (place <= self._width), place, 0)

    def behaviour(self, channel: int) -> Behaviour:
        every = self.edges(channel)
        if not len(every) or not len(self._times):
            return "dead"
        edges = every[:40_000]
        first_rise = int(self._window.starts_high(channel))
        clocks = np.searchsorted(self._times, edges)
        rises, rise_clocks, fall_clocks = edges[first_rise::2], clocks[first_rise::2], clocks[first_rise + 1 :: 2]
        unseen = float(np.mean(fall_clocks == rise_clocks[: len(fall_clocks)])) if len(fall_clocks) else 0.0
        places, runs = self._places(clocks), np.diff(edges)
        inside = bool(((places > 0) & (places < self._width)).any())
        short = float(np.mean(runs <= (17 if self._counted else self._width) * self._period)) if len(runs) else inside
        cycle = median(np.diff(rises))
        periodic = len(rises) > 6 and np.mean(abs(np.diff(rises) - cycle) <= max(0.2 * cycle, 1)) > 0.85
        if periodic and self._counted and self._runs_freely(places[first_rise::2], cycle, unseen):
            duty = median(runs[first_rise::2]) / cycle
            clock_like = len(every) > 128 and 0.2 < duty < 0.8 and cycle < 100 * self._period
            return "clock" if clock_like and (short or len(every) > 2000) else "strobe" if short >= 0.25 else "slow"
        if not self._counted and self._blanks_latches(channel, len(every)):
            return "strobe"
        if short >= 0.25 and inside and unseen <= 0.3:
            return "lane"
        lead = self._times[rise_clocks.clip(max=len(self._times) - 1)] - rises
        timed_by_clock = len(rises) > 0 and np.mean((lead >= 0) & (lead <= 1.5 * self._period)) > 0.9
        on_words = not self._counted or np.mean(places % 16 == 0) > 0.9
        if timed_by_clock and on_words and unseen <= 0.3 and places.any():
            return "lane"
        if len(runs) and min(median(runs[0::2]), median(runs[1::2]) or 1 << 62) < 8 * self._period:
            return "clock" if len(every) > 128 and median(runs) < 8 * self._period and self._counted else "stray"
        return "slow" if len(runs) else "stray"

    def _runs_freely(self, rise_places: Ticks, cycle: int, unseen: float) -> bool:
        """A solid colour is periodic too, but keeps its place in the word and stops with the data."""
        if unseen > 0.3:
            return True
        if cycle < 12 * self._period:
            return bool(np.count_nonzero(rise_places == 0) > max(16, 0.01 * len(rise_places)))
        return commonest(rise_places[rise_places > 0] % 16)[1] < 0.7

    def _blanks_latches(self, channel: int, edge_count: int) -> bool:
        """Whether it is high from before each latch until its end, as OE is."""
        rises, falls = (times[self._bus.latches] for times in self._window.pulses(self._bus.le))
        if not 0 < 0.9 * len(falls) <= edge_count <= 4.5 * len(falls) + 2:
            return False
        before, during = (np.searchsorted(self.edges(channel), times) for times in (rises, falls))
        return bool(np.mean((before == during) & (before % 2 != self._window.starts_high(channel))) > 0.9)

    def is_delayed(self, channel: int, lane: int) -> bool:
        """Whether a channel carries a lane's bits a whole chain later, as SDO does."""
        count = min(len(self._levels), 1 << 16)
        theirs, ours = ((self._levels[:count] >> each) & 1 for each in (lane, channel))
        for delay in (self._width, self._width - 1):  # read at the edge that moves it, SDO is a bit early
            earlier, later = theirs[:-delay], ours[delay:]
            differing, moving = np.count_nonzero(earlier != later), np.count_nonzero(theirs[delay:] != earlier)
            if moving > 32 and differing < 0.2 * moving:
                return True
        return False
