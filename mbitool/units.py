"""Quantities with units, read from and written for people."""

import math
import re
from fractions import Fraction

from mbitool.errors import MbitoolError, quoted

Quantity = str | int | float | Fraction
"""Text with a unit (`"10MHz"`), or a number in the base unit."""

PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3, "K": 3, "M": 6, "G": 9}
_SPELLINGS = {"Hz": "hz|sa?/s|sps", "s": "s|sec", "A": "a", "V": "v", "Ω": "ohms?|Ω|r"}
_EXAMPLES = {"Hz": "10MHz", "s": "20ns", "A": "5mA", "V": "3.3V", "Ω": "3k"}
_NUMBER = r"[-+]?(?:\d{1,20}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"


def parse_quantity(value: Quantity, unit: str, what: str, *, signed: bool = False) -> Fraction:
    """The exact number in the base `unit` that a value like `10MHz` stands for. `what` names it in an error."""
    text = f"{float(value)!r}" if isinstance(value, Fraction) else str(value).strip()
    text = re.sub(r"^(\d+)([kKMRV])(\d+)$", r"\1.\3\2", text)  # 4k7 and 3V3, as on schematics
    match = re.fullmatch(rf"({_NUMBER})\s*([fpnuµμmkKMGg]?)(?i:{_SPELLINGS[unit]})?", text)
    if not match:
        raise MbitoolError(f"{what}: cannot read {quoted(value)}; write it like {_EXAMPLES[unit]}")
    prefix = match[2].replace("g", "G")
    if unit == "Hz" and prefix == "m":  # nobody clocks LEDs in millihertz
        prefix = "M"
    number = value if isinstance(value, Fraction) else Fraction(match[1]) * Fraction(10) ** PREFIXES[prefix]
    if (number <= 0 and not signed) or (number and not 1e-18 < abs(number) < 1e16):
        limits = "the limits are 1e-18 and 1e16" if number > 0 or signed else "it must be above 0"
        raise MbitoolError(f"{what}: {quoted(value)} is out of range ({limits}); give a value like {_EXAMPLES[unit]}")
    return number


def parse_optional(value: Quantity | None, unit: str, what: str, *, signed: bool = False) -> Fraction | None:
    return None if value is None else parse_quantity(value, unit, what, signed=signed)


def format_quantity(value: float | Fraction, unit: str, digits: int = 4) -> str:
    number = float(f"{float(value):.{digits}g}")
    if unit == "%":
        return f"{number * 100:.{digits}g}%"
    power = 0 if number == 0 else min(max(math.floor(math.log10(abs(number)) / 3), -5), 3)
    if unit == "s":
        power = min(power, 0) if number else -3
    prefix = ("f", "p", "n", "µ", "m", "", "k", "M", "G")[power + 5]
    return f"{number / 1000.0**power:.{max(digits, 6)}g} {prefix}{unit}"


def as_typed(value: float | Fraction, unit: str, digits: int) -> str:
    """A quantity as one word in ASCII, which can be pasted after a flag."""
    return format_quantity(value, unit, digits).replace(" ", "").replace("µ", "u")


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as `1 frame`, `2 frames` or `2 latches`."""
    ending = "es" if noun.endswith("ch") else "s"
    return f"{count:,} {noun}{'' if count == 1 else ending}"
