"""The commands that go around the frames."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mbitool.chips.model import ARMING, FRAME_ENDS, Chip
from mbitool.chips.registers import Words
from mbitool.events import Command

Commands = Sequence[Command]


class Script(NamedTuple):
    opening: Commands
    after_frames: Sequence[Commands]
    """One after each frame, in rotation."""
    registers: dict[str, Words]
    """As they end up."""
    after_first_frames: Sequence[Commands] = ()
    """These come once, before the rotation begins."""
    turns_fully: bool = False
    """Frames are repeated until the rotation has come round."""


def usual_script(chip: Chip, registers: dict[str, Words], bits: int | None, *, configures: bool) -> Script:
    frame_end = [Command(each.name) for each in [chip.command(*FRAME_ENDS)] if each]
    if not configures:
        return Script([], [frame_end], registers)
    rotation = [table_word_commands(chip, *write) for write in registers.items()] if chip.table_writes else []
    return Script(configuration_commands(chip, registers, bits), rotation or [frame_end], registers)


def configuration_commands(chip: Chip, registers: Mapping[str, Words], bits: int | None) -> list[Command]:
    arming = [Command(each.name) for each in [chip.command(*ARMING)] if each]
    commands = [Command(name) for name in chip.startup]
    for name, words in registers.items():
        if chip.table_writes:
            commands += table_word_commands(chip, name, words)
        else:
            commands += [*arming, Command("write_config", register=name, words=words, bits=bits)]
    return commands


def table_word_commands(chip: Chip, name: str, words: Words) -> list[Command]:
    """All that goes with one word of an addressed chip's table."""
    assert chip.table_writes is not None

    def to_all_chips(command: str, word: int) -> Command:
        return Command(command, words=[[word] * len(lane) for lane in words])

    return [
        *(Command(each) for each in chip.each_frame),
        *(to_all_chips("unlock", word) for word in chip.table_writes.unlock),
        Command("write_config", register=name, words=words),
        *(to_all_chips("lock", word) for word in chip.table_writes.lock),
    ]
