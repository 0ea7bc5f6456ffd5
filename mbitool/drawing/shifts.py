"""A shift is one latch, command or packet of an excerpt, with its words and their place in the frame."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mbitool.description.bus import BusSetup
from mbitool.drawing.recording import Excerpt, Recording
from mbitool.events import Command, Values
from mbitool.wire.waveform import Ticks

NONE = -1


class Shifts(NamedTuple):
    """A column for each property. Clocks are counted within the excerpt."""

    start: Ticks
    end: Ticks
    le_clocks: Ticks
    end_clock: Ticks
    """The clocks before its end."""
    first_clock: Ticks
    """Of its first word."""
    words: Ticks
    word_bits: Ticks
    command: Ticks
    """Its number among the commands, or NONE for the data of a frame."""
    frame: Ticks
    line: Ticks
    channel: Ticks

    def chosen(self, selection: np.typing.NDArray[np.bool_]) -> "Shifts":
        return Shifts(*(column[selection] for column in self))

    def word_clocks(self) -> tuple[Ticks, Ticks]:
        """For each word of all shifts in turn: its first clock, and its bits."""
        within = np.arange(self.words.sum()) - np.repeat(np.cumsum(self.words) - self.words, self.words)
        bits = np.repeat(self.word_bits, self.words)
        return np.repeat(self.first_clock, self.words) + within * bits, bits


class Framing(NamedTuple):
    """How the bits on the wire divide into shifts, and what those are called."""

    find: Callable[[Recording, Excerpt], Shifts]
    data_label: Callable[[Shifts, int], str]
    command_label: Callable[[Command], str]
    listed_at: Callable[[Command], int]
    """The tick by which `decode` lists a command."""
    words_before_values: int


def word_values(shifts: Shifts, excerpt: Excerpt, bus: BusSetup) -> Values:
    """`[lane][word]`."""
    firsts, bits = shifts.word_clocks()
    values = np.zeros((len(bus.pins.sdi), len(firsts)), np.uint16)
    for bit in range(int(bits.max(initial=0))):
        is_inside = bit < bits
        levels = excerpt.clocked.bits[(firsts + bit)[is_inside]]
        for lane, channel in enumerate(bus.pins.sdi):
            values[lane, is_inside] = values[lane, is_inside] << 1 | (levels >> channel & 1).astype(np.uint16)
    return values
