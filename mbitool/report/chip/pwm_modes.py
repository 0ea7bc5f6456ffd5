"""The ways in which a chip's settings can make it count grey levels."""

from itertools import product
from math import prod
from typing import NamedTuple

from mbitool.chips.model import Chip
from mbitool.chips.registers import Value
from mbitool.chips.traits import Pwm

_PWM_FIELDS = ("grey_bits", "pwm_bits", "gclk_multiplier", "double_refresh", "pwm_range", "pwm_divider")
MOST_PWM_MODES = 256


class PwmMode(NamedTuple):
    """One combination of the `pwm_fields`, as codes and as meanings, and how the chip counts under it."""

    codes: tuple[int, ...]
    values: tuple[Value, ...]
    pwm: Pwm


def pwm_fields(chip: Chip) -> list[str]:
    return [name for name in _PWM_FIELDS if name in chip.fields]


def pwm_modes(chip: Chip) -> list[PwmMode] | None:
    """All modes that hold no reserved code. None if a user's table makes too many to list."""
    names, modes = pwm_fields(chip), []
    settings = [chip.setting(name) for name in names]
    if prod(len(each.by_code) for each in settings) > MOST_PWM_MODES:
        return None
    for codes in product(*(range(len(each.by_code)) for each in settings)):
        values = tuple(each.by_code[code] for each, code in zip(settings, codes, strict=True))
        if chip.pwm and all(not each.values or each.allows(v) for each, v in zip(settings, values, strict=True)):
            pwm = chip.pwm(chip.meanings(chip.defaults) | dict(zip(names, values, strict=True)))
            modes.append(PwmMode(codes, values, pwm))
    return modes
