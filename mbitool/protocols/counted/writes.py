"""The register writes of LE-counted chips, which take one only directly after its pre-active or enable command."""

from enum import Enum, auto

from mbitool.checks.rule import Fault, Rule, Trait
from mbitool.chips.model import ARMING, FRAME_ENDS
from mbitool.chips.register_file import commonest_word
from mbitool.chips.registers import Words, address_of, name_at
from mbitool.chips.traits import LeCommand, TableWrites
from mbitool.description.bus import BusSetup
from mbitool.events import Command
from mbitool.protocols.counted.pulses import Pulse
from mbitool.protocols.decoder import Logbook
from mbitool.protocols.rules import check_reserved_bits, check_write_clocks, spoken
from mbitool.wire.sampling import IDLE_WORDS
from mbitool.wire.shift_register import ShiftRegister

MISSING_PRE_ACTIVE = Rule(
    "missing-pre-active",
    "error",
    meaning="A register write does not directly follow its pre-active or enable command.",
    effect="The chip ignores the write.",
    remedy="Send that command directly before every write.",
    applies=lambda chip: chip.command(*ARMING),
    pins=("le",),
    causes=("outputs-off",),
    traits=Trait.UPSETS_THE_SETTINGS,
)
WRITE_LENGTH = Rule(
    "write-length",
    "warning",
    meaning="Register words follow a pre-active, but their LE is that of another command.",
    effect="The register is not written.",
    remedy="Count the rising clock edges while LE is high.",
    applies=lambda chip: chip.command(*ARMING),
    pins=("le",),
    causes=("outputs-off", "early-vsync"),
    traits=Trait.SPOILS | Trait.UPSETS_THE_SETTINGS,
)


class WriteAccess(Enum):
    """Whether the chip would take a register write now."""

    UNKNOWN = auto()
    """The capture began too late to show the command before."""
    LOCKED = auto()
    ARMED = auto()
    CANCELLED = auto()
    """The chip was armed, but another command came between."""

    def after(self, command: str, *, stays_armed: bool) -> "WriteAccess":
        """The access after `command`. With `stays_armed`, one pre-active lasts for a whole series of writes."""
        if command in ARMING:
            return WriteAccess.ARMED
        if stays_armed and command in ("unlock", "write_config", "lock"):
            return self
        if command != "write_config" and self in (WriteAccess.ARMED, WriteAccess.CANCELLED):
            return WriteAccess.CANCELLED
        return WriteAccess.LOCKED


class Writes:
    """The chips' side of the register writes: it takes each one or refuses it, by the commands that came before."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        self._bus, self._chip, self._logbook, self._log = bus, bus.chip, logbook, logbook.log
        self.access = WriteAccess.LOCKED if bus.from_power_on or bus.preview.quiet_start else WriteAccess.UNKNOWN
        self.previous: str | None = None
        """The name of the last command."""
        self._unlock_words = 0
        arming = bus.chip.command(*ARMING)
        self._arming = f"{arming.name.replace('_', '-')} (LE {arming.clocks})" if arming else ""
        """The command that must come before a write, as messages name it. It is empty where none must."""

    def note(self, command: str) -> None:
        self.access = self.access.after(command, stays_armed=self._chip.table_writes is not None)
        self.previous, self._unlock_words = command, self._unlock_words + 1 if command == "unlock" else 0

    @property
    def refuses_another(self) -> bool:
        """Whether the last command was a write, and the next will be refused whatever its words are."""
        is_locked = self.access is WriteAccess.LOCKED and bool(self._arming)
        return is_locked and self.previous == "write_config" and not self._chip.table_writes

    def write(
        self, pulse: Pulse, command: LeCommand, event: Command, shifted: ShiftRegister, *, after_frame: bool
    ) -> bool:
        """Decode a register write into `event`, check it, and return whether it changes a register."""
        bus, table = self._bus, self._chip.table_writes
        words = event.words = pulse.words.tolist()
        if table:
            event.name, event.register = _name_table_word(words, table)
        name = event.register or event.name
        command = command if command.register == name else command._replace(register=name)
        if pulse.clocks <= bus.chain_bits or pulse.clocks == bus.chain_bits + command.clocks:
            check_write_clocks(self._log, bus, pulse.tick, command, shifted, pulse.end, pulse.clocks)
        if event.register is None:
            return False
        event.fields = self._chip.fields_of(name, words)
        event.ignored = not self._takes(pulse.tick, command, after_frame=after_frame)
        if event.ignored:
            return False
        if table:
            self._logbook.word_history.add(f"le{pulse.length}", words)
        check_reserved_bits(self._log, bus, pulse.tick, name, words)
        return self._logbook.write(event, name)

    def _takes(self, tick: int, write: LeCommand, *, after_frame: bool) -> bool:
        table = self._chip.table_writes
        if not self._arming:
            return True
        if self.access is WriteAccess.UNKNOWN:
            self._logbook.assume(
                "the capture starts with a register write, whose pre-active is taken to have come before"
            )
            return True
        if self.access is not WriteAccess.ARMED:
            self.report_unarmed(tick, write, after_frame=after_frame)
            return False
        if table and self._unlock_words < len(table.unlock) and self.previous != "write_config":
            wanted = " and ".join(f"0x{word:04X}" for word in table.unlock)
            message = f"{write.register} is not written: the unlock words {wanted} do not come directly before it"
            remedy = "Send them between the pre-active and each word of the table."
            self._log.add(
                MISSING_PRE_ACTIVE, Fault(tick, message, "no unlock", wanted, variant="unlock", remedy=remedy)
            )
            return False
        return True

    def report_unarmed(self, tick: int, write: LeCommand, *, after_frame: bool, count: int = 1) -> None:
        """Report writes with no pre-active. One that comes after a whole frame may be meant as its VSYNC."""
        if self._log.count_again(MISSING_PRE_ACTIVE, tick, write.register, count):
            return
        wanted, frame_end, vsync = self._arming, self._chip.command(*FRAME_ENDS), self._chip.frame_end_name
        before = (self.previous or "nothing").replace("_", " ")
        named = "an LE pulse that is no command" if self.previous == "unknown" else before
        if self.access is WriteAccess.CANCELLED:
            cause = f"its {wanted} was cancelled by {named}"
        elif self.previous:
            cause = f"the command before it is {named}, but must be {wanted}"
        else:
            cause = f"no {wanted} comes before it"
        message, remedy = f"{write.register} is not written: {cause}", f"Send {wanted} directly before every write."
        if after_frame and frame_end and abs(frame_end.clocks - write.clocks) <= 2:
            message += f"; after a whole frame, it may be meant as a {vsync}, which takes {frame_end.clocks} clocks"
            remedy = f"For a {vsync}, hold LE high for {frame_end.clocks} clocks. For a write, send {wanted} first."
        fault = Fault(tick, message, before, wanted, variant=write.register, remedy=remedy, count=count)
        self._log.add(MISSING_PRE_ACTIVE, fault)

    def check_for_a_miscount(self, pulse: Pulse, command: LeCommand) -> None:
        """Report a command after a pre-active that looks like a register write whose LE is one clock off."""
        if self.previous not in ARMING or command.name in ("write_config", "data_latch", *ARMING):
            return
        near = [self._chip.commands.get(pulse.length + step) for step in (-1, 1)]
        writes = [each for each in near if each and each.name == "write_config"]
        brings_words = 0 <= pulse.clocks - self._bus.chain_bits <= pulse.length
        is_one_word = (pulse.words == pulse.words[:, :1]).all()
        if writes and brings_words and is_one_word and not set(pulse.words[:, 0].tolist()) <= set(IDLE_WORDS):
            meant = " or ".join(f"{each.clocks} to write {each.register or 'a register'}" for each in writes)
            message = (
                f"a word for each chip follows the {self._arming}, but LE is high for {pulse.length} clocks, "
                f"which is the command {spoken(command)}; it takes {meant}"
            )
            fault = Fault(pulse.tick, message, pulse.length, writes[0].clocks, "clocks", variant=command)
            self._log.add(WRITE_LENGTH, fault)


def _name_table_word(words: Words, table: TableWrites) -> tuple[str, str | None]:
    """The command and the register that a word of a table stands for, going by the word that most chips get."""
    word = commonest_word(words)
    if word in table.unlock or word in table.lock:
        return ("unlock" if word in table.unlock else "lock"), None
    return "write_config", name_at(address_of(word))
