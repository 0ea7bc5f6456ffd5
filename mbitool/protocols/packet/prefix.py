"""The rule that the clock and SDI are both low for the length of a prefix, somewhere in each pause before a packet."""

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import Fault, Rule, sound_times
from mbitool.chips.packets import PREFIX_CYCLES
from mbitool.description.bus import BusSetup
from mbitool.errors import listed
from mbitool.protocols.packet.rules import takes_packets
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import MAX_TICKS, Ticks, mask_of

_LEEWAY = 4
"""The clock cycles by which the last bit before a pause, and the first after it, may reach into the pause."""

PREFIX_LEVEL = Rule(
    "prefix-level",
    "warning",
    meaning="The clock or SDI is high during a prefix, where the datasheet wants both low.",
    effect="The chip may not see a new packet begin.",
    remedy="Use SPI mode 1, and leave SDI low after each packet.",
    applies=takes_packets,
    needs=(sound_times,),
    pins=("dclk",),
)


class PrefixLevel:
    """The check of the levels of the clock and SDI in each pause between packets."""

    def __init__(self, bus: BusSetup, log: FaultLog) -> None:
        self._bus, self._log = bus, log
        self._pins = (bus.pins.dclk, *bus.pins.sdi)
        self._mask = mask_of(self._pins)
        self._long_pause = min(int((PREFIX_CYCLES + 1) * bus.preview.usual_period), MAX_TICKS)
        self._long_low = min(int((PREFIX_CYCLES - _LEEWAY) * bus.preview.usual_period), MAX_TICKS)
        self._last_clock: int | None = None
        self._last_change = self._last_long_low = 0
        self._level = self._high_in_pause = 0

    def feed(self, transfers: Transfers) -> None:
        times, levels = transfers.block
        if self._last_clock is None:
            self._last_clock = self._last_change = self._last_long_low = int(times[0])
            self._level = int(levels[0]) & self._mask
        if len(clocks := transfers.clock_times):
            pauses = np.flatnonzero(np.diff(clocks) > self._long_pause)
            starts, ends = np.append(self._last_clock, clocks[pauses]), np.append(clocks[0], clocks[pauses + 1])
            needs_a_look = (ends - starts > self._long_pause) & ~self._is_plainly_low(transfers, (starts + ends) // 2)
            for start, end in zip(starts[needs_a_look].tolist(), ends[needs_a_look].tolist(), strict=True):
                self._follow(transfers, start, end)
                self._judge(start)
            self._last_clock = int(clocks[-1])
        self._follow(transfers, self._last_clock, MAX_TICKS)

    def _is_plainly_low(self, transfers: Transfers, middles: Ticks) -> NDArray[np.bool_]:
        """For each pause between packets, whether the clock and SDI stay low for long around its tick in `middles`."""
        times, levels = transfers.block
        after = np.searchsorted(times, middles, "right").clip(max=len(times) - 1)
        before = (after - 1).clip(0)
        return np.asarray((times[after] - times[before] > self._long_low) & (levels[before] & self._mask == 0))

    def _follow(self, transfers: Transfers, start: int, end: int) -> None:
        """Follow the levels through the part of a pause that lies in this block."""
        times, levels = transfers.block
        first, last = np.searchsorted(times, [start, end], "right").tolist()
        if first:  # the pause begins in this block
            self._last_change, self._level, self._high_in_pause = start, int(levels[first - 1]) & self._mask, 0
        rows = first + np.flatnonzero(transfers.changed[first:last] & self._mask)
        if not len(rows):
            return
        held = np.diff(times[rows], prepend=self._last_change)
        levels_held = np.append(np.array(self._level, levels.dtype), levels[rows[:-1]] & self._mask)
        if ((levels_held == 0) & (held > self._long_low)).any():
            self._last_long_low = int(times[rows[-1]])
        self._high_in_pause |= int(np.bitwise_or.reduce(levels_held[held > _LEEWAY * self._bus.preview.usual_period]))
        self._last_change, self._level = int(times[rows[-1]]), int(levels[rows[-1]]) & self._mask

    def _judge(self, start: int) -> None:
        if self._last_long_low <= start and self._high_in_pause:
            names = listed(self._bus.names.each(pin for pin in self._pins if self._high_in_pause >> pin & 1))
            message = (
                f"{names} is high in the pause before a packet, so the pins are never low for {PREFIX_CYCLES} cycles"
            )
            self._log.add(PREFIX_LEVEL, Fault(start, message, "high", "low", variant=names))
