"""Tables of Hantek DSO5000 scopes, which have no header: a few `#name=value(unit)` settings stand above the samples."""

import re

from mbitool.formats.table.columns import Column

_SETTING = re.compile(r"[\s,;]*#(timebase|voltbase|threshold|size)=-?\d")


def is_setting(line: str) -> bool:
    return bool(_SETTING.match(line))


def labelled(columns: list[Column], settings: str) -> list[Column]:
    """The columns of time and values, with the names and units that the settings imply."""
    time, *others = columns
    if "#threshold=" in settings:  # the logic probe's channels, as one number
        name, unit = "D0-D15", ""
    else:  # firmware that gives the scale in uV writes millivolts; one that gives it in mv/100 writes volts
        name, unit = "", "mV" if "(uV)" in settings else "Volt"
    values = (each._replace(name=name or f"Channel {index}", unit=unit) for index, each in enumerate(others))
    return [time._replace(name="Time", unit="s"), *values]
