"""The decoder of plain shift registers."""

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.rule import Fault
from mbitool.chips.model import Chip
from mbitool.chips.traits import LeCommand
from mbitool.description.bus import BusSetup
from mbitool.errors import listed
from mbitool.events import Command, Frame, FrameRun
from mbitool.protocols.decoder import Decoder, Logbook
from mbitool.protocols.rules import (
    UNKNOWN_COMMAND,
    check_late_write,
    check_reserved_bits,
    check_shifts,
    no_such_length,
    report_short_shift,
)
from mbitool.protocols.shift import LONGEST_STEP
from mbitool.protocols.spare_clocks import SpareClocks
from mbitool.wire.sampling import Pulses, Transfers
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.waveform import NO_TICKS, Ticks

_REST = 3
"""Periods. Where LE is tied high, the outputs count as a frame once the clock has rested this long."""


class ShiftDecoder(Decoder):
    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        super().__init__(bus, logbook)
        self._register = ShiftRegister(bus.pins.sdi, bus.chain_bits + bus.chip.shift_bits)
        self._spare_clocks = SpareClocks(bus, logbook.log, self._register)
        self._clocks = 0
        """Before the block at hand."""
        self._clocks_in_block = self._clocks_at_rest = 0
        self._last_clock = NO_TICKS
        self._is_transparent = bus.preview.le_tied_high

    def _feed(self, transfers: Transfers) -> None:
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

    def _finish(self, end: int) -> None:
        if self._is_transparent:
            self._rests(self._last_clock, np.full(len(self._last_clock), self._clocks_in_block))
        self._spare_clocks.finish()

    def _pulses(self, pulses: Pulses) -> None:
        """Where the chip has commands, the pulses between them are latches."""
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
        bus, log = self.bus, self.logbook.log
        tick, length, clocks = int(pulse.fall[0]), int(pulse.high_clocks[0]), int(pulse.clocks[0])
        known = bus.chip.commands.get(length)
        event = Command(known.name if known else "unknown", bus.timebase.seconds(tick), length, clocks)
        event.register, event._ticks = known and known.register, (int(pulse.rise[0]), tick)
        if known is None:
            message = no_such_length(bus.chip, bus.names.of(bus.pins.le), length)
            log.add(UNKNOWN_COMMAND, Fault(tick, message, length, listed(bus.chip.commands), "clocks", length))
        elif known.name == "write_config" and known.register:
            event.truncated = pulse.opens_capture and not bus.from_power_on and clocks < bus.chain_bits
            if not event.truncated:
                self._write(event, known, pulse.end)
        self.logbook.commands[event.name] += 1
        self._emit(event)

    def _write(self, event: Command, write: LeCommand, end: Ticks) -> None:
        bus, log, tick = self.bus, self.logbook.log, event._ticks[1]
        name, spare = write.register or "", (event.clocks or 0) - bus.chain_bits
        words = event.words = self._register.words_before(end, bus.chain)[0].tolist()
        event.fields = bus.chip.fields_of(name, words)
        if spare < 0:
            report_short_shift(log, bus.chip, bus.chain, tick, event.clocks or 0, f"the {name} write")
        elif 0 < spare < bus.chip.shift_bits:
            bits = self._register.bits_before(end, bus.chain_bits + spare)[0]
            check_late_write(log, bus.chip, tick, write, bits, spare)
        check_reserved_bits(log, bus, tick, name, words)
        self.logbook.write(event, name)

    def _latches(self, pulses: Pulses) -> None:
        bus = self.bus
        self.logbook.commands["data_latch"] += len(pulses.fall)
        judged = pulses.clocks > LONGEST_STEP  # a step is legal, and so is latching the same bits again
        if pulses.opens_capture and not bus.from_power_on:
            judged[0] = False
        check_shifts(self.logbook.log, bus.chip, bus.chain, pulses.fall[judged], pulses.clocks[judged])
        self._spare_clocks.add(*(each[judged] for each in (pulses.fall, pulses.end, pulses.clocks, pulses.high_clocks)))
        complete = pulses.clocks >= bus.chain_bits
        if bus.preview.steps_bit_by_bit:
            complete |= (pulses.clocks <= LONGEST_STEP) & (pulses.end + self._clocks >= bus.chain_bits)
        self._frames(pulses.fall, pulses.end, pulses.clocks, complete)

    def _rests(self, ticks: Ticks, ends: Ticks) -> None:
        """Give a frame for each rest of the clock.

        With LE tied high the outputs follow every clock, and show what they have meanwhile.
        """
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
            self._emit(FrameRun(times, values, clocks[part], complete[part], ticks[part]))


def missing_values(frame: Frame, chip: Chip) -> NDArray[np.bool_]:
    """The bits that were shifted fill the chain from its near end."""
    return np.arange(frame.values.shape[2])[None] >= (frame.clocks or 0)
