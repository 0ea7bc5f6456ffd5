"""Whether the chip will take a register write: only directly after its pre-active or enable command."""

from enum import Enum, auto

from mbitool.chips.model import ARMING
from mbitool.chips.register_file import commonest_word
from mbitool.chips.registers import Words, address_of, name_at
from mbitool.chips.traits import TableWrites


class WriteAccess(Enum):
    UNKNOWN = auto()
    """The capture began too late to show the command before."""
    LOCKED = auto()
    ARMED = auto()
    CANCELLED = auto()
    """It was armed, but another command came between."""

    def after(self, command: str, *, stays_armed: bool) -> "WriteAccess":
        """Where a table is written, one pre-active serves a whole run of words."""
        if command in ARMING:
            return WriteAccess.ARMED
        if stays_armed and command in ("unlock", "write_config", "lock"):
            return self
        if command != "write_config" and self in (WriteAccess.ARMED, WriteAccess.CANCELLED):
            return WriteAccess.CANCELLED
        return WriteAccess.LOCKED


def name_table_word(words: Words, table: TableWrites) -> tuple[str, str | None]:
    """The command and the register that most chips get."""
    word = commonest_word(words)
    if word in table.unlock or word in table.lock:
        return ("unlock" if word in table.unlock else "lock"), None
    return "write_config", name_at(address_of(word))
