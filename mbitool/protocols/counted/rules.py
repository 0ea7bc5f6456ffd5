"""Rules for the commands and the data latches of LE-counted chips."""

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.log import FindingLog
from mbitool.chips.model import ARMING, FRAME_ENDS, Chip, LeCommand
from mbitool.chips.registers import Words
from mbitool.errors import listed
from mbitool.events import Values
from mbitool.protocols.decoder import BusSetup
from mbitool.units import counted
from mbitool.wire.waveform import Ticks


def rules_of(chip: Chip) -> set[str]:
    rules = {"missing-pre-active", "unknown-command", "short-shift", "extra-clock", "frame-length", "missing-vsync"}
    applies = {
        "readback-mismatch": True,
        "early-vsync": chip.latches_before_vsync > 0,
        "vsync-length": chip.gclks_before_vsync > 0,
        "unused-bits": "grey_bits" in chip.fields,
        "gclk-count": chip.is_scanned and chip.pwm is not None,
    }
    return rules | {rule for rule, does_apply in applies.items() if does_apply}


def hex_words(words: list[int]) -> str:
    return f"0x{words[0]:04X}" if len(set(words)) == 1 else listed((f"0x{word:04X}" for word in words), 8)


class CommandRules:
    """The rules of LE-counted chips, with the state that only they need."""

    def __init__(self, bus: BusSetup, log: FindingLog) -> None:
        self._chip = chip = bus.chip
        self._chain, self._chain_bits = bus.chain, bus.chain_bits
        self._log = log
        self._frame_end = "global latch" if chip.command("global_latch") else "VSYNC"
        self._extra_first = self._extra_count = 0
        self._pushed_out: set[tuple[int, bool]] = set()
        self._last_bit_is_data = False

    def unknown_length(self, tick: int, length: int, clocks: int) -> None:
        known = listed(self._chip.commands)
        if length == 0:
            message = "LE pulsed with no clock edge inside it, which is no command; it must overlap the last bits"
        elif self._chip.is_catch_all:
            return
        else:
            message = f"LE was high for {length} clocks, which is no {self._chip.title} command ({known})"
        stray = length == 0 and clocks == 0
        message = "LE pulsed while the clock was idle" if stray else message
        self._log.add(
            "unknown-command",
            tick,
            message,
            length,
            known,
            "clocks",
            variant=length,
            severity="note" if stray else None,
        )

    def unarmed_write(self, tick: int, register: str, previous: str | None, cancelled: bool) -> None:
        arming = self._chip.command(*ARMING)
        assert arming is not None
        wanted = f"{arming.name.replace('_', '-')} (LE {arming.clocks})"
        before = (previous or "nothing").replace("_", " ")
        cause = f"its {wanted} was cancelled by {before}" if cancelled else f"it follows {before}, not {wanted}"
        self._log.add(
            "missing-pre-active", tick, f"{register} is not written: {cause}", before, wanted, variant=register
        )

    def frame_end(self, tick: int, command: LeCommand, latches_since_power_on: int | None) -> None:
        usual = self._chip.command(*FRAME_ENDS)
        if usual and not command.documented and not self._chip.is_catch_all:
            message = f"the datasheet gives {usual.clocks} clocks for VSYNC; {command.clocks} is known to work"
            self._log.add("vsync-length", tick, message, command.clocks, usual.clocks, "clocks")
        needed = self._chip.latches_before_vsync
        if latches_since_power_on is not None and latches_since_power_on < needed:
            message = f"VSYNC came {counted(latches_since_power_on, 'data latch')} after power-on; it needs {needed}"
            self._log.add("early-vsync", tick, message, latches_since_power_on, needed, "latches")

    def frame_length(self, tick: int, latches: int, expected: int | None) -> None:
        seen = f"{counted(latches, 'data latch')} before the {self._frame_end}"
        if expected:
            lines = counted(expected // self._chip.channels, "scan line")
            need = f"{lines} need" if self._chip.is_scanned else "a frame needs"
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
        stray = words & masks
        if stray.any():
            latches = stray.any(axis=(1, 2))
            place = np.unravel_index(np.argmax(stray != 0), stray.shape)
            word, unused = f"0x{words[place]:04X}", int(masks[place[1:]]).bit_length()
            depth = self._chip.word_bits - unused
            message = f"{word} has some of its low {unused} bits set in {depth}-bit mode; values are left-aligned"
            self._log.add(
                "unused-bits", ticks[place[0]], message, word, f"low {unused} bits 0", count=int(latches.sum())
            )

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
        self._extra_first = self._extra_first if self._extra_count else int(ticks[0])
        self._extra_count += len(ticks)
        for lane in range(bits.shape[1]):
            first, before_last, last = bits[:, lane, 0], bits[:, lane, -2], bits[:, lane, -1]
            self._pushed_out |= {(lane, bool(first.min())), (lane, bool(first.max()))}
            self._last_bit_is_data |= bool((last > before_last).any())

    def finish(self) -> None:
        first_bit_varies = len(self._pushed_out) > len({lane for lane, _ in self._pushed_out})
        if self._extra_count and (first_bit_varies or not self._last_bit_is_data):
            bits = self._chain_bits
            message = f"data latches have {bits + 1} clocks for {bits} bits: the latch clock seems to follow the word"
            self._log.add("extra-clock", self._extra_first, message, bits + 1, bits, "clocks", count=self._extra_count)

    def _repeats(self, bits: NDArray[np.bool_]) -> bool:
        """Whether all chips of each lane would get the same word."""
        words = bits.reshape(len(bits), -1, self._chip.shift_bits)
        return bool((words == words[:, :1]).all())
