"""Decoding LE-counted chips, such as the MBI5045, MBI5155 and MBI5250.

The number of rising clock edges while LE is high is the command, which acts when LE falls. The chain is one shift
register, so a command's data is the last 16 bits per chip before that fall, and spare clocks do no harm.
"""

import numpy as np

from mbitool.checks.commands import CommandRules, check_reserved_bits, check_shifts, report_short_shift
from mbitool.checks.gclk import Mode
from mbitool.checks.log import FindingLog
from mbitool.chips.model import ARMING, FRAME_ENDS, LeCommand
from mbitool.chips.registers import Words
from mbitool.events import Command, OpenLed
from mbitool.protocols.base import Decoder, Panel
from mbitool.protocols.framing import FrameBuilder
from mbitool.wire.sampling import Pulses, ShiftRegister, Transfers
from mbitool.wire.waveform import Levels

_SPARE_BITS = 32


class CountedDecoder(Decoder):
    def __init__(self, panel: Panel, log: FindingLog) -> None:
        super().__init__(panel, log)
        chip = self._chip = panel.chip
        self._width = 16 * panel.chain
        self._register = ShiftRegister(panel.pins.sdi, self._width + _SPARE_BITS)
        self._rules = CommandRules(chip, panel.chain, log)
        self._frames = FrameBuilder(panel, self._rules, lambda event: self._ready.append(event))
        self._previous: str | None = None
        self._previous_known = panel.from_power_on or panel.quiet_start
        self._cancelled = False
        self._unused = np.zeros((len(panel.pins.sdi), panel.chain), np.uint16)
        self._mode = Mode(0, None, None)
        self._reading: tuple[int, Command] | None = None
        self._returned: list[Levels] = []
        defaults = chip.defaults if panel.from_power_on and chip.defaults_hold_at_power_on else {}
        self._power_on = {name: [[word] * panel.chain] * len(panel.pins.sdi) for name, word in defaults.items()}
        self._configure(-(1 << 62))
        if panel.pins.sdo is None and chip.lengths_of("read_config"):
            log.skip("readback-mismatch", "SDO was not captured")
        if chip.latches_before_vsync and not panel.from_power_on:
            log.skip("early-vsync", "it needs a capture from power-on; give --from-power-on")

    def resume(self, earlier: Decoder) -> None:
        super().resume(earlier)
        self._configure(-(1 << 62))

    def _feed(self, transfers: Transfers) -> None:
        pulses = transfers.pulses
        self._register.feed(transfers.bits)
        ones = np.append([False, False], pulses.high_clocks == 1)
        plain = ones[2:] & ones[1:-1] & ones[:-2]
        # Runs of data latches go through numpy. Any other pulse is taken alone, and so are the two after it,
        # since an LE 1 there may end a detection or begin a frame.
        done = clock = 0
        for index in [*np.flatnonzero(~plain).tolist(), len(plain)]:
            if index > done:
                self._latches(pulses, slice(done, index), after_latch=True)
                clock = int(pulses.end[index - 1])
            stop = int(pulses.end[index]) if index < len(plain) else len(transfers.bits)
            self._collect(transfers, clock, stop)
            if index < len(plain):
                self._finish_reading()
                self._pulse(pulses, index)
            done, clock = index + 1, stop

    def _finish(self, end: int) -> None:
        self._finish_reading()
        if self._frames.break_off(end):
            self._assume("the capture ends before the last frame is shown, so it cannot tell whether a VSYNC follows")
        self._rules.finish()
        if self._frames.unconfigured and self._chip.fields:
            reason = "the configuration was not captured before some frames"
            self.log.skip("frame-length", reason)
            if "grey_bits" in self._chip.fields:
                self.log.skip("unused-bits", reason)

    def _pulse(self, pulses: Pulses, index: int) -> None:
        tick, length, clocks = int(pulses.fall[index]), int(pulses.high_clocks[index]), int(pulses.clocks[index])
        opening = index == 0 and pulses.opens_capture and not self.panel.from_power_on
        known = self._chip.commands.get(length)
        if length == self._chip.stop_detection_length and self._previous == "start_detection":
            known = LeCommand(length, "stop_detection")
        cut = opening and pulses.starts_high and not (known and known.name in ARMING)
        event = Command(
            known.name if known and not cut else "unknown", self.panel.timebase.seconds(tick), length, clocks
        )
        if cut:
            event.truncated = True
        elif known is None:
            self._rules.unknown_length(tick, length, clocks)
            event.words = self._words(pulses, index) if clocks >= self._width else None
            if event.words and self._chip.is_catch_all and 0 < length <= 64:
                self.registers[f"le{length}"] = event.words
        elif known.name == "data_latch":
            if clocks >= self._width or not opening:
                self._latches(pulses, slice(index, index + 1), after_latch=self._previous == "data_latch")
                return
            event.truncated = True
        elif known.name == "write_config":
            self._write(pulses, index, known, event, opening)
        elif known.name in FRAME_ENDS:
            self._end_frame(pulses, index, known)
        elif known.name == "reset":
            self._frames.break_off(tick)
        event.register = known.register if known and not cut else None
        self.commands[event.name] += 1
        if length:
            self._remember(event.name, known=not cut)
        if length > 1 and not cut:
            self._frames.note_command()
        if event.name in ("read_config", "stop_detection") and self.panel.pins.sdo is not None:
            self._reading = (tick, event)
        elif event.name != "data_latch" or self.panel.all_latches:
            self._frames.pass_on(tick, event)

    def _remember(self, name: str, *, known: bool = True) -> None:
        self._cancelled = name != "write_config" and (self._cancelled or self._previous in ARMING)
        self._previous, self._previous_known = name, known

    def _words(self, pulses: Pulses, index: int) -> Words:
        words: Words = self._register.words_before(pulses.end[index : index + 1], self.panel.chain)[0].tolist()
        return words

    def _latches(self, pulses: Pulses, run: slice, *, after_latch: bool) -> None:
        ticks, clocks, ends = pulses.fall[run], pulses.clocks[run], pulses.end[run]
        self.commands["data_latch"] += len(ticks)
        self._remember("data_latch")
        check_shifts(self.log, self.panel.chain, ticks, clocks)
        batch = self._register.batch_size()
        for first in range(0, len(ticks), batch):
            part = slice(first, first + batch)
            words = self._register.words_before(ends[part], self.panel.chain)
            self._rules.unused_bits(ticks[part], words, self._unused)
            late = clocks[part] == self._width + 1
            late[0] &= after_latch or first > 0  # one spare clock after another command is ordinary
            if late.any():
                self._rules.late_latches(
                    ticks[part][late], self._register.bits_before(ends[part][late], self._width + 1)
                )
            self._frames.add(ticks[part], words, clocks[part], listed=self.panel.all_latches)

    def _write(self, pulses: Pulses, index: int, command: LeCommand, event: Command, opening: bool) -> None:
        tick, clocks, name = int(pulses.fall[index]), int(pulses.clocks[index]), command.register or ""
        if opening and clocks < self._width:
            event.truncated = True
            return
        event.words = self._words(pulses, index)
        event.fields = self._chip.fields_of(name, event.words)
        if clocks < self._width:
            report_short_shift(self.log, self.panel.chain, tick, clocks, f"the {name} write")
        elif clocks == self._width + command.clocks:
            self._rules.late_write(tick, command, self._register.bits_before(pulses.end[index : index + 1], clocks)[0])
        if not self._previous_known:
            self._assume("the capture starts with a register write, whose pre-active is taken to have come before")
        elif self._previous not in ARMING:
            self._rules.unarmed_write(tick, name, self._previous, self._cancelled)
            event.ignored = True
            return
        check_reserved_bits(self.log, self._chip, tick, name, event.words)
        if self.registers.get(name) != event.words:
            self.registers[name] = event.words
            self._configure(tick)

    @property
    def _in_force(self) -> dict[str, Words]:
        """The registers whose words are known: written ones, and from power-on the defaults of the rest."""
        return self._power_on | self.registers

    def _setting(self, field: str) -> list[list[object]] | None:
        """A field's value on each lane and chip, once its register is known."""
        register = self._chip.fields[field][0] if field in self._chip.fields else None
        words = self._in_force.get(register.name) if register else None
        if register is None or words is None:
            return None
        values = {word: register.parse(word)[field] for word in {word for lane in words for word in lane}}
        return [[values[word] for word in lane] for lane in words]

    def _configure(self, tick: int) -> None:
        lines = self._setting("scan_lines") or ([[1]] if self._chip.max_lines == 1 else [])
        self._frames.expect([16 * count for lane in lines for count in lane if isinstance(count, int)])
        if depths := self._setting("grey_bits"):
            unused = [[0xFFFF >> bits if isinstance(bits, int) else 0 for bits in lane] for lane in depths]
            self._unused = np.array(unused, np.uint16)
        known = {name: words[0][0] for name, words in self._in_force.items()}
        needed = {
            self._chip.fields[name][0].name for name in ("grey_bits", "gclk_multiplier") if name in self._chip.fields
        }
        pwm = self._chip.pwm_for(known) if needed <= known.keys() else None
        if pwm and "double_refresh" in self._chip.fields and self._setting("double_refresh") is None:
            pwm = pwm._replace(section=pwm.section // 2, halved_by_inference=True)  # it may be on or off
        mode = Mode(tick, pwm, self._frames.expected and self._frames.expected // 16)
        if mode[1:] != self._mode[1:]:
            self._mode = mode
            self._modes.append(mode)

    def _end_frame(self, pulses: Pulses, index: int, command: LeCommand) -> None:
        tick, one = int(pulses.fall[index]), slice(index, index + 1)
        if command.name == "global_latch" and self._frames.lacks_one_latch() and pulses.clocks[index] >= self._width:
            words = self._register.words_before(pulses.end[one], self.panel.chain)
            self._frames.add(pulses.fall[one], words, pulses.clocks[one], listed=False)
        self._rules.frame_end(tick, command, self.commands["data_latch"] if self.panel.from_power_on else None)
        self._frames.close(tick)

    def _collect(self, transfers: Transfers, start: int, stop: int) -> None:
        if self._reading and self.panel.pins.sdo is not None:
            part = slice(start, min(stop, start + self._width - sum(map(len, self._returned))))
            # The edge itself moves SDO on, so the bit is the level just before it.
            before = transfers.bits[part] ^ transfers.changed[transfers.clock_rows[part]]
            self._returned.append((before >> self.panel.pins.sdo) & 1)

    def _finish_reading(self) -> None:
        if self._reading is None:
            return
        (tick, event), bits = self._reading, np.concatenate([np.empty(0, np.uint8), *self._returned])
        self._reading, self._returned = None, []
        if len(bits) < self._width:
            event.truncated = True
        else:
            words = np.packbits(bits).view(">u2")[::-1].tolist()
            event.words = [words]
            if event.register is None:
                event.open_leds = [OpenLed(0, *divmod(at, 16)) for at in np.flatnonzero(bits[::-1] == 0).tolist()]
            else:
                event.fields = self._chip.fields_of(event.register, event.words)
                if written := self._in_force.get(event.register):
                    self._rules.readback(tick, event.register, words, written)
        self._frames.pass_on(tick, event)
