"""One module per chip, holding data only. Each module that defines `CHIP` is found by itself."""

from contextlib import suppress
from functools import cache
from importlib import import_module

from mbitool.chips.model import Chip
from mbitool.errors import unknown


@cache
def all_chips() -> dict[str, Chip]:
    """Chips with a datasheet of their own come first: that is the order of preference when several fit."""
    from pkgutil import iter_modules

    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    chips: list[Chip] = [module.CHIP for module in modules if hasattr(module, "CHIP")]
    chips.sort(key=lambda chip: (chip.is_catch_all, not chip.has_datasheet, chip.name))
    return {chip.name: chip for chip in chips}


def find_chip(name: str) -> Chip:
    """A chip's module has its name, so the others need not be loaded."""
    module = name.strip().lower()
    with suppress(ModuleNotFoundError, AttributeError):
        if module.isalnum():
            chip: Chip = import_module(f"{__name__}.{module}").CHIP
            return chip
    raise unknown("chip", name, all_chips())
