"""What `encode` needs of a way of making light: a generator for one panel, and the schedule that it works out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from mbitool.chips.registers import Value
from mbitool.chips.settings import parse_integer
from mbitool.description.drive import Drive
from mbitool.description.panel import Description
from mbitool.errors import MbitoolError, quoted
from mbitool.protocols.family import Target
from mbitool.wire.driving import Burst, PinDriver
from mbitool.wire.row_signals import RowSignals
from mbitool.wire.rows import RowScheme
from mbitool.wire.waveform import Levels

if TYPE_CHECKING:
    from mbitool.protocols.light.oe_generators import Planes

WHOLE_PASSES = ", and the light comes in whole passes over the rows or PWM cycles"

Slots = Sequence[tuple[int, float]]
"""The row of each latch of a refresh in turn, and the data clocks for which it is lit."""
Copied = dict[str, str | None]
"""For each figure that a generator needs, what a capture gave for it in words, or None."""
MarkLoop = Callable[[Iterable[Levels]], None]
"""A function that a schedule calls where a loop can begin.

It is given the still picture: samples that keep the panel lit and can be repeated there, or none if the chips must be
sent the picture again and again.
"""


class Timing(NamedTuple):
    """The chips, pins, registers and periods from which the signals that light the panel are scheduled."""

    target: Target
    driver: PinDriver
    rows: RowSignals
    words: Mapping[str, int]
    """The registers of the first lane."""
    slots: Slots
    gclk_period: int
    hold: Fraction | None
    """The least time for which each frame is shown before anything else is sent."""


@dataclass(frozen=True)
class Schedule:
    """The plan of what the pins do over time. This class sends only the data, and its subclasses add the light."""

    timing: Timing

    def play(self, bursts: Iterable[Burst], mark_loop: MarkLoop) -> Iterator[Levels]:
        driver = self.timing.driver
        yield from driver.idle(max(driver.rest, driver.period))
        for burst in bursts:
            if burst.starts_loop:
                mark_loop(driver.idle(driver.period))
            yield from driver.shift(burst)
        yield from driver.idle(driver.period)

    def refreshes(self) -> int:
        """The number of times that each picture's latches are sent."""
        return 1

    def hold_rounding(self) -> str:
        """The end of the message that explains why `--hold` was rounded up, or "" if this schedule adds no reason."""
        return ""

    def caveats(self) -> Iterator[str]:
        """The remarks that `encode --like` shows the user about the length of a frame."""
        yield from ()


class Generator(ABC):
    """The source of the pins that light one panel. Each way of making light has a subclass."""

    role: str | None = None
    """The role of the pin that enables the outputs."""
    bands = 1
    """The bands of scan lines that a panel is taken to have, where nothing shows them."""
    one_row_gradient = "gradient"
    """The pattern that is sent for `gradient` on a single row of grey."""
    replayed_roles: tuple[str, ...] = ("gclk", "oe", "rows")
    """The pins that `--light` can add to a replay."""

    def __init__(self, panel: Description) -> None:
        assert panel.chip is not None
        self.panel, self.chip, self.drive = panel, panel.chip, panel.drive

    # ----- The frames

    def most_lines(self) -> int:
        return self.chip.max_lines

    def usual_lines(self) -> int:
        return int(self.chip.meanings(self.chip.defaults).get("scan_lines", 1))

    def implied_rows(self) -> RowScheme | None:
        """The row scheme to assume if the panel file names none. None unless the controller must scan the rows."""
        return None

    def given_lines(self, setting: Value) -> int | None:
        """The number of scan lines in `--set scan_lines`, or None if that setting goes to a chip register instead."""
        return self._parsed_lines(setting) if self.chip.is_catch_all else None

    def _parsed_lines(self, setting: Value) -> int:
        lines = parse_integer(setting)
        if lines is None or not 1 <= lines <= self.most_lines():
            raise MbitoolError(f"scan_lines cannot be {quoted(setting)}; allowed: 1 to {self.most_lines()}")
        return lines

    def check_depth(self, bits: int) -> None:
        """Refuse a `--bits` that the chip has no mode for, unless the controller makes the grey levels."""
        chip = self.chip
        raise MbitoolError(f"--bits cannot be {bits} on the {chip.title}; `mbitool chips {chip.name}` shows its modes")

    def planes(self, lines: int, bits: int | None) -> "Planes | None":
        """The bit planes into which a picture is split, or None where it is sent as one frame."""
        return None

    # ----- The waveform

    def is_known(self) -> bool:
        """Whether the chip's data and the controller's timing say enough to generate the pins that light the panel."""
        return True

    def is_sent(self, wanted: bool) -> bool:
        """Whether to generate the pins that light the panel. `wanted` says if the user or a capture asks for them."""
        return wanted

    def needs_every_clock(self) -> bool:
        """Whether the lines run on the data clock, which then must not pause."""
        return self.chip.clock_never_stops

    def gclk_edges(self, words: Mapping[str, int]) -> int:
        """The edges of each GCLK pulse that the chips count, or 0 where no GCLK is sent."""
        return 0

    def check_timing(self, words: Mapping[str, int], gclk: Fraction | None, hold: Fraction | None) -> None:
        """Refuse a `--gclk` or a `--hold` that this light has no use for."""
        if gclk:
            raise self.no_gclk("--gclk")

    def no_gclk(self, flags: str) -> MbitoolError:
        return MbitoolError(f"the {self.chip.title} has no GCLK to send, or none that is known; leave {flags} out")

    @abstractmethod
    def schedule(self, timing: Timing, warnings: list[str]) -> Schedule: ...

    # ----- What `--like` says

    def copied(self, captured: Drive, *, has_own_gclk: bool) -> Copied:
        return {}

    def caveats(self, captured: Description, lines: int) -> Iterator[str]:
        """The notes on how far the capture's scan lines can be trusted."""
        yield from ()


def with_pins(pieces: Iterable[Levels], pins: int) -> Iterator[Levels]:
    """The samples with these pins high."""
    return (samples | pins if pins else samples for samples in pieces)
