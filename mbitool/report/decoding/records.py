"""Events and summaries as JSON records, and such records as events again."""

from typing import Any, TypeVar

import numpy as np

from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.packets import KINDS
from mbitool.errors import quoted
from mbitool.events import Command, Event, Finding, Frame, OpenLed
from mbitool.outcome import Brightness, Cause, Margin, NotChecked, PanelState, Setup, Summary

T = TypeVar("T")
_Types = dict[str, tuple[type, ...]]
"""The types that some keys of a record may have."""

SCHEMA = 1
_TYPES: dict[type, str] = {Command: "command", Frame: "frame", Finding: "finding"}
_PACKET_BITS = sorted({kind.bits for kind in KINDS})
_SETUP_TYPES: _Types = {
    **dict.fromkeys(("chip", "flags"), (str,)),
    "pins": (dict,),
    **dict.fromkeys(("also_fits", "assumptions", "input_warnings", "evidence", "inferred"), (list,)),
    **dict.fromkeys(("chip_table", "row_scheme"), (str,)),
    "chain": (int,),
}
_EVENT_TYPES: _Types = {
    **dict.fromkeys(("time", "start", "end"), (float, int)),
    **dict.fromkeys(("bits", "clock", "clocks", "le_clocks", "latches", "first_latch"), (int,)),
    **dict.fromkeys(("complete", "ignored", "truncated"), (bool,)),
    **dict.fromkeys(("name", "register"), (str,)),
    "fields": (dict, list),
    "open_leds": (list,),
}
_HIGHEST = {"chain": MAX_CHAIN, "le_clocks": 1 << 24, "latches": 1 << 20, "first_latch": 1 << 20}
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


def _checked(record: dict[str, Any], types: _Types) -> dict[str, Any]:
    """The keys of a stored record that are not null. One of a wrong type or out of range is refused."""
    given = {key: value for key, value in record.items() if value is not None}
    for key in (each for each in types if each in given):
        value, top = given[key], _HIGHEST.get(key)
        if type(value) not in types[key] or (top and not 0 <= value <= top):
            wanted = f"a number from 0 to {top}" if top else f"of type {types[key][0].__name__}"
            raise BadRecord(f'"{key}" is {quoted(value)}, which is not {wanted}')
    return given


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
    if not isinstance(record, dict) or not isinstance(record.get("type"), str):
        raise BadRecord('it is no object with a "type"')
    keys = _checked(record, _EVENT_TYPES)
    if keys.get("bits") not in (None, *_PACKET_BITS):
        raise BadRecord(f'"bits" is {keys["bits"]}, not {" or ".join(map(str, _PACKET_BITS))}')
    keys["ignored_by"] = _words(keys["ignored_by"], "ignored_by", 2).tolist() if keys.get("ignored_by") else None
    if keys["ignored_by"] and len(keys["ignored_by"][0]) != 2:
        raise BadRecord('"ignored_by" is no list of [lane, chip]')
    if keys["type"] == "frame":
        return _build(Frame, {**keys, "values": _words(keys.get("values"), "values", 3)})
    if keys["type"] == "command":
        words = _words(keys["words"], "words", 2).tolist() if "words" in keys else None
        leds = [_build(OpenLed, led) for led in keys["open_leds"]] if "open_leds" in keys else None
        return _build(Command, {"name": "unknown", **keys, "words": words, "open_leds": leds})
    return _build(Finding, {"effect": "", **keys}) if keys["type"] == "finding" else None


def _build(kind: type[T], record: Any) -> T:
    """An instance of `kind` from a stored record. Keys that a later release may add are passed over."""
    public = (name for name in kind.__annotations__ if not name.startswith("_"))
    try:
        return kind(**{key: record[key] for key in public if key in record})
    except TypeError:
        raise BadRecord(f"a {kind.__name__.lower()} lacks some of its keys") from None


def setup_from_record(record: dict[str, Any], source: str) -> Setup:
    given = _checked(record, _SETUP_TYPES)
    _checked(given.get("pins", {}), dict.fromkeys(("sdi", "rows"), (list, str)))
    return _build(Setup, {"pins": {}, "chip": "", "chain": 0, **given, "source": source})


def summary_from_record(record: dict[str, Any]) -> Summary:
    summary = _build(Summary, _checked(record, {"summary": (dict,)}).get("summary", {}))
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
