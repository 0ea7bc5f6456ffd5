"""Rules for the commands and the frames of LE-counted chips."""

from collections.abc import Sequence

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import (
    BY_WRONG_SETTINGS,
    Fault,
    Rule,
    Trait,
    captured,
)
from mbitool.chips.model import ARMING, FRAME_ENDS, READS_BACK
from mbitool.chips.registers import Words
from mbitool.chips.traits import LeCommand
from mbitool.description.bus import BusSetup
from mbitool.errors import listed
from mbitool.events import Severity
from mbitool.meters.facts import Facts
from mbitool.protocols.counted.pulses import Pulse
from mbitool.protocols.rules import UNKNOWN_COMMAND, no_such_length
from mbitool.units import counted
from mbitool.wire.sampling import IDLE_WORDS


def _from_power_on(facts: Facts) -> str | None:
    return None if facts.bus.from_power_on else "it needs a capture from power-on; give --from-power-on"


MISSING_PRE_ACTIVE = Rule(
    "missing-pre-active",
    "error",
    meaning="A register write does not directly follow its pre-active or enable command.",
    effect="The chip ignores the write.",
    remedy="Send that command directly before every write.",
    applies=lambda chip: chip.command(*ARMING),
    pins=("le",),
    causes=("outputs-off", *BY_WRONG_SETTINGS),
)
WRITE_LENGTH = Rule(
    "write-length",
    "warning",
    meaning="Register words follow a pre-active, but their LE is that of another command.",
    effect="The register is not written.",
    remedy="Count the rising clock edges while LE is high.",
    applies=lambda chip: chip.command(*ARMING),
    pins=("le",),
    causes=("outputs-off", "early-vsync", *BY_WRONG_SETTINGS),
    traits=Trait.SPOILS,
)
FRAME_LENGTH = Rule(
    "frame-length",
    "error",
    meaning="The data latches of a frame do not match the configured scan lines.",
    effect="Pixels land on the wrong lines or stay stale.",
    remedy="Send one latch for each channel of each configured line.",
    applies=lambda chip: chip.command(*FRAME_ENDS),
    pins=("le",),
    causes=("early-vsync",),
)
MISSING_VSYNC = Rule(
    "missing-vsync",
    "error",
    meaning="More than a frame was latched with no VSYNC or global latch.",
    effect="The chip goes on showing the old frame.",
    remedy="Follow each frame with the command that shows it.",
    applies=lambda chip: chip.command(*FRAME_ENDS),
    pins=("le",),
    causes=("never-shown", "frame-length", "vsync-gclk"),
)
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
READBACK_MISMATCH = Rule(
    "readback-mismatch",
    "error",
    meaning="A register read back on SDO differs from what was written.",
    effect="The chain is not configured as the controller believes.",
    remedy="Check the chain's length and its wiring.",
    applies=lambda chip: chip.command(*FRAME_ENDS) and chip.lengths_of("read_config"),
    needs=(captured("sdo"),),
    pins=("sdo",),
    traits=Trait.HARMLESS | Trait.HINTS_AT_ANOTHER_CHIP,
)
SHORT_READ = Rule(
    "short-read",
    "note",
    meaning="A read-back is not clocked out to its end.",
    effect="The nearest chips' answers are never seen.",
    remedy="Send a whole word's clocks for every chip after the command.",
    applies=lambda chip: chip.command(*FRAME_ENDS) and chip.lengths_of(*READS_BACK),
    pins=("dclk",),
)
DETECTION_STOP = Rule(
    "detection-stop",
    "error",
    meaning="Open detection is left for a data latch to stop (a warning where another command comes first).",
    effect="The outputs are off until then, and that latch stores no data.",
    remedy="Stop it with an LE of one clock, and then clock the result out.",
    applies=lambda chip: chip.stop_detection_length,
    pins=("le",),
    causes=("frame-length", "detection-rows"),
)


def hex_words(words: list[int]) -> str:
    return f"0x{words[0]:04X}" if len(set(words)) == 1 else listed((f"0x{word:04X}" for word in words), 8)


def _spoken(command: LeCommand) -> str:
    name = f"{command.name} {command.register or ''}".strip()
    return name.replace("_config", "").replace("pre_active", "pre-active").replace("_", " ")


class CommandRules:
    """Each method words the finding for one fault."""

    def __init__(self, bus: BusSetup, log: FaultLog) -> None:
        self._chip = chip = bus.chip
        self._log, self._chain_bits = log, bus.chain_bits
        self._le = bus.names.of(bus.pins.le)
        self._frame_end = chip.frame_end_name

    def unknown_length(self, tick: int, length: int, clocks: int, *, after_frame: bool, count: int = 1) -> None:
        severity: Severity | None = None
        if length == 0 and clocks == 0:
            message, severity, remedy = f"{self._le} pulsed while the clock was idle", "note", ""
        elif length == 0:
            message = (
                f"{self._le} pulsed with no clock edge inside it, which is no command: the latch comes after the data"
            )
            remedy = "Raise LE before the last bit's clock, and lower it after that clock."
        elif self._chip.is_catch_all:
            return
        else:
            message = no_such_length(self._chip, self._le, length) + self._likely_meant(length, after_frame)
            remedy = UNKNOWN_COMMAND.remedy
        known = listed(self._chip.commands)
        self._log.add(UNKNOWN_COMMAND, Fault(tick, message, length, known, "clocks", length, severity, count, remedy))

    def _likely_meant(self, length: int, after_frame: bool) -> str:
        """A command that is one clock longer or shorter, if only one is, or if a frame has just ended."""
        frame_end = self._chip.command(*FRAME_ENDS)
        near = [each for each in self._chip.commands.values() if abs(each.clocks - length) == 1 and each.documented]
        if after_frame and frame_end in near:
            near = [frame_end]
        if len(near) != 1:
            return ""
        name = self._frame_end if near[0] == frame_end else _spoken(near[0])
        return f"; it may be a {name} that is one clock {'short' if near[0].clocks > length else 'long'}"

    def short_vsync(self, tick: int, length: int, latches: int) -> None:
        message = (
            f"VSYNC is one clock short: after {counted(latches, 'data latch')}, LE is high for "
            f"{counted(length, 'clock')} and needs {length + 1}"
        )
        remedy = f"Hold LE high for {counted(length + 1, 'clock')}."
        self._log.add(MISSING_VSYNC, Fault(tick, message, length, length + 1, "clocks", variant="short", remedy=remedy))

    def unarmed_write(
        self, tick: int, write: LeCommand, previous: str | None, *, cancelled: bool, after_frame: bool, count: int = 1
    ) -> None:
        if self._log.count_again(MISSING_PRE_ACTIVE, tick, write.register, count):
            return
        wanted, frame_end = self._arming_name(), self._chip.command(*FRAME_ENDS)
        before = (previous or "nothing").replace("_", " ")
        named = "an LE pulse that is no command" if previous == "unknown" else before
        if cancelled:
            cause = f"its {wanted} was cancelled by {named}"
        else:
            cause = (
                f"the command before it is {named}, but must be {wanted}"
                if previous
                else f"no {wanted} comes before it"
            )
        remedy = f"Send {wanted} directly before every write."
        if after_frame and frame_end and abs(frame_end.clocks - write.clocks) <= 2:
            remedy = f"For a {self._frame_end}, hold LE high for {frame_end.clocks} clocks. "
            remedy += f"For a write, send {wanted} first."
            cause += (
                f"; after a whole frame, it may be meant as a {self._frame_end}, which takes {frame_end.clocks} clocks"
            )
        message = f"{write.register} is not written: {cause}"
        self._log.add(
            MISSING_PRE_ACTIVE, Fault(tick, message, before, wanted, variant=write.register, remedy=remedy, count=count)
        )

    def command_for_a_write(self, pulse: Pulse, command: LeCommand) -> None:
        """Judge a command that follows a pre-active. It is a miscounted write if it brings one word for all chips."""
        near = [self._chip.commands.get(pulse.length + step) for step in (-1, 1)]
        writes = [each for each in near if each and each.name == "write_config"]
        brings_words = self._chain_bits <= pulse.clocks <= self._chain_bits + pulse.length
        if not (writes and brings_words and (pulse.words == pulse.words[:, :1]).all()):
            return
        if set(pulse.words[:, 0].tolist()) <= set(IDLE_WORDS):
            return
        meant = " or ".join(f"{each.clocks} to write {each.register or 'a register'}" for each in writes)
        message = (
            f"a word for each chip follows the {self._arming_name()}, but LE is high for {pulse.length} clocks, "
            f"which is the command {_spoken(command)}; it takes {meant}"
        )
        self._log.add(
            WRITE_LENGTH, Fault(pulse.tick, message, pulse.length, writes[0].clocks, "clocks", variant=command)
        )

    def _arming_name(self) -> str:
        arming = self._chip.command(*ARMING)
        assert arming is not None
        return f"{arming.name.replace('_', '-')} (LE {arming.clocks})"

    def locked_write(self, tick: int, write: LeCommand, unlock: Sequence[int]) -> None:
        wanted = " and ".join(f"0x{word:04X}" for word in unlock)
        message = f"{write.register} is not written: the unlock words {wanted} do not come directly before it"
        remedy = "Send them between the pre-active and each word of the table."
        self._log.add(MISSING_PRE_ACTIVE, Fault(tick, message, "no unlock", wanted, variant="unlock", remedy=remedy))

    def data_loading(self, tick: int, latches: int, configured: int) -> None:
        """Whether the global latch carries the last word must match the register."""
        if latches != configured and latches in (self._chip.channels - 1, self._chip.channels):
            message = f"{latches} data latches come before the global latch, but the chips are set to {configured}"
            remedy = f"Set latches_a_frame to {latches}, or send {configured}."
            self._log.add(
                FRAME_LENGTH, Fault(tick, message, latches, configured, "latches", variant="loading", remedy=remedy)
            )

    def frame_end(self, tick: int, command: LeCommand) -> None:
        usual = self._chip.command(*FRAME_ENDS)
        if usual and not command.documented and not self._chip.is_catch_all:
            message = f"the datasheet gives {usual.clocks} clocks for VSYNC; {command.clocks} is known to work"
            self._log.add(VSYNC_LENGTH, Fault(tick, message, command.clocks, usual.clocks, "clocks"))

    def is_too_early(self, tick: int, latches_since_power_on: int | None) -> bool:
        """Whether the chip ignores this VSYNC."""
        needed = self._chip.latches_before_vsync
        if latches_since_power_on is None or latches_since_power_on >= needed:
            return False
        message = f"VSYNC came {counted(latches_since_power_on, 'data latch')} after power-on; it needs {needed}"
        self._log.add(EARLY_VSYNC, Fault(tick, message, latches_since_power_on, needed, "latches"))
        return True

    def frame_length(self, tick: int, latches: int, expected: int | None) -> None:
        seen = f"{counted(latches, 'data latch')} {'comes' if latches == 1 else 'come'} before the {self._frame_end}"
        if expected:
            lines = counted(expected // self._chip.channels, "scan line")
            verb = "needs" if expected == self._chip.channels else "need"
            need = f"{lines} {verb}" if self._chip.is_scanned else "a frame needs"
            self._log.add(
                FRAME_LENGTH,
                Fault(tick, f"{seen}, but {need} {expected}", latches, expected, "latches", variant=latches),
            )
        elif not self._chip.is_catch_all:
            allowed = f"a multiple of {self._chip.channels}, up to {self._chip.channels * self._chip.max_lines}"
            self._log.add(
                FRAME_LENGTH,
                Fault(tick, f"{seen}; a frame has {allowed}", latches, allowed, "latches", variant=latches),
            )

    def missing_frame_end(self, tick: int, expected: int, *, certain: bool) -> None:
        if not self._chip.is_catch_all:
            message = f"a whole frame of {expected} latches is followed by more data instead of a {self._frame_end}"
            message += "" if certain else f"; either a {self._frame_end} is missing, or the frame is too long"
            self._log.add(
                MISSING_VSYNC, Fault(tick, message, 0, 1, "commands", severity=None if certain else "warning")
            )

    def short_read(self, tick: int, read: str, clocks: int) -> None:
        what = "open detection" if read == "stop_detection" else "a read"
        message = (
            f"the next command comes {counted(clocks, 'clock')} after {what}, whose answer has {self._chain_bits} bits"
        )
        self._log.add(SHORT_READ, Fault(tick, message, clocks, self._chain_bits, "clocks", variant=what))

    def unstopped_detection(self, tick: int, command: LeCommand) -> None:
        message = f"open detection is not stopped before the next command, {_spoken(command)}"
        self._log.add(DETECTION_STOP, Fault(tick, message, command.name, "stop_detection", severity="warning"))

    def latch_stops_detection(self, tick: int) -> None:
        message = "open detection is never stopped, so a data latch stops it, and the frame lacks that latch"
        self._log.add(DETECTION_STOP, Fault(tick, message, "data_latch", "stop_detection"))

    def readback(self, tick: int, register: str, read: list[int], written: Words) -> None:
        if read not in written:  # one SDO cannot say which lane it ends
            got, wanted = hex_words(read), hex_words(written[0])
            message = f"{register} reads back as {got}, but {wanted} was written"
            self._log.add(READBACK_MISMATCH, Fault(tick, message, got, wanted, variant=register))
