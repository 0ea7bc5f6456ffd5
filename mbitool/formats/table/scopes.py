"""The tables of two makes of oscilloscope, which have their settings in place of a header.

A Hantek DSO5000 puts a few lines of `#name=value(unit)` above the samples. A Tektronix TDS or TBS puts its settings
beside the first samples, and each channel takes five columns: a setting's name, value and unit, then time and volts.
"""

import re

from mbitool.formats.table.columns import Column

HANTEK_SETTING = re.compile(r"[\s,;]*#(timebase|voltbase|threshold|size)=-?\d")
_TIME_COLUMN, _VOLTS_COLUMN = 3, 4


def hantek_columns(columns: list[Column], settings: str) -> list[Column]:
    """A Hantek table's columns, with the names and units that its settings imply."""
    time, *others = columns
    if "#threshold=" in settings:  # the logic probe's channels, as one number
        name, unit = "D0-D15", ""
    else:  # firmware that gives the scale in uV writes millivolts; one that gives it in mv/100 writes volts
        name, unit = "", "mV" if "(uV)" in settings else "Volt"
    values = (each._replace(name=name or f"Channel {index}", unit=unit) for index, each in enumerate(others))
    return [time._replace(name="Time", unit="s"), *values]


def is_tektronix(first_row: list[str]) -> bool:
    return len(first_row) > _VOLTS_COLUMN and first_row[0].lower() == "record length"


def tektronix_columns(rows: list[list[str]]) -> tuple[str, list[Column]]:
    """A Tektronix table's settings as lines of text, and its columns of time and volts."""

    def cells(number: int) -> list[str]:
        return [row[number] for row in rows if number < len(row)]

    columns = [Column(_TIME_COLUMN, "Time", "s", cells(_TIME_COLUMN))]
    for index, first in enumerate(at for at in range(len(rows[0])) if is_tektronix(rows[0][at:])):
        settings = dict(zip(cells(first), cells(first + 1), strict=False))
        name = settings.get("Source") or f"Channel {index}"
        columns.append(Column(first + _VOLTS_COLUMN, name, "Volt", cells(first + _VOLTS_COLUMN)))
    return "\n".join(" ".join(row[:2]) for row in rows), columns
