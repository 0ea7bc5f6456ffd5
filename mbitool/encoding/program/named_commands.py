"""The commands that a user asks for by name."""

from mbitool.chips.model import Chip
from mbitool.chips.settings import field_name
from mbitool.errors import unknown
from mbitool.events import Command


def named_commands(chip: Chip, text: str) -> list[Command]:
    """What `--command` sends for a name like `reset`, `read_cfg1` or `detect`."""
    known = {
        each.name: [Command(each.name)]
        for each in chip.commands.values()
        if not each.register and each.name not in ("data_latch", "start_detection", "write_config")
    }
    readable = [each.register for each in chip.commands.values() if each.name == "read_config" and each.register]
    if readable:
        known["read"] = [Command("read_config", register=name) for name in chip.defaults if name in readable]
        known |= {f"read_{name}": [Command("read_config", register=name)] for name in readable}
    if chip.command("start_detection"):
        known["detect"] = [
            Command(name) for name in ("start_detection", "stop_detection", "read_errors") if chip.command(name)
        ]
    name = field_name(text).replace("=", "_").replace(":", "_").replace("detection", "detect")
    if name not in known:
        raise unknown(f"{chip.title} command", text, known)
    return known[name]
