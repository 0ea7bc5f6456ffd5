"""How a controller drives its panel: its timing, and the commands that it sends around its frames."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from mbitool.chips.registers import Words
from mbitool.chips.traits import RowPulse
from mbitool.events import Command


def exact(figure: float | None) -> Fraction | None:
    """A measured rate or time as a fraction, to the six digits that mean something."""
    return Fraction(f"{figure:.6g}") if figure else None


class Drive(NamedTuple):
    """A controller's timing, which `encode --like` copies. What is None or empty is taken from the chip's table.

    Rates are hertz, times are seconds, and counts are of the data clock.
    """

    clock_rate: float | None = None
    gclk_rate: float | None = None
    gclks_per_line: int | None = None
    clock_pauses: bool | None = None
    latch_le: int | None = None
    """Clocks under LE in a data latch."""
    latch_clocks: int | None = None
    """Clocks from one data latch to the next, with any idle ones."""
    frame_period: float | None = None
    dead_time: tuple[float, float] | None = None
    """The times for which the last GCLK pulse of a line is high, and then low."""
    planes: tuple[tuple[float, ...], ...] = ()
    """The bit planes of a plain panel: for each pass over the rows, the clocks that each latch of a row is lit."""
    row_order: tuple[int, ...] = ()
    line_clocks: int | None = None
    row_pulse: RowPulse | None = None


class Signals(NamedTuple):
    """The behaviour of OE, GCLK and the row lines, which `diff` compares. A field is None if the capture lacks it."""

    oe: str | None = None
    gclk: str | None = None
    row_lines: int | None = None
    rows: tuple[int, ...] | None = None
    """The rows that a whole scan selects."""
    row_order: tuple[int, ...] | None = None
    rows_change_while_lit: bool | None = None
    lacks_low_row_line: bool | None = None
    latch_clocks: int | None = None
    """The clocks under LE in a data latch of plain shift registers."""
    clock_pauses: bool | None = None


Aspects = dict[tuple[str, str], object]
"""The values that `diff` compares of one side, by aspect and subject. None is what that capture does not show."""


class Step(NamedTuple):
    """One command to be replayed by the encoder: the fields of a `Command` that say how to send it."""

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
