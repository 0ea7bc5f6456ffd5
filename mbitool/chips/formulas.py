"""Formulas that several chips' datasheets share."""

from collections.abc import Mapping

from mbitool.chips.registers import Value
from mbitool.chips.traits import Pwm


def scanned_pwm(bits: Value, section: int, fields: Mapping[str, Value]) -> Pwm:
    """The PWM of a scanned chip. The GCLK multiplier halves a section; double refresh is inferred to halve it again."""
    doubled, double_refresh = bool(fields["gclk_multiplier"]), bool(fields["double_refresh"])
    if doubled:
        section //= 2
    if double_refresh:
        section //= 2
    return Pwm(bits if isinstance(bits, int) else None, section, doubled, halved_by_inference=double_refresh)


def two_band_gain(code: int) -> float:
    """The gain of a code whose bit 5 picks the band, and bits 4:0 the step (MBI5155, "Current Gain Adjustment")."""
    is_high_band, step = divmod(code, 32)
    return (3 * step + 33) / 65 if is_high_band else (3 * step + 32) / 256
