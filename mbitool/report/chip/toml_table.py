"""A chip's table as TOML, for a user to edit into a table of their own."""

import json
from collections.abc import Iterator

from mbitool.chips.model import Chip
from mbitool.chips.registers import Field, Register


def chip_toml(chip: Chip) -> str:
    if chip.user_table:
        return chip.user_table.text
    lines = [
        "# Edit this table, and pass it as --chip FILE.toml.",
        f'name = "my_{chip.name}"',
        f'base = "{chip.name}"  # the behaviour, the limits, and whatever this file leaves out',
    ]
    if chip.commands:
        lines += ["", "[commands]  # clocks while LE is high; of a list, the first is sent", *_commands(chip)]
    for register in chip.registers:
        lines += ["", f"[registers.{register.name}]", *_register(register)]
    return "\n".join(lines) + "\n"


def _commands(chip: Chip) -> Iterator[str]:
    for name, register in dict.fromkeys((each.name, each.register) for each in chip.commands.values()):
        usual = chip.command(name, register=register)
        lengths = [each.clocks for each in chip.commands.values() if (each.name, each.register) == (name, register)]
        lengths.sort(key=lambda length: usual is None or length != usual.clocks)
        key = "_".join(filter(None, (name.removesuffix("_config"), register)))
        yield f"{key} = {lengths if len(lengths) > 1 else lengths[0]}"


def _register(register: Register) -> Iterator[str]:
    if register.by_colour:
        yield f"default = [{', '.join(f'0x{word:04X}' for word in register.by_colour)}]  # red, green, blue"
    elif register.default is not None:
        yield f"default = 0x{register.default:04X}"
    for name, field in register.fields.items():
        if (field.setting.label or field.setting.reserved) and not name.endswith("_address"):
            yield f'fields.{name} = {{ bits = "{field.position}"{_meaning(field)} }}'


def _meaning(field: Field) -> str:
    setting = field.setting
    if setting.reserved:
        return ", reserved = true"
    if not setting.values:
        return ""
    first = setting.values[0]
    if type(first) is int and list(setting.values) == list(range(first, first + len(setting.values))):
        return f", offset = {first}"
    return f", values = {json.dumps([each if each in setting.allowed else 'reserved' for each in setting.values])}"
