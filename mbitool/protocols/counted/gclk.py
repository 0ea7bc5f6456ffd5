"""GCLK: its rate, its count and dead time per scan line, and its pause around VSYNC."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbitool.chips.model import FRAME_ENDS, Pwm
from mbitool.protocols.decoder import BusSetup, Totals
from mbitool.units import counted, format_quantity
from mbitool.wire.rates import RateMeter
from mbitool.wire.sampling import Transfers, rows_changing
from mbitool.wire.waveform import NO_TICKS, Ticks, gather_bits

_PAUSE = 2.5
"""A period this many times the one before it is a dead time."""


class Mode(NamedTuple):
    """The settings from a moment on. None until the capture shows them."""

    tick: int
    pwm: Pwm | None
    lines: int | None


class GclkRules:
    def __init__(self, bus: BusSetup, totals: Totals) -> None:
        chip, pins, timebase, limits, log = bus.chip, bus.pins, bus.timebase, totals.limits, totals.log
        self._chip, self._pins, self._timebase, self._limits, self._log = chip, pins, timebase, limits, log
        missing = "GCLK was not captured" if pins.gclk is None else None
        self._rates = {
            False: limits.period("gclk-rate", "gclk_max", missing),
            True: None if missing else limits.period("gclk-rate", "gclk_max_doubled"),
        }
        self._width = limits.interval("pulse-width", "gclk_width", missing)
        self._dead_high = limits.interval("dead-time", "dead_high", missing)
        self._dead_low = limits.interval("dead-time", "dead_low", missing)
        self._vsync_hold = limits.edge_to_edge("vsync-gclk", "vsync_hold", missing)
        self._vsync_setup = limits.edge_to_edge("vsync-gclk", "vsync_setup", missing)
        self._scanned = chip.is_scanned
        if missing and self._scanned and chip.pwm:
            log.skip("gclk-count", missing)
        if missing and limits.supply.get("gclk_ratio"):
            log.skip("gclk-ratio", missing)
        self.clock, self.per_line = totals.gclk, totals.gclks_per_line
        self._mode = Mode(0, None, None)
        self._rises = self._falls = self._addresses = self._last_toggle = self._vsyncs = NO_TICKS
        self._rise_count = self._rises_at_vsync = self._line_start = self._last_pause = self._longest_run = 0
        self._line_known = self._lines_judged = self._paused = False
        self._first_latch: int | None = None
        self._rises_at_latch: int | None = None

    def feed(self, transfers: Transfers, modes: Sequence[Mode]) -> None:
        """`modes` holds the changes of settings up to the end of this block."""
        if self._pins.gclk is None:
            return
        rows = rows_changing(transfers.changed, 1 << self._pins.gclk)
        toggles, levels = transfers.block.times[rows], transfers.block.levels[rows]
        rising = slice(int(len(rows) and not levels[0] & (1 << self._pins.gclk)), None, 2)
        rises, falls = toggles[rising], toggles[1 - rising.start :: 2]
        addresses = gather_bits(levels[rising], self._pins.rows).astype(np.int64)
        self.clock.add(rises)
        if self._width:
            joined = np.concatenate([self._last_toggle, toggles])
            self._width.add(np.diff(joined), joined)
            self._last_toggle = joined[-1:]
        self._around_vsync(transfers, rises)
        self._falls = np.concatenate([self._falls[-3:], falls])
        borders = [0, *np.searchsorted(rises, [mode.tick for mode in modes]).tolist(), len(rises)]
        for mode, start, stop in zip([None, *modes], borders, borders[1:], strict=False):
            if mode:
                self._mode, self._line_known = mode, False
                for period in filter(None, self._rates.values()):
                    period.interrupt()
            if rate := self._rates[bool(self._mode.pwm and self._mode.pwm.doubled)]:
                rate.add_edges(rises[start:stop])
            if self._scanned and stop > start:
                self._lines(rises[start:stop], addresses[start:stop])
            self._rise_count += stop - start

    def _around_vsync(self, transfers: Transfers, rises: Ticks) -> None:
        pulses = transfers.pulses
        whole = slice(int(pulses.starts_high), None)
        falls, lengths = pulses.fall[whole], pulses.high_clocks[whole]
        vsyncs, latches = falls[np.isin(lengths, self._chip.lengths_of(*FRAME_ENDS))], falls[lengths == 1]
        self._vsyncs = np.concatenate([self._vsyncs[-1:], vsyncs])
        if self._first_latch is None and len(latches):
            self._first_latch = int(latches[0])
        if self._vsync_hold and self._vsync_setup:
            self._vsync_hold.feed(rises, vsyncs)
            self._vsync_setup.feed(vsyncs, rises)
        if not self._chip.gclks_before_vsync:
            return
        done = 0
        for vsync in [*vsyncs.tolist(), None]:
            group = latches[done : len(latches) if vsync is None else np.searchsorted(latches, vsync)]
            done += len(group)
            if len(group):
                first, last = (np.searchsorted(rises, group[[0, -1]]) + self._rise_count).tolist()
                if self._paused and first == self._rises_at_vsync and first:
                    message = "a data latch fell in the pause after VSYNC, before GCLK ran again"
                    self._log.add("vsync-gclk", group[0], message, 0, 1, "pulses", variant="latch")
                self._rises_at_latch, self._paused = last, False
            if vsync is not None:
                self._rises_at_vsync = int(np.searchsorted(rises, vsync)) + self._rise_count
                self._gclks_before(vsync)
                self._rises_at_latch, self._paused = None, True

    def _gclks_before(self, vsync: int) -> None:
        needed = self._chip.gclks_before_vsync
        if self._rises_at_latch is not None and (count := self._rises_at_vsync - self._rises_at_latch) < needed:
            message = f"VSYNC came {counted(count, 'GCLK')} after the last data latch; it needs {needed}"
            self._log.add("vsync-gclk", vsync, message, count, needed, "pulses", variant="count")

    def _lines(self, new_rises: Ticks, new_addresses: Ticks) -> None:
        """Judge each pulse once the next has begun. A line ends where the address changes, or else at a pause."""
        kept = len(self._rises)
        rises, addresses = np.concatenate([self._rises, new_rises]), np.concatenate([self._addresses, new_addresses])
        self._rises, self._addresses = rises[-2:], addresses[-2:]
        periods = np.diff(rises)
        is_pause = np.zeros(len(periods), bool)
        is_pause[1:] = periods[1:] > _PAUSE * periods[:-1]
        first_number = self._rise_count - kept + 1
        pauses = np.append(self._last_pause, np.flatnonzero(is_pause) + first_number)
        self._last_pause, self._longest_run = int(pauses[-1]), int(np.diff(pauses).max(initial=self._longest_run))
        by_rows = bool(self._pins.rows) and self._mode.lines != 1
        is_end = addresses[1:] != addresses[:-1] if by_rows else is_pause
        interrupted = np.zeros(len(periods), bool)
        holding = np.searchsorted(rises, self._vsyncs, "right") - 1
        interrupted[holding[(holding >= 0) & (holding < len(periods))]] = True
        ends = np.flatnonzero(is_end | interrupted)
        ends = ends[ends >= kept - 1]
        numbers = ends + first_number
        counts = np.diff(numbers, prepend=self._line_start)
        if not len(ends):
            return
        before, after, at_vsync = addresses[ends], addresses[ends + 1], interrupted[ends]
        wrapped = (after == 0) & ((before + 1 == self._mode.lines) | (self._mode.lines is None))
        # Row drivers that take no binary address say nothing about where a line ends.
        regular = ((after == before + 1) | wrapped | (not by_rows)) & ~at_vsync
        begins = regular | (at_vsync & is_pause[ends] & (after == 0) & (self._chip.gclks_before_vsync > 0))
        whole = regular & np.append(self._line_known, begins[:-1])
        self._line_start, self._line_known = int(numbers[-1]), bool(begins[-1])
        counted_before = bool(self.per_line)
        self._count(counts[whole], rises[ends[whole]])
        if self._dead_high and self._dead_low and whole.any():
            starts = rises[ends[whole]]
            falls = self._falls[np.searchsorted(self._falls, starts)]
            self._dead_high.add(falls - starts, starts)
            self._dead_low.add(rises[ends[whole] + 1] - falls, falls)
        counting = counted_before | (np.cumsum(whole) > 0)
        if self._chip.gclks_before_vsync and len(late := np.flatnonzero(at_vsync & counting & (after != 0))):
            line = int(after[late[0]])
            message = f"the row lines are at {line} when GCLK runs again after VSYNC; they restart at 0"
            self._log.add("vsync-gclk", rises[ends[late[0]] + 1], message, line, 0, variant="rows", count=len(late))

    def _count(self, counts: Ticks, ticks: Ticks) -> None:
        self.per_line.update(counts.tolist())
        pwm = self._mode.pwm
        if pwm is None or not len(counts):
            return
        self._lines_judged = True
        usual = self._chip.gclks_per_line(pwm)
        options = [usual, *([usual + pwm.section] if pwm.halved_by_inference else [])]
        wrong = np.flatnonzero(
            ~np.isin(counts, [n + spare for n in options for spare in range(self._chip.spare_gclks + 1)])
        )
        if len(wrong):
            count = int(counts[wrong[0]])
            needed = " or ".join(map(str, options))
            message = f"a scan line has {counted(count, 'GCLK')}, but these settings need {needed}"
            self._log.add("gclk-count", ticks[wrong[0]], message, count, usual, "pulses", count=len(wrong))

    def finish(self, data_clock: RateMeter) -> None:
        if self._pins.gclk is None:
            return
        if self._scanned and self._chip.pwm:
            self._finish_lines()
        least, period, data_period = self._limits.supply.get("gclk_ratio"), self.clock.period(), data_clock.period()
        if least is None or self._first_latch is None or data_period is None:
            return
        ratio = round(data_period / period, 4) if period else 0.0
        too_slow = ratio < 0.99 * least  # both periods are averages of sampled ones
        if too_slow:
            runs = f"runs at {format_quantity(ratio, '%', 3)} of DCLK" if period else "never runs"
            message = f"GCLK {runs}; it needs {format_quantity(least, '%')} while data is latched"
            self._log.add("gclk-ratio", self._first_latch, message, ratio, float(least), "%")
        self._limits.note_margin("gclk-ratio", "gclk_ratio", ratio, "fail" if too_slow else "pass", is_most=False)

    def _finish_lines(self) -> None:
        pwm, run = self._mode.pwm, max(self._longest_run, self._rise_count - self._last_pause)
        unseen = "no whole scan line can be told from the row lines or from pauses"
        if not self._lines_judged:
            self._log.skip("gclk-count", unseen if pwm else "the configuration was not captured")
        if self._dead_low is None or self._dead_low.worst is not None:
            return
        period = self.clock.period() or 0
        too_fast = period + self._timebase.step() < self._dead_low.limit
        if pwm and run > 2 * self._chip.gclks_per_line(pwm) + pwm.section and too_fast and len(self._rises):
            message = f"GCLK runs for {run:,} pulses with no dead time, but a line has {self._chip.gclks_per_line(pwm)}"
            self._log.add("dead-time", self._first_latch or self._rises[-1], message, "none", "one a line")
        else:
            self._log.skip("dead-time", unseen)
