"""A description as a decoding stores it, in its setup and in the plain dictionaries of its summary."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

from mbitool.chips.register_file import Registers
from mbitool.chips.traits import RowPulse
from mbitool.description.drive import Drive, Signals, exact
from mbitool.description.panel import Description
from mbitool.errors import MbitoolError
from mbitool.outcome import Setup, Summary, chip_of
from mbitool.wire.edges import Edge
from mbitool.wire.rows import MOST_ROWS, ROW_SCHEMES, lines_of_scan

_MEASURED = ("clock_rate", "gclk_rate", "gclks_per_line")
"""The parts of a `Drive` that a summary has under `measured`."""
_MOST_CLOCKS = 1 << 20
_MOST_PLANES = 4096
_SIGNAL_TYPES = {
    **dict.fromkeys(("oe", "gclk"), str),
    **dict.fromkeys(("row_lines", "latch_clocks"), int),
    **dict.fromkeys(("rows_change_while_lit", "lacks_low_row_line", "clock_pauses"), bool),
}


def store(summary: Summary, drive: Drive, signals: Signals, lanes: int) -> None:
    record = as_record(drive._replace(clock_pauses=None))
    summary.measured = {key: record.pop(key) for key in _MEASURED if key in record}
    summary.drive, summary.signals = {"lanes": lanes, **record}, as_record(signals)


def as_record(facts: Drive | Signals | RowPulse) -> dict[str, Any]:
    def plain(value: object) -> object:
        if isinstance(value, RowPulse):
            return as_record(value)
        return [plain(each) for each in value] if isinstance(value, tuple) else value

    return {name: plain(value) for name, value in facts._asdict().items() if value not in (None, ())}


def described(setup: Setup, summary: Summary, signals: Signals, given: Description) -> Description:
    """The panel description `given`, filled in with the chip, pins, scan lines and registers that decoding found."""
    chip, scheme = chip_of(setup), next((each for each in ROW_SCHEMES if each == setup.row_scheme), None)
    lines = Registers(chip, summary.registers, summary.registers).scan_lines
    lines = lines or (lines_of_scan(signals.rows, scheme or "binary") if signals.rows else None)
    # The words and the scan are those that were sent, whatever a panel file says they should be.
    return replace(given, registers={}, scan_lines=None).filled_in(
        chip=chip,
        chain=setup.chain,
        scan_lines=lines or given.scan_lines,
        row_scheme=scheme,
        edge=next((edge for edge in get_args(Edge) if edge == setup.edge), None),
        pins={role: list(map(str, own if isinstance(own, list) else [own])) for role, own in setup.pins.items()},
        registers=summary.registers,
    )


def stored_signals(summary: Summary) -> Signals:
    """The signals of a stored decoding. It may have been edited, so a value of the wrong kind counts as unknown."""
    known: dict[str, Any] = {
        name: each for name, kind in _SIGNAL_TYPES.items() if isinstance(each := summary.signals.get(name), kind)
    }
    for name in ("rows", "row_order"):
        rows = summary.signals.get(name)
        if isinstance(rows, list) and all(isinstance(row, int) and 0 <= row < MOST_ROWS for row in rows):
            known[name] = tuple(rows) or None
    return Signals(**known)


def stored_drive(summary: Summary, source: str) -> Drive:
    """The timing in a stored decoding, with each figure held to a sane range."""
    try:
        return drive_from({**summary.drive, **summary.measured, "clock_pauses": stored_signals(summary).clock_pauses})
    except (TypeError, ValueError, OverflowError, AttributeError):
        raise MbitoolError(f'{source}: "drive" or "pins" is not as decode wrote it; decode the capture again') from None


def drive_from(record: Mapping[str, Any]) -> Drive:
    dead_high, dead_low = (_quantity(each, 0.01) for each in record.get("dead_time", (None, None)))
    planes = tuple(tuple(_quantity(each, _MOST_CLOCKS) or 0 for each in own) for own in record.get("planes", ()))
    if sum(map(len, planes)) > _MOST_PLANES or not all(own and all(own) for own in planes):
        raise ValueError(planes)
    pulse = record.get("row_pulse")
    return Drive(
        clock_rate=_quantity(record.get("clock_rate"), 1e12),
        gclk_rate=_quantity(record.get("gclk_rate"), 1e12),
        gclks_per_line=_count(record.get("gclks_per_line")),
        clock_pauses=record.get("clock_pauses"),
        latch_le=_count(record.get("latch_le")),
        latch_clocks=_count(record.get("latch_clocks")),
        frame_period=_quantity(record.get("frame_period"), 1e6),
        dead_time=(dead_high, dead_low) if dead_high and dead_low else None,
        planes=planes,
        row_order=tuple(_count(row, MOST_ROWS - 1) or 0 for row in record.get("row_order", ())),
        line_clocks=_count(record.get("line_clocks")),
        row_pulse=RowPulse(**{name: _count(value, 1 << 16) or 0 for name, value in pulse.items()}) if pulse else None,
    )


def _quantity(value: float | None, most: float) -> float | None:
    if value is not None and not 0 <= value <= most:
        raise ValueError(value)
    return float(exact(value) or 0) or None


def _count(value: float | None, most: int = _MOST_CLOCKS) -> int | None:
    return None if value is None else int(_quantity(value, most) or 0)
