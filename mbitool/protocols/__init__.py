"""The wire protocols. Each family is one package, with its decoder, its encoder and its rules side by side."""

from importlib import import_module

from mbitool.chips.model import Chip
from mbitool.protocols.family import Family


def family_of(chip: Chip) -> Family:
    """The family of a chip's protocol, which is loaded only now."""
    family: Family = import_module(f"{__name__}.{chip.family}").FAMILY
    return family
