"""What `encode` is asked for, and the program of events that answers it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from mbitool.chips.derived import build_settings
from mbitool.chips.limits import Supply
from mbitool.chips.model import Chip
from mbitool.chips.per_lane import RequestedSettings
from mbitool.chips.registers import Words
from mbitool.description.layout import Layout
from mbitool.encoding.inputs import Input
from mbitool.encoding.style import Style
from mbitool.events import Command, Frame


class Request(NamedTuple):
    chip: Chip
    supply: Supply
    chain: int | None
    settings: RequestedSettings
    bits: int | None
    layout: Layout
    gamma: float
    commands: Sequence[str]
    dot_correction: "Input | None"
    send_configuration: bool
    style: Style = Style()
    scans_rows: bool = False
    """The chips are plain shift registers, and the controller shows the rows in turn."""
    lines: int | None = None
    """Where no setting of the chip gives them."""
    pads: bool = False
    """A picture that does not fill the chips is padded with black."""
    captured_peak: int = 0
    """The highest grey value of the controller that is imitated."""

    @property
    def word_bits(self) -> int:
        """The width of a value on the wire. On most chips `bits` picks a depth within the word instead."""
        return self.bits if self.bits in self.chip.word_widths and self.bits else self.chip.word_bits

    def value_bits(self, words: Mapping[str, int]) -> int:
        """The width of white with these register words. Where drivers disagree on it, `bits` picks one."""
        if self.bits and self.chip.wider_scales:
            return self.bits
        return self.chip.value_bits(words, self.captured_peak) if self.chip.right_aligned else self.word_bits

    def requested_lines(self) -> int | None:
        if not self.settings.mention(self.chip, "scan_lines"):
            return self.lines
        first = self.settings.of_lane(0, self.settings.lane_count())
        return int(
            build_settings(self.chip, first.fields, first.registers, self.supply, first.rext).fields["scan_lines"]
        )


class Program(NamedTuple):
    """What is to be sent, before it has any timing."""

    chain: int
    lane_names: list[str]
    registers: dict[str, Words]
    events: Callable[[], Iterator[Command | Frame]]
    warnings: list[str]
    lines: int = 1
    slots: Sequence[tuple[int, float]] = ()
    """On a scanned plain panel: the row of each latch in turn, and the data clocks for which it is lit."""
    loops_from: int | None = None
    """The number of the frame from which all can be played again and again."""


def numbered_lanes(count: int) -> list[str]:
    return ["SDI"] if count == 1 else [f"SDI{lane}" for lane in range(count)]
