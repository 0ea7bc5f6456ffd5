"""Tables of Tektronix TDS and TBS scopes, which have no header: the settings stand beside the first samples.

Each channel takes five columns: a setting's name, its value and its unit, then time and volts.
"""

from mbitool.formats.table.columns import Column

TIME_COLUMN = 3
_VOLTS_COLUMN = 4


def is_tektronix(first_row: list[str]) -> bool:
    return len(first_row) > _VOLTS_COLUMN and first_row[0].lower() == "record length"


def settings_and_columns(rows: list[list[str]]) -> tuple[str, list[Column]]:
    """The first channel's settings as lines of text, and the columns of time and volts."""

    def cells(number: int) -> list[str]:
        return [row[number] for row in rows if number < len(row)]

    columns = [Column(TIME_COLUMN, "Time", "s", cells(TIME_COLUMN))]
    for index, first in enumerate(at for at in range(len(rows[0])) if is_tektronix(rows[0][at:])):
        settings = dict(zip(cells(first), cells(first + 1), strict=False))
        name = settings.get("Source") or f"Channel {index}"
        columns.append(Column(first + _VOLTS_COLUMN, name, "Volt", cells(first + _VOLTS_COLUMN)))
    return "\n".join(" ".join(row[:2]) for row in rows), columns
