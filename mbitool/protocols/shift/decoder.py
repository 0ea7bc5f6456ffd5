"""The decoder of plain shift registers."""

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import Chip
from mbitool.chips.traits import LeCommand
from mbitool.description.bus import BusSetup
from mbitool.events import Command, Frame, FrameRun
from mbitool.protocols.decoder import Decoder, Logbook
from mbitool.protocols.rules import (
    LONGEST_STEP,
    UNKNOWN_COMMAND,
    SpareClocks,
    check_reserved_bits,
    check_shifts,
    check_write_clocks,
    unknown_length,
)
from mbitool.wire.sampling import Pulses, Transfers
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.waveform import NO_TICKS, Ticks

_REST = 3
"""The periods for which the clock must rest before the outputs count as a frame, where LE is tied high."""


class ShiftDecoder(Decoder):
    """The decoder that makes a frame of each latch, and takes the register writes of the chips that have some."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        super().__init__(bus, logbook)
        self._register = ShiftRegister(bus.pins.sdi, bus.chain_bits + bus.chip.shift_bits)
        self._spare_clocks = SpareClocks(bus, logbook.log, self._register)
        self._clocks = 0
        """The number of clocks before the block that is being decoded."""
        self._clocks_in_block = self._clocks_at_rest = 0
        self._last_clock = NO_TICKS
        self._is_transparent = bus.preview.le_tied_high

    def feed(self, transfers: Transfers) -> None:
        self._register.feed(transfers.bits)
        self._clocks, self._clocks_in_block = self._clocks + self._clocks_in_block, len(transfers.bits)
        falls = transfers.pulses.fall
        if self._is_transparent:  # for as long as LE has never fallen
            clocks = transfers.clock_times[: transfers.pulses.end[0]] if len(falls) else transfers.clock_times
            times = np.concatenate([self._last_clock, clocks])
            rests = np.flatnonzero(np.diff(times) > _REST * self.bus.preview.usual_period)
            self._rests(times[rests], rests + 1 - len(self._last_clock))
            self._last_clock = times[-1:]
        if len(falls):
            self._is_transparent = False
            self._pulses(transfers.pulses)

    def finish(self, end: int) -> None:
        if self._is_transparent:
            self._rests(self._last_clock, np.full(len(self._last_clock), self._clocks_in_block))
        self._spare_clocks.finish()

    def _pulses(self, pulses: Pulses) -> None:
        """Decode a block's LE pulses: each command singly, and the latches between them together."""
        is_latch = self.bus.latches_among(pulses.high_clocks)
        if pulses.starts_high:  # its length is not known
            is_latch[0] = True
        done = 0
        for index in [*np.flatnonzero(~is_latch).tolist(), len(is_latch)]:
            if index > done:
                self._latches(pulses.part(done, index))
            if index < len(is_latch):
                self._command(pulses.part(index, index + 1))
            done = index + 1

    def _command(self, pulse: Pulses) -> None:
        bus, tick, length, clocks = self.bus, int(pulse.fall[0]), int(pulse.high_clocks[0]), int(pulse.clocks[0])
        known = self.chip.commands.get(length)
        event = Command(known.name if known else "unknown", bus.timebase.seconds(tick), length, clocks)
        event.register, event._ticks = known and known.register, (int(pulse.rise[0]), tick)
        if known is None:
            self.log.add(UNKNOWN_COMMAND, unknown_length(bus, tick, length))
        elif known.name == "write_config" and known.register:
            event.truncated = pulse.opens_capture and not bus.from_power_on and clocks < bus.chain_bits
            if not event.truncated:
                self._write(event, known, known.register, pulse)
        self.logbook.commands[event.name] += 1
        self.logbook.traffic.append(event)

    def _write(self, event: Command, write: LeCommand, register: str, pulse: Pulses) -> None:
        bus, tick, clocks = self.bus, int(pulse.fall[0]), int(pulse.clocks[0])
        words = event.words = self._register.words_before(pulse.end, bus.chain)[0].tolist()
        event.fields = self.chip.fields_of(register, words)
        if clocks < bus.chain_bits + self.chip.shift_bits:
            check_write_clocks(self.log, bus, tick, write, self._register, int(pulse.end[0]), clocks)
        check_reserved_bits(self.log, bus, tick, register, words)
        self.logbook.write(event, register)

    def _latches(self, pulses: Pulses) -> None:
        bus = self.bus
        self.logbook.commands["data_latch"] += len(pulses.fall)
        judged = pulses.clocks > LONGEST_STEP  # a step is legal, and so is latching the same bits again
        if pulses.opens_capture and not bus.from_power_on:
            judged[0] = False
        check_shifts(self.log, bus, pulses.fall[judged], pulses.clocks[judged])
        self._spare_clocks.add(*(each[judged] for each in (pulses.fall, pulses.end, pulses.clocks, pulses.high_clocks)))
        complete = pulses.clocks >= bus.chain_bits
        if bus.preview.steps_bit_by_bit:
            complete |= (pulses.clocks <= LONGEST_STEP) & (pulses.end + self._clocks >= bus.chain_bits)
        self._frames(pulses.fall, pulses.end, pulses.clocks, complete)

    def _rests(self, ticks: Ticks, ends: Ticks) -> None:
        """Make a frame at each pause of the clock, since with LE tied high the outputs hold still only then."""
        if len(ticks):
            totals = ends + self._clocks
            self._frames(ticks, ends, np.diff(totals, prepend=self._clocks_at_rest), totals >= self.bus.chain_bits)
            self._clocks_at_rest = int(totals[-1])

    def _frames(self, ticks: Ticks, ends: Ticks, clocks: Ticks, complete: NDArray[np.bool_]) -> None:
        tick, batch = self.bus.timebase.tick, self._register.batch_size()
        for first in range(0, len(ticks), batch):
            part = slice(first, first + batch)
            values = self._register.bits_before(ends[part], self.bus.chain_bits)[:, :, None, ::-1]
            times = None if tick is None else ticks[part] * float(tick.numerator) / float(tick.denominator)
            self.logbook.traffic.append(FrameRun(times, values, clocks[part], complete[part], ticks[part]))


def missing_values(frame: Frame, chip: Chip) -> NDArray[np.bool_]:
    """Which outputs a short shift has not reached. The bits that were shifted fill the chain from its near end."""
    return np.arange(frame.values.shape[2])[None] >= (frame.clocks or 0)
