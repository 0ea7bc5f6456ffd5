"""Measuring intervals against a limit, and judging them once the capture's resolution is known."""

from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from mbitool.checks.log import FindingLog
from mbitool.chips.limits import FIGURES, Supply
from mbitool.events import Margin
from mbitool.units import format_quantity
from mbitool.wire.waveform import NO_TICKS, Ticks, Timebase

_RATE_SPAN = 15


class Gauge:
    """Intervals that must not be shorter than `limit` ticks. A rate's limit is its period."""

    def __init__(self, limit: Fraction) -> None:
        self.limit = limit
        self.bound = min(-(-limit.numerator // limit.denominator), 1 << 62)
        self.worst: int | None = None
        self._short: dict[int, tuple[int, int]] = {}

    def add(self, intervals: Ticks, ticks: Ticks) -> None:
        if not len(intervals):
            return
        least = int(intervals.min())
        self.worst = least if self.worst is None else min(self.worst, least)
        if least < self.bound:
            short = np.flatnonzero(intervals < self.bound)
            values = intervals[short]
            if values.max() == least:  # the usual fault repeats exactly, and needs no sorting
                tallies = [(least, 0, len(short))]
            else:
                tallies = list(zip(*(part.tolist() for part in np.unique(values, True, False, True)), strict=True))
            for value, first, count in tallies:
                tick, earlier = self._short.get(value, (int(ticks[short[first]]), 0))
                self._short[value] = (tick, earlier + count)

    def cares_about(self, interval: int) -> bool:
        return self.worst is None or interval < max(self.worst, self.bound)

    def faults(self, resolution: Fraction) -> tuple[int, int] | None:
        """When, and how often, an interval was too short even if sampling hid `resolution` of it."""
        certain = [tally for value, tally in self._short.items() if value + resolution <= self.limit]
        return (min(tick for tick, _ in certain), sum(count for _, count in certain)) if certain else None


class RateGauge(Gauge):
    """Clock periods. A run of them shows an excess that the sampling hides in a single one."""

    def __init__(self, limit: Fraction) -> None:
        super().__init__(limit)
        self.span = Gauge(limit * _RATE_SPAN)
        self._recent = NO_TICKS

    def add_edges(self, times: Ticks) -> None:
        seam = np.concatenate([self._recent, times[:_RATE_SPAN]])
        for edges, known in ((seam, len(self._recent)), (times, _RATE_SPAN)):
            periods = edges[max(known - 1, 0) :]
            self.add(np.diff(periods), periods)
            if self._short:
                spanned = edges[max(known - _RATE_SPAN, 0) :]
                self.span.add(spanned[_RATE_SPAN:] - spanned[:-_RATE_SPAN], spanned)
        self._recent = np.concatenate([self._recent, times[-_RATE_SPAN:]])[-_RATE_SPAN:]

    def interrupt(self) -> None:
        self._recent = NO_TICKS


class Follower:
    """From an event of one kind to the next of another, across blocks."""

    def __init__(self, gauge: Gauge) -> None:
        self.gauge = gauge
        self._waiting = NO_TICKS

    def feed(self, starts: Ticks, ends: Ticks, at_least: int = 0) -> None:
        """Where no interval within the block is shorter than `at_least`, only its borders may need a look."""
        if at_least and not self.gauge.cares_about(at_least) and len(starts) and len(ends):
            self.feed(starts[:1], ends[:1])
            self.restart(starts[-1:][starts[-1:] > ends[-1]])
            return
        if len(self._waiting) and len(ends) and not (len(starts) and starts[0] <= ends[0]):
            self.gauge.add(ends[:1] - self._waiting, self._waiting)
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
            self.gauge.add(second - first, first)
        if len(starts) and not (len(ends) and ends[-1] >= starts[-1]):
            self._waiting = starts[-1:]
        elif len(ends):
            self._waiting = NO_TICKS

    def restart(self, waiting: Ticks) -> None:
        self._waiting = waiting


class _Entry(NamedTuple):
    rule: str
    figure: str
    gauge: Gauge


class Bench:
    """The gauges for one chip's table of figures."""

    def __init__(self, supply: Supply, timebase: Timebase, log: FindingLog) -> None:
        self.supply = supply
        self._timebase = timebase
        self._log = log
        self._entries: list[_Entry] = []
        self.margins: list[Margin] = []

    def gauge(self, rule: str, figure: str, unavailable: str | None = None) -> Gauge | None:
        """None where the chip has no such figure, or where it cannot be measured, which is then logged."""
        limit, tick = self.supply.get(figure), self._timebase.tick
        if limit is None:
            return None
        if unavailable or tick is None:
            self._log.skip(rule, unavailable or "the file has no time base; give --samplerate", FIGURES[figure][1])
            return None
        for entry in self._entries:  # the parts between a capture's gaps share their gauges
            if entry.figure == figure:
                return entry.gauge
        gauge = RateGauge(1 / limit / tick) if FIGURES[figure][0] == "Hz" else Gauge(limit / tick)
        self._entries.append(_Entry(rule, figure, gauge))
        return gauge

    def rate_gauge(self, rule: str, figure: str, unavailable: str | None = None) -> RateGauge | None:
        gauge = self.gauge(rule, figure, unavailable)
        return gauge if isinstance(gauge, RateGauge) else None

    def follower(self, rule: str, figure: str, unavailable: str | None = None) -> Follower | None:
        gauge = self.gauge(rule, figure, unavailable)
        return Follower(gauge) if gauge else None

    def judge(self) -> None:
        for entry in self._entries:
            if entry.gauge.worst is not None:
                self._judge(entry, Fraction(entry.gauge.worst))

    def _judge(self, entry: _Entry, worst: Fraction) -> None:
        rule, figure, gauge = entry
        unit, title = FIGURES[figure]
        tick, resolution = self._timebase.tick or Fraction(1), self._timebase.step()
        faults = gauge.faults(resolution)
        if isinstance(gauge, RateGauge) and (sustained := gauge.span.faults(resolution)):
            faults, worst = faults or sustained, Fraction(gauge.span.worst or 1, _RATE_SPAN)
        measured, limit = (
            float(1 / (worst * tick) if unit == "Hz" else worst * tick),
            float(self.supply.figures[figure]),
        )
        verdict: Literal["pass", "fail", "undecided"] = "pass"
        if faults:
            verdict = "fail"
            message = (
                f"{title} is {format_quantity(measured, unit)}; {format_quantity(limit, unit)} is the "
                f"{'most' if unit == 'Hz' else 'least'} allowed at {self.supply.volts:g} V"
            )
            self._log.add(rule, faults[0], message, measured, limit, unit, variant=figure, count=faults[1])
        elif worst - (0 if self._timebase.exact else resolution) < gauge.limit:
            verdict = "undecided"
            needed = min(gauge.limit, abs(worst - gauge.limit) or gauge.limit / 10, resolution / 2)
            reason = f"a resolution of {format_quantity(resolution * tick, 's', 3)} cannot decide it"
            self._log.skip(rule, reason, title, float(1 / (needed * tick)))
        self.note_margin(rule, figure, measured, verdict, is_most=unit == "Hz")

    def note_margin(
        self, rule: str, figure: str, measured: float, verdict: Literal["pass", "fail", "undecided"], *, is_most: bool
    ) -> None:
        unit, title = FIGURES[figure]
        limit = float(self.supply.figures[figure])
        margin = float(f"{limit - measured if is_most else measured - limit:.9g}")
        self.margins.append(Margin(rule, title, measured, limit, margin, unit, verdict))
