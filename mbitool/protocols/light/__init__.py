"""The ways in which chips make light, one class for each. A chip's table names its way, and `light_of` finds it."""

from mbitool.chips.model import Chip
from mbitool.protocols.light.oe_gate import OeGate
from mbitool.protocols.light.pwm import GclkPwm, OwnClock, RowPulses
from mbitool.protocols.light.way import Light

_WAYS: dict[str, Light] = {"oe": OeGate(), "gclk": GclkPwm(), "row pulses": RowPulses(), "own clock": OwnClock()}


def light_of(chip: Chip) -> Light:
    return _WAYS[chip.light]
