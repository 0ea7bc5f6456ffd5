"""LE's clocks that follow a word, rather than clock its last bits, and so push its first bits out."""

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import Fault
from mbitool.description.bus import BusSetup
from mbitool.protocols.rules import EXTRA_CLOCK
from mbitool.wire.waveform import Ticks


class LateLe:
    def __init__(self, bus: BusSetup, log: FaultLog) -> None:
        self._chain_bits, self._log = bus.chain_bits, log
        self._extra_first = self._extra_count = 0
        self._pushed_out: set[tuple[int, bool]] = set()
        self._last_bit_is_data = False

    def add_latches(self, ticks: Ticks, bits: NDArray[np.bool_]) -> None:
        """`bits[latch][lane]` of latches with one spare clock. It is harmless if it comes first: `finish` decides."""
        if ticks[0] < self._log.since:
            return
        self._extra_first = self._extra_first if self._extra_count else int(ticks[0])
        self._extra_count += len(ticks)
        for lane in range(bits.shape[1]):
            first, before_last, last = bits[:, lane, 0], bits[:, lane, -2], bits[:, lane, -1]
            self._pushed_out |= {(lane, bool(first.min())), (lane, bool(first.max()))}
            self._last_bit_is_data |= bool((last > before_last).any())

    def finish(self) -> None:
        first_bit_varies = len(self._pushed_out) > len({lane for lane, _ in self._pushed_out})
        if self._extra_count and (first_bit_varies or not self._last_bit_is_data):
            bits = self._chain_bits
            message = f"data latches have {bits + 1} clocks for {bits} bits: the latch clock seems to follow the word"
            self._log.add(
                EXTRA_CLOCK, Fault(self._extra_first, message, bits + 1, bits, "clocks", count=self._extra_count)
            )
