"""Holding measured intervals against the figures of a chip's timing table."""

from fractions import Fraction
from typing import Literal, NamedTuple

from mbitool.checks.intervals import RATE_SPAN, EdgeToEdge, MinimumInterval, MinimumPeriod
from mbitool.checks.log import FindingLog
from mbitool.chips.limits import FIGURES, Supply
from mbitool.events import Margin
from mbitool.units import format_quantity
from mbitool.wire.waveform import Timebase

Verdict = Literal["pass", "fail", "undecided"]


class _Measurement(NamedTuple):
    rule: str
    figure: str
    interval: MinimumInterval


class TimingLimits:
    """Hands out a measurement for each figure, and judges them all at the end.

    Each method returns None where the chip has no such figure. It also does where the figure cannot be measured,
    for the reason in `unavailable` or for want of a time base, and then lists the rule as not checked.
    """

    def __init__(self, supply: Supply, timebase: Timebase, log: FindingLog) -> None:
        self.supply = supply
        self._timebase = timebase
        self._log = log
        self._measurements: dict[str, _Measurement] = {}
        self.margins: list[Margin] = []

    def interval(self, rule: str, figure: str, pin: str, unavailable: str | None = None) -> MinimumInterval | None:
        limit, tick = self.supply.get(figure), self._timebase.tick
        if limit is None:
            return None
        unit, title = FIGURES[figure]
        if unavailable or tick is None:
            self._log.skip(rule, unavailable or "the file has no time base; give --samplerate", title)
            return None
        interval = MinimumPeriod(1 / limit / tick) if unit == "Hz" else MinimumInterval(limit / tick)
        interval.pins = pin
        # The parts between a capture's gaps share their measurements.
        return self._measurements.setdefault(figure, _Measurement(rule, figure, interval)).interval

    def period(self, rule: str, figure: str, pin: str, unavailable: str | None = None) -> MinimumPeriod | None:
        interval = self.interval(rule, figure, pin, unavailable)
        return interval if isinstance(interval, MinimumPeriod) else None

    def edge_to_edge(self, rule: str, figure: str, pin: str, unavailable: str | None = None) -> EdgeToEdge | None:
        interval = self.interval(rule, figure, pin, unavailable)
        return EdgeToEdge(interval) if interval else None

    def first_faults(self) -> list[int]:
        """The ticks at which the findings would stand, if the capture ended here."""
        intervals = (each.interval for each in self._measurements.values() if each.interval.worst is not None)
        broken = (each for each in intervals if (each.worst or 0) < each.bound)
        return [faults[0] for each in broken if (faults := each.faults(self._timebase.step()))]

    def forget(self) -> None:
        """Drop what has been measured so far."""
        for measurement in self._measurements.values():
            measurement.interval.forget()

    def judge(self) -> None:
        for measurement in self._measurements.values():
            if measurement.interval.worst is not None:
                self._judge(measurement, Fraction(measurement.interval.worst))

    def _judge(self, measurement: _Measurement, worst: Fraction) -> None:
        rule, figure, interval = measurement
        unit, title = FIGURES[figure]
        tick, resolution = self._timebase.tick or Fraction(1), self._timebase.step()
        faults = interval.faults(resolution)
        if isinstance(interval, MinimumPeriod) and (sustained := interval.span.faults(resolution)):
            faults, worst = faults or sustained, Fraction(interval.span.worst or 1, RATE_SPAN)
        is_rate = unit == "Hz"
        measured = float(1 / (worst * tick) if is_rate else worst * tick)
        limit = float(self.supply.figures[figure])
        sampling_error = 0 if self._timebase.exact else resolution
        verdict: Verdict = "pass"
        if faults:
            verdict = "fail"
            message = (
                f"{title} is {format_quantity(measured, unit)} on {interval.pins}; {format_quantity(limit, unit)} "
                f"is the {'most' if is_rate else 'least'} allowed at {self.supply.volts:g} V"
            )
            first, count = faults
            span = (interval.worst_start, interval.worst_start + (interval.worst or 0))
            first = max(first, self._log.since)  # the interval ends in the range, though it may begin before
            self._log.add(rule, first, message, measured, limit, unit, variant=figure, count=count, worst=span)
        elif worst - sampling_error < interval.limit:
            verdict = "undecided"
            needed = min(interval.limit, abs(worst - interval.limit) or interval.limit / 10, resolution / 2)
            reason = f"a resolution of {format_quantity(resolution * tick, 's', 3)} cannot decide it"
            self._log.skip(rule, reason, title, float(1 / (needed * tick)))
        self.note_margin(rule, figure, measured, verdict, is_most=is_rate)

    def broken_but_kept_by(self, other: Supply) -> list[str]:
        """The rules that fail here, but would not on another chip whose limits are known."""
        if not other.get("clock_max"):
            return []
        figures = {title: figure for figure, (_, title) in FIGURES.items()}
        failed = [each for each in self.margins if each.verdict == "fail"]
        broken_there = {each.rule for each in failed if _breaks(each, other.get(figures[each.figure]))}
        return sorted({each.rule for each in failed} - broken_there)

    def note_margin(self, rule: str, figure: str, measured: float, verdict: Verdict, *, is_most: bool) -> None:
        unit, title = FIGURES[figure]
        limit = float(self.supply.figures[figure])
        margin = float(f"{limit - measured if is_most else measured - limit:.9g}")
        self.margins.append(Margin(rule, title, measured, limit, margin, unit, verdict))


def _breaks(failed: Margin, limit: Fraction | None) -> bool:
    """Whether the worst value lies beyond another limit too, on the same side."""
    return limit is not None and (failed.worst > limit if failed.worst > failed.limit else failed.worst < limit)
