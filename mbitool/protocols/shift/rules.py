"""Rules for what is shifted into plain shift registers."""

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import Fault
from mbitool.description.bus import BusSetup
from mbitool.errors import listed
from mbitool.protocols.rules import EXTRA_CLOCK, UNKNOWN_COMMAND, no_such_length
from mbitool.units import counted
from mbitool.wire.waveform import Ticks

LONGEST_STEP = 3
"""Bits. A running light moves its pattern on by one LED, or by the three of a pixel, with each latch."""


def report_unknown_length(log: FaultLog, bus: BusSetup, tick: int, length: int) -> None:
    known, message = listed(bus.chip.commands), no_such_length(bus.chip, bus.names.of(bus.pins.le), length)
    log.add(UNKNOWN_COMMAND, Fault(tick, message, length, known, "clocks", variant=length))


class SpareClocks:
    """Spare clocks are harmless before the data. After it, they push its first bits out of the chain."""

    def __init__(self, bus: BusSetup, log: FaultLog) -> None:
        self._bus, self._log = bus, log
        self._first: tuple[int, int] | None = None
        """The first latch with spare clocks: when, and how many."""
        self._count = 0
        self._lost_patterns: set[bytes] = set()
        self._ends_with_data = self._all_under_le = False

    @property
    def spare(self) -> int | None:
        return self._first and self._first[1]

    def add(self, ticks: Ticks, bits: NDArray[np.bool_], under_le: Ticks) -> None:
        """`bits[latch][lane]` are all since the latch before, and each latch has as many."""
        spare = bits.shape[2] - self._bus.chain_bits
        if self._first is None:
            self._first, self._all_under_le = (int(ticks[0]), spare), True
        self._count += len(ticks)
        self._all_under_le &= bool((under_le == spare).all())
        lost, tail = bits[:, :, :spare], bits[:, :, -spare - 1 :]
        self._lost_patterns |= (
            {lost.min(axis=0).tobytes(), lost.max(axis=0).tobytes()} if len(self._lost_patterns) < 2 else set()
        )
        # An idle data line holds its last bit or goes low, so it never rises.
        self._ends_with_data |= bool((tail[:, :, 1:] > tail[:, :, :-1]).any())

    def finish(self) -> None:
        if self._first is None or self._ends_with_data:
            return
        loses_data = len(self._lost_patterns) > 1 or (self._all_under_le and any(map(any, self._lost_patterns)))
        if loses_data:
            (tick, spare), bits = self._first, self._bus.chain_bits
            where = f"under {self._bus.names.of(self._bus.pins.le)}" if self._all_under_le else "before the latch"
            message = (
                f"latches have {bits + spare} clocks for {bits} bits, and no data comes in the last {spare}, {where}"
            )
            effect = f"The picture moves by {counted(spare, 'pixel')}."
            self._log.add(
                EXTRA_CLOCK, Fault(tick, message, bits + spare, bits, "clocks", count=self._count, effect=effect)
            )
