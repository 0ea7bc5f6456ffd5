"""Plain shift registers, such as the MBI5025.

Each rising clock edge shifts a bit in. The outputs follow the register while LE is high and hold when it falls, so
each latch is one frame. The last bit sent lands on OUT0 of chip 0.
"""

from mbitool.checks.commands import check_shifts
from mbitool.checks.log import FindingLog
from mbitool.events import FrameRun
from mbitool.protocols.base import Decoder, Panel
from mbitool.wire.sampling import ShiftRegister, Transfers


class ShiftDecoder(Decoder):
    def __init__(self, panel: Panel, log: FindingLog) -> None:
        super().__init__(panel, log)
        self._register = ShiftRegister(panel.pins.sdi, 16 * panel.chain)

    def _feed(self, transfers: Transfers) -> None:
        pulses, panel, width = transfers.pulses, self.panel, 16 * self.panel.chain
        self._register.feed(transfers.bits)
        if not len(pulses.fall):
            return
        self.commands["data_latch"] += len(pulses.fall)
        judged = pulses.clocks > 0  # latching the same bits again is harmless
        judged[0] &= panel.from_power_on or not pulses.opens_capture
        check_shifts(self.log, panel.chain, pulses.fall[judged], pulses.clocks[judged])
        tick, batch = panel.timebase.tick, self._register.batch_size()
        for first in range(0, len(pulses.fall), batch):
            part = slice(first, first + batch)
            values = self._register.bits_before(pulses.end[part], width)[:, :, None, ::-1]
            times = None if tick is None else pulses.fall[part] * float(tick.numerator) / float(tick.denominator)
            self._ready.append(FrameRun(times, values, pulses.clocks[part], pulses.clocks[part] >= width))

    def _finish(self, end: int) -> None:
        """A latch needs nothing that follows it."""
