"""The decoder of LE-counted chips. It takes each LE pulse in turn, and runs of data latches together."""

import numpy as np

from mbitool.checks.rule import Undecided
from mbitool.chips.model import ARMING, FRAME_ENDS, READS_BACK
from mbitool.chips.traits import LeCommand
from mbitool.description.bus import BusSetup
from mbitool.events import Command, CommandRun
from mbitool.protocols.counted.event_queue import EventQueue
from mbitool.protocols.counted.frames import FrameBuilder
from mbitool.protocols.counted.gclk import GclkRules
from mbitool.protocols.counted.latch_length import LatchLength
from mbitool.protocols.counted.modes import ModeTracker
from mbitool.protocols.counted.open_detection import DetectionRules
from mbitool.protocols.counted.pulses import EXTRA_BITS_KEPT, Latches, Pulse, PulseSorter, Repeats
from mbitool.protocols.counted.readback import ReadBack
from mbitool.protocols.counted.rules import FRAME_LENGTH, CommandRules
from mbitool.protocols.counted.unused_bits import UNUSED_BITS, UnusedBits
from mbitool.protocols.counted.write_access import WriteAccess, name_table_word
from mbitool.protocols.decoder import Decoder, Logbook
from mbitool.protocols.rules import check_late_write, check_reserved_bits, check_shifts, report_short_shift
from mbitool.protocols.spare_clocks import SpareClocks
from mbitool.units import counted
from mbitool.wire.sampling import Pulses, Transfers
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.waveform import MAX_TICKS, Ticks

_LONGEST_UNKNOWN_WRITE = 64
"""On a chip with no table, an LE pulse of up to this many clocks may be a register write."""


class CountedDecoder(Decoder):
    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        super().__init__(bus, logbook)
        self._chip, self._log = bus.chip, logbook.log
        self._shifted = ShiftRegister(bus.pins.sdi, bus.chain_bits + EXTRA_BITS_KEPT)
        self._sorter = PulseSorter(bus, self._shifted)
        self._rules = CommandRules(bus, logbook.log)
        self._unused_bits = UnusedBits(bus, logbook.log)
        self._spare_clocks = SpareClocks(bus, logbook.log, self._shifted)
        self._queue = EventQueue(self._emit)
        self._frames = FrameBuilder(bus, self._rules, self._queue)
        self._access = WriteAccess.LOCKED if bus.from_power_on or bus.preview.quiet_start else WriteAccess.UNKNOWN
        self._unlock_words = 0
        self._previous_command: str | None = None
        self._read_back: ReadBack | None = None
        self._gclk = GclkRules(bus, logbook)
        self._detection = DetectionRules(bus, logbook)
        self._is_detecting = False
        """Open detection lasts until its stop or a reset, whatever comes between."""
        self._stop_with_words: int | None = None
        """When open detection was stopped within this frame, by a pulse that could have been a data latch."""
        self._latches_so_far, self._any_word_latched = 0, False
        self._latch_length = LatchLength(bus, logbook.log)
        self._modes = ModeTracker(bus)
        self._apply_settings(-MAX_TICKS)

    def _feed(self, transfers: Transfers) -> None:
        pulses = transfers.pulses
        self._shifted.feed(transfers.bits)
        for step in self._sorter.sort(pulses):
            if isinstance(step, Pulse):
                self._single_pulse(transfers, step)
            elif isinstance(step, Latches):
                self._run_of_latches(transfers, step.numbers)
            else:
                self._repeats(transfers, step)
        if not self._any_word_latched:
            self._latch_length.add_block(transfers)
        self._watch_between_pulses(transfers, len(pulses.fall))
        self._gclk.feed(transfers, self._modes.take_changes())

    def _run_of_latches(self, transfers: Transfers, run: slice) -> None:
        pulses = transfers.pulses
        if self._is_detecting:  # so the first is its stop
            self._single_pulse(transfers, next(self._sorter.one_by_one(pulses, np.array([run.start]))))
            run = slice(run.start + 1, run.stop)
        if run.start < run.stop:
            self._data_latches(pulses.fall[run], pulses.clocks[run], pulses.end[run], pulses.high_clocks[run])

    def _single_pulse(self, transfers: Transfers, pulse: Pulse) -> None:
        self._watch_between_pulses(transfers, pulse.number)
        self._finish_read_back()
        if self._previous_command in READS_BACK and pulse.length and pulse.clocks < self.bus.chain_bits:
            self._rules.short_read(pulse.tick, self._previous_command, pulse.clocks)
        self._pulse(pulse)

    def _watch_between_pulses(self, transfers: Transfers, number: int) -> None:
        """Follow SDO and the rows up to the pulse of this number, or to the end of the block."""
        pulses = transfers.pulses
        is_in_block = number < len(pulses.fall)
        if self._read_back:
            first_clock = int(pulses.end[number - 1]) if number else 0
            self._read_back.collect(transfers, first_clock, int(pulses.end[number]) if is_in_block else MAX_TICKS)
        self._detection.watch_rows(transfers, int(pulses.fall[number]) if is_in_block else MAX_TICKS)

    def _finish(self, end: int) -> None:
        self._finish_read_back()
        self._frames.break_off(end)
        if not self._any_word_latched:
            self._latch_length.finish()
        self._unused_bits.finish()
        self._spare_clocks.finish()
        self._gclk.finish()
        if self.bus.from_power_on and self._latches_so_far:
            self._note_unwritten_scan_lines()
        if self._frames.any_unconfigured and self._chip.fields:
            reason = "the configuration was not captured before some frames"
            lacks_field = self._chip.is_scanned and not self._chip.has_field("scan_lines")
            self._log.skip(
                FRAME_LENGTH, Undecided("the chip's table has no field scan_lines" if lacks_field else reason)
            )
            if "grey_bits" in self._chip.fields:
                self._log.skip(UNUSED_BITS, Undecided(reason))

    def _note_unwritten_scan_lines(self) -> None:
        for register in self._chip.registers_of("scan_lines") if self._chip.has_field("scan_lines") else ():
            if register.name not in self.logbook.registers.written and (lines := self._modes.scan_lines):
                self.logbook.assume(
                    f"{register.name} is never written, so the chips keep their {counted(lines[0], 'scan line')} "
                    "from power-on"
                )

    def conclude(self) -> None:
        self._gclk.conclude()

    # ----- One pulse

    def _pulse(self, pulse: Pulse) -> None:
        tick, length, clocks = pulse.tick, pulse.length, pulse.clocks
        command = self._command_of(length)
        event = Command("unknown", self.bus.timebase.seconds(tick), length, clocks, _ticks=(pulse.rise, tick))
        # The length of a pulse that was high from the start is not known, but none is longer than a pre-active.
        if pulse.was_high_at_the_start and not (command and command.name in ARMING):
            event.truncated = True
            self._pass_on(pulse, event)
            if length:
                self._previous_command, self._access = event.name, WriteAccess.UNKNOWN
        elif command and command.name == "data_latch" and self._is_short_vsync(pulse):
            self._rules.short_vsync(tick, length, self._frames.latches)
            self._frames.break_off(tick)
            self._note_command(event.name)
            self._pass_on(pulse, event)
        elif command and command.name == "data_latch" and not self._lacks_bits(pulse):
            self._data_latches(*np.array([[tick], [clocks], [pulse.end], [length]], np.int64))
        else:
            self._act_on(pulse, command, event)
            self._note_pulse(event.name, length, command)
            self._pass_on(pulse, event)

    def _command_of(self, length: int) -> LeCommand | None:
        if length == self._chip.stop_detection_length and self._is_detecting:
            return LeCommand(length, "stop_detection")
        return self._chip.commands.get(length)

    def _lacks_bits(self, pulse: Pulse) -> bool:
        """Whether some of its data came before the capture began."""
        return pulse.may_be_cut and pulse.clocks < self.bus.chain_bits

    def _is_short_vsync(self, pulse: Pulse) -> bool:
        """An LE 1 that brings no data, where a frame has just ended."""
        vsync = self._chip.command(*FRAME_ENDS)
        if vsync is None or vsync.clocks != pulse.length + 1 or not self._frames.may_be_whole():
            return False
        return (
            pulse.clocks < self.bus.chain_bits
            and pulse.clocks % self._chip.shift_bits <= vsync.clocks
            and pulse.clocks <= self._chip.shift_bits + 1
        )

    def _act_on(self, pulse: Pulse, command: LeCommand | None, event: Command) -> None:
        if command is None:
            self._unknown_command(pulse, event)
            return
        event.name, event.register = command.name, command.register
        self._check_succession(pulse, command)
        if command.name in ("data_latch", "write_config") and self._lacks_bits(pulse):
            event.truncated = True
        elif command.name == "write_config":
            self._write(pulse, command, event)
        elif command.name in FRAME_ENDS:
            self._end_frame(pulse, command, event)
        elif command.name == "reset":
            self._frames.break_off(pulse.tick)
        elif command.name == "start_detection" and self._chip.stop_detection_length:
            self._detection.start(pulse.tick)
        elif command.name == "stop_detection":
            self._detection.stop(pulse.tick)
            self._stop_with_words = pulse.tick if pulse.clocks >= self.bus.chain_bits else None

    def _check_succession(self, pulse: Pulse, command: LeCommand) -> None:
        """A pre-active wants a write next, and open detection its stop."""
        if self._previous_command in ARMING and command.name not in ("write_config", "data_latch", *ARMING):
            self._rules.command_for_a_write(pulse, command)
        is_detecting = self._previous_command == "start_detection" and self._chip.stop_detection_length
        if is_detecting and command.name != "stop_detection":
            self._rules.unstopped_detection(pulse.tick, command)

    def _note_pulse(self, name: str, length: int, command: LeCommand | None) -> None:
        if length or command:  # the chip takes no notice of a pulse without a clock
            self._note_command(name)
        if length > 1:
            self._frames.note_command()

    def _note_command(self, name: str) -> None:
        self._previous_command = name
        if name in ("start_detection", "stop_detection", "reset"):
            self._is_detecting = name == "start_detection" and self._chip.stop_detection_length is not None
        self._access = self._access.after(name, stays_armed=self._chip.table_writes is not None)
        self._unlock_words = self._unlock_words + 1 if name == "unlock" else 0

    def _pass_on(self, pulse: Pulse, event: Command) -> None:
        self.logbook.commands[event.name] += 1
        if event.name in READS_BACK and self.bus.pins.sdo is not None:
            self._read_back = ReadBack(self.bus, self.bus.pins.sdo, pulse.tick, event)
        elif event.name != "data_latch" or self.bus.all_latches:
            self._frames.pass_on(pulse.tick, event)

    # ----- The same mistake over and over

    def _repeats(self, transfers: Transfers, repeats: Repeats) -> None:
        """Take a run of like pulses.

        Those that the chip takes no notice of are only counted, and passed on together.
        """
        pulses, run = transfers.pulses, repeats.numbers
        command = self._command_of(int(pulses.high_clocks[run.start]))
        if not self._changes_nothing(command, int(pulses.clocks[run.start])):
            for pulse in self._sorter.one_by_one(pulses, np.arange(run.start, run.stop)):
                self._single_pulse(transfers, pulse)
            return
        batch = self._shifted.batch_size()
        for first in range(run.start, run.stop, batch):
            self._without_effect(pulses.part(first, min(first + batch, run.stop)), command)

    def _changes_nothing(self, command: LeCommand | None, clocks: int) -> bool:
        """Whether no rule looks at this command's words, and it leaves all as the same command before it has."""
        if self._read_back or self._frames.latches or self._chip.is_catch_all:
            return False
        if command is None:
            return True
        is_refused = self._access is WriteAccess.LOCKED and self._chip.command(*ARMING) is not None
        is_same_write = command.name == self._previous_command == "write_config" and command.register is not None
        may_be_late = clocks == self.bus.chain_bits + command.clocks
        return is_same_write and is_refused and not may_be_late and not self._chip.table_writes

    def _without_effect(self, pulses: Pulses, write: LeCommand | None) -> None:
        """Report pulses that the chip ignores: their length is no command, or they are writes with no pre-active."""
        bus, count = self.bus, len(pulses.fall)
        tick, length, clocks = int(pulses.fall[0]), int(pulses.high_clocks[0]), int(pulses.clocks[0])
        after_frame, name = self._frames.may_be_whole(), write.name if write else "unknown"
        if write is None:
            self._rules.unknown_length(tick, length, clocks, after_frame=after_frame, count=count)
        else:
            if clocks < bus.chain_bits:
                report_short_shift(self._log, bus.chip, bus.chain, tick, clocks, f"the {write.register} write", count)
            self._rules.unarmed_write(tick, write, name, cancelled=False, after_frame=after_frame, count=count)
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

        self._emit(CommandRun(pulses.rise, pulses.fall, words, command_at))

    # ----- The commands

    def _unknown_command(self, pulse: Pulse, event: Command) -> None:
        self._rules.unknown_length(pulse.tick, pulse.length, pulse.clocks, after_frame=self._frames.may_be_whole())
        if pulse.clocks >= self.bus.chain_bits:
            event.words = pulse.words.tolist()
            if self._chip.is_catch_all and 0 < pulse.length <= _LONGEST_UNKNOWN_WRITE:
                self.logbook.write(event, f"le{pulse.length}")
                self.logbook.word_history.add(f"le{pulse.length}", event.words)

    def _data_latches(self, ticks: Ticks, clocks: Ticks, ends: Ticks, lengths: Ticks) -> None:
        bus = self.bus
        steady = slice(self._previous_command != "data_latch", None)  # spare clocks after another command are ordinary
        self._spare_clocks.add(ticks[steady], ends[steady], clocks[steady], lengths[steady])
        self.logbook.commands["data_latch"] += len(ticks)
        self._latches_so_far += len(ticks)
        self._any_word_latched = self._any_word_latched or bool(clocks.max() >= self._chip.shift_bits)
        self._note_command("data_latch")
        check_shifts(self._log, bus.chip, bus.chain, ticks, clocks)
        batch = self._shifted.batch_size()
        for first in range(0, len(ticks), batch):
            part = slice(first, first + batch)
            words = self._shifted.words_before(ends[part], bus.chain)
            self._unused_bits.add(ticks[part], words, self._modes.unused_bits)
            self._frames.add(ticks[part], words)
            if bus.all_latches:
                self._frames.list_latches(ticks[part], words, clocks[part], lengths[part])

    def _write(self, pulse: Pulse, command: LeCommand, event: Command) -> None:
        bus, words = self.bus, pulse.words.tolist()
        event.words = words
        if self._chip.table_writes:
            event.name, event.register = name_table_word(words, self._chip.table_writes)
        name = event.register or event.name
        if pulse.clocks < bus.chain_bits:
            report_short_shift(self._log, bus.chip, bus.chain, pulse.tick, pulse.clocks, f"the {name} write")
        elif pulse.clocks == bus.chain_bits + command.clocks:
            bits = self._shifted.bits_before(np.array([pulse.end]), pulse.clocks)[0]
            check_late_write(self._log, bus.chip, pulse.tick, command._replace(register=name), bits, command.clocks)
        if event.register is None:
            return
        event.fields = self._chip.fields_of(name, words)
        event.ignored = not self._takes_write(
            pulse, command if command.register == name else command._replace(register=name)
        )
        if event.ignored:
            return
        if self._chip.table_writes:
            self.logbook.word_history.add(f"le{pulse.length}", words)
        check_reserved_bits(self._log, bus, pulse.tick, name, words)
        if self.logbook.write(event, name):
            self._apply_settings(pulse.tick)

    def _takes_write(self, pulse: Pulse, command: LeCommand) -> bool:
        if self._chip.command(*ARMING) is None:
            return True
        if self._access is WriteAccess.UNKNOWN:
            self.logbook.assume(
                "the capture starts with a register write, whose pre-active is taken to have come before"
            )
            return True
        if self._access is not WriteAccess.ARMED:
            cancelled, after_frame = self._access is WriteAccess.CANCELLED, self._frames.may_be_whole()
            self._rules.unarmed_write(
                pulse.tick, command, self._previous_command, cancelled=cancelled, after_frame=after_frame
            )
            return False
        table = self._chip.table_writes
        if table and self._unlock_words < len(table.unlock) and self._previous_command != "write_config":
            self._rules.locked_write(pulse.tick, command, table.unlock)
            return False
        return True

    def _end_frame(self, pulse: Pulse, command: LeCommand, event: Command) -> None:
        carries_last_word = command.name == "global_latch" and self._frames.lacks_one_latch()
        carries_last_word &= pulse.clocks >= self.bus.chain_bits
        if (setting := self.logbook.registers.setting("latches_a_frame")) and self._frames.latches:
            self._rules.data_loading(pulse.tick, self._frames.latches, int(setting[0][0]))
        if not self._any_word_latched:
            self._latch_length.add_frame_end(pulse)
        if self._stop_with_words is not None and self._frames.lacks_one_latch():
            self._rules.latch_stops_detection(self._stop_with_words)
        self._stop_with_words = None
        if carries_last_word:
            self._frames.add(np.array([pulse.tick]), pulse.words[None])
        event.ignored = self._rules.is_too_early(pulse.tick, self._latches_so_far if self.bus.from_power_on else None)
        self._rules.frame_end(pulse.tick, command)
        self._frames.close(pulse.tick)

    def _finish_read_back(self) -> None:
        if self._read_back is None:
            return
        tick, event = self._read_back.tick, self._read_back.complete()
        self._read_back = None
        if event.register and event.words and (written := self.logbook.registers.known.get(event.register)):
            self._rules.readback(tick, event.register, event.words[0], written)
        self._frames.pass_on(tick, event)

    def _apply_settings(self, tick: int) -> None:
        self._modes.follow(self.logbook.registers, tick)
        self._frames.expect(self._modes.scan_lines)
