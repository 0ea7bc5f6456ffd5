"""Timing of the data clock, the data, LE and OE."""

import numpy as np

from mbitool.description.bus import BusSetup
from mbitool.meters.intervals import EdgeToEdge, IntervalMeters, MinimumInterval
from mbitool.wire.sampling import Transfers, rows_changing
from mbitool.wire.waveform import MAX_TICKS, NO_TICKS, Levels, Ticks, is_among, mask_of, pick, shortest_step


class TimingMeter:
    """The meter of each interval between the clock, the data, LE and OE for which the chip's table has a figure."""

    def __init__(self, bus: BusSetup, intervals: IntervalMeters) -> None:
        pins, roles = bus.pins, bus.pins.by_role()
        self._chip, self._pins = bus.chip, pins
        self._lanes = mask_of(pins.sdi)
        self._rows_a_period = 1 if bus.edge == "both" else 2
        clock, le, data = roles["dclk"], roles["le"], roles["sdi"]
        moved = "the bits are read at an offset from the clock edge" if bus.offset else None
        no_oe = "OE was not captured" if pins.oe is None else None
        self._rate = intervals.interval("clock_max", clock)
        self._clock_width = intervals.interval("clock_width", clock)
        self._le_width = intervals.interval("le_width", le)
        self._oe_width = intervals.edge_to_edge("oe_width", roles["oe"], no_oe)
        self._setup = intervals.edge_to_edge("data_setup", data, moved)
        self._le_setup = intervals.edge_to_edge("le_setup", le, moved)
        self._le_release = intervals.edge_to_edge("le_release", le, moved)
        self._read_setup = intervals.edge_to_edge("read_setup", le, moved)
        self._hold = intervals.edge_to_edge("data_hold", data, moved)
        self._le_hold = intervals.edge_to_edge("le_hold", le, moved)
        self._le_rise_hold = intervals.edge_to_edge("le_rise_hold", le, moved)
        self._command_gap = intervals.edge_to_edge("command_gap", le)
        self._read_delay = intervals.edge_to_edge("read_delay", le, moved)
        self._last_time = NO_TICKS
        self._last_change: tuple[Ticks, Levels] = (NO_TICKS, NO_TICKS)

    def feed(self, transfers: Transfers) -> None:
        times, closest_rows = transfers.block.times, 0
        if self._rate:  # without it, the chip has no figures or the file no time base
            # No interval between two pins can be shorter than the closest two rows, which often settles a figure.
            closest_rows = min([shortest_step(times), *(times[:1] - self._last_time).tolist()])
            self._last_time = times[-1:]
            self._rate.add_edges(transfers.clock_times, at_least=closest_rows * self._rows_a_period)
            self._clock_widths(transfers, closest_rows)
            self._data(transfers, closest_rows)
        if self._pins.le is not None:
            self._le(transfers, 0 if transfers.coinciding & (1 << self._pins.le) else closest_rows)
        if self._oe_width and self._pins.oe is not None:
            changes = transfers.changes_of(1 << self._pins.oe)
            rose = changes.levels & changes.mask != 0
            self._oe_width.feed(changes.times[~rose], changes.times[rose])

    def _clock_widths(self, transfers: Transfers, closest_rows: int) -> None:
        if not self._clock_width:
            return
        times, changed = transfers.block.times, transfers.changed
        if not self._clock_width.cares_about(closest_rows):  # only the last row can begin a pulse that matters
            times, changed = times[-1:], changed[-1:]
            self._clock_width.interrupt()
        self._clock_width.add_edges(pick(times, rows_changing(changed, 1 << self._pins.dclk)))

    def _data(self, transfers: Transfers, closest_rows: int) -> None:
        if not (self._setup and self._hold):
            return
        times, edges = transfers.block.times, transfers.clock_times
        together = transfers.coinciding & self._lanes
        setup, hold = self._setup.interval, self._hold.interval
        if not (together or setup.cares_about(closest_rows) or hold.cares_about(closest_rows)):
            # No two rows are close enough to matter, so only the last can still begin an interval that does.
            self._setup.restart(times[-1:][transfers.changed[-1:] & self._lanes != 0])
            self._last_change = (times[-1:], transfers.changed[-1:])
            self._hold.restart(edges[-1:][edges[-1:] == times[-1]])
            return
        rows = rows_changing(transfers.changed, self._lanes)
        changes, to_next, from_last = pick(times, rows), 0, 0
        if not together:
            # Counting edges finds each change's neighbours far faster than searching for them.
            passed = pick(np.cumsum(transfers.changed_at_clock != 0, dtype=np.int32), rows)
            neighbours = np.concatenate([[-MAX_TICKS], edges, [MAX_TICKS]])
            to_next = int((pick(neighbours[1:], passed) - changes).min(initial=MAX_TICKS))
            from_last = int((changes - pick(neighbours, passed)).min(initial=MAX_TICKS))
            for interval, shortest in ((setup, to_next), (hold, from_last)):
                if shortest <= times[-1] - times[0]:  # else no change has such a neighbour in this block
                    interval.add_shortest(shortest)
        self._setup.feed(changes, edges, at_least=to_next)
        self._hold.feed(edges, changes, at_least=from_last)
        self._name_lanes(transfers, setup, setup.worst_start)
        self._name_lanes(transfers, hold, hold.worst_start + (hold.worst or 0))
        if len(rows):
            self._last_change = (changes[-1:], transfers.changed[rows[-1:]])

    def _name_lanes(self, transfers: Transfers, interval: MinimumInterval, change: int) -> None:
        """Note which lanes made the shortest interval, if its change of data lies in this block."""
        if interval.worst is None or interval.worst >= interval.bound:
            return
        for times, changed in (self._last_change, (transfers.block.times, transfers.changed)):
            row = int(np.searchsorted(times, change))
            if row < len(times) and times[row] == change:
                interval.pins = [lane for lane in self._pins.sdi if changed[row] >> lane & 1]

    def _le(self, transfers: Transfers, closest_rows: int) -> None:
        """Measure LE's timing against the clock. `closest_rows` is 0 if LE changes in a clock edge's sample."""
        pulses, edges = transfers.pulses, transfers.clock_times
        if self._le_width:
            whole = slice(1 if pulses.starts_high else 0, None)
            self._le_width.add((pulses.fall - pulses.rise)[whole], pulses.rise[whole])
        reads = NO_TICKS
        if self._read_delay or self._read_setup:
            reads = pulses.fall[is_among(pulses.high_clocks, self._chip.lengths_of("read_config"))]
        after_rise, before_rise = _clearances(pulses.all_rises, pulses.before_rises, edges, closest_rows)
        after_fall, before_fall = _clearances(pulses.fall, pulses.end, edges, closest_rows)
        pairs: tuple[tuple[EdgeToEdge | None, Ticks, Ticks, int], ...] = (
            (self._le_setup, pulses.all_rises, edges, after_rise),
            (self._le_release, pulses.fall, edges, after_fall),
            (self._le_hold, edges, pulses.fall, before_fall),
            (self._le_rise_hold, edges, pulses.all_rises, before_rise),
            (self._command_gap, pulses.fall, pulses.all_rises, closest_rows),
            (self._read_setup, reads, edges, closest_rows),
            (self._read_delay, reads, edges, closest_rows),
        )
        for measurement, starts, ends, at_least in pairs:
            if measurement:
                measurement.feed(starts, ends, at_least=at_least)


def _clearances(changes: Ticks, clocks_before: Ticks, clocks: Ticks, closest_rows: int) -> tuple[int, int]:
    """The shortest times from a pin's change to the next clock edge, and from the previous edge; 0 if unknown."""
    if not (closest_rows and len(changes) and len(clocks)):
        return 0, 0
    to_next = clocks.take(clocks_before, mode="clip") - changes
    from_last = changes - clocks.take(clocks_before - 1, mode="clip")
    return _least(to_next), _least(from_last)


def _least(distances: Ticks) -> int:
    """The smallest of the distances that are not negative, or `MAX_TICKS` if there is none."""
    return int(distances.min(where=distances >= 0, initial=MAX_TICKS))
