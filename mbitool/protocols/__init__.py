"""The wire protocols. Each family is one package, with its decoder, its encoder and its rules side by side."""

from importlib import import_module

from mbitool.checks.rules import RULES, rules_of_table
from mbitool.chips.model import Chip
from mbitool.protocols.family import Family


def family_of(chip: Chip) -> Family:
    family: Family = import_module(f"{__name__}.{chip.family}.family").FAMILY
    return family


def rules_for(chip: Chip) -> list[str]:
    """The rules that a chip can break, in the order of the list."""
    applying = rules_of_table(chip) | family_of(chip).rules(chip)
    return [name for name in RULES if name in applying]
