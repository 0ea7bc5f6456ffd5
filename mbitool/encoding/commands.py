"""The commands that `encode` sends besides frames."""

from collections.abc import Mapping

from mbitool.chips.model import ARMING, Chip
from mbitool.chips.registers import Words
from mbitool.chips.settings import field_name
from mbitool.errors import unknown
from mbitool.events import Command


def configuration_commands(chip: Chip, registers: Mapping[str, Words], bits: int | None) -> list[Command]:
    arming = chip.command(*ARMING)
    commands = [Command(name) for name in chip.startup]
    for name, words in registers.items():
        if arming:
            commands.append(Command(arming.name))
        commands.append(Command("write_config", register=name, words=words, bits=bits))
    return commands


def named_commands(chip: Chip, text: str) -> list[Command]:
    """What `--command` sends for a name like `reset`, `read_cfg1` or `detect`."""
    known = {
        each.name: [Command(each.name)]
        for each in chip.commands.values()
        if not each.register and each.name not in ("data_latch", "start_detection")
    }
    readable = [each.register for each in chip.commands.values() if each.name == "read_config"]
    if readable:
        known["read"] = [Command("read_config", register=name) for name in chip.defaults if name in readable]
        known |= {f"read_{name}": [Command("read_config", register=name)] for name in readable}
    if chip.command("start_detection"):
        known["detect"] = [Command(name) for name in ("start_detection", "stop_detection") if chip.command(name)]
    name = field_name(text).replace("=", "_").replace(":", "_").replace("detection", "detect")
    if name not in known:
        raise unknown(f"{chip.title} command", text, known)
    return known[name]
