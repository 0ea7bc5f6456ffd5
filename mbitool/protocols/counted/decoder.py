"""The decoder of LE-counted chips. It takes each LE pulse in turn, and runs of data latches together."""

from dataclasses import replace

import numpy as np

from mbitool.checks.rule import Fault, Rule, Trait, Undecided
from mbitool.chips.model import ARMING, FRAME_ENDS, READS_BACK
from mbitool.chips.traits import LeCommand
from mbitool.description.bus import BusSetup
from mbitool.events import Command, CommandRun
from mbitool.meters.facts import Facts
from mbitool.protocols.counted.frames import FRAME_LENGTH, FrameBuilder
from mbitool.protocols.counted.gclk import GclkRules
from mbitool.protocols.counted.latch_length import LatchLength
from mbitool.protocols.counted.pulses import EXTRA_BITS_KEPT, Latches, Pulse, PulseSorter
from mbitool.protocols.counted.readback import OpenDetection, ReadBack, check_read_length
from mbitool.protocols.counted.unused_bits import UNUSED_BITS, UnusedBits
from mbitool.protocols.counted.writes import WriteAccess, Writes
from mbitool.protocols.decoder import Decoder, Logbook
from mbitool.protocols.rules import (
    UNKNOWN_COMMAND,
    SpareClocks,
    check_shifts,
    report_short_shift,
    spoken,
    unknown_length,
)
from mbitool.units import counted
from mbitool.wire.sampling import Pulses, Transfers
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.waveform import MAX_TICKS, Ticks

_LONGEST_UNKNOWN_WRITE = 64
"""The longest LE pulse, in clocks, that may be a register write on a chip with no table."""


def _from_power_on(facts: Facts) -> str | None:
    return None if facts.bus.from_power_on else "it needs a capture from power-on; give --from-power-on"


EARLY_VSYNC = Rule(
    "early-vsync",
    "error",
    meaning="VSYNC came before the first 16 data latches (only with --from-power-on).",
    effect="The chip ignores it.",
    remedy="Send a frame before the first VSYNC.",
    applies=lambda chip: chip.latches_before_vsync,
    needs=(_from_power_on,),
    pins=("le",),
    causes=("never-shown",),
    traits=Trait.HARMLESS | Trait.HINTS_AT_ANOTHER_CHIP,
)
VSYNC_LENGTH = Rule(
    "vsync-length",
    "note",
    meaning="VSYNC has a length that is not in the datasheet but is known to work.",
    effect="A working MBI5153 panel was captured with this length.",
    remedy="",
    applies=lambda chip: chip.gclks_before_vsync,
    pins=("le",),
)


class CountedDecoder(Decoder):
    """The decoder that tells each command by the length of its LE pulse, and hands it to the part that it acts on."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        super().__init__(bus, logbook)
        self._shifted = ShiftRegister(bus.pins.sdi, bus.chain_bits + EXTRA_BITS_KEPT)
        self._sorter = PulseSorter(bus, self._shifted)
        self._frames, self._writes = FrameBuilder(bus, logbook), Writes(bus, logbook)
        self._gclk, self._detection = GclkRules(bus, logbook), OpenDetection(bus, logbook)
        self._unused_bits, self._latch_length = UnusedBits(bus, self.log), LatchLength(bus, self.log)
        self._spare_clocks = SpareClocks(bus, self.log, self._shifted)
        self._read_back: ReadBack | None = None
        self._latches_so_far = 0
        self._apply_settings(-MAX_TICKS)

    def feed(self, transfers: Transfers) -> None:
        self._shifted.feed(transfers.bits)
        for step in self._sorter.sort(transfers.pulses):
            if isinstance(step, Pulse):
                self._single_pulse(transfers, step)
            elif isinstance(step, Latches):
                self._run_of_latches(transfers, step.numbers)
            else:
                self._repeats(transfers, step.numbers)
        self._latch_length.add_block(transfers)
        self._watch_between_pulses(transfers, len(transfers.pulses.fall))
        self._gclk.feed(transfers)

    def finish(self, end: int) -> None:
        self._finish_read_back()
        self._frames.break_off(end)
        for check in (self._latch_length, self._unused_bits, self._spare_clocks, self._gclk):
            check.finish()
        if self.bus.from_power_on and self._latches_so_far:
            self._note_unwritten_scan_lines()
        if self._frames.any_unconfigured and self.chip.fields:
            reason = "the configuration was not captured before some frames"
            lacks_field = self.chip.is_scanned and not self.chip.has_field("scan_lines")
            self.log.skip(
                FRAME_LENGTH, Undecided("the chip's table has no field scan_lines" if lacks_field else reason)
            )
            if "grey_bits" in self.chip.fields:
                self.log.skip(UNUSED_BITS, Undecided(reason))

    def conclude(self) -> None:
        self._gclk.conclude()

    def _note_unwritten_scan_lines(self) -> None:
        registers = self.logbook.registers
        for register in self.chip.registers_of("scan_lines") if registers.scan_lines else ():
            if register.name not in registers.written:
                lines = counted(registers.scan_lines or 0, "scan line")
                self.logbook.assume(f"{register.name} is never written, so the chips keep their {lines} from power-on")

    def _apply_settings(self, tick: int) -> None:
        registers = self.logbook.registers
        lines = registers.all_scan_lines or ([] if self.chip.is_scanned else [1])
        self._frames.expect(lines)
        self._unused_bits.follow(registers)
        self._gclk.follow(registers, next(iter(lines), None), tick)

    def _watch_between_pulses(self, transfers: Transfers, number: int) -> None:
        """Follow SDO and the rows up to the pulse of this number, or to the end of the block."""
        pulses = transfers.pulses
        is_in_block = number < len(pulses.fall)
        if self._read_back:
            first_clock = int(pulses.end[number - 1]) if number else 0
            self._read_back.collect(transfers, first_clock, int(pulses.end[number]) if is_in_block else MAX_TICKS)
        self._detection.watch_rows(transfers, int(pulses.fall[number]) if is_in_block else MAX_TICKS)

    def _finish_read_back(self) -> None:
        if self._read_back:
            self._frames.pass_on(self._read_back.tick, self._read_back.complete(self.logbook))
            self._read_back = None

    # ----- One pulse

    def _single_pulse(self, transfers: Transfers, pulse: Pulse) -> None:
        self._watch_between_pulses(transfers, pulse.number)
        self._finish_read_back()
        tick, length, clocks, command = pulse.tick, pulse.length, pulse.clocks, self._command_of(pulse.length)
        check_read_length(self.log, self._writes.previous, pulse, self.bus.chain_bits)
        event = Command("unknown", self.bus.timebase.seconds(tick), length, clocks, _ticks=(pulse.rise, tick))
        is_latch = command and command.name == "data_latch"
        # The length of a pulse that was high from the start is not known, but none is longer than a pre-active.
        if pulse.was_high_at_the_start and not (command and command.name in ARMING):
            event.truncated = True
            if length:
                self._writes.previous, self._writes.access = event.name, WriteAccess.UNKNOWN
        elif is_latch and self._frames.takes_as_short_vsync(pulse):
            self._writes.note(event.name)
        elif is_latch and not self._lacks_bits(pulse):
            self._data_latches(*np.array([[tick], [clocks], [pulse.end], [length]], np.int64))
            return
        else:
            self._act_on(pulse, command, event)
            self._note_pulse(event.name, length, command)
        self.logbook.commands[event.name] += 1
        if event.name in READS_BACK and self.bus.pins.sdo is not None:
            self._read_back = ReadBack(self.bus, self.bus.pins.sdo, tick, event)
        elif event.name != "data_latch" or self.bus.all_latches:
            self._frames.pass_on(tick, event)

    def _command_of(self, length: int) -> LeCommand | None:
        if length == self.chip.stop_detection_length and self._detection.is_running:
            return LeCommand(length, "stop_detection")
        return self.chip.commands.get(length)

    def _lacks_bits(self, pulse: Pulse) -> bool:
        """Whether some of a pulse's data came before the capture began."""
        return pulse.may_be_cut and pulse.clocks < self.bus.chain_bits

    def _note_pulse(self, name: str, length: int, command: LeCommand | None) -> None:
        if length or command:  # the chip takes no notice of a pulse without a clock
            self._writes.note(name)
        if length > 1:
            self._frames.note_command()

    def _act_on(self, pulse: Pulse, command: LeCommand | None, event: Command) -> None:
        if command is None:
            self._unknown_command(pulse, event)
            return
        event.name, event.register = command.name, command.register
        self._writes.check_for_a_miscount(pulse, command)
        self._detection.follow(pulse, command, self._writes.previous)
        if command.name in ("data_latch", "write_config") and self._lacks_bits(pulse):
            event.truncated = True
        elif command.name == "write_config":
            if self._writes.write(pulse, command, event, self._shifted, after_frame=self._frames.may_be_whole()):
                self._apply_settings(pulse.tick)
        elif command.name in FRAME_ENDS:
            self._end_frame(pulse, command)
            event.ignored = self._is_too_early(pulse.tick)
        elif command.name == "reset":
            self._frames.break_off(pulse.tick)

    def _unknown_command(self, pulse: Pulse, event: Command) -> None:
        self._report_unknown(pulse.tick, pulse.length, pulse.clocks)
        if pulse.clocks >= self.bus.chain_bits:
            event.words = pulse.words.tolist()
            if self.chip.is_catch_all and 0 < pulse.length <= _LONGEST_UNKNOWN_WRITE:
                self.logbook.write(event, f"le{pulse.length}")
                self.logbook.word_history.add(f"le{pulse.length}", event.words)

    def _report_unknown(self, tick: int, length: int, clocks: int, count: int = 1) -> None:
        fault, le = unknown_length(self.bus, tick, length), self.bus.names.of(self.bus.pins.le)
        if length == 0 and clocks == 0:
            fault = replace(fault, message=f"{le} pulsed while the clock was idle", severity="note", remedy="")
        elif length == 0:
            message = f"{le} pulsed with no clock edge inside it, which is no command: the latch comes after the data"
            remedy = "Raise LE before the last bit's clock, and lower it after that clock."
            fault = replace(fault, message=message, remedy=remedy)
        elif self.chip.is_catch_all:
            return
        self.log.add(UNKNOWN_COMMAND, replace(fault, message=fault.message + self._likely_meant(length), count=count))

    def _likely_meant(self, length: int) -> str:
        """The end of a message that names the command which an LE of `length` probably misses by one clock, or ""."""
        frame_end = self.chip.command(*FRAME_ENDS)
        near = [each for each in self.chip.commands.values() if abs(each.clocks - length) == 1 and each.documented]
        if frame_end in near and self._frames.may_be_whole():
            near = [frame_end]
        if len(near) != 1 or not length:
            return ""
        name = self.chip.frame_end_name if near[0] == frame_end else spoken(near[0])
        return f"; it may be a {name} that is one clock {'short' if near[0].clocks > length else 'long'}"

    def _end_frame(self, pulse: Pulse, command: LeCommand) -> None:
        lacks_one_latch, usual = self._frames.lacks_one_latch(), self.chip.command(*FRAME_ENDS)
        self._check_data_loading(pulse.tick, self._frames.latches)
        self._latch_length.add_frame_end(pulse)
        self._detection.end_frame(lacks_one_latch=lacks_one_latch)
        if command.name == "global_latch" and lacks_one_latch and pulse.clocks >= self.bus.chain_bits:
            self._frames.add(np.array([pulse.tick]), pulse.words[None])  # it carries the last word
        if usual and not command.documented and not self.chip.is_catch_all:
            message = f"the datasheet gives {usual.clocks} clocks for VSYNC; {command.clocks} is known to work"
            self.log.add(VSYNC_LENGTH, Fault(pulse.tick, message, command.clocks, usual.clocks, "clocks"))
        self._frames.close(pulse.tick)

    def _check_data_loading(self, tick: int, latches: int) -> None:
        """Report a count of data latches before the global latch that is one off the `latches_a_frame` setting."""
        setting = self.logbook.registers.setting("latches_a_frame")
        if (
            setting
            and latches in (self.chip.channels - 1, self.chip.channels)
            and latches != (wanted := int(setting[0][0]))
        ):
            message = f"{latches} data latches come before the global latch, but the chips are set to {wanted}"
            remedy = f"Set latches_a_frame to {latches}, or send {wanted}."
            self.log.add(
                FRAME_LENGTH, Fault(tick, message, latches, wanted, "latches", variant="loading", remedy=remedy)
            )

    def _is_too_early(self, tick: int) -> bool:
        """Whether the chip ignores this VSYNC, since too few data latches have come since power-on."""
        latches, needed = self._latches_so_far, self.chip.latches_before_vsync
        if not self.bus.from_power_on or latches >= needed:
            return False
        message = f"VSYNC came {counted(latches, 'data latch')} after power-on; it needs {needed}"
        self.log.add(EARLY_VSYNC, Fault(tick, message, latches, needed, "latches"))
        return True

    # ----- Runs of pulses

    def _run_of_latches(self, transfers: Transfers, run: slice) -> None:
        pulses = transfers.pulses
        if self._detection.is_running:  # so the first is its stop
            self._single_pulse(transfers, next(self._sorter.one_by_one(pulses, np.array([run.start]))))
            run = slice(run.start + 1, run.stop)
        if run.start < run.stop:
            self._data_latches(pulses.fall[run], pulses.clocks[run], pulses.end[run], pulses.high_clocks[run])

    def _data_latches(self, ticks: Ticks, clocks: Ticks, ends: Ticks, lengths: Ticks) -> None:
        steady = slice(self._writes.previous != "data_latch", None)  # spare clocks after another command are ordinary
        self._spare_clocks.add(ticks[steady], ends[steady], clocks[steady], lengths[steady])
        self.logbook.commands["data_latch"] += len(ticks)
        self._latches_so_far += len(ticks)
        self._latch_length.any_word_latched |= bool(clocks.max() >= self.chip.shift_bits)
        self._writes.note("data_latch")
        check_shifts(self.log, self.bus, ticks, clocks)
        batch = self._shifted.batch_size()
        for first in range(0, len(ticks), batch):
            part = slice(first, first + batch)
            words = self._shifted.words_before(ends[part], self.bus.chain)
            self._unused_bits.add(ticks[part], words)
            self._frames.add(ticks[part], words)
            if self.bus.all_latches:
                self._frames.list_latches(ticks[part], words, clocks[part], lengths[part])

    def _repeats(self, transfers: Transfers, run: slice) -> None:
        """Decode consecutive LE pulses that repeat one command, in bulk if the chip ignores them."""
        pulses, batch = transfers.pulses, self._shifted.batch_size()
        command = self._command_of(int(pulses.high_clocks[run.start]))
        if self._changes_nothing(command, int(pulses.clocks[run.start])):
            for first in range(run.start, run.stop, batch):
                self._without_effect(pulses.part(first, min(first + batch, run.stop)), command)
        else:
            for pulse in self._sorter.one_by_one(pulses, np.arange(run.start, run.stop)):
                self._single_pulse(transfers, pulse)

    def _changes_nothing(self, command: LeCommand | None, clocks: int) -> bool:
        """Whether a repeat of this command can be merely counted: no rule reads its words, and no state changes."""
        if self._read_back or self._frames.latches or self.chip.is_catch_all:
            return False
        if command is None:
            return True
        is_write, may_be_late = command.name == "write_config", clocks == self.bus.chain_bits + command.clocks
        return is_write and command.register is not None and self._writes.refuses_another and not may_be_late

    def _without_effect(self, pulses: Pulses, write: LeCommand | None) -> None:
        """Report pulses that the chip ignores: their length is no command, or they are writes with no pre-active."""
        bus, count, name = self.bus, len(pulses.fall), write.name if write else "unknown"
        tick, length, clocks = int(pulses.fall[0]), int(pulses.high_clocks[0]), int(pulses.clocks[0])
        if write is None:
            self._report_unknown(tick, length, clocks, count)
        else:
            if clocks < bus.chain_bits:
                report_short_shift(self.log, bus, tick, clocks, f"the {write.register} write", count)
            self._writes.report_unarmed(tick, write, after_frame=False, count=count)
        self._note_pulse(name, length, write)
        self.logbook.commands[name] += count
        words = self._shifted.words_before(pulses.end, bus.chain) if write or clocks >= bus.chain_bits else None

        def command_at(index: int) -> Command:
            rise, fall = pulses.rise.item(index), pulses.fall.item(index)
            event = Command(name, bus.timebase.seconds(fall), length, pulses.clocks.item(index), _ticks=(rise, fall))
            event.words = None if words is None else words[index].tolist()
            if write and write.register and event.words:
                event.register, event.ignored = write.register, True
                event.fields = bus.chip.fields_of(write.register, event.words)
            return event

        self.logbook.traffic.append(CommandRun(pulses.rise, pulses.fall, words, command_at))
