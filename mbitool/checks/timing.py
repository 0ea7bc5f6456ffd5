"""Timing of the data clock, the data, LE and OE."""

import numpy as np

from mbitool.checks.intervals import EdgeToEdge
from mbitool.checks.limits import TimingLimits
from mbitool.checks.log import FindingLog
from mbitool.chips.model import Chip
from mbitool.units import format_quantity
from mbitool.wire.rates import RateMeter
from mbitool.wire.sampling import Pins, Transfers, rows_changing
from mbitool.wire.waveform import NO_TICKS, Ticks, Timebase, mask_of

_FAR = 1 << 62


class TimingRules:
    def __init__(
        self,
        chip: Chip,
        pins: Pins,
        timebase: Timebase,
        limits: TimingLimits,
        log: FindingLog,
        clock: RateMeter,
        shifted: bool,
    ) -> None:
        self._chip, self._pins, self._timebase, self._limits, self._log = chip, pins, timebase, limits, log
        self._lanes = mask_of(pins.sdi)
        moved = "--sample-offset moves the clock against the other pins" if shifted else None
        self._rate = limits.period("clock-rate", "clock_max")
        self._clock_width = limits.interval("pulse-width", "clock_width")
        self._le_width = limits.interval("pulse-width", "le_width")
        self._oe_width = limits.edge_to_edge(
            "pulse-width", "oe_width", "OE was not captured" if pins.oe is None else None
        )
        self._setup = limits.edge_to_edge("setup", "data_setup", moved)
        self._le_setup = limits.edge_to_edge("setup", "le_setup", moved)
        self._le_release = limits.edge_to_edge("setup", "le_release", moved)
        self._hold = limits.edge_to_edge("hold", "data_hold", moved)
        self._le_hold = limits.edge_to_edge("hold", "le_hold", moved)
        self._command_gap = limits.edge_to_edge("command-gap", "command_gap")
        self._read_delay = limits.edge_to_edge("command-gap", "read_delay", moved)
        self._detection = limits.interval("detection-time", "detection")
        self.clock = clock
        self._last_toggle = self._last_time = self._last_fall = NO_TICKS
        self._detecting = False
        self._first_clock: int | None = None

    def feed(self, transfers: Transfers) -> None:
        times, clock_times = transfers.block.times, transfers.clock_times
        self.clock.add(clock_times)
        if self._first_clock is None and len(clock_times):
            self._first_clock = int(clock_times[0])
        if self._rate:
            shortest = int(np.append(times[:1] - self._last_time, transfers.steps.min(initial=_FAR)).min())
            self._last_time = times[-1:]
            self._rate.add_edges(clock_times)
            self._clock_widths(transfers, shortest)
            self._data(transfers, shortest)
        if self._pins.le is not None:
            self._le(transfers)
        if self._oe_width and self._pins.oe is not None:
            edges, rose = transfers.edges(self._pins.oe)
            self._oe_width.feed(edges[~rose], edges[rose])

    def _clock_widths(self, transfers: Transfers, shortest: int) -> None:
        if not self._clock_width:
            return
        times, changed = transfers.block.times, transfers.changed
        if not self._clock_width.cares_about(shortest):  # as for the data below
            times, changed, self._last_toggle = times[-1:], changed[-1:], NO_TICKS
        toggles = times.take(rows_changing(changed, 1 << self._pins.dclk), mode="clip")
        if len(toggles):
            self._clock_width.add(toggles[: len(self._last_toggle)] - self._last_toggle, self._last_toggle)
            self._clock_width.add(toggles[1:] - toggles[:-1], toggles)
            self._last_toggle = toggles[-1:]

    def _data(self, transfers: Transfers, shortest: int) -> None:
        if not (self._setup and self._hold):
            return
        times, edges = transfers.block.times, transfers.clock_times
        together = np.count_nonzero(transfers.changed_at_clock & self._lanes)
        if not (together or self._setup.interval.cares_about(shortest) or self._hold.interval.cares_about(shortest)):
            # No two rows are close enough to matter, so only the last can still begin an interval that does.
            self._setup.restart(times[-1:][transfers.changed[-1:] & self._lanes != 0])
            self._hold.restart(edges[-1:][edges[-1:] == times[-1]])
            return
        rows = rows_changing(transfers.changed, self._lanes)
        changes, setup, hold = times.take(rows, mode="clip"), 0, 0
        if not together:
            # Counting edges finds each change's neighbours far faster than searching for them.
            passed = np.cumsum(transfers.changed_at_clock != 0, dtype=np.int32).take(rows, mode="clip")
            neighbours = np.concatenate([[-_FAR], edges, [_FAR]])
            setup = int((neighbours[1:].take(passed, mode="clip") - changes).min(initial=_FAR))
            hold = int((changes - neighbours.take(passed, mode="clip")).min(initial=_FAR))
        self._setup.feed(changes, edges, at_least=setup)
        self._hold.feed(edges, changes, at_least=hold)

    def _le(self, transfers: Transfers) -> None:
        pulses, edges = transfers.pulses, transfers.clock_times
        if self._le_width:
            whole = slice(int(pulses.starts_high), None)
            self._le_width.add((pulses.fall - pulses.rise)[whole], pulses.rise[whole])
        reads = pulses.fall[:0]
        if self._read_delay:
            reads = pulses.fall[np.isin(pulses.high_clocks, self._chip.lengths_of("read_config"))]
        pairs: tuple[tuple[EdgeToEdge | None, Ticks, Ticks], ...] = (
            (self._le_setup, pulses.all_rises, edges),
            (self._le_release, pulses.fall, edges),
            (self._le_hold, edges, pulses.fall),
            (self._command_gap, pulses.fall, pulses.all_rises),
            (self._read_delay, reads, edges),
        )
        for follower, starts, ends in pairs:
            if follower:
                follower.feed(starts, ends)
        if self._detection and len(pulses.fall):
            started = np.append(self._detecting, pulses.high_clocks == self._chip.lengths_of("start_detection")[0])
            started[1] &= not pulses.starts_high
            before = np.append(self._last_fall if len(self._last_fall) else 0, pulses.fall[:-1])
            stops = started[:-1] & (pulses.high_clocks == self._chip.stop_detection_length)
            self._detection.add((pulses.fall - before)[stops], before[stops])
            self._detecting, self._last_fall = bool(started[-1]), pulses.fall[-1:]

    def finish(self) -> None:
        period, tick = self.clock.period(), self._timebase.tick
        if period is None or tick is None or self._first_clock is None:
            return
        step = float(self._timebase.step())
        if slowest := self._limits.supply.get("clock_min"):
            rate = 1 / (period * tick)
            too_slow = (period - step / len(self.clock.periods())) * tick * slowest > 1.001
            if too_slow:
                message = (
                    f"the clock runs at {format_quantity(rate, 'Hz')}; {format_quantity(slowest, 'Hz')} is the least"
                )
                self._log.add("clock-rate", self._first_clock, message, rate, float(slowest), "Hz", variant="slow")
            self._limits.note_margin("clock-rate", "clock_min", rate, "fail" if too_slow else "pass", is_most=False)
