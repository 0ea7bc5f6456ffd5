"""Events and summaries as JSON records, and such records as events again."""

from typing import Any, TypeVar

import numpy as np

from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.packets import KINDS
from mbitool.chips.registers import Value
from mbitool.errors import quoted
from mbitool.events import Command, Event, Finding, Frame, OpenLed
from mbitool.outcome import Brightness, Cause, Margin, NotChecked, PanelState, Setup, Summary

T = TypeVar("T")

SCHEMA = 1
_TYPES: dict[type, str] = {Command: "command", Frame: "frame", Finding: "finding"}
_PACKET_BITS = sorted({kind.bits for kind in KINDS})
_SETUP_TYPES = {
    **dict.fromkeys(("chip", "flags"), str),
    "pins": dict,
    **dict.fromkeys(("also_fits", "assumptions", "input_warnings", "evidence", "inferred"), list),
    **dict.fromkeys(("chip_table", "row_scheme"), str),
}
_ALWAYS = ("time", "start", "end", "clock", "complete", "count")


def event_record(event: Event) -> dict[str, Any]:
    """An event as a JSON record, without the keys that do not apply."""
    record: dict[str, Any] = {"type": _TYPES[type(event)], "time": event.time}
    for key in event.__slots__:
        value = getattr(event, key)
        does_not_apply = value is None or value is False or (key in ("first_latch", "remedy") and not value)
        if key != "values" and not key.startswith("_") and (key in _ALWAYS or not does_not_apply):
            record[key] = value
    if isinstance(event, Frame):
        record["values"] = event.values.tolist()
    if isinstance(event, Command) and event.open_leds is not None:
        record["open_leds"] = [led._asdict() for led in event.open_leds]
    return record


class BadRecord(ValueError):
    """The error for a stored record with a wrong key, which its message names."""


def _typed(record: dict[str, Any], key: str, *kinds: type, default: Any = None, top: int | None = None) -> Any:
    value = record.get(key)
    if value is None:
        return default
    if type(value) not in kinds or (top is not None and not 0 <= value <= top):
        wanted = f"a number from 0 to {top}" if top is not None else f"of type {kinds[0].__name__}"
        raise BadRecord(f'"{key}" is {quoted(value)}, which is not {wanted}')
    return value


def _words(value: Any, key: str, dimensions: int) -> Any:
    try:
        array = np.array(value)
    except (ValueError, OverflowError):
        array = np.array(None)
    if array.ndim != dimensions or array.dtype.kind != "i" or not array.size or array.min() < 0 or array.max() > 0xFFFF:
        raise BadRecord(f'"{key}" is not {dimensions} levels of equally long lists of numbers from 0 to 65535')
    return array.astype(np.uint16)


def event_from_record(record: Any) -> Event | None:
    """The event in a stored record, or None for a type that this release does not know."""
    if event := _event(record):
        event.start, event.end = (_typed(record, key, float, int) for key in ("start", "end"))
        event.clock = _typed(record, "clock", int)
    return event


def _event(record: Any) -> Event | None:
    if not isinstance(record, dict) or not isinstance(record.get("type"), str):
        raise BadRecord('it is no object with a "type"')
    time, bits = _typed(record, "time", float, int), _typed(record, "bits", int)
    clocks = _typed(record, "clocks", int)
    if bits not in (None, *_PACKET_BITS):
        raise BadRecord(f'"bits" is {bits}, not {" or ".join(map(str, _PACKET_BITS))}')
    if record["type"] == "frame":
        values = _words(record.get("values"), "values", 3)
        latches, first = (_typed(record, key, int, top=1 << 20) for key in ("latches", "first_latch"))
        return Frame(
            values,
            time,
            _typed(record, "complete", bool, default=True),
            latches,
            first or 0,
            clocks,
            bits,
            _places(record),
        )
    if record["type"] == "command":
        words = None if record.get("words") is None else _words(record["words"], "words", 2).tolist()
        meanings: dict[str, Value] | None = _typed(record, "fields", dict, list)
        leds = _typed(record, "open_leds", list)
        return Command(
            _typed(record, "name", str, default="unknown"),
            time,
            _typed(record, "le_clocks", int, top=1 << 24),
            clocks,
            _typed(record, "register", str),
            words,
            meanings,
            None if leds is None else [_build(OpenLed, led) for led in leds],
            bits,
            _typed(record, "ignored", bool, default=False),
            _typed(record, "truncated", bool, default=False),
            _places(record),
        )
    if record["type"] == "finding":
        return _build(Finding, {"effect": "", **record})
    return None


def _places(record: dict[str, Any]) -> list[list[int]] | None:
    if not record.get("ignored_by"):
        return None
    places: list[list[int]] = _words(record["ignored_by"], "ignored_by", 2).tolist()
    if len(places[0]) != 2:
        raise BadRecord('"ignored_by" is no list of [lane, chip]')
    return places


def _build(kind: type[T], record: Any) -> T:
    """An instance of `kind` from a stored record. Keys that a later release may add are passed over."""
    public = (name for name in kind.__annotations__ if not name.startswith("_"))
    try:
        return kind(**{key: record[key] for key in public if key in record})
    except TypeError:
        raise BadRecord(f"a {kind.__name__.lower()} lacks some of its keys") from None


def setup_from_record(record: dict[str, Any], source: str) -> Setup:
    for key, kind in _SETUP_TYPES.items():
        _typed(record, key, kind)
    for role in ("sdi", "rows"):
        _typed(record.get("pins") or {}, role, list, str)
    _typed(record, "chain", int, top=MAX_CHAIN)
    given = {key: value for key, value in record.items() if value is not None}
    return _build(Setup, {"pins": {}, "chip": "", "chain": 0, **given, "source": source})


def summary_from_record(record: dict[str, Any]) -> Summary:
    summary = _build(Summary, _typed(record, "summary", dict, default={}))
    try:
        summary.le_clocks = {int(length): count + 0 for length, count in summary.le_clocks.items()}
        summary.commands = {name: count + 0 for name, count in summary.commands.items()}
        summary.registers = {name: _words(words, name, 2).tolist() for name, words in summary.registers.items()}
        summary.measured = {key: value + 0 for key, value in summary.measured.items()}
        summary.margins = [_build(Margin, margin) for margin in summary.margins]
        summary.not_checked = [_build(NotChecked, entry) for entry in summary.not_checked]
        if not isinstance(summary.panel, PanelState):
            summary.panel = _build(PanelState, summary.panel)
        summary.cause = summary.cause and _build(Cause, summary.cause)
        if not isinstance(summary.light, Brightness):
            summary.light = _build(Brightness, {key: each and each + 0 for key, each in dict(summary.light).items()})
        summary.signals, summary.drive = dict(summary.signals), dict(summary.drive)
        summary.word_history = {
            key: [_words(words, key, 2).tolist() for words in writes] for key, writes in summary.word_history.items()
        }
    except (TypeError, ValueError, AttributeError):
        raise BadRecord('"summary" is not as decode wrote it') from None
    return summary
