"""The encoder of LE-counted chips.

Commands without data go at the end of a dummy word, so the whole stream stays in 16-bit words, as SPI hardware and
generic SPI decoders need.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from mbitool.chips.model import FRAME_ENDS, READS_BACK, Chip
from mbitool.errors import MbitoolError
from mbitool.events import Command, Frame
from mbitool.protocols.family import Target
from mbitool.protocols.le_commands import command_burst, le_length, shifted_words, with_idle_clocks
from mbitool.wire.driving import Burst
from mbitool.wire.waveform import Levels

_LONGEST_LE = 1 << 16


def encode(events: Iterable[Command | Frame], target: Target) -> Iterator[Burst]:
    # Some chips can be set to take the last word of a frame with the global latch.
    channels = target.chip.channels
    saves_a_word = target.chip.meanings(target.chip.defaults).get("latches_a_frame", channels) != channels
    last_word: Levels | None = None
    for event in events:
        if isinstance(event, Frame):
            latches = _data_latches(event, target)
            if saves_a_word and event.complete:
                latches, last_word = latches._replace(bits=latches.bits[:-1]), latches.bits[-1:]
            yield latches
        elif last_word is not None and event.name in FRAME_ENDS:
            yield command_burst(event, target)._replace(bits=last_word)
            last_word = None
        else:
            saves_a_word = _saves_a_word(event, target.chip, saves_a_word)
            yield from _command(event, target)


def _saves_a_word(command: Command, chip: Chip, so_far: bool) -> bool:
    if command.name != "write_config" or not (command.register and command.words):
        return so_far
    latches = chip.meanings({command.register: command.words[0][0]}).get("latches_a_frame")
    return so_far if latches is None else latches != chip.channels


def _data_latches(frame: Frame, target: Target) -> Burst:
    (lanes, lines, _), channels = frame.values.shape, target.chip.channels
    highest_channel_first = frame.values.reshape(lanes, lines, target.chain, channels)[..., ::-1]
    words = highest_channel_first.transpose(0, 1, 3, 2).reshape(lanes, lines * channels, target.chain)
    sent = slice(frame.first_latch, None if frame.latches is None else frame.first_latch + frame.latches)
    bits = with_idle_clocks(shifted_words(words[:, sent], target.chip), target.latch_clocks)
    length = le_length(Command("data_latch", le_clocks=target.latch_le), target.chip)
    return Burst("data_latch", bits, length, le_after=length == 0, carries_frame=True)


def check_sendable(event: Command | Frame, chip: Chip) -> None:
    if isinstance(event, Command):
        if le_length(event, chip) > _LONGEST_LE:
            raise MbitoolError(f"LE is high for over {_LONGEST_LE:,} clocks, the limit; take the event out")
    elif not event.complete and (event.latches == 0 or event.first_latch >= chip.channels * event.values.shape[1]):
        raise MbitoolError('the partial frame has no latches to send; mend "latches" and "first_latch"')


def _command(command: Command, target: Target) -> Iterator[Burst]:
    yield command_burst(command, target)
    if command.name in READS_BACK:
        yield Burst("read-back clocks", np.zeros((1, target.chip.shift_bits * target.chain), np.uint8))
