"""What a chip's table can say: registers, commands, limits and behaviour. The tables themselves are in `catalog`."""

from contextlib import suppress
from functools import cache
from importlib import import_module

from mbitool.chips import catalog
from mbitool.chips.model import Chip
from mbitool.errors import unknown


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
    raise unknown("chip", name, all_chips())
