"""The commands that a controller sends around its frames."""

from collections.abc import Iterable
from typing import NamedTuple

from mbitool.chips.registers import Words
from mbitool.events import Command


class Step(NamedTuple):
    """One command of a script: the fields of a `Command` that say how to send it."""

    name: str
    le_clocks: int | None = None
    clocks: int | None = None
    register: str | None = None
    words: Words | None = None
    bits: int | None = None
    ignored: bool = False

    @classmethod
    def of(cls, command: Command) -> "Step":
        return cls(*(getattr(command, name) for name in cls._fields))

    def command(self) -> Command:
        return Command(**self._asdict())


Steps = tuple[Step, ...]


class Script(NamedTuple):
    """A controller's commands: those before the first frame, and a group of them after each frame."""

    opening: Steps = ()
    after_first_frames: tuple[Steps, ...] = ()
    """The groups of commands that come once, before the rotation begins."""
    rotation: tuple[Steps, ...] = ()
    """The groups of commands that follow the frames in turn. With none, the chip's table says what shows a frame."""
    is_whole: bool = False
    """Whether it holds all of the start-up, so that a register which it never writes is left alone."""


def written_registers(steps: Iterable[Step]) -> dict[str, Words]:
    """The words that the chips hold after these steps."""
    writes = (each for each in steps if each.name == "write_config" and not each.ignored)
    return {each.register: each.words for each in writes if each.register and each.words}
