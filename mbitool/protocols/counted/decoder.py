"""Decoding LE-counted chips: each LE pulse in turn, and runs of data latches together."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.words import check_reserved_bits, check_shifts, report_short_shift
from mbitool.chips.model import ARMING, FRAME_ENDS
from mbitool.chips.traits import LeCommand, Pwm
from mbitool.events import Command
from mbitool.protocols.counted.event_queue import EventQueue
from mbitool.protocols.counted.frames import FrameBuilder
from mbitool.protocols.counted.gclk import GclkRules
from mbitool.protocols.counted.open_detection import DetectionRules
from mbitool.protocols.counted.readback import ReadBack
from mbitool.protocols.counted.rules import CommandRules
from mbitool.protocols.counted.scan_lines import Mode
from mbitool.protocols.counted.write_access import WriteAccess, name_table_word
from mbitool.protocols.decoder import BusSetup, Decoder, Totals
from mbitool.wire.sampling import Pulses, Transfers
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.waveform import MAX_TICKS, Ticks, is_among

_SPARE_BITS = 32
"""Kept beyond the chain's length, to see a word that LE's clocks have pushed out. No command is longer."""
_LONGEST_UNKNOWN_WRITE = 64
"""On a chip with no table, an LE pulse of up to this many clocks may be a register write."""


class _Pulse(NamedTuple):
    number: int
    """Among the pulses of its block."""
    rise: int
    tick: int
    length: int
    clocks: int
    end: int
    may_be_cut: bool
    """It is the capture's first, so clocks before it may be missing."""
    was_high_at_the_start: bool
    words: NDArray[np.uint16]
    """What the chips hold, `[lane][chip]`."""


class CountedDecoder(Decoder):
    def __init__(self, bus: BusSetup, totals: Totals) -> None:
        super().__init__(bus, totals)
        self._chip, self._log, self._registers = bus.chip, totals.log, totals.registers
        self._shifted = ShiftRegister(bus.pins.sdi, bus.chain_bits + _SPARE_BITS)
        self._rules = CommandRules(bus, totals.log)
        self._queue = EventQueue(self._emit)
        self._frames = FrameBuilder(bus, self._rules, self._queue)
        self._access = WriteAccess.LOCKED if bus.from_power_on or bus.quiet_start else WriteAccess.UNKNOWN
        self._unlock_words = 0
        self._previous_command: str | None = None
        self._read_back: ReadBack | None = None
        self._unused_bits = np.zeros((len(bus.pins.sdi), bus.chain), np.uint16)
        if bus.pins.sdo is None and bus.chip.lengths_of("read_config"):
            self._log.skip("readback-mismatch", "SDO was not captured")
        if bus.chip.latches_before_vsync and not bus.from_power_on:
            self._log.skip("early-vsync", "it needs a capture from power-on; give --from-power-on")
        self._gclk = GclkRules(bus, totals)
        self._detection = DetectionRules(bus, totals)
        self._latches_so_far = 0
        self._mode = Mode(0, None, None, False)
        self._modes: list[Mode] = []
        self._apply_settings(-MAX_TICKS)

    def _feed(self, transfers: Transfers) -> None:
        pulses = transfers.pulses
        self._shifted.feed(transfers.bits)
        done = clock = 0
        for pulse in chain(self._pulses_to_take_alone(pulses), [None]):
            index = pulse.number if pulse else len(pulses.fall)
            if index > done:
                run = slice(done, index)
                self._data_latches(pulses.fall[run], pulses.clocks[run], pulses.end[run], pulses.high_clocks[run])
                clock = int(pulses.end[index - 1])
            stop = pulse.end if pulse else len(transfers.bits)
            if self._read_back:
                self._read_back.collect(transfers, clock, stop)
            self._detection.watch_rows(transfers, pulse.tick if pulse else MAX_TICKS)
            if pulse:
                self._finish_read_back()
                self._pulse(pulse)
            done, clock = index + 1, stop
        self._gclk.feed(transfers, self._modes)
        self._modes = []

    def _pulses_to_take_alone(self, pulses: Pulses) -> Iterator[_Pulse]:
        """Their numbers and words are fetched many at a time, since numpy is slow for one."""
        numbers, batch = np.array(_all_but_plain_latches(pulses, self.bus), np.intp), self._shifted.batch_size()
        for first in range(0, len(numbers), batch):
            own = numbers[first : first + batch]
            may_be_cut = (own == 0) & (pulses.opens_capture and not self.bus.from_power_on)
            columns = (
                own,
                *(each[own] for each in (pulses.rise, pulses.fall, pulses.high_clocks, pulses.clocks, pulses.end)),
            )
            words = self._shifted.words_before(pulses.end[own], self.bus.chain)
            rows = zip(
                *(each.tolist() for each in (*columns, may_be_cut, may_be_cut & pulses.starts_high)), words, strict=True
            )
            yield from map(_Pulse._make, rows)

    def _finish(self, end: int) -> None:
        self._finish_read_back()
        self._frames.break_off(end)
        self._rules.finish()
        self._gclk.finish()
        if self._frames.any_unconfigured and self._chip.fields:
            reason = "the configuration was not captured before some frames"
            self._log.skip("frame-length", reason)
            if "grey_bits" in self._chip.fields:
                self._log.skip("unused-bits", reason)

    def conclude(self) -> None:
        self._gclk.conclude()

    # ----- One pulse

    def _pulse(self, pulse: _Pulse) -> None:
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
            self._rules.short_vsync(tick, self._frames.latches)
            self._frames.break_off(tick)
            self._note_command(event.name)
            self._pass_on(pulse, event)
        elif command and command.name == "data_latch" and not self._lacks_bits(pulse):
            self._data_latches(*np.array([[tick], [clocks], [pulse.end], [length]], np.int64))
        else:
            self._act_on(pulse, command, event)
            if length or command:  # the chip takes no notice of a pulse without a clock
                self._note_command(event.name)
            if length > 1:
                self._frames.note_command()
            self._pass_on(pulse, event)

    def _command_of(self, length: int) -> LeCommand | None:
        if length == self._chip.stop_detection_length and self._previous_command == "start_detection":
            return LeCommand(length, "stop_detection")
        return self._chip.commands.get(length)

    def _lacks_bits(self, pulse: _Pulse) -> bool:
        """Whether some of its data came before the capture began."""
        return pulse.may_be_cut and pulse.clocks < self.bus.chain_bits

    def _is_short_vsync(self, pulse: _Pulse) -> bool:
        """An LE 1 that brings no data, where a frame has just ended."""
        vsync = self._chip.command(*FRAME_ENDS)
        if vsync is None or vsync.clocks != pulse.length + 1 or not self._frames.may_be_whole():
            return False
        return (
            pulse.clocks < self.bus.chain_bits
            and pulse.clocks % self._chip.shift_bits <= vsync.clocks
            and pulse.clocks <= self._chip.shift_bits + 1
        )

    def _act_on(self, pulse: _Pulse, command: LeCommand | None, event: Command) -> None:
        if command is None:
            self._unknown_command(pulse, event)
            return
        event.name, event.register = command.name, command.register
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

    def _note_command(self, name: str) -> None:
        self._previous_command = name
        self._access = self._access.after(name, stays_armed=self._chip.table_writes is not None)
        self._unlock_words = self._unlock_words + 1 if name == "unlock" else 0

    def _pass_on(self, pulse: _Pulse, event: Command) -> None:
        self.totals.commands[event.name] += 1
        if event.name in ("read_config", "read_errors", "stop_detection") and self.bus.pins.sdo is not None:
            self._read_back = ReadBack(self.bus, self.bus.pins.sdo, pulse.tick, event)
        elif event.name != "data_latch" or self.bus.all_latches:
            self._frames.pass_on(pulse.tick, event)

    # ----- The commands

    def _unknown_command(self, pulse: _Pulse, event: Command) -> None:
        self._rules.unknown_length(pulse.tick, pulse.length, pulse.clocks, after_frame=self._frames.may_be_whole())
        if pulse.clocks >= self.bus.chain_bits:
            event.words = pulse.words.tolist()
            if self._chip.is_catch_all and 0 < pulse.length <= _LONGEST_UNKNOWN_WRITE:
                self._registers.write(f"le{pulse.length}", event.words)
                self.totals.word_history.add(f"le{pulse.length}", event.words)

    def _data_latches(self, ticks: Ticks, clocks: Ticks, ends: Ticks, lengths: Ticks) -> None:
        bus = self.bus
        has_spare_clock = clocks == bus.chain_bits + 1
        if self._previous_command != "data_latch":
            has_spare_clock[0] = False  # one spare clock after another command is ordinary
        self.totals.commands["data_latch"] += len(ticks)
        self._latches_so_far += len(ticks)
        self._note_command("data_latch")
        check_shifts(self._log, bus.chip, bus.chain, ticks, clocks)
        batch = self._shifted.batch_size()
        for first in range(0, len(ticks), batch):
            part = slice(first, first + batch)
            words = self._shifted.words_before(ends[part], bus.chain)
            self._rules.unused_bits(ticks[part], words, self._unused_bits)
            if (late := has_spare_clock[part]).any():
                self._rules.late_latches(
                    ticks[part][late], self._shifted.bits_before(ends[part][late], bus.chain_bits + 1)
                )
            self._frames.add(ticks[part], words)
            if bus.all_latches:
                self._frames.list_latches(ticks[part], words, clocks[part], lengths[part])

    def _write(self, pulse: _Pulse, command: LeCommand, event: Command) -> None:
        bus, words = self.bus, pulse.words.tolist()
        event.words = words
        if self._chip.table_writes:
            event.name, event.register = name_table_word(words, self._chip.table_writes)
        name = event.register or event.name
        if pulse.clocks < bus.chain_bits:
            report_short_shift(self._log, bus.chip, bus.chain, pulse.tick, pulse.clocks, f"the {name} write")
        elif pulse.clocks == bus.chain_bits + command.clocks:
            late = command._replace(register=name)
            self._rules.late_write(pulse.tick, late, self._shifted.bits_before(np.array([pulse.end]), pulse.clocks)[0])
        if event.register is None:
            return
        event.fields = self._chip.fields_of(name, words)
        event.ignored = not self._takes_write(
            pulse, command if command.register == name else command._replace(register=name)
        )
        if event.ignored:
            return
        if self._chip.table_writes:
            self.totals.word_history.add(f"le{pulse.length}", words)
        check_reserved_bits(self._log, self._chip, pulse.tick, name, words, bus.lane_names)
        if self._registers.write(name, words):
            self._apply_settings(pulse.tick)

    def _takes_write(self, pulse: _Pulse, command: LeCommand) -> bool:
        if self._chip.command(*ARMING) is None:
            return True
        if self._access is WriteAccess.UNKNOWN:
            self.totals.assume(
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

    def _end_frame(self, pulse: _Pulse, command: LeCommand, event: Command) -> None:
        carries_last_word = command.name == "global_latch" and self._frames.lacks_one_latch()
        carries_last_word &= pulse.clocks >= self.bus.chain_bits
        if (setting := self._registers.setting("latches_a_frame")) and self._frames.latches:
            self._rules.data_loading(pulse.tick, self._frames.latches, int(setting[0][0]))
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
        if event.register and event.words and (written := self._registers.known.get(event.register)):
            self._rules.readback(tick, event.register, event.words[0], written)
        self._frames.pass_on(tick, event)

    # ----- What the registers change

    def _apply_settings(self, tick: int) -> None:
        chip = self._chip
        self._frames.expect(self._scan_lines())
        if depths := self._registers.setting("grey_bits"):
            unused = [[chip.word_bits - bits if isinstance(bits, int) else 0 for bits in lane] for lane in depths]
            self._unused_bits = ((1 << np.array(unused)) - 1).astype(np.uint16)
        if chip.right_aligned:
            self._unused_bits[:] = 0xFFFF >> (depth := chip.value_bits(self._registers.commonest_words())) << depth
        doubled = any(any(lane) for lane in self._registers.setting("gclk_multiplier") or [])
        mode = Mode(tick, self._pwm(), self._frames.expected_lines, doubled)
        if mode[1:] != self._mode[1:]:
            self._mode = mode
            self._modes.append(mode)

    def _scan_lines(self) -> list[int]:
        """What the chips are set to, the commonest first. A chip that got a word of zeros may just lack its probe."""
        if not self._chip.has_field("scan_lines"):
            return [] if self._chip.is_scanned else [1]
        if (settings := self._registers.setting("scan_lines")) is None:
            return []
        words = self._registers.known[self._chip.registers_of("scan_lines")[0].name]
        lines = [each for lane in zip(settings, words, strict=False) for each, word in zip(*lane, strict=False) if word]
        return [int(each) for each, _ in Counter(lines or settings[0]).most_common()]

    def _pwm(self) -> Pwm | None:
        """None until the registers that decide it are known."""
        chip, registers = self._chip, self._registers
        if chip.pwm_clock != "gclk":
            return None
        if any(field in chip.fields and registers.setting(field) is None for field in ("grey_bits", "gclk_multiplier")):
            return None
        pwm = chip.pwm_for(registers.commonest_words() if chip.registers else {})
        if pwm and "double_refresh" in chip.fields and registers.setting("double_refresh") is None:
            return pwm._replace(section=pwm.section // 2, halved_by_inference=True)  # it may be on or off
        return pwm


def _all_but_plain_latches(pulses: Pulses, bus: BusSetup) -> list[int]:
    """All but data latches, and the two after each, since an LE 1 there may end a detection or begin a frame."""
    fewest_clocks = min(bus.chip.shift_bits + 1, bus.chain_bits - 1)  # with no more than these, it may be a short VSYNC
    is_latch = np.append(
        [False, False], is_among(pulses.high_clocks, bus.chip.latch_lengths) & (pulses.clocks > fewest_clocks)
    )
    indexes: list[int] = np.flatnonzero(~(is_latch[2:] & is_latch[1:-1] & is_latch[:-2])).tolist()
    return indexes
