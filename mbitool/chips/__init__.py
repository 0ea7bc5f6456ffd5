"""What a chip's table can say: registers, commands, limits and behaviour. The tables themselves are in `catalog`."""

import re
from contextlib import suppress
from functools import cache
from importlib import import_module

from mbitool.chips import catalog
from mbitool.chips.model import Chip
from mbitool.errors import MbitoolError, quoted, unknown


def _load(name: str) -> Chip:
    chip: Chip = import_module(f"{catalog.__name__}.{name}").CHIP
    return chip


@cache
def all_chips() -> dict[str, Chip]:
    """Chips with a datasheet of their own come first: that is the order of preference when several fit."""
    from pkgutil import iter_modules

    chips = [_load(module.name) for module in iter_modules(catalog.__path__)]
    chips.sort(key=lambda chip: (chip.is_catch_all, not chip.has_datasheet, chip.name))
    return {chip.name: chip for chip in chips}


def find_chip(name: str) -> Chip:
    """A chip's module has its name, so the others need not be loaded."""
    module = name.strip().lower()
    if module.isalnum():
        with suppress(ModuleNotFoundError):
            return _load(module)
    number = re.sub(r"[\s_-]", "", module)
    if alike := [chip.name for chip in all_chips().values() if chip.relatives and re.match(chip.relatives, number)]:
        raise MbitoolError(
            f"there is no table for the chip {quoted(name)}; by its number it is like the {alike[0].upper()}, "
            f"so try --chip {' or '.join(alike[:3])} (`mbitool chips` lists all)"
        )
    raise unknown("chip", name, all_chips())
