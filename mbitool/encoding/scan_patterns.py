"""What GCLK or OE and the row lines do in one pass over all lines of a panel with PWM chips."""

from typing import NamedTuple

import numpy as np

from mbitool.chips.clock_limits import dead_time_samples
from mbitool.chips.model import Target
from mbitool.chips.traits import Pwm, RowPulse
from mbitool.encoding.row_signals import RowSignals
from mbitool.encoding.style import Style
from mbitool.wire.driving import PinDriver
from mbitool.wire.waveform import Levels, level_type

_PLACEHOLDER_LINE = 256
"""Data clocks in a line, where nothing is known of the chip's line time."""


class ScanPattern(NamedTuple):
    """Each pass begins with row 0 selected, and ends by selecting it again."""

    first: Levels
    """The pass after a VSYNC, or at the start of a PWM cycle."""
    others: Levels
    passes: int = 0
    """In a PWM cycle, where the first of each differs."""
    gclk_period: int = 0


def gclk_pattern(target: Target, rows: RowSignals, style: Style, pwm: Pwm | None, period: int) -> ScanPattern:
    driver, chip = rows.driver, target.chip
    dtype, gclk, high = level_type(driver.channels), 1 << (driver.pins.gclk or 0), period // 2
    pulse = np.repeat(np.array([gclk, 0], dtype), [high, period - high])
    pulses = style.gclks_per_line or (chip.gclks_per_line(pwm) if pwm and pwm.section else 2)
    if not chip.is_scanned:
        steady = np.tile(
            pulse, pulses * (driver.clock_period if driver.whole(pulses * period) != pulses * period else 1)
        )
        return ScanPattern(steady, steady)
    # The last pulse is the dead time. The row changes as it falls, which leaves it the whole pause to settle.
    last_high, last_low = dead_time_samples(target.supply, driver.rate, period, style.dead_time)

    def line(count: int) -> tuple[Levels, int]:
        lit = np.concatenate([np.tile(pulse, count - 1), np.full(last_high, gclk, dtype)])
        length = driver.whole(len(lit) + max(last_low, len(rows.change_to(0)) + 1))
        return np.pad(lit, (0, length - len(lit))), len(lit)

    usual = line(pulses)
    return ScanPattern(
        _one_pass(rows, line(pulses + chip.more_gclks_after_vsync), usual),
        _one_pass(rows, usual, usual),
        gclk_period=period,
    )


def row_pulse_pattern(rows: RowSignals, pulse: RowPulse) -> ScanPattern:
    driver = rows.driver
    before_pulse = pulse.row_lead * driver.period + len(rows.change_to(0))
    length = driver.whole(max(pulse.line * driver.period, (pulse.first_width + 1) * driver.period + before_pulse))

    def line(width: int) -> tuple[Levels, int]:
        samples = np.zeros(length, level_type(driver.channels))
        samples[: width * driver.period] = 1 << (driver.pins.oe or 0)
        return samples, length - before_pulse

    usual = line(pulse.width)
    return ScanPattern(_one_pass(rows, line(pulse.first_width), usual), _one_pass(rows, usual, usual), pulse.passes)


def rows_only_pattern(rows: RowSignals, style: Style) -> ScanPattern:
    """For a chip that clocks its own PWM."""
    driver, change = rows.driver, len(rows.change_to(0)) + 1
    length = driver.whole(max((style.line_clocks or _PLACEHOLDER_LINE) * driver.period, 8 * change))
    line = np.zeros(length, level_type(driver.channels)), length - change
    one_pass = _one_pass(rows, line, line)
    return ScanPattern(one_pass, one_pass)


def _one_pass(rows: RowSignals, first: tuple[Levels, int], others: tuple[Levels, int]) -> Levels:
    """Each line is given as its samples, and the place where the change to the next row begins."""
    lines = []
    for row in range(rows.lines):
        samples, change_at = others if row else first
        samples, following = samples.copy(), (row + 1) % rows.lines
        change = rows.change_to(following)
        samples[:change_at] |= rows.resting(row)
        samples[change_at : change_at + len(change)] |= change
        samples[change_at + len(change) :] |= rows.resting(following)
        lines.append(samples)
    return np.concatenate(lines)


def overlay(driver: PinDriver, pins: Levels) -> Levels:
    """Some pin states over an idle bus."""
    idle = np.concatenate([np.zeros(0, pins.dtype), *driver.idle(len(pins))])
    idle[: len(pins)] |= pins
    return idle
