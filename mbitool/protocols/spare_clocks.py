"""Data latches with more clocks than the chain holds. Those are harmless before the data, and only there."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import Fault
from mbitool.description.bus import BusSetup
from mbitool.protocols.rules import EXTRA_CLOCK
from mbitool.units import counted
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.waveform import Ticks


class SpareClocks:
    """The check of what the spare clocks push out of the chain. It keeps to the first number of them that it meets."""

    def __init__(self, bus: BusSetup, log: FaultLog, register: ShiftRegister) -> None:
        self._bus, self._log, self._register = bus, log, register
        self._first = self._spare = self._count = 0
        self._lost_patterns: set[bytes] = set()
        self._ends_with_data, self._all_under_le = False, True

    def add(self, ticks: Ticks, ends: Ticks, clocks: Ticks, under_le: Ticks) -> None:
        """Take some latches: when they fell, and the clocks of the block before each, since the last, and under LE."""
        spare = clocks - self._bus.chain_bits
        chosen = np.flatnonzero((spare > 0) & (spare < self._bus.chip.shift_bits) & (ticks >= self._log.since))
        if len(chosen) and not self._spare:
            self._first, self._spare = int(ticks[chosen[0]]), int(spare[chosen[0]])
        chosen, batch = chosen[spare[chosen] == self._spare], self._register.batch_size()
        self._count += len(chosen)
        self._all_under_le &= bool((under_le[chosen] == self._spare).all())
        for first in range(0, len(chosen), batch):
            self._look_at(
                self._register.bits_before(ends[chosen[first : first + batch]], self._bus.chain_bits + self._spare)
            )

    def _look_at(self, bits: NDArray[np.bool_]) -> None:
        lost, tail = bits[:, :, : self._spare], bits[:, :, -self._spare - 1 :]
        if len(self._lost_patterns) < 2:
            self._lost_patterns |= {lost.min(axis=0).tobytes(), lost.max(axis=0).tobytes()}
        # An idle data line holds its last bit or goes low, so it never rises.
        self._ends_with_data |= bool((tail[:, :, 1:] > tail[:, :, :-1]).any())

    def finish(self) -> None:
        bus, spare, bits = self._bus, self._spare, self._bus.chain_bits
        lost_bits_vary, has = len(self._lost_patterns) > 1, f"latches have {bits + spare} clocks for {bits} bits"
        fault = Fault(self._first, "", bits + spare, bits, "clocks", count=self._count)
        if not self._ends_with_data and (lost_bits_vary or (self._all_under_le and any(map(any, self._lost_patterns)))):
            where = f"under {bus.names.of(bus.pins.le)}" if self._all_under_le else "before the latch"
            message, effect = (
                f"{has}, and no data comes in the last {spare}, {where}",
                f"The data moves on by {counted(spare, 'bit')}.",
            )
            self._log.add(EXTRA_CLOCK, replace(fault, message=message, effect=effect))
