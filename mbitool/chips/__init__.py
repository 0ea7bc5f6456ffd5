"""What a chip's table can say: registers, commands, limits and behaviour. The tables themselves are in `catalog`."""

import os
import re
from contextlib import suppress
from functools import cache
from importlib import import_module

from mbitool.chips import catalog
from mbitool.chips.model import FRAME_ENDS, PREFERENCES, Chip
from mbitool.errors import MbitoolError, quoted, unknown

ChipName = str | os.PathLike[str]
"""The name of a chip, or the path of a TOML file with its table."""


def _load(name: str) -> Chip:
    chip: Chip = import_module(f"{catalog.__name__}.{name}").CHIP
    return chip


@cache
def all_chips() -> dict[str, Chip]:
    """Every chip of the catalog by its name, in the order of preference when several fit."""
    from pkgutil import iter_modules

    chips = [_load(module.name) for module in iter_modules(catalog.__path__)]
    chips.sort(key=lambda chip: (chip.is_catch_all, PREFERENCES.index(chip.preference), chip.name))
    return {chip.name: chip for chip in chips}


def find_chip(name: ChipName) -> Chip:
    """The chip with this name or alias, or in this TOML file. A plain name loads only that chip's module."""
    if not isinstance(name, str | os.PathLike):
        raise MbitoolError(f"a chip is given by its name or by the path of its table, not as {type(name).__name__}")
    text = os.fspath(name)
    module = text.strip().lower()
    if module.endswith(".toml"):
        from mbitool.chips.user_table import read_table

        return read_table(text, find_chip)
    if module.isalnum():
        with suppress(ModuleNotFoundError):
            return _load(module)
    for chip in all_chips().values():
        if module in chip.aliases:
            return chip
    raise _no_such_chip(text)


def chip_from_table(text: str) -> Chip:
    """The chip that the TOML text of a user's table describes, as a stored decoding carries that text."""
    from mbitool.chips.user_table import parse_table

    return parse_table(text, "the stored chip table", find_chip)


def _no_such_chip(name: str) -> MbitoolError:
    number = re.sub(r"[\s_-]", "", name.lower())
    if alike := [chip.name for chip in all_chips().values() if chip.relatives and re.match(chip.relatives, number)]:
        return MbitoolError(
            f"there is no table for the chip {quoted(name)}; by its number it is like the {alike[0].upper()}, "
            "though a number does not tell which kind of chip it is, "
            f"so try --chip {' or '.join(alike[:3])}, or start a table of your own with "
            f"`mbitool chips {alike[0]} --format toml`"
        )
    return unknown("chip", name, all_chips())


def packet_chips() -> list[Chip]:
    """The catalogue's chips that take packets, and so have no LE."""
    return [chip for chip in all_chips().values() if chip.packets]


def plain_chips() -> list[Chip]:
    """The catalogue's plain shift registers, the commonest first."""
    return [chip for chip in all_chips().values() if chip.is_on_off]


def latching_pwm_chips() -> list[Chip]:
    """The catalogue's PWM chips that keep a frame and take LE commands, without the generic one."""
    return [chip for chip in all_chips().values() if chip.command(*FRAME_ENDS) and not chip.is_catch_all]
