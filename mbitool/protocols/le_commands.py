"""Commands that are sent as the length of an LE pulse, as the shift and the counted family both do."""

from collections.abc import Set

import numpy as np

from mbitool.chips.model import FRAME_ENDS, Chip
from mbitool.description.drive import Aspects, Signals
from mbitool.events import Command, Values
from mbitool.protocols.family import Target, no_such_command
from mbitool.wire.driving import Burst, pack_lanes, word_bits
from mbitool.wire.waveform import Levels

WITH_WORDS = ("write_config", "unlock", "lock", "unknown")
_MOST_IDLE_CLOCKS = 64
"""The most idle clocks that count as a part of a command. More than these are a wait of the controller."""


def le_length(command: Command, chip: Chip) -> int:
    """The LE length in clocks for a command: as recorded if that means the same on this chip, else the chip's own."""
    recorded = chip.commands.get(command.le_clocks or 0)
    if command.le_clocks is not None and (
        command.name == "unknown"
        or (recorded and (recorded.name, recorded.register) == (command.name, command.register))
    ):
        return command.le_clocks
    if known := chip.command(command.name, register=command.register):
        return known.clocks
    raise no_such_command(chip, f"{command.name} {command.register or ''}".rstrip())


def shifted_words(words: Values, chip: Chip) -> Levels:
    """The bits of `[lane][latch][chip]` as `[latch][clock]`, with the farthest chip first."""
    return pack_lanes(word_bits(words[..., ::-1], chip.shift_bits))


def with_idle_clocks(bits: Levels, clocks: int) -> Levels:
    """The bits `[latch][clock]`, padded in front with zeros to `clocks`, so that the data still ends with LE."""
    idle = clocks - bits.shape[1]
    return np.concatenate([np.zeros((len(bits), idle), bits.dtype), bits], axis=1) if idle > 0 else bits


def command_burst(command: Command, target: Target) -> Burst:
    """The bits and the LE pulse that send a command, padded to whole words or to its recorded number of clocks."""
    length, word = le_length(command, target.chip), target.chip.shift_bits
    has_words = command.words and command.name in WITH_WORDS
    bits = np.zeros((1, 0), np.uint8)
    if has_words:
        bits = shifted_words(np.array(command.words, np.uint16)[:, None], target.chip)
    needed = max(length, bits.shape[1], 1)
    if target.keeps_clocks and command.clocks and needed <= command.clocks <= needed + _MOST_IDLE_CLOCKS:
        clocks = command.clocks
    else:
        clocks = max(needed + -needed % word, target.latch_clocks if has_words else 0)
    return Burst(
        f"{command.name} {command.register or ''}".rstrip(),
        with_idle_clocks(bits, clocks),
        length,
        le_after=length == 0,
        pause=target.supply.get("detection") if command.name == "start_detection" else None,
        shows_frame=command.name in FRAME_ENDS,
        holds_row=command.name in ("start_detection", "stop_detection"),
    )


def le_aspects(chip: Chip, signals: Signals, faults: Set[str]) -> Aspects:
    """The traits of the data clock that `diff` compares: whether it runs on after the data, and whether it pauses."""
    aspects: Aspects = {("le", "clocks follow the data"): "extra-clock" in faults}
    if not chip.clock_never_stops:
        return aspects | {("pauses", "the data clock pauses"): signals.clock_pauses}
    return aspects | {
        ("pauses", "lines get no clock"): "clock-pauses" in faults if signals.oe or signals.gclk else None
    }
