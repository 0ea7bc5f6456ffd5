"""Encoding for LE-counted chips.

Commands without data go at the end of a dummy word, so the whole stream stays in 16-bit words, as SPI hardware and
generic SPI decoders need.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from mbitool.chips.model import FRAME_ENDS, Chip, Target
from mbitool.errors import MbitoolError
from mbitool.events import Command, Frame, Values
from mbitool.wire.driving import Burst, pack_lanes, word_bits
from mbitool.wire.waveform import Levels

_LONGEST_LE = 1 << 16


def encode(events: Iterable[Command | Frame], target: Target) -> Iterator[Burst]:
    for event in events:
        if isinstance(event, Frame):
            yield _data_latches(event, target)
        else:
            yield from _command(event, target)


def _data_latches(frame: Frame, target: Target) -> Burst:
    (lanes, lines, _), channels = frame.values.shape, target.chip.channels
    highest_channel_first = frame.values.reshape(lanes, lines, target.chain, channels)[..., ::-1]
    words = highest_channel_first.transpose(0, 1, 3, 2).reshape(lanes, lines * channels, target.chain)
    sent = slice(frame.first_latch, None if frame.latches is None else frame.first_latch + frame.latches)
    return Burst("data_latch", _shifted(words[:, sent], target.chip), le_clocks=1)


def _shifted(words: Values, chip: Chip) -> Levels:
    """From `[lane][latch][chip]` to `[latch][clock]`, with the farthest chip first."""
    return pack_lanes(word_bits(words[..., ::-1], chip.shift_bits))


def check_sendable(event: Command | Frame, chip: Chip) -> None:
    if isinstance(event, Command):
        if le_length(event, chip) > _LONGEST_LE:
            raise MbitoolError(f"LE is high for over {_LONGEST_LE:,} clocks, the limit; take the event out")
    elif not event.complete and (event.latches == 0 or event.first_latch >= chip.channels * event.values.shape[1]):
        raise MbitoolError('the partial frame has no latches to send; mend "latches" and "first_latch"')


def le_length(command: Command, chip: Chip) -> int:
    """The length that was recorded, as long as it still means this command on this chip."""
    recorded = chip.commands.get(command.le_clocks or 0)
    if command.le_clocks is not None and (
        command.name == "unknown"
        or (recorded and (recorded.name, recorded.register) == (command.name, command.register))
    ):
        return command.le_clocks
    if known := chip.command(command.name, register=command.register):
        return known.clocks
    raise MbitoolError(
        f"the {chip.title} has no command {command.name} {command.register or ''}".rstrip() + "; leave it out"
    )


def _command(command: Command, target: Target) -> Iterator[Burst]:
    length, word = le_length(command, target.chip), target.chip.shift_bits
    label = f"{command.name} {command.register or ''}".rstrip()
    if command.words and command.name in ("write_config", "unknown"):
        bits = _shifted(np.array(command.words, np.uint16)[:, None], target.chip)
    else:
        bits = np.zeros((1, word), np.uint8)
    if length > bits.shape[1]:
        bits = np.pad(bits, ((0, 0), (length + -length % word - bits.shape[1], 0)))
    wait = target.supply.get("detection") if command.name == "start_detection" else None
    shows_frame, holds_row = command.name in FRAME_ENDS, command.name in ("start_detection", "stop_detection")
    yield Burst(label, bits, length, le_after=length == 0, pause=wait, shows_frame=shows_frame, holds_row=holds_row)
    if command.name in ("read_config", "stop_detection"):
        yield Burst("read-back clocks", np.zeros((1, word * target.chain), np.uint8))
