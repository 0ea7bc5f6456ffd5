"""Intervals that are measured against a limit. They are judged only at the end, when the resolution is known."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from mbitool.chips.limits import FIGURES, Supply
from mbitool.outcome import Margin
from mbitool.wire.waveform import MAX_TICKS, NO_TICKS, Ticks, Timebase

Verdict = Literal["pass", "fail", "undecided"]
RATE_SPAN = 15
"""The number of clock periods that are also measured together, which is those within one 16-bit word."""


class MinimumInterval:
    """The measurements of an interval that must last at least `limit` ticks: its shortest, and those too short."""

    def __init__(self, limit: Fraction, steps: int = 1) -> None:
        """Make an empty record. In `add_edges`, an interval lasts from an edge to the one so many `steps` later."""
        self.limit, self._steps, self._recent = limit, steps, NO_TICKS
        self.bound = min(math.ceil(limit), MAX_TICKS)
        self.worst: int | None = None
        self.worst_start = 0
        """The tick at which the shortest interval began, once that is under the limit."""
        self.pins: Sequence[int] = ()
        """The channels on which the interval is measured."""
        self._short: dict[int, tuple[int, int]] = {}
        """For each length under the limit: when it first came, and how often."""

    def add(self, intervals: Ticks, ticks: Ticks) -> None:
        if not len(intervals):
            return
        least = int(intervals.min())
        if least < self.bound and (self.worst is None or least < self.worst):
            self.worst_start = int(ticks[intervals.argmin()])
        self.worst = least if self.worst is None else min(self.worst, least)
        if least < self.bound:
            short = np.flatnonzero(intervals < self.bound)
            tallies = np.unique(intervals[short], return_index=True, return_counts=True)
            for value, first, count in zip(*(each.tolist() for each in tallies), strict=True):
                tick, earlier = self._short.get(value, (int(ticks[short[first]]), 0))
                self._short[value] = (tick, earlier + count)

    def add_shortest(self, length: int) -> None:
        """Note the shortest of many intervals, if it keeps the limit. Nothing else need then be known of them."""
        if length >= self.bound and self.cares_about(length):
            self.worst = length

    def add_edges(self, times: Ticks, at_least: int = 0) -> None:
        """Measure between a pin's edges, across blocks. No interval within this block is shorter than `at_least`."""
        seam = np.concatenate([self._recent, times[: self._steps]])
        for edges in (seam, times) if self.cares_about(at_least) else (seam,):
            self.add(edges[self._steps :] - edges[: -self._steps], edges)
        self._recent = np.concatenate([self._recent, times[-self._steps :]])[-self._steps :]

    def interrupt(self) -> None:
        """Forget the recent edges, so that no interval is measured from them to later ones."""
        self._recent = NO_TICKS

    def forget(self) -> None:
        self.worst, self._short = None, {}
        self.interrupt()

    def cares_about(self, interval: int) -> bool:
        return self.worst is None or interval < max(self.worst, self.bound)

    def faults(self, resolution: Fraction) -> tuple[int, int] | None:
        """The first tick and the count of intervals too short even with `resolution` ticks added, or None."""
        certain = [tally for value, tally in self._short.items() if value + resolution <= self.limit]
        return (min(tick for tick, _ in certain), sum(count for _, count in certain)) if certain else None


class MinimumPeriod(MinimumInterval):
    """The measurements of a clock's period, also over many periods, which reveals an excess that sampling hides."""

    def __init__(self, limit: Fraction) -> None:
        super().__init__(limit)
        self.span = MinimumInterval(limit * RATE_SPAN, RATE_SPAN)

    def add_edges(self, times: Ticks, at_least: int = 0) -> None:
        super().add_edges(times, at_least)
        self.span.add_edges(times, 0 if self._short else MAX_TICKS)  # a run is too short only if some period is

    def interrupt(self) -> None:
        super().interrupt()
        self.span.interrupt()

    def forget(self) -> None:
        super().forget()
        self.span.forget()


class EdgeToEdge:
    """The meter of the time from an event of one kind to the next of another, across blocks."""

    def __init__(self, interval: MinimumInterval) -> None:
        self.interval = interval
        self._waiting = NO_TICKS

    def feed(self, starts: Ticks, ends: Ticks, at_least: int = 0) -> None:
        """Measure from each start to the next end. No interval within the block is shorter than `at_least`."""
        if at_least and not self.interval.cares_about(at_least) and len(starts) and len(ends):
            if len(self._waiting) and ends[0] < starts[0]:
                self.interval.add(ends[:1] - self._waiting, self._waiting)
            self.restart(starts[-1:] if starts[-1] > ends[-1] else NO_TICKS)
            return
        if len(self._waiting) and len(ends) and not (len(starts) and starts[0] <= ends[0]):
            self.interval.add(ends[:1] - self._waiting, self._waiting)
        if len(starts) and len(ends):
            # Search with the sparser kind. A start pairs with the first end, and an end with the last start.
            if len(starts) < len(ends):
                found = np.searchsorted(ends, starts)
                paired = (found < len(ends)) & (found != np.append(found[1:], -1))
                first, second = starts[paired], ends[found[paired]]
            else:
                found = np.searchsorted(starts, ends, "right") - 1
                paired = found != np.append(-1, found[:-1])
                first, second = starts[found[paired]], ends[paired]
            self.interval.add(second - first, first)
        if len(starts) and not (len(ends) and ends[-1] >= starts[-1]):
            self._waiting = starts[-1:]
        elif len(ends):
            self._waiting = NO_TICKS

    def restart(self, waiting: Ticks) -> None:
        self._waiting = waiting


class Timing(NamedTuple):
    """The measured intervals for each timing limit of the chip at this supply, or the reason why there are none."""

    supply: Supply
    intervals: Mapping[str, MinimumInterval | str]


class IntervalMeters:
    """The meters for a chip's timing limits, one for each limit, which are kept across gaps in the capture.

    A method that makes a meter returns None if the chip has no such limit, if `unavailable` gives a reason why it
    cannot be measured, or if the capture has no time base.
    """

    def __init__(self, supply: Supply, timebase: Timebase) -> None:
        self.supply, self._timebase = supply, timebase
        self._intervals: dict[str, MinimumInterval | str] = {}
        self.facts = Timing(supply, self._intervals)

    def interval(self, figure: str, pins: Sequence[int], unavailable: str | None = None) -> MinimumInterval | None:
        limit, tick = self.supply.get(figure), self._timebase.tick
        if limit is None:
            return None
        if unavailable or tick is None:
            self._intervals[figure] = unavailable or "the file has no time base; give --samplerate"
            return None
        new = MinimumPeriod(1 / limit / tick) if FIGURES[figure][0] == "Hz" else MinimumInterval(limit / tick)
        new.pins, shared = pins, self._intervals.setdefault(figure, new)
        assert isinstance(shared, MinimumInterval)
        shared.interrupt()  # whoever asks again does so after a gap
        return shared

    def edge_to_edge(self, figure: str, pins: Sequence[int], unavailable: str | None = None) -> EdgeToEdge | None:
        interval = self.interval(figure, pins, unavailable)
        return EdgeToEdge(interval) if interval else None

    def _measured(self) -> Iterator[MinimumInterval]:
        return (each for each in self._intervals.values() if isinstance(each, MinimumInterval))

    def first_faults(self) -> list[int]:
        """For each timing limit that is certainly broken so far, the tick of its first breach."""
        broken = (each for each in self._measured() if each.worst is not None and each.worst < each.bound)
        return [faults[0] for each in broken if (faults := each.faults(self._timebase.step()))]

    def forget(self) -> None:
        for interval in self._measured():
            interval.forget()


def margin_of(
    rule: str, figure: str, supply: Supply, worst: float, verdict: Verdict, *, is_most: bool = False
) -> Margin:
    """The margin between the `worst` measurement and a timing limit: a minimum, or with `is_most` a maximum."""
    (unit, title), limit = FIGURES[figure], float(supply.figures[figure])
    return Margin(rule, title, worst, limit, float(f"{limit - worst if is_most else worst - limit:.9g}"), unit, verdict)
