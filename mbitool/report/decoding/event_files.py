"""JSON, JSON Lines and CSV of any length, in flat memory.

A finding stands at its first occurrence but carries its final count, so the other events wait in a spool.
"""

import csv
import io
import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import cache
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from mbitool.buffers import Spool
from mbitool.events import Command, Event, Finding, Frame, FrameRun, Values
from mbitool.outcome import Result
from mbitool.report.decoding.records import SCHEMA, event_record
from mbitool.safe_text import spreadsheet_safe

_BATCH_CHARACTERS = 1 << 20
_LARGE_FRAME = 256
_PLACES = 5
_AFTER_VALUE, _AFTER_LINE = b",", b";"
_CSV_HEADER = "time,type,name,le_clocks,clocks,register,lane,line,complete,severity,count,values,message"
_CSV_COLUMNS = _CSV_HEADER.split(",")


def _json_event(event: Event) -> str:
    if isinstance(event, Frame) and _is_large(event.values):
        rest = _json_event(replace(event, values=event.values[:0]))
        return rest.replace('"values":[]', f'"values":{json_values(event.values)}')
    return json.dumps(event_record(event), separators=(",", ":"))


def _is_large(values: Values) -> bool:
    """Whether a frame's values are a 3-D array of uint16 that is large enough for `json_values` to pay off."""
    return values.size >= _LARGE_FRAME and values.ndim == 3 and values.dtype == np.uint16


def _json_run(run: FrameRun) -> Iterator[str]:
    """The JSON text of each frame in a `FrameRun`, whose values must be single digits."""
    template = json.dumps(np.zeros(run.values.shape[1:], int).tolist(), separators=(",", ":"))
    text = np.tile(np.frombuffer(template.encode(), np.uint8), (len(run.values), 1))
    text[:, text[0] == ord("0")] += run.values.reshape(len(text), -1)
    values, size = text.tobytes().decode(), len(template)
    times, starts, numbers = (
        ["null"] * len(text) if column is None else list(map(repr, column.tolist()))
        for column in (run.times, run.starts, run.numbers)
    )
    for at, (complete, clocks) in enumerate(zip(run.complete.tolist(), run.clocks.tolist(), strict=True)):
        yield (
            f'{{"type":"frame","time":{times[at]},"complete":{"true" if complete else "false"},"clocks":{clocks},'
            f'"start":{starts[at]},"end":{times[at]},"clock":{numbers[at]},'
            f'"values":{values[at * size : (at + 1) * size]}}}'
        )


def _csv_rows(event: Event) -> Iterator[dict[str, object]]:
    """An event's CSV rows, as dicts by column. A frame has a row per lane and line, and a command one per lane."""
    if isinstance(event, Finding):
        weight = {"severity": event.severity, "count": event.count}
        yield {
            "type": "finding",
            "name": spreadsheet_safe(event.rule),
            "message": spreadsheet_safe(event.message),
            **weight,
        }
    elif isinstance(event, Frame):
        cells = {"type": "frame", "clocks": event.clocks, "complete": int(event.complete)}
        for lane, lines in enumerate(event.values.tolist()):
            for line, values in enumerate(lines):
                yield {**cells, "lane": lane, "line": line, "values": " ".join(map(str, values))}
    else:
        remark = next((flag for flag in ("ignored", "truncated") if getattr(event, flag)), "")
        cells = {"type": "command", "le_clocks": event.le_clocks, "clocks": event.clocks}
        cells |= {"name": spreadsheet_safe(event.name), "register": spreadsheet_safe(event.register or "")}
        for lane, words in enumerate(event.words or [[]]):
            yield {**cells, "lane": lane if words else "", "values": " ".join(map(str, words)), "message": remark}


def _csv_event(event: Event) -> str:
    text, time = io.StringIO(), "" if event.time is None else repr(event.time)
    rows = (map({"time": time, **cells}.get, _CSV_COLUMNS) for cells in _csv_rows(event))
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().removesuffix("\n")


def _spooled(result: Result, *, as_csv: bool) -> Iterator[list[str]]:
    """Decode the whole capture now, and return the CSV or JSON texts of all events, in batches in order of time."""
    text_of = _csv_event if as_csv else _json_event
    spool: Spool[tuple[list[float], list[str]]] = Spool()
    times: list[float] = []
    texts: list[str] = []
    size = 0
    for item in result.traffic():
        if isinstance(item, Command | Frame):
            times.append(item.time or 0)
            texts.append(text_of(item))
            size += len(texts[-1])
        else:
            times += [0] * len(item.values) if item.times is None else item.times.tolist()
            texts += map(_csv_event, item.frames()) if as_csv else _json_run(item)
            size += _BATCH_CHARACTERS
        if size >= _BATCH_CHARACTERS:
            spool.append((times, texts))
            times, texts, size = [], [], 0
    spool.append((times, texts))

    def merged() -> Iterator[list[str]]:
        waiting = list(result.findings)
        for times, texts in spool:
            added = 0
            while waiting and times and waiting[0].time is not None and waiting[0].time < times[-1]:
                finding = waiting.pop(0)
                texts.insert(int(np.searchsorted(times, finding.time or 0, "right")) + added, text_of(finding))
                added += 1
            yield texts
        yield [text_of(finding) for finding in waiting]

    return filter(None, merged())


def write_events(result: Result, out: TextIO, format: str) -> None:
    batches = _spooled(result, as_csv=format == "csv")
    if format == "json":
        out.write(json.dumps({"schema": SCHEMA, **asdict(result.setup)})[:-1] + ',\n "events": [')
        for index, texts in enumerate(batches):
            out.write(("," if index else "") + "\n  " + ",\n  ".join(texts))
        out.write('],\n "summary": ' + json.dumps(asdict(result.summary)) + "}\n")
    else:
        out.write(_CSV_HEADER + "\n" if format == "csv" else "")
        for texts in batches:
            out.write("\n".join(texts) + "\n")


@cache
def _texts() -> NDArray[np.uint8]:
    """A table of the text of each 16-bit value: its digits and a comma, padded to eight bytes with zero bytes."""
    texts = np.zeros((10**_PLACES, 8), np.uint8)
    digits = np.arange(ord("0"), ord("9") + 1)
    for place in range(_PLACES):
        column = texts[:, _PLACES - 1 - place]
        column.reshape(-1, 10, 10**place)[:] = digits[:, None]
        column[: 10**place if place else 0] = 0  # no leading zeros
    texts[:, _PLACES] = ord(_AFTER_VALUE)
    return texts


def json_values(values: Values) -> str:
    """A frame's `[lane][line][output]` as JSON with no spaces, about ten times as fast as by `json.dumps`."""
    texts = _texts().view(np.uint64)[:, 0].take(values)[..., None].view(np.uint8)
    texts[:, :, -1, _PLACES] = ord(_AFTER_LINE)
    lanes = (lane.tobytes().translate(None, b"\0")[:-1].replace(_AFTER_LINE, b"],[") for lane in texts)
    return f"[[[{b']],[['.join(lanes).decode()}]]]"
