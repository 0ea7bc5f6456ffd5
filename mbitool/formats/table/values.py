"""The values that a single cell of a table can hold: a level, a number or a time."""

import re
from datetime import UTC, datetime
from decimal import Decimal

from mbitool.units import PREFIXES

UNKNOWN = 2
LEVELS = (
    dict.fromkeys(("0", "0.0", "l", "low", "false"), 0)
    | dict.fromkeys(("1", "1.0", "h", "high", "true"), 1)
    | dict.fromkeys(("x", "z", "u"), UNKNOWN)
)
NO_VALUE = 0.5
"""The value that stands for an X in a bus, where no whole number is free for it."""
PICOSECONDS = 10**12
TIME_UNIT = r"([fpnuµμm]?)s(?:ec(?:ond)?s?)?"

_NUMBER = r"[-+]?(?:[0-9]{1,30}[.,]?[0-9]{0,40}|[.,][0-9]{1,40})(?:[eE][-+]?0?[0-9]{1,2})?"
_PLAIN = re.compile(_NUMBER)
_WITH_UNIT = re.compile(f"({_NUMBER})(?:{TIME_UNIT})?", re.IGNORECASE)
_DATE = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d{1,18}))?(Z|[-+]\d\d:?\d\d)?", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d{1,18})?)")


def _compact(cell: str) -> str:
    return "".join(cell.replace("−", "-").split())


def parse_number(cell: str) -> float | None:
    text = _compact(cell)
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def unit_picoseconds(prefix: str) -> Decimal:
    return Decimal(10) ** (12 + PREFIXES[prefix.lower()])


def parse_time(cell: str, scale: Decimal) -> Decimal | None:
    """A cell's time: a bare number times `scale`, or the picoseconds of a quantity, a time of day or an ISO date."""
    if match := _WITH_UNIT.fullmatch(_compact(cell)):
        return Decimal(match[1].replace(",", ".")) * (scale if match[2] is None else unit_picoseconds(match[2]))
    if match := _TIME_OF_DAY.fullmatch(cell):
        return (3600 * int(match[1]) + 60 * int(match[2]) + Decimal(match[3].replace(",", "."))) * PICOSECONDS
    if match := _DATE.fullmatch(cell):
        try:
            moment = datetime.fromisoformat((match[1] + (match[3] or "Z")).upper())
        except ValueError:
            return None
        seconds = int((moment - datetime.fromtimestamp(0, UTC)).total_seconds())
        return (seconds + Decimal("0." + (match[2] or "0"))) * PICOSECONDS
    return None


def bus_value(cell: str, radix: int) -> float | None:
    if cell and not cell.lower().strip("xzu"):
        return NO_VALUE
    try:
        return int(cell.lower().removesuffix("h"), radix)
    except ValueError:
        number = parse_number(cell) if radix == 10 else None  # a Rigol writes even its logic probe's byte as 3.0E+00
        return int(number) if number is not None and number.is_integer() else None
