"""The column of a table that holds time, and its unit."""

import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

from mbitool.errors import MbitoolError, quoted
from mbitool.formats.table.columns import Column
from mbitool.formats.table.values import PICOSECONDS, TIME_UNIT, parse_number, parse_time, unit_picoseconds
from mbitool.units import format_quantity, parse_quantity

_SPELLED_UNITS = {"milli": "m", "micro": "u", "nano": "n", "pico": "p"}
TIME_NAME = re.compile(
    r"(time(s|stamp)?|x-axis|zeit|temps|tiempo|时间|(milli|micro|nano|pico)?seconds?)(?![a-z])|t\s*[\[(_]",
    re.IGNORECASE,
)
COUNT_NAME = re.compile(r"samples?( in buffer| number| no\.?| ?#)?|index|cycles?|ticks?|x|n", re.IGNORECASE)
_PRINTF_DIGITS = 6
_FEWEST_STEPS = 8
_NANOSECOND = 1000
_SHORTEST_REAL_PULSE = 5  # nanoseconds: a clock of 100 MHz, three times what any of these chips takes
_SMALL = 10**6 * PICOSECONDS


class TimeColumn(NamedTuple):
    """How a table's rows get their ticks: the time cell × `scale` − `origin`, or with `by_row` the index − `origin`."""

    column: int | None
    tick: Fraction | None
    rate: Fraction | None = None
    scale: Decimal = Decimal(1)
    origin: int = 0
    by_row: bool = False
    quantum: int | None = None
    """The ticks in the last digit, where all rows print the same number of decimals."""
    significant_digits: int | None = None
    """The digits to which times may be rounded, as by a spreadsheet, so that later ones are coarser."""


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
    if set(cells) <= {"0", "1"} or len(times) <= len(cells) / 2:
        return False
    if sum(a < b for a, b in pairwise(times)) >= 0.7 * (len(times) - 1):
        return True
    # Times with too few digits repeat, but never fall. Volts that do so make one large step instead.
    small_steps = len(set(times)) > 3 or 0 < times[-1] - times[0] < Decimal("0.001")
    return times == sorted(times) and small_steps


def _find_column(columns: list[Column]) -> Column | None:
    first = columns[0]
    candidates = [
        each for each in columns if TIME_NAME.match(each.name) and (each is first or _runs_like_time(each.cells))
    ]
    candidates += [each for each in columns if COUNT_NAME.fullmatch(each.name) and _runs_like_time(each.cells)]
    if len(columns) > 1 and _runs_like_time(first.cells):
        candidates.append(first)
    return next((each for each in candidates if each.cells), None)


def _quantum(cells: list[str], scale: Decimal) -> int | None:
    matches = [re.fullmatch(r"[-+]?\d+(?:[.,](\d+))?", cell) for cell in cells]
    decimals = {len(match[1] or "") if match else -1 for match in matches}
    return max(int(scale / 10 ** min(decimals)), 1) if len(decimals) == 1 and min(decimals) >= 0 else None


def _significant_digits(cells: list[str]) -> int | None:
    """The number of digits that times may be rounded to: those of a spreadsheet's 1.50E-07, or the six of `%g`."""
    mantissas = [match[1] for cell in cells if (match := re.fullmatch(r"-?\d[.,]?(\d*)[eE][-+]\d+", cell))]
    if len(set(map(len, mantissas))) == 1 and any(each.endswith("0") for each in mantissas):
        return len(mantissas[0]) + 1
    return _PRINTF_DIGITS


def _has_row_per_sample(times: list[int], pins: list[Column]) -> bool:
    """Whether a table seems to have a row per sample, not per change: evenly spaced, with repeated or analog values."""
    steps = [b - a for a, b in pairwise(times)]
    rows = list(zip(*(column.cells for column in pins), strict=False))
    if len(steps) < _FEWEST_STEPS or times[-1] <= times[0]:
        return False
    is_noisy = any(len(set(column.cells)) > 4 for column in pins if not column.holds_levels)  # as volts are
    if not is_noisy and sum(a == b for a, b in pairwise(rows)) < 3:
        return False
    usual = (times[-1] - times[0]) / len(steps)
    rounding = min(step for step in steps if step > 0) if 0 in steps else usual / 2
    return all(abs(time - times[0] - row * usual) <= rounding for row, time in enumerate(times))


def _counts_samples(column: Column, unit: Decimal | None, pins: list[Column]) -> bool:
    """Whether whole numbers count samples, although the heading names a unit.

    SignalTap heads its count with whatever unit is on screen. Elsewhere, only a count that would make an absurd
    clock is doubted: rows a second apart, or pulses of a few nanoseconds.
    """
    if unit is None or column.name.lower() == "time unit: s":
        return True
    numbers = [int(cell[:30]) for cell in column.cells]
    if _has_steps_of_many(column, unit):
        return True
    if len(numbers) <= _FEWEST_STEPS or any(b - a != 1 for a, b in pairwise(numbers)):
        return False
    if column.name.lower().startswith("time unit") or unit == PICOSECONDS or unit < _NANOSECOND:
        return True
    pulses = [run for each in pins if each.holds_levels for run in _runs(each.cells)[1:-1]]
    return unit == _NANOSECOND and min(pulses, default=len(numbers)) <= _SHORTEST_REAL_PULSE


def _has_steps_of_many(column: Column, unit: Decimal | None) -> bool:
    """Whether a SignalTap time column rises in equal steps of more than 1 that come to a nanosecond or less."""
    steps = {int(b[:30]) - int(a[:30]) for a, b in pairwise(column.cells)}
    is_signaltap = column.name.lower().startswith("time unit")
    return is_signaltap and unit is not None and len(steps) == 1 and min(steps) > 1 and min(steps) * unit <= _NANOSECOND


def _runs(cells: list[str]) -> list[int]:
    return [len(list(run)) for _, run in groupby(cells)]


def _stated_rate(preamble: str) -> tuple[Fraction | None, bool]:
    """The sample rate in the lines above a table, if any, and whether it is given as a scope's interval per row."""
    if interval := _stated(r"(?:sample ?interval|sample ?period|tInc|\nincrement)", preamble, "s"):
        return 1 / interval, True
    return _stated(r"sampl(?:e|ing) ?rate", preamble, "Hz"), False


def _stated_start(preamble: str) -> float:
    match = re.search(r"(?:\nstart |\bt0 ?= ?)([-+]?[\d.,]+(?:e[-+]?\d+)?)", preamble, re.IGNORECASE)
    return (parse_number(match[1].rstrip(",")) or 0) if match else 0


def find_time_column(
    columns: list[Column], preamble: str, samplerate: Fraction | None, assumptions: list[str]
) -> TimeColumn:
    rate, is_from_scope = _stated_rate(preamble)
    tick = 1 / rate if rate else None
    start = _stated_start(preamble) * float(rate or 0)
    first_sample = round(start) if abs(start) < 1e15 else 0
    column = _find_column(columns)
    if column is None:
        return TimeColumn(None, tick, rate, origin=-first_sample, by_row=True)
    name, cells, pins = column.name, column.cells, [each for each in columns if each is not column]
    unit = _unit_of(column.unit) or _unit_of(name)
    whole = all(re.fullmatch(r"[-+]?\d+", cell) for cell in cells)
    from_sigrok = whole and "sigrok" in preamble
    if from_sigrok and rate and name.lower() == "time":  # sigrok counts in the largest unit that resolves a sample
        unit = next((Decimal(PICOSECONDS // 1000**power) for power in range(5) if 1000**power >= rate), None)
    if whole and (unit is None or not rate) and _counts_samples(column, unit, pins):
        if not rate and (unit or TIME_NAME.match(name)):
            assumptions.append(f"the column {quoted(name)} is taken to count samples")
        return TimeColumn(column.number, tick, rate, origin=-first_sample, by_row=_has_steps_of_many(column, unit))
    if unit is None and parse_number(cells[0]) is not None and not TIME_NAME.match(name):
        assumptions.append(f"column {column.number + 1} is taken as time in seconds")
    scale = unit or Decimal(PICOSECONDS)
    times = [int(time) for cell in cells if (time := parse_time(cell, scale)) is not None] or [0]
    origin = times[0] if abs(times[0]) > _SMALL else 0
    quantum = _quantum(cells, scale)
    if samplerate and quantum and len(set(times)) == len(times) and _spaced_at(times, samplerate, 0.002):
        samplerate = None  # the column agrees, has the digits, and would also show where rows were left out
    if row_rate := _rate_of_rows(times, pins, samplerate, rate, is_from_scope, assumptions):
        first_row = round((times[0] - origin) * row_rate / PICOSECONDS) if _spaced_at(times, row_rate) else 0
        return TimeColumn(column.number, 1 / row_rate, row_rate, origin=-first_row, by_row=True)
    if from_sigrok and rate and len(times) > 2:  # old versions count in a truncated period
        truncated = int(PICOSECONDS / rate / Fraction(scale))
        if truncated and all(int(cell[:30]) % truncated == 0 for cell in cells):
            return TimeColumn(column.number, tick, rate, scale=1 / Decimal(truncated))
    digits = None if quantum else _significant_digits(cells)
    return TimeColumn(column.number, Fraction(1, PICOSECONDS), rate, scale, origin, False, quantum, digits)


def _spaced_at(times: list[int], rate: Fraction, tolerance: float = 0.2) -> bool:
    steps = len(times) - 1
    return steps > 1 and abs((times[-1] - times[0]) * rate / PICOSECONDS - steps) < tolerance * len(times)


def _rate_of_rows(
    times: list[int],
    pins: list[Column],
    given: Fraction | None,
    stated: Fraction | None,
    is_from_scope: bool,
    assumptions: list[str],
) -> Fraction | None:
    """The sample rate by which to time a table's rows in place of its time column, or None to use that column."""
    lacks_digits = len(set(times)) < len(times)
    if stated and (is_from_scope or (lacks_digits and _has_row_per_sample(times, pins))) and _spaced_at(times, stated):
        return stated
    if not (given and _has_row_per_sample(times, pins)):
        return None
    assumptions.append(f"each row is one sample at {format_quantity(given, 'Hz', 6)}, whatever the time column says")
    return given
