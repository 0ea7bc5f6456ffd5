"""What each family of chips offers to the rest of the program."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.limits import Supply
from mbitool.chips.model import Chip
from mbitool.description.drive import Aspects, Script, Signals, Steps
from mbitool.errors import MbitoolError, quoted
from mbitool.events import Command, Frame
from mbitool.protocols.decoder import Decoder
from mbitool.protocols.scripts import rotating_script
from mbitool.wire.driving import Burst
from mbitool.wire.waveform import Ticks


class Target(NamedTuple):
    """The chips, the wiring and the supply that a waveform is encoded for."""

    chip: Chip
    chain: int
    lanes: int
    supply: Supply
    latch_le: int | None = None
    """Clocks under LE in a data latch, where that is not to be the chip's usual number."""
    latch_clocks: int = 0
    """Clocks for each data latch, where idle ones are to go before its bits."""
    keeps_clocks: bool = False
    """Whether each command gets the idle clocks that it was decoded with."""


class Family(NamedTuple):
    """All that differs between the wire protocols."""

    decoder: type[Decoder]
    encode: Callable[[Iterable[Command | Frame], Target], Iterator[Burst]]
    check_sendable: Callable[[Command | Frame, Chip], None]
    """A function that refuses an event of a replay which the encoder could not send."""
    missing_values: Callable[[Frame, Chip], NDArray[np.bool_]]
    """Which values of a partial frame the capture lacks, as `[line][output]`."""
    place_of_latch: Callable[[Ticks, Chip], tuple[Ticks, Ticks]] | None = None
    """The line and the channel that each numbered latch of a frame fills, where a frame takes several latches."""
    sends_partial_frames: bool = False
    script: Callable[[Sequence[Steps], Chip], Script] = rotating_script
    """The script that a capture's runs of commands follow."""
    compared: Callable[[Chip, Signals, Set[str]], Aspects] = lambda chip, signals, faults: {}
    """What `diff` compares of the clock and LE, given the names of the rules that are broken."""
    chips_reached: Callable[[int, int], int] = lambda own, chain: chain
    """The number of chips that an event must have data for, given those that it has data for and the chain."""
    latch_pins: tuple[str, ...] = ("LE",)
    latches_each_shift: bool = False
    """Whether LE only ever latches what was shifted in, so that the bits alone show what the chips get."""
    overlap_figures: tuple[str, ...] = ()
    """The timing figures that half a clock must also keep where LE overlaps the clocks."""
    idle_clocks: int = 0
    """The number of periods for which the clock must rest before each burst."""
    describe_spi: Callable[[Fraction], str] | None = None
    """How to set an SPI port up for this clock, where one can drive these chips."""


def refuse_several_lines(event: Command | Frame, chip: Chip) -> None:
    """Refuse a frame of several scan lines, for the families whose frames have none."""
    if isinstance(event, Frame) and event.values.shape[1] != 1:
        raise MbitoolError(f"the frame has {event.values.shape[1]} lines, but the {chip.title} takes one; mend it")


def no_such_command(chip: Chip, name: str) -> MbitoolError:
    return MbitoolError(f"the {chip.title} has no command {quoted(name)}; take the event out")
