"""The scan of a panel with PWM chips: passes over all lines, which are laid over the traffic."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import numpy as np

from mbitool.chips.model import ARMING
from mbitool.protocols.light.generator import WHOLE_PASSES, MarkLoop, Schedule, with_pins
from mbitool.wire.driving import Burst
from mbitool.wire.waveform import Levels

_PULSE_BEFORE_PRE_ACTIVE = 4
"""The clocks by which the first pulse of OE in a PWM cycle leads the pre-active, which it overlaps."""


@dataclass(frozen=True)
class LineScan(Schedule):
    """The schedule of GCLK or OE and the row lines, as repeated passes over all rows, from row 0 back to row 0."""

    frame_period: Fraction | None
    first: Levels
    """The pass after a VSYNC, or at the start of a PWM cycle."""
    others: Levels
    passes: int = 0
    """The passes of a PWM cycle, where the first of each differs."""
    passes_for_all_greys: int = 0

    def play(self, bursts: Iterable[Burst], mark_loop: MarkLoop) -> Iterator[Levels]:
        return _Scanner(self, mark_loop).play(bursts)

    def hold_rounding(self) -> str:
        return WHOLE_PASSES

    def caveats(self) -> Iterator[str]:
        passes = self.passes_for_all_greys
        milliseconds = ceil(passes * len(self.others) / self.timing.driver.rate * 10_000) / 10
        if milliseconds and not (self.timing.hold or self.frame_period):
            yield (
                "the capture does not show how long a frame lasts, so the loop is as short as can be; "
                f"all grey levels need {passes} passes over the rows, which --hold {milliseconds:g}ms gives"
            )


class _Scanner:
    """The generator of a `LineScan`'s samples. The row scan starts with the first data, and restarts at each VSYNC."""

    def __init__(self, scan: LineScan, mark_loop: MarkLoop) -> None:
        self._scan, self._timing, self._mark = scan, scan.timing, mark_loop
        self._driver, self._target = scan.timing.driver, scan.timing.target
        self._restarts = self._target.chip.is_scanned
        self._by_row_pulse = self._driver.pins.oe is not None
        self._pass, self._phase, self._passes = scan.others, 0, 0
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
                self._mark(self._still_picture(self._passes))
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
            yield self._timing.rows.selection(0)
        self._is_running = self._has_selected = True
        self._awaits_cycle = False

    def _still_picture(self, passes_done: int) -> Iterator[Levels]:
        """The samples of one whole PWM cycle with no data sent, or of one pass over the rows if all are alike."""
        scan = self._scan
        for number in range(passes_done, passes_done + (scan.passes or 1)):
            light = scan.first if scan.passes and number % scan.passes == 0 else scan.others
            yield np.concatenate(list(self._driver.idle(len(light)))) | light

    def _show(self, burst: Burst) -> Iterator[Levels]:
        driver, supply, hold = self._driver, self._target.supply, self._driver.samples_in(self._timing.hold)
        if self._is_running:
            yield from self._finish_frame(hold if self._by_row_pulse else 0)
        if self._restarts:
            yield from self._resting(driver.idle(driver.samples_in(supply.get("vsync_hold"))))
            yield from self._resting(driver.shift(burst))
            self._pass, self._passes = self._scan.first, 0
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
        """The samples before a VSYNC: the GCLKs due after the last latch, and the wait that fills the frame's time."""
        period = self._driver.samples_in(self._scan.frame_period) - 3 * len(self._scan.others) // 2
        wait = max(period, hold) - self._since_vsync if self._has_data else 0
        if not self._restarts:
            yield from self._overlaid(self._driver.idle(max(wait, 0)))
            return
        pulses = self._target.chip.gclks_before_vsync + 1
        yield from self._run(max(wait, 2 * pulses * self._timing.gclk_period))
        while self._has_data and self._scan.passes and self._passes:  # to the end of the PWM cycle
            yield from self._run(1)

    def _start_cycle_under(self, burst: Burst) -> Iterator[Levels]:
        samples = np.concatenate(list(self._driver.shift(burst)))
        clocks = burst.le_clocks + _PULSE_BEFORE_PRE_ACTIVE
        start = self._driver.whole(max(len(samples) - self._driver.rest - clocks * self._driver.period, 0))
        yield from self._start()
        yield from self._resting([samples[:start]])
        yield from self._overlaid([samples[start:]])

    def _run(self, at_least: int) -> Iterator[Levels]:
        """The samples that continue the scan for `at_least` samples, and then finish the pass so that rows are even."""
        yield from self._overlaid(self._driver.idle(at_least))
        if self._phase:
            yield from self._overlaid(self._driver.idle(len(self._pass) - self._phase))

    def _resting(self, pieces: Iterable[Levels]) -> Iterator[Levels]:
        return with_pins(pieces, self._timing.rows.resting(0))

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
        pattern = self._scan
        self._phase, self._passes = 0, (self._passes + 1) % pattern.passes if pattern.passes else 1
        self._pass = pattern.others if self._passes else pattern.first
