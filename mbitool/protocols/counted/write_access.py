"""Whether the chip will take a register write: only directly after its pre-active or enable command."""

from enum import Enum, auto

from mbitool.chips.model import ARMING


class WriteAccess(Enum):
    UNKNOWN = auto()
    """The capture began too late to show the command before."""
    LOCKED = auto()
    ARMED = auto()
    CANCELLED = auto()
    """It was armed, but another command came between."""

    def after(self, command: str) -> "WriteAccess":
        if command in ARMING:
            return WriteAccess.ARMED
        if command != "write_config" and self in (WriteAccess.ARMED, WriteAccess.CANCELLED):
            return WriteAccess.CANCELLED
        return WriteAccess.LOCKED
