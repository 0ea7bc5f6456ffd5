"""Playing bursts as samples, on request with what else a panel needs to light: GCLK and row lines, or OE."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbitool.chips.model import Pwm, Target
from mbitool.wire.driving import Burst, PinDriver
from mbitool.wire.waveform import Levels, level_type

_OE_HOLD = Fraction(1, 100_000)


class Light(NamedTuple):
    hold: Fraction | None
    """The least time for which each frame is shown before anything else is sent."""
    gclk_period: int = 0
    pwm: Pwm | None = None
    lines: int = 1


def play(bursts: Iterable[Burst], driver: PinDriver, target: Target, light: Light | None) -> Iterator[Levels]:
    if light is None:
        yield from driver.idle(max(driver.rest, driver.period))
        for burst in bursts:
            yield from driver.shift(burst)
        yield from driver.idle(driver.period)
    elif light.pwm:
        yield from _Scanner(driver, target, light, light.pwm).play(bursts)
    else:
        yield from _with_output_enable(bursts, driver, light)


def _with_output_enable(bursts: Iterable[Burst], driver: PinDriver, light: Light) -> Iterator[Levels]:
    """The outputs are off while bits move, and on for the hold time after each latch."""
    off = 1 << (driver.pins.oe or 0)
    yield from (samples | off for samples in driver.idle(driver.period))
    for burst in bursts:
        yield from (samples | off for samples in driver.shift(burst))
        yield from driver.idle(driver.samples_in(max(light.hold or _OE_HOLD, _OE_HOLD / 10)))
    yield from (samples | off for samples in driver.idle(driver.period))


class _Scanner:
    """GCLK and the rows repeat a pattern, one pass over all lines. It starts with the first data and at each VSYNC."""

    def __init__(self, driver: PinDriver, target: Target, light: Light, pwm: Pwm) -> None:
        self._driver, self._target, self._light = driver, target, light
        self._restarts = target.chip.is_scanned
        self._phase = 0
        dtype, gclk = level_type(driver.channels), 1 << (driver.pins.gclk or 0)
        high = light.gclk_period // 2
        pulse = np.repeat(np.array([gclk, 0], dtype), [high, light.gclk_period - high])
        line = np.tile(pulse, pwm.section)
        change = len(line) - (light.gclk_period - high)
        if self._restarts:
            # The row changes as the last pulse falls, which leaves it the whole pause to settle.
            dead_high, dead_low = (driver.samples_in(target.supply.get(name)) for name in ("dead_high", "dead_low"))
            if dead_low:
                change = len(line) + max(dead_high, high) + 1
                line = np.concatenate([line, np.full(change - len(line), gclk, dtype)])
            line = np.concatenate([line, np.zeros(max(dead_low + 1, 2 * light.gclk_period), dtype)])
        self._pattern = np.tile(line, light.lines)
        if driver.pins.rows:
            rows = np.repeat(np.arange(light.lines, dtype=dtype), len(line))
            self._pattern |= np.roll(rows, change - len(line)) << driver.pins.rows[0]

    def play(self, bursts: Iterable[Burst]) -> Iterator[Levels]:
        driver, supply = self._driver, self._target.supply
        running = False
        yield from driver.idle(driver.period)
        for burst in bursts:
            running |= burst.label == "data_latch"
            if burst.shows_frame and self._restarts:
                if running:
                    yield from self._run((self._target.chip.gclks_before_vsync + 1) * self._light.gclk_period * 2)
                yield from driver.idle(driver.samples_in(supply.get("vsync_hold")))
                yield from driver.shift(burst)
                yield from driver.idle(driver.samples_in(supply.get("vsync_setup")) + 1)
            elif burst.holds_row and self._restarts:
                yield from self._run(0)
                yield from driver.shift(burst)
            else:
                yield from self._overlaid(driver.shift(burst)) if running else driver.shift(burst)
            if burst.shows_frame:
                running = True
                yield from self._run(max(driver.samples_in(self._light.hold), len(self._pattern)))
        yield from self._run(0)
        yield from driver.idle(driver.period)

    def _run(self, at_least: int) -> Iterator[Levels]:
        """Go on to the end of a pass, so that all lines are equally bright."""
        return self._overlaid(self._driver.idle(at_least + -(self._phase + at_least) % len(self._pattern)))

    def _overlaid(self, pieces: Iterable[Levels]) -> Iterator[Levels]:
        for samples in pieces:
            yield samples | self._pattern.take(np.arange(self._phase, self._phase + len(samples)) % len(self._pattern))
            self._phase = (self._phase + len(samples)) % len(self._pattern)
