"""Encoding for plain shift registers: the bits of a frame, and then a pulse of LE."""

from collections.abc import Iterable, Iterator

import numpy as np

from mbitool.chips.model import Chip, Target
from mbitool.errors import MbitoolError, quoted
from mbitool.events import Command, Frame
from mbitool.protocols.family import refuse_several_lines
from mbitool.wire.driving import Burst, pack_lanes


def encode(events: Iterable[Command | Frame], target: Target) -> Iterator[Burst]:
    for event in events:
        if isinstance(event, Frame):
            bits = pack_lanes(event.values[:, :, ::-1].astype(np.uint8))
            yield Burst("data_latch", bits, le_after=True, shows_frame=True)


def check_sendable(event: Command | Frame, chip: Chip) -> None:
    refuse_several_lines(event, chip)
    if isinstance(event, Command):
        raise MbitoolError(f"the {chip.title} has no command {quoted(event.name)}; take the event out")
