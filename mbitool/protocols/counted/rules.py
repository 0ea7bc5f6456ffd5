"""Rules for the commands and the data latches of LE-counted chips."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.log import FindingLog
from mbitool.chips.model import ARMING, FRAME_ENDS, Chip
from mbitool.chips.registers import Words
from mbitool.chips.traits import LeCommand
from mbitool.errors import listed
from mbitool.events import Values
from mbitool.protocols.decoder import BusSetup
from mbitool.units import counted
from mbitool.wire.waveform import Ticks


def rules_of(chip: Chip) -> set[str]:
    rules = {
        "unknown-command",
        "short-shift",
        "extra-clock",
        "frame-length",
        "missing-vsync",
        "never-shown",
    }
    applies = {
        "missing-pre-active": chip.command(*ARMING) is not None,
        "readback-mismatch": bool(chip.lengths_of("read_config")),
        "clock-pauses": chip.clock_never_stops,
        "detection-rows": chip.stop_detection_length is not None,
        "early-vsync": chip.latches_before_vsync > 0,
        "vsync-length": chip.gclks_before_vsync > 0,
        "unused-bits": "grey_bits" in chip.fields or chip.right_aligned,
        "gclk-count": chip.is_scanned and chip.pwm is not None and chip.pwm_clock == "gclk",
    }
    return rules | {rule for rule, does_apply in applies.items() if does_apply}


def hex_words(words: list[int]) -> str:
    return f"0x{words[0]:04X}" if len(set(words)) == 1 else listed((f"0x{word:04X}" for word in words), 8)


class _StrayBits(NamedTuple):
    tick: int
    word: int
    lane: int
    unused: int


class CommandRules:
    """The rules of LE-counted chips, with the state that only they need."""

    def __init__(self, bus: BusSetup, log: FindingLog) -> None:
        self._chip = chip = bus.chip
        self._chain, self._chain_bits = bus.chain, bus.chain_bits
        self._log = log
        self._le, self._lanes = bus.names.of(bus.pins.le), bus.lane_names
        self._stray_bits: _StrayBits | None = None
        self._stray_latches = self._all_words = 0
        self._frame_end = "global latch" if chip.command("global_latch") else "VSYNC"
        self._extra_first = self._extra_count = 0
        self._pushed_out: set[tuple[int, bool]] = set()
        self._last_bit_is_data = False

    def unknown_length(self, tick: int, length: int, clocks: int, *, after_frame: bool, count: int = 1) -> None:
        known = listed(self._chip.commands)
        add = partial(
            self._log.add,
            "unknown-command",
            tick,
            measured=length,
            allowed=known,
            unit="clocks",
            variant=length,
            count=count,
        )
        if length == 0 and clocks == 0:
            add(message=f"{self._le} pulsed while the clock was idle", severity="note", remedy="")
        elif length == 0:
            message = (
                f"{self._le} pulsed with no clock edge inside it, which is no command: the latch comes after the data"
            )
            add(message=message, remedy="Raise LE before the last bit's clock, and lower it after that clock.")
        elif not self._chip.is_catch_all:
            message = f"{self._le} was high for {length} clocks, which is no {self._chip.title} command ({known})"
            add(message=message + self._likely_meant(length, after_frame))

    def _likely_meant(self, length: int, after_frame: bool) -> str:
        """A command that is one clock longer or shorter, if only one is, or if a frame has just ended."""
        frame_end = self._chip.command(*FRAME_ENDS)
        near = [each for each in self._chip.commands.values() if abs(each.clocks - length) == 1 and each.documented]
        if after_frame and frame_end in near:
            near = [frame_end]
        if len(near) != 1:
            return ""
        name = self._frame_end if near[0] == frame_end else f"{near[0].name} {near[0].register or ''}".strip()
        name = name.replace("_config", "").replace("pre_active", "pre-active").replace("_", " ")
        return f"; it may be a {name} that is one clock {'short' if near[0].clocks > length else 'long'}"

    def short_vsync(self, tick: int, latches: int) -> None:
        message = (
            f"an LE of 1 clock with no data follows {counted(latches, 'data latch')}: a VSYNC that is one clock short"
        )
        self._log.add(
            "missing-vsync", tick, message, 1, 2, "clocks", variant="short", remedy="Hold LE high for 2 clocks."
        )

    def unarmed_write(
        self, tick: int, write: LeCommand, previous: str | None, *, cancelled: bool, after_frame: bool, count: int = 1
    ) -> None:
        if self._log.count_again("missing-pre-active", tick, write.register, count):
            return
        arming, frame_end = self._chip.command(*ARMING), self._chip.command(*FRAME_ENDS)
        assert arming is not None
        wanted = f"{arming.name.replace('_', '-')} (LE {arming.clocks})"
        before = (previous or "nothing").replace("_", " ")
        if cancelled:
            cause = f"its {wanted} was cancelled by {before}"
        else:
            cause = (
                f"the command before it is {before}, but must be {wanted}"
                if previous
                else f"no {wanted} comes before it"
            )
        if after_frame and frame_end and abs(frame_end.clocks - write.clocks) <= 2:
            cause += (
                f"; after a whole frame, it may be meant as a {self._frame_end}, which takes {frame_end.clocks} clocks"
            )
        message, remedy = f"{write.register} is not written: {cause}", f"Send {wanted} directly before every write."
        self._log.add(
            "missing-pre-active", tick, message, before, wanted, variant=write.register, remedy=remedy, count=count
        )

    def locked_write(self, tick: int, write: LeCommand, unlock: Sequence[int]) -> None:
        wanted = " and ".join(f"0x{word:04X}" for word in unlock)
        message = f"{write.register} is not written: the unlock words {wanted} do not come directly before it"
        remedy = "Send them between the pre-active and each word of the table."
        self._log.add("missing-pre-active", tick, message, "no unlock", wanted, variant="unlock", remedy=remedy)

    def data_loading(self, tick: int, latches: int, configured: int) -> None:
        """Whether the global latch carries the last word must match the register."""
        if latches != configured and latches in (self._chip.channels - 1, self._chip.channels):
            message = f"{latches} data latches come before the global latch, but the chips are set to {configured}"
            remedy = f"Set latches_a_frame to {latches}, or send {configured}."
            self._log.add(
                "frame-length", tick, message, latches, configured, "latches", variant="loading", remedy=remedy
            )

    def frame_end(self, tick: int, command: LeCommand) -> None:
        usual = self._chip.command(*FRAME_ENDS)
        if usual and not command.documented and not self._chip.is_catch_all:
            message = f"the datasheet gives {usual.clocks} clocks for VSYNC; {command.clocks} is known to work"
            self._log.add("vsync-length", tick, message, command.clocks, usual.clocks, "clocks")

    def is_too_early(self, tick: int, latches_since_power_on: int | None) -> bool:
        """Whether the chip ignores this VSYNC."""
        needed = self._chip.latches_before_vsync
        if latches_since_power_on is None or latches_since_power_on >= needed:
            return False
        message = f"VSYNC came {counted(latches_since_power_on, 'data latch')} after power-on; it needs {needed}"
        self._log.add("early-vsync", tick, message, latches_since_power_on, needed, "latches")
        return True

    def frame_length(self, tick: int, latches: int, expected: int | None) -> None:
        seen = f"{counted(latches, 'data latch')} before the {self._frame_end}"
        if expected:
            lines = counted(expected // self._chip.channels, "scan line")
            need = (
                f"{lines} {'needs' if expected == self._chip.channels else 'need'}"
                if self._chip.is_scanned
                else "a frame needs"
            )
            self._log.add(
                "frame-length", tick, f"{seen}, but {need} {expected}", latches, expected, "latches", variant=latches
            )
        elif not self._chip.is_catch_all:
            allowed = f"a multiple of {self._chip.channels}, up to {self._chip.channels * self._chip.max_lines}"
            self._log.add(
                "frame-length", tick, f"{seen}; a frame has {allowed}", latches, allowed, "latches", variant=latches
            )

    def missing_frame_end(self, tick: int, expected: int, *, certain: bool) -> None:
        if not self._chip.is_catch_all:
            message = f"more data follows a whole frame of {expected} latches with no {self._frame_end} between"
            message += "" if certain else ", unless the frame is just too long"
            self._log.add("missing-vsync", tick, message, 0, 1, "commands", severity=None if certain else "warning")

    def unused_bits(self, ticks: Ticks, words: Values, masks: Values) -> None:
        """`words[latch][lane][chip]`, against the bits that each chip's mode leaves unused."""
        if not masks.any():
            return
        self._all_words |= int(np.bitwise_or.reduce(words, axis=None))
        stray = words & masks
        if stray.any() and ticks[0] >= self._log.since:
            self._stray_latches += int(stray.any(axis=(1, 2)).sum())
            if self._stray_bits is None:
                latch, lane, chip = map(int, np.unravel_index(np.argmax(stray != 0), stray.shape))
                unused = int(masks[lane, chip]).bit_count()
                self._stray_bits = _StrayBits(int(ticks[latch]), int(words[latch, lane, chip]), lane, unused)

    def _judge_unused_bits(self, stray: _StrayBits) -> None:
        """Where the values fill the word, the chip merely rounds them down."""
        depth, word = self._chip.word_bits - stray.unused, f"0x{stray.word:04X}"
        message = f"{word} on {self._lanes[stray.lane]} has some of its low {stray.unused} bits set in {depth}-bit mode"
        add = partial(
            self._log.add,
            "unused-bits",
            stray.tick,
            measured=word,
            allowed=f"low {stray.unused} bits 0",
            count=self._stray_latches,
        )
        if self._chip.right_aligned:
            add(
                message=f"{word} on {self._lanes[stray.lane]} is over the full scale of {depth} bits",
                allowed=f"top {stray.unused} bits 0",
                effect="Such values probably wrap around.",
                remedy=f"Keep the values in the low {depth} bits.",
            )
        elif self._all_words >> depth:
            add(message=message, severity="note", effect="The chip drops them, which does no harm.", remedy="")
        else:
            add(message=f"{message}, and no value uses the top {stray.unused}; values are left-aligned")

    def readback(self, tick: int, register: str, read: list[int], written: Words) -> None:
        if read not in written:  # one SDO cannot say which lane it ends
            got, wanted = hex_words(read), hex_words(written[0])
            message = f"{register} reads back as {got}, but {wanted} was written"
            self._log.add("readback-mismatch", tick, message, got, wanted, variant=register)

    def late_write(self, tick: int, command: LeCommand, bits: NDArray[np.bool_]) -> None:
        """`bits[lane]` of a write with exactly as many spare clocks as LE is long."""
        early, late = bits[:, : -command.clocks], bits[:, command.clocks :]
        idle_under_le = (bits[:, -command.clocks :] == bits[:, -1:]).all()
        if (
            idle_under_le
            and bits[:, : command.clocks].any()
            and self._repeats(early)
            and (self._chain == 1 or not self._repeats(late))
        ):
            message = f"the {command.clocks} LE clocks of the {command.register} write seem to follow its word"
            self._log.add("extra-clock", tick, message, bits.shape[1], self._chain_bits, "clocks", variant="write")

    def late_latches(self, ticks: Ticks, bits: NDArray[np.bool_]) -> None:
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
        if self._stray_bits:
            self._judge_unused_bits(self._stray_bits)
        first_bit_varies = len(self._pushed_out) > len({lane for lane, _ in self._pushed_out})
        if self._extra_count and (first_bit_varies or not self._last_bit_is_data):
            bits = self._chain_bits
            message = f"data latches have {bits + 1} clocks for {bits} bits: the latch clock seems to follow the word"
            self._log.add("extra-clock", self._extra_first, message, bits + 1, bits, "clocks", count=self._extra_count)

    def _repeats(self, bits: NDArray[np.bool_]) -> bool:
        """Whether all chips of each lane would get the same word."""
        words = bits.reshape(len(bits), -1, self._chip.shift_bits)
        return bool((words == words[:, :1]).all())
