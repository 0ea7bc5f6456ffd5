"""The generators for chips that dim by themselves: of GCLK, of row pulses, or of the rows alone."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from mbitool.chips.clock_limits import dead_time_samples
from mbitool.chips.traits import RowPulse
from mbitool.description.drive import Drive, exact
from mbitool.errors import MbitoolError
from mbitool.protocols.light.generator import Copied, Generator, Schedule, Timing
from mbitool.protocols.light.line_scan import LineScan
from mbitool.units import format_quantity
from mbitool.wire.row_signals import RowSignals
from mbitool.wire.waveform import Levels, level_type

_PLACEHOLDER_LINE = 256
"""The data clocks that a scan line gets where nothing is known of the chip's line time."""
_LONGEST_FRAME = Fraction(1, 10)
"""The longest frame that is copied, in seconds. A controller that takes longer is waiting for a new picture."""

_Line = tuple[Levels, int]
"""The samples of one line, and the place where the change to the next row begins."""


class GclkGenerator(Generator):
    """The generator of GCLK, with a dead time and a change of row at the end of each line."""

    role = "gclk"

    def is_known(self) -> bool:
        return bool(self.chip.pwm or self.drive.gclks_per_line or self.drive.row_pulse)

    def gclk_edges(self, words: Mapping[str, int]) -> int:
        pwm = self.chip.pwm_for(words)
        return 2 if pwm and pwm.doubled else 1

    def check_timing(self, words: Mapping[str, int], gclk: Fraction | None, hold: Fraction | None) -> None:
        pwm = self.chip.pwm_for(words)
        if not ((pwm and pwm.section) or self.drive.gclks_per_line):
            super().check_timing(words, gclk, hold)

    def schedule(self, timing: Timing, warnings: list[str]) -> Schedule:
        chip, driver, rows, period = self.chip, timing.driver, timing.rows, timing.gclk_period
        dtype, gclk, high = level_type(driver.channels), 1 << (driver.pins.gclk or 0), period // 2
        pulse, pwm = np.repeat(np.array([gclk, 0], dtype), [high, period - high]), chip.pwm_for(timing.words)
        pulses = self.drive.gclks_per_line or (chip.gclks_per_line(pwm) if pwm and pwm.section else 2)
        frame_period = _frame_period(timing, self.drive)
        if not chip.is_scanned:
            repeats = driver.clock_period if driver.whole(pulses * period) != pulses * period else 1
            steady = np.tile(pulse, pulses * repeats)
            return LineScan(timing, frame_period, steady, steady)
        # The last pulse is the dead time. The row changes as it falls, which leaves it the whole pause to settle.
        dead_high, dead_low = map(exact, self.drive.dead_time or (None, None))
        dead_time = (dead_high, dead_low) if dead_high and dead_low else None
        last_high, last_low = dead_time_samples(timing.target.supply, driver.rate, period, dead_time)

        def line(count: int) -> _Line:
            lit = np.concatenate([np.tile(pulse, count - 1), np.full(last_high, gclk, dtype)])
            length = driver.whole(len(lit) + max(last_low, len(rows.change_to(0)) + 1))
            return np.pad(lit, (0, length - len(lit))), len(lit)

        passes = _passes(rows, line(pulses + chip.more_gclks_after_vsync), line(pulses))
        return LineScan(timing, frame_period, *passes, passes_for_all_greys=pwm.passes if pwm else 0)

    def copied(self, captured: Drive, *, has_own_gclk: bool) -> Copied:
        rate, count, copied = exact(captured.gclk_rate), captured.gclks_per_line, Copied()
        if not has_own_gclk:
            copied["GCLK's rate"] = f"a GCLK of {format_quantity(rate, 'Hz')}" if rate else None
        if self.chip.is_scanned:
            copied["the GCLKs and the dead time of a line"] = f"{count} GCLKs a line" if count else None
        return copied


class RowPulseGenerator(Generator):
    """The generator of the pulse of OE that starts each line, and of the change of row before it."""

    role = "oe"

    def needs_every_clock(self) -> bool:
        return True

    def schedule(self, timing: Timing, warnings: list[str]) -> Schedule:
        driver, rows, pulse = timing.driver, timing.rows, self._pulse(timing.words)
        before_pulse = pulse.row_lead * driver.period + len(rows.change_to(0))
        length = driver.whole(max(pulse.line * driver.period, (pulse.first_width + 1) * driver.period + before_pulse))

        def line(width: int) -> _Line:
            samples = np.zeros(length, level_type(driver.channels))
            samples[: width * driver.period] = 1 << (driver.pins.oe or 0)
            return samples, length - before_pulse

        passes = _passes(rows, line(pulse.first_width), line(pulse.width))
        return LineScan(timing, _frame_period(timing, self.drive), *passes, pulse.passes)

    def _pulse(self, words: Mapping[str, int]) -> RowPulse:
        """The timing of the OE pulse that starts a line: as captured, or else from the chip and its registers."""
        chip, usual, seen = self.chip, self.chip.row_pulse, self.drive.row_pulse
        if usual is None:
            assert seen is not None
            return seen._replace(first_width=seen.first_width or seen.width)
        pwm, setting = chip.pwm_for(words), chip.meanings({**chip.defaults, **words}).get("passes")
        passes = setting if isinstance(setting, int) else usual.passes
        if seen is None:
            return usual._replace(line=max(usual.line, pwm.section if pwm else 0), passes=passes)
        return seen._replace(first_width=seen.first_width or usual.first_width, passes=seen.passes or passes)

    def copied(self, captured: Drive, *, has_own_gclk: bool) -> Copied:
        pulse = captured.row_pulse
        return {"the pulses of OE": f"a pulse of OE of {pulse.width} in every {pulse.line} clocks" if pulse else None}


class RowGenerator(Generator):
    """The generator of the rows alone, for chips that clock their own PWM. With no rows, it has nothing to send."""

    def is_sent(self, wanted: bool) -> bool:
        return wanted and self.chip.is_scanned

    def check_timing(self, words: Mapping[str, int], gclk: Fraction | None, hold: Fraction | None) -> None:
        super().check_timing(words, gclk, hold)
        if hold and not self.chip.is_scanned:
            raise MbitoolError(f"the {self.chip.title} holds a frame by itself; leave --hold out")

    def schedule(self, timing: Timing, warnings: list[str]) -> Schedule:
        driver, change = timing.driver, len(timing.rows.change_to(0)) + 1
        if not self.drive.line_clocks:
            warnings.append(f"no row timing is known for the {self.chip.title}; --like takes it from a capture")
        length = driver.whole(max((self.drive.line_clocks or _PLACEHOLDER_LINE) * driver.period, 8 * change))
        line = np.zeros(length, level_type(driver.channels)), length - change
        return LineScan(timing, _frame_period(timing, self.drive), *_passes(timing.rows, line, line))


def _frame_period(timing: Timing, drive: Drive) -> Fraction | None:
    period = exact(drive.frame_period)
    return min(period, _LONGEST_FRAME) if period and not timing.hold else None


def _passes(rows: RowSignals, first: _Line, usual: _Line) -> tuple[Levels, Levels]:
    """The pins' samples for two scans of all rows: one that begins with the scan line `first`, and a plain one."""
    return _one_pass(rows, first, usual), _one_pass(rows, usual, usual)


def _one_pass(rows: RowSignals, first: _Line, others: _Line) -> Levels:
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
