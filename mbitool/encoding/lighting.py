"""Playing bursts as samples, on request with what else a panel needs to light: GCLK or OE, and the rows."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import cycle
from typing import NamedTuple

import numpy as np

from mbitool.chips.model import ARMING, Target
from mbitool.encoding.row_signals import RowSignals
from mbitool.encoding.scan_patterns import ScanPattern, overlay
from mbitool.wire.driving import Burst, PinDriver
from mbitool.wire.waveform import Levels

OE_HOLD = Fraction(1, 100_000)
_PULSE_BEFORE_PRE_ACTIVE = 4
"""Clocks. The first pulse of OE in a PWM cycle overlaps the pre-active."""


class Light(NamedTuple):
    rows: RowSignals
    hold: Fraction | None
    """The least time for which each frame is shown before anything else is sent."""
    pattern: ScanPattern | None = None
    """None for on/off outputs."""
    slots: tuple[tuple[int, int], ...] = ()
    """On a scanned plain panel: the row of each latch in turn, and the samples for which it is lit."""
    frame_period: Fraction | None = None


class Player:
    """Turns bursts into samples, and notes where the part that loops begins."""

    def __init__(self, driver: PinDriver, target: Target, light: Light | None) -> None:
        self._driver, self._target, self._light = driver, target, light
        self.loop_start: int | None = None
        self._played = 0

    def play(self, bursts: Iterable[Burst]) -> Iterator[Levels]:
        for samples in self._pieces(bursts):
            self._played += len(samples)
            yield samples

    def loop_length(self, bursts: Iterable[Burst]) -> int:
        """The samples of the part that loops, found by playing it."""
        return sum(map(len, self.play(bursts))) - (self.loop_start or 0)

    def _mark(self) -> None:
        self.loop_start = self._played

    def _pieces(self, bursts: Iterable[Burst]) -> Iterator[Levels]:
        driver, light = self._driver, self._light
        if light is None:
            yield from driver.idle(max(driver.rest, driver.period))
            for burst in bursts:
                if burst.starts_loop:
                    self._mark()
                yield from driver.shift(burst)
            yield from driver.idle(driver.period)
        elif light.pattern:
            yield from _Scanner(driver, self._target, light, light.pattern, self._mark).play(bursts)
        else:
            yield from self._with_output_enable(bursts, light)

    def _with_output_enable(self, bursts: Iterable[Burst], light: Light) -> Iterator[Levels]:
        """The outputs are off while bits move and the row changes, and on for some time after each latch."""
        driver, rows = self._driver, light.rows
        off, shown = 1 << (driver.pins.oe or 0), None
        slots = cycle(light.slots or [(0, driver.samples_in(max(light.hold or OE_HOLD, OE_HOLD / 10)))])
        owed = 0  # samples of light, which are laid over the next shift where the clock never stops
        yield from _with(driver.idle(driver.period), off | rows.resting(0))
        for burst in bursts:
            if burst.starts_loop:
                self._mark()
                shown = None
            resting, samples = rows.resting(shown or 0), np.concatenate(list(driver.shift(burst)))
            room = len(samples) - (burst.le_clocks + 1) * driver.period if driver.never_stops else 0
            idle = driver.whole(max(owed - room, 0))
            yield from _with(driver.idle(idle), resting)
            samples[max(owed - idle, 0) :] |= off
            yield samples | resting
            row, owed = next(slots) if burst.shows_frame else (shown, 0)
            if row is not None and row != shown and driver.pins.rows:
                yield overlay(driver, rows.change_to(row)) | off
                yield from _with(driver.idle(driver.period), off | rows.resting(row))
            shown = row
            if not driver.never_stops:
                yield from _with(driver.idle(owed), rows.resting(row or 0))
                owed = 0
        yield from _with(driver.idle(owed), rows.resting(shown or 0))
        yield from _with(driver.idle(driver.period), off | rows.resting(shown or 0))
        if rows.scheme == "binary" and rows.lines.bit_count() > 1:  # so that a reader sees where the rows wrap
            yield from _with(driver.idle(driver.period), off)


def _with(pieces: Iterable[Levels], pins: int) -> Iterator[Levels]:
    return (samples | pins if pins else samples for samples in pieces)


class _Scanner:
    """Lays the passes over the traffic. They start with the first data, and start again at each VSYNC."""

    def __init__(
        self, driver: PinDriver, target: Target, light: Light, pattern: ScanPattern, mark: Callable[[], None]
    ) -> None:
        self._driver, self._target, self._light, self._pattern, self._mark = driver, target, light, pattern, mark
        self._restarts = target.chip.is_scanned
        self._by_row_pulse = driver.pins.oe is not None
        self._pass, self._phase, self._passes = pattern.others, 0, 0
        self._since_vsync = 0
        self._is_running = self._has_data = self._awaits_cycle = self._has_selected = False

    def play(self, bursts: Iterable[Burst]) -> Iterator[Levels]:
        yield from self._resting(self._driver.idle(self._driver.period))
        for burst in bursts:
            if burst.carries_frame:
                yield from self._start()
                self._has_data = True
            if burst.starts_loop:
                yield from self._run(0)
                self._mark()
            if burst.shows_frame:
                yield from self._show(burst)
            elif burst.holds_row and self._restarts:
                yield from self._run(0)
                yield from self._resting(self._driver.shift(burst))
            elif self._awaits_cycle and burst.label in ARMING:
                yield from self._start_cycle_under(burst)
            else:
                yield from (self._overlaid if self._is_running else self._resting)(self._driver.shift(burst))
        if self._awaits_cycle:
            yield from self._start()
            yield from self._run(1)
        yield from self._run(0)
        if not self._driver.never_stops:
            yield from self._resting(self._driver.idle(self._driver.period))

    def _start(self) -> Iterator[Levels]:
        if not self._has_selected:  # a shifting row driver holds no row yet
            yield overlay(self._driver, self._light.rows.change_to(0))
        self._is_running = self._has_selected = True
        self._awaits_cycle = False

    def _show(self, burst: Burst) -> Iterator[Levels]:
        driver, supply, hold = self._driver, self._target.supply, self._driver.samples_in(self._light.hold)
        if self._is_running:
            yield from self._finish_frame(hold if self._by_row_pulse else 0)
        if self._restarts:
            yield from self._resting(driver.idle(driver.samples_in(supply.get("vsync_hold"))))
            yield from self._resting(driver.shift(burst))
            self._pass, self._passes = self._pattern.first, 0
        else:
            yield from (self._overlaid if self._is_running else self._resting)(driver.shift(burst))
        self._has_data, self._since_vsync = False, 0
        if self._by_row_pulse:
            self._is_running, self._awaits_cycle = False, True
            return
        if self._restarts:
            yield from self._resting(driver.idle(driver.samples_in(supply.get("vsync_setup")) + 1))
        yield from self._start()
        yield from self._run(max(hold, len(self._pass)))

    def _finish_frame(self, hold: int) -> Iterator[Levels]:
        """Some GCLKs must follow the last latch, and a frame lasts as long as the controller's did."""
        period = self._driver.samples_in(self._light.frame_period) - 3 * len(self._pattern.others) // 2
        wait = max(period, hold) - self._since_vsync if self._has_data else 0
        if not self._restarts:
            yield from self._overlaid(self._driver.idle(max(wait, 0)))
            return
        pulses = self._target.chip.gclks_before_vsync + 1
        yield from self._run(max(wait, 2 * pulses * self._pattern.gclk_period))
        while self._has_data and self._pattern.passes and self._passes:  # to the end of the PWM cycle
            yield from self._run(1)

    def _start_cycle_under(self, burst: Burst) -> Iterator[Levels]:
        samples = np.concatenate(list(self._driver.shift(burst)))
        clocks = burst.le_clocks + _PULSE_BEFORE_PRE_ACTIVE
        start = self._driver.whole(max(len(samples) - self._driver.rest - clocks * self._driver.period, 0))
        yield from self._start()
        yield from self._resting([samples[:start]])
        yield from self._overlaid([samples[start:]])

    def _run(self, at_least: int) -> Iterator[Levels]:
        """Go on to the end of a pass, so that all lines are equally bright."""
        yield from self._overlaid(self._driver.idle(at_least))
        if self._phase:
            yield from self._overlaid(self._driver.idle(len(self._pass) - self._phase))

    def _resting(self, pieces: Iterable[Levels]) -> Iterator[Levels]:
        return _with(pieces, self._light.rows.resting(0))

    def _overlaid(self, pieces: Iterable[Levels]) -> Iterator[Levels]:
        for samples in pieces:
            done = 0
            while done < len(samples):
                part = self._pass[self._phase : self._phase + len(samples) - done]
                samples[done : done + len(part)] |= part
                done, self._phase = done + len(part), self._phase + len(part)
                if self._phase == len(self._pass):
                    self._next_pass()
            self._since_vsync += len(samples)
            yield samples

    def _next_pass(self) -> None:
        pattern = self._pattern
        self._phase, self._passes = 0, (self._passes + 1) % pattern.passes if pattern.passes else 1
        self._pass = pattern.others if self._passes else pattern.first
