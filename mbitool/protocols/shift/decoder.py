"""Decoding plain shift registers."""

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.words import check_shifts
from mbitool.chips.model import Chip
from mbitool.events import Frame, FrameRun
from mbitool.protocols.decoder import BusSetup, Decoder, Totals
from mbitool.wire.sampling import ShiftRegister, Transfers


class ShiftDecoder(Decoder):
    def __init__(self, bus: BusSetup, totals: Totals) -> None:
        super().__init__(bus, totals)
        self._register = ShiftRegister(bus.pins.sdi, bus.chain_bits)

    def _feed(self, transfers: Transfers) -> None:
        pulses, bus = transfers.pulses, self.bus
        self._register.feed(transfers.bits)
        if not len(pulses.fall):
            return
        self.totals.commands["data_latch"] += len(pulses.fall)
        judged = pulses.clocks > 0  # latching the same bits again is harmless
        if pulses.opens_capture and not bus.from_power_on:
            judged[0] = False
        check_shifts(self.totals.log, bus.chip, bus.chain, pulses.fall[judged], pulses.clocks[judged])
        tick, batch = bus.timebase.tick, self._register.batch_size()
        for first in range(0, len(pulses.fall), batch):
            part = slice(first, first + batch)
            values = self._register.bits_before(pulses.end[part], bus.chain_bits)[:, :, None, ::-1]
            times = None if tick is None else pulses.fall[part] * float(tick.numerator) / float(tick.denominator)
            self._emit(FrameRun(times, values, pulses.clocks[part], pulses.clocks[part] >= bus.chain_bits))

    def _finish(self, end: int) -> None:
        """A latch needs nothing that follows it."""


def missing_values(frame: Frame, chip: Chip) -> NDArray[np.bool_]:
    """The bits that were shifted fill the chain from its near end."""
    return np.arange(frame.values.shape[2])[None] >= (frame.clocks or 0)
