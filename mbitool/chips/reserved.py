"""The places where a register's word departs from what the datasheet reserves or prescribes."""

from mbitool.chips.model import Chip
from mbitool.chips.registers import Field, Register


def fields_with_reserved_codes(chip: Chip) -> list[str]:
    """The names of the settings, such as a PWM mode, of which the datasheet reserves some codes."""
    return [name for name, (_, field) in chip.fields.items() if field.setting.has_reserved_codes]


def reserved_changes(register: Register, word: int) -> list[Field]:
    """The reserved bits and codes in which a word departs from its default."""
    if register.default is None:
        return []
    changed = (field for field in register.fields_with_reserved_values if (word ^ register.default) & field.mask)
    return [each for each in changed if each.setting.reserved or not each.setting.allows(each.values_in([word])[0])]


def reserved_places(register: Register, word: int, *, prescribed: bool) -> list[str]:
    """The places, like `bits 14:13`, where a word changes reserved bits, or with `prescribed` the prescribed bits."""
    return [
        f"bits {field.position}" if ":" in field.position else f"bit {field.position}"
        for field in reserved_changes(register, word)
        if field.setting.prescribed == prescribed
    ]
