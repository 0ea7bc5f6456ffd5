"""Pins that stop for good part of the way through a capture, while the rest of the bus goes on."""

import numpy as np

from mbitool.protocols.decoder import BusSetup
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import MAX_TICKS, Ticks, mask_of

LONGER_THAN_A_SHIFT = 4096
"""Clocks. With fewer, a capture may just have ended before the next pulse of LE."""
_FAR_LONGER = 4
"""Times the longest so far."""
_MANY_PULSES = 16


class StoppingPins:
    """Follows the clock and LE. Either one may rest for long, but not while the other and the data go on."""

    def __init__(self, bus: BusSetup) -> None:
        self._lanes, self._chain_bits = mask_of(bus.pins.sdi), bus.chain_bits
        self._named_selects, self._selects = mask_of(bus.chip_selects), 0
        """The second has those that were high at the last latch. One that was low then marks no other traffic."""
        self.longest_gap = 0
        """Between two pulses of LE."""
        self.last_pulse: int | None = None
        self.last_clock: int | None = None
        self.clocks_since_pulse = self.pulses_since_clock = self._longest_shift = 0
        self._le_overdue_from = self._clock_overdue_from = MAX_TICKS
        self.le_has_stopped = self.clock_has_stopped = False

    def feed(self, transfers: Transfers) -> None:
        self._follow_le(transfers)
        self._follow_clock(transfers)

    def _follow_le(self, transfers: Transfers) -> None:
        pulses, clocks = transfers.pulses, transfers.clock_times
        if len(pulses.fall):
            gaps = np.diff(pulses.fall, prepend=pulses.fall[0] if self.last_pulse is None else self.last_pulse)
            self.longest_gap = int(gaps.max(initial=self.longest_gap))
            self.last_pulse, self.clocks_since_pulse, clocks = int(pulses.fall[-1]), 0, clocks[pulses.end[-1] :]
            times, levels = transfers.block
            self._selects = int(levels[np.searchsorted(times, self.last_pulse)]) & self._named_selects
            self._longest_shift = int(pulses.clocks.max(initial=self._longest_shift))
            self._le_overdue_from, self.le_has_stopped = MAX_TICKS, False
        allowed = max(LONGER_THAN_A_SHIFT, _FAR_LONGER * max(self._longest_shift, self._chain_bits))
        if self.last_pulse is not None and 0 <= allowed - self.clocks_since_pulse < len(clocks):
            self._le_overdue_from = int(clocks[allowed - self.clocks_since_pulse])
        self.clocks_since_pulse += len(clocks)
        self.le_has_stopped = self.le_has_stopped or self._data_moves(transfers, self._le_overdue_from)

    def _follow_clock(self, transfers: Transfers) -> None:
        falls, clocks = transfers.pulses.fall, transfers.clock_times
        if len(clocks):
            self.last_clock, self.pulses_since_clock = int(clocks[-1]), 0
            falls = falls[np.searchsorted(falls, self.last_clock, "right") :]
            self._clock_overdue_from, self.clock_has_stopped = MAX_TICKS, False
        if self.last_clock is not None and 0 <= _MANY_PULSES - self.pulses_since_clock < len(falls):
            self._clock_overdue_from = int(falls[_MANY_PULSES - self.pulses_since_clock])
        self.pulses_since_clock += len(falls)
        self.clock_has_stopped = self.clock_has_stopped or self._data_moves(transfers, self._clock_overdue_from)

    def _data_moves(self, transfers: Transfers, since: int) -> bool:
        if since == MAX_TICKS:
            return False
        later = slice(np.searchsorted(transfers.block.times, since), None)
        is_for_the_chips = transfers.block.levels[later] & self._selects == self._selects
        return bool((transfers.changed[later][is_for_the_chips] & self._lanes).any())


class RowLinePace:
    """When one row line last changed, and the longest that it had rested before."""

    def __init__(self) -> None:
        self.changes = self.first_change = self.last_change = self.longest_rest = 0

    def add(self, times: Ticks) -> None:
        if len(times):
            self.first_change = self.first_change if self.changes else int(times[0])
            rests = np.diff(times, prepend=self.last_change if self.changes else times[0])
            self.longest_rest = int(rests.max(initial=self.longest_rest))
            self.changes, self.last_change = self.changes + len(times), int(times[-1])

    def has_stopped(self, busy_until: int) -> bool:
        return self.changes > 2 and busy_until - self.last_change > _FAR_LONGER * self.longest_rest
