"""The encoder for plain shift registers: the bits of a frame, and then a pulse of LE."""

from collections.abc import Iterable, Iterator

import numpy as np

from mbitool.chips.model import Chip
from mbitool.events import Command, Frame
from mbitool.protocols.family import Target, no_such_command, refuse_several_lines
from mbitool.protocols.le_commands import command_burst, le_length, with_idle_clocks
from mbitool.wire.driving import Burst, pack_lanes


def encode(events: Iterable[Command | Frame], target: Target) -> Iterator[Burst]:
    usual = target.chip.command("data_latch")
    usual_length = usual.clocks if usual else 0
    length = usual_length if target.latch_le is None else target.latch_le
    for event in events:
        if isinstance(event, Frame):
            bits = with_idle_clocks(pack_lanes(event.values[:, :, ::-1].astype(np.uint8)), target.latch_clocks)
            yield Burst("data_latch", bits, length, le_after=length == 0, shows_frame=True, carries_frame=True)
        else:
            yield command_burst(event, target)


def check_sendable(event: Command | Frame, chip: Chip) -> None:
    refuse_several_lines(event, chip)
    if isinstance(event, Command):
        if not chip.commands:
            raise no_such_command(chip, event.name)
        le_length(event, chip)
