"""The ways in which a chip's settings can make it count grey levels."""

from itertools import product
from math import prod

from mbitool.chips.model import Chip
from mbitool.chips.registers import Value
from mbitool.chips.traits import Pwm

_PWM_FIELDS = ("grey_bits", "pwm_bits", "gclk_multiplier", "double_refresh", "pwm_range", "pwm_divider")
MOST_PWM_MODES = 256


def pwm_fields(chip: Chip) -> list[str]:
    return [name for name in _PWM_FIELDS if name in chip.fields]


def pwm_modes(chip: Chip) -> dict[tuple[Value, ...], Pwm] | None:
    """A chip's PWM for each allowed combination of the values of its `pwm_fields`. None if they are too many."""
    names, defaults = pwm_fields(chip), chip.meanings(chip.defaults)
    settings = [chip.setting(name) for name in names]
    if prod(len(each.by_code) for each in settings) > MOST_PWM_MODES:
        return None
    modes = product(*(filter(each.allows, each.by_code) for each in settings))
    return {values: chip.pwm(defaults | dict(zip(names, values, strict=True))) for values in modes if chip.pwm}
