"""What the chain sends back on SDO after a read, or after open detection."""

import numpy as np

from mbitool.description.bus import BusSetup
from mbitool.events import Command, OpenLed
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import Levels


class ReadBack:
    """A command that waits for its answer, which leaves SDO with the farthest chip first."""

    def __init__(self, bus: BusSetup, sdo: int, tick: int, command: Command) -> None:
        self._bus, self._sdo = bus, sdo
        self.tick, self.command = tick, command
        self._bits: Levels = np.empty(0, np.uint8)

    def collect(self, transfers: Transfers, first_clock: int, stop_clock: int) -> None:
        clocks = slice(first_clock, min(stop_clock, first_clock + self._bus.chain_bits - len(self._bits)))
        # The edge itself moves SDO on, so the bit is the level just before it.
        rows = (np.searchsorted(transfers.block.times, transfers.clock_times[clocks], "right") - 1).clip(0)
        changes_then = transfers.block.times[rows] == transfers.clock_times[clocks]
        before = transfers.bits[clocks] ^ np.where(changes_then, transfers.changed[rows], 0)
        self._bits = np.concatenate([self._bits, ((before >> self._sdo) & 1).astype(np.uint8)])

    def complete(self) -> Command:
        """The command, with as much of an answer as came before the next one."""
        command, chip = self.command, self._bus.chip
        if len(self._bits) < self._bus.chain_bits:
            command.truncated = True
            return command
        command.words = [np.packbits(self._bits).view(">u2")[::-1].tolist()]
        if command.register is None:
            open_outputs = np.flatnonzero(self._bits[::-1] == 0).tolist()
            command.open_leds = [OpenLed(0, *divmod(output, chip.channels)) for output in open_outputs]
        else:
            command.fields = chip.fields_of(command.register, command.words)
        return command
