"""Events and summaries as JSON records, and such records as events again.

A stored record may have been edited, so each of its keys is held to the type annotation of the field that it fills.
"""

from collections.abc import Callable
from dataclasses import is_dataclass
from functools import cache
from types import UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

import numpy as np

from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.packets import KINDS
from mbitool.chips.registers import Words
from mbitool.errors import printable, quoted
from mbitool.events import Command, Event, Finding, Frame, OpenLed, Severity, Values
from mbitool.outcome import Setup, Summary

T = TypeVar("T")
_Forms = dict[type, Any]
"""The types that a JSON value may have, each with the annotation by which such a value is read."""

SCHEMA = 1
_TYPES: dict[type, str] = {Command: "command", Frame: "frame", Finding: "finding"}
_ALWAYS = ("time", "start", "end", "clock", "complete", "count")
_HIGHEST = {"chain": MAX_CHAIN, "le_clocks": 1 << 24, "latches": 1 << 20, "first_latch": 1 << 20}
_CHOICES = {"bits": sorted({kind.bits for kind in KINDS}), "severity": get_args(Severity)}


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


def event_from_record(record: Any) -> Event | None:
    """The event in a stored record, or None for a type that this release does not know."""
    if not isinstance(record, dict) or not isinstance(record.get("type"), str):
        raise BadRecord('it is no object with a "type"')
    if record["type"] not in ("command", "frame"):
        return _instance(Finding, record, effect="") if record["type"] == "finding" else None
    record = record | {"ignored_by": record.get("ignored_by") or None}
    event = _instance(Frame, record) if record["type"] == "frame" else _instance(Command, record, name="unknown")
    if event.ignored_by and len(event.ignored_by[0]) != 2:
        raise BadRecord('"ignored_by" is no list of [lane, chip]')
    return event


def setup_from_record(record: dict[str, Any], source: str) -> Setup:
    return _instance(Setup, record | {"source": source}, pins={}, chip="", chain=0)


def summary_from_record(record: dict[str, Any]) -> Summary:
    summary: Summary | None = _typed(record.get("summary"), _forms(Summary | None), "summary")
    return summary or Summary()


def _instance(kind: Callable[..., T], record: dict[str, Any], **fields: Any) -> T:
    """An instance of the class `kind` from a stored record, with `fields` as defaults. Unknown keys are ignored."""
    for key, forms in _forms_of_fields(kind).items():
        if (value := record.get(key)) is None:
            continue
        fields[key] = _typed(value, forms, key)
        if key in _HIGHEST and isinstance(value, int) and not 0 <= value <= _HIGHEST[key]:
            raise BadRecord(f'"{key}" is {quoted(value)}, which is not a number from 0 to {_HIGHEST[key]}')
        if key in _CHOICES and value not in _CHOICES[key]:
            raise BadRecord(f'"{key}" is {quoted(value)}, not {" or ".join(map(str, _CHOICES[key]))}')
    try:
        return kind(**fields)
    except TypeError:
        raise BadRecord(f"a {kind.__name__.lower()} lacks some of its keys") from None


def _typed(value: Any, forms: _Forms, key: str) -> Any:
    """A stored JSON value, converted as `forms` says for its type. Any other type is an error that names `key`."""
    if (kind := forms.get(type(value))) is None:
        raise BadRecord(f'"{printable(key)}" is {quoted(value)}, which is not of type {next(iter(forms)).__name__}')
    if not isinstance(value, (dict, list)) or kind in (dict, list):
        return value
    if kind in (Words, Values):
        return _words(value, key, 2).tolist() if kind == Words else _words(value, key, 3)
    if isinstance(value, list):
        return [_typed(item, _forms(get_args(kind)[0]), f"{key}[{index}]") for index, item in enumerate(value)]
    if get_origin(kind) is None:
        return _instance(kind, value)
    name_type, items = get_args(kind)[0], _forms(get_args(kind)[1])
    try:
        names = list(map(name_type, value))
    except ValueError:
        raise BadRecord(f'"{key}" has a key that is no number') from None
    return {name: _typed(item, items, f"{key}.{name}") for name, item in zip(names, value.values(), strict=True)}


@cache
def _forms_of_fields(kind: Any) -> dict[str, _Forms]:
    """The JSON types that each public field of the class `kind` accepts, each with the annotation to read it by."""
    public = {key: annotation for key, annotation in kind.__annotations__.items() if not key.startswith("_")}
    return {key: _forms(dict | list if key == "fields" else annotation) for key, annotation in public.items()}


@cache
def _forms(annotation: Any) -> _Forms:
    if annotation is Any:
        return _forms(dict | list | str | float | bool | None)
    origin = get_origin(annotation) or annotation
    if origin in (Union, UnionType):
        return {form: kind for member in get_args(annotation) for form, kind in _forms(member).items()}
    if is_dataclass(origin) or origin is OpenLed:
        return {dict: annotation}
    others: dict[Any, list[type]] = {float: [float, int], Literal: [str], np.ndarray: [list]}
    return dict.fromkeys(others.get(origin, [origin]), annotation)


def _words(value: Any, key: str, dimensions: int) -> Any:
    """Stored lists of 16-bit words, as an array of this many dimensions."""
    try:
        array = np.array(value)
    except (ValueError, OverflowError):
        array = np.array(None)
    if array.ndim != dimensions or array.dtype.kind != "i" or not array.size or array.min() < 0 or array.max() > 0xFFFF:
        raise BadRecord(
            f'"{printable(key)}" is not {dimensions} levels of equally long lists of numbers from 0 to 65535'
        )
    return array.astype(np.uint16)
