"""Which column of a table holds time, and in what unit."""

import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from mbitool.errors import MbitoolError, quoted
from mbitool.formats.table.values import PICOSECONDS, TIME_UNIT, parse_number, parse_time, unit_picoseconds
from mbitool.units import parse_quantity

_SPELLED_UNITS = {"milli": "m", "micro": "u", "nano": "n", "pico": "p"}
TIME_NAME = re.compile(
    r"(time(s|stamp)?|x-axis|zeit|temps|tiempo|时间|(milli|micro|nano|pico)?seconds?)(?![a-z])|t\s*[\[(_]",
    re.IGNORECASE,
)
COUNT_NAME = re.compile(r"samples?( in buffer| number| no\.?| ?#)?|index|cycles?|ticks?|x|n", re.IGNORECASE)
_SMALL = 10**6 * PICOSECONDS


class TimeColumn(NamedTuple):
    """A row's tick is its cell × `scale` − `origin`. With no `column` it is the row's number − `origin`."""

    column: int | None
    tick: Fraction | None
    rate: Fraction | None = None
    scale: Decimal = Decimal(1)
    origin: int = 0
    by_row: bool = False
    quantum: int | None = None
    """The ticks in the last digit, where all rows print the same number of decimals."""


def _stated(pattern: str, preamble: str, unit: str) -> Fraction | None:
    number = r"[\d.]+(?:,\d+)?(?:e[-+]?\d+)? ?[a-zµ/]*"
    if match := re.search(rf'{pattern}[\s:=,;"|]+({number})', preamble, re.IGNORECASE):
        with suppress(MbitoolError):
            return parse_quantity(match[1].replace(",", ".").replace("KHz", "kHz"), unit, "")
    return None


def _unit_of(label: str) -> Decimal | None:
    if spelled := re.search("(milli|micro|nano|pico)seconds?", label, re.IGNORECASE):
        return unit_picoseconds(_SPELLED_UNITS[spelled[1].lower()])
    match = re.search(rf"(?:^|[\s\[(_/:]){TIME_UNIT}[\])]?$", label, re.IGNORECASE)
    return unit_picoseconds(match[1]) if match else None


def _runs_like_time(cells: list[str]) -> bool:
    times = [time for cell in cells if (time := parse_time(cell, Decimal(1))) is not None]
    rising = sum(a < b for a, b in pairwise(times))
    return not set(cells) <= {"0", "1"} and len(times) > len(cells) / 2 and rising >= 0.7 * (len(times) - 1)


def _find_column(names: list[str], samples: list[list[str]]) -> int | None:
    named = list(enumerate(names[: len(samples)]))
    candidates = [at for at, name in named if TIME_NAME.match(name) and (at == 0 or _runs_like_time(samples[at]))]
    candidates += [at for at, name in named if COUNT_NAME.fullmatch(name) and _runs_like_time(samples[at])]
    candidates += [0] if len(samples) > 1 and _runs_like_time(samples[0]) else []
    return next(iter(candidates), None)


def _quantum(cells: list[str], scale: Decimal) -> int | None:
    matches = [re.fullmatch(r"[-+]?\d+(?:[.,](\d+))?", cell) for cell in cells]
    decimals = {len(match[1] or "") if match else -1 for match in matches}
    return max(int(scale / 10 ** min(decimals)), 1) if len(decimals) == 1 and min(decimals) >= 0 else None


def find_time_column(
    names: list[str], units: list[str], samples: list[list[str]], preamble: str, assumptions: list[str]
) -> TimeColumn:
    settings = {name.lower(): parse_number(cell) for name, cell in zip(names, units, strict=False)}
    increment = settings.get("increment") or 0
    interval = (
        Fraction(str(increment)) if 1e-15 < increment < 1e3 else _stated(r"sample ?(?:interval|period)", preamble, "s")
    )
    rate = 1 / interval if interval else _stated(r"sampl(?:e|ing) ?rate", preamble, "Hz")
    tick = 1 / rate if rate else None
    column = _find_column(names, samples)
    if column is None:
        return TimeColumn(None, tick, rate, by_row=True)
    name, cells = names[column] if column < len(names) else "", samples[column]
    unit = _unit_of(units[column] if column < len(units) else "") or _unit_of(name)
    whole = all(re.fullmatch(r"[-+]?\d+", cell) for cell in cells)
    from_sigrok = whole and "sigrok" in preamble
    if from_sigrok and rate and name.lower() == "time":  # sigrok counts in the largest unit that resolves a sample
        unit = next((Decimal(PICOSECONDS // 1000**power) for power in range(5) if 1000**power >= rate), None)
    if whole and (unit is None or name.lower() == "time unit: s"):  # SignalTap's seconds only count samples
        if not rate and TIME_NAME.match(name):
            assumptions.append(f"the column {quoted(name)} is taken to count samples")
        start = settings.get("start") or 0
        return TimeColumn(
            column, tick, rate, origin=-round(start * rate) if rate and abs(start * float(rate)) < 1e15 else 0
        )
    if unit is None and parse_number(cells[0]) is not None and not TIME_NAME.match(name):
        assumptions.append(f"column {column + 1} is taken as time in seconds")
    scale = unit or Decimal(PICOSECONDS)
    times = [int(time) for cell in cells if (time := parse_time(cell, scale)) is not None] or [0]
    origin = times[0] if abs(times[0]) > _SMALL else 0
    if rate and len(times) > 2:
        period = PICOSECONDS / rate
        # Scopes print too few digits, and old sigrok counts in a truncated period: the stated rate is better.
        steps = (times[-1] - times[0]) / float(period)
        if interval and abs(steps - (len(times) - 1)) < len(times) / 5:
            return TimeColumn(column, tick, rate, origin=-round((times[0] - origin) / period), by_row=True)
        truncated = int(period / Fraction(scale))
        if from_sigrok and truncated and all(int(cell[:30]) % truncated == 0 for cell in cells):
            return TimeColumn(column, tick, rate, scale=1 / Decimal(truncated))
    return TimeColumn(column, Fraction(1, PICOSECONDS), rate, scale, origin, quantum=_quantum(cells, scale))
