"""The data that the page of `view` shows. `report/view/capture.js` describes the same structure."""

import math
import os
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbitool.buffers import Spool
from mbitool.checks.rule import RULES
from mbitool.chips.limits import FIGURES, Supply
from mbitool.description.geometry import Shape
from mbitool.display.likeness import Likeness, Showing
from mbitool.display.model import Panel
from mbitool.display.tones import to_tones
from mbitool.drawing.excerpts import Recording
from mbitool.drawing.pictures import padded
from mbitool.drawing.shifts import framing_of
from mbitool.drawing.view_waveform import MOST_CHANGES, kept_ranges, unused_channels, waveform_data
from mbitool.errors import printable
from mbitool.events import Command, Finding, Frame, FrameRun, Values, causes_first
from mbitool.pipeline.picture import light_of_frame, map_of_panel
from mbitool.pipeline.run import Pipeline
from mbitool.report.decoding.listing import command_details, command_label, place_of
from mbitool.report.decoding.text import finding_text, panel_line, setup_line, totals
from mbitool.report.view import Packed, in_parts, packed, packed_times
from mbitool.report.wording import field_meaning, grouped_lanes, runs_of_words
from mbitool.units import format_quantity

_MOST_VALUES = 1 << 23
"""The grey values that are kept of all frames together. Later frames keep their place, but not their picture."""
_VALUES_AT_ONCE = 1 << 18

_Picture = tuple[Values, NDArray[Any]]
"""The values and the light of a frame."""


def view_data(pipeline: Pipeline, gamma: float) -> dict[str, Any]:
    pipeline.exposure()  # so that it is fed as the capture is read
    bus, pictures = pipeline.bus, _FramePictures(pipeline.panel)
    recording = Recording(pipeline, pictures.add)
    setup, summary, ranges = pipeline.setup, pipeline.summary, kept_ranges(recording)
    notes = [*setup.assumptions, *setup.input_warnings]
    picture = _picture_data(pipeline, pictures, gamma, notes)
    frames, origin, supply = recording.frames, recording.start, pipeline.facts.timing.supply
    return {
        "title": printable(os.path.basename(setup.source) or setup.source),
        "state": summary.panel.state,
        "verdict": printable(panel_line(pipeline.setup, summary).text),
        "setup": printable(setup_line(setup, summary, bus.chip)),
        "flags": printable(setup.flags),
        "confidence": setup.confidence,
        "unused": [printable(name) for name in unused_channels(pipeline)],
        "evidence": setup.evidence,
        "alsoFits": [name.upper() for name in setup.also_fits],
        "notes": [printable(note) for note in notes],
        "totals": totals(summary),
        "cut": None if recording.changes <= MOST_CHANGES else (
            f"This capture has {recording.changes:,} changes, over the {MOST_CHANGES:,} that a page holds. "
            "All events and findings are here, but the waveform is only kept for the first frames "
            "and around the findings."
        ),
        "secondsPerTick": bus.timebase.seconds(1),
        "origin": origin,
        "length": max(recording.end - origin, 1),
        "lanes": bus.lane_names,
        "channels": bus.chip.channels,
        "wordsBeforeValues": framing_of(bus.chip).words_before_values,
        "valuesAreBits": bus.chip.is_on_off,
        "findings": [_finding_data(each, origin, supply) for each in causes_first(pipeline.findings)],
        **_command_data(recording),
        "frames": {
            "first": packed_times(frames.first - origin),
            "last": packed_times(frames.last - origin),
            "complete": packed(frames.complete, np.uint8),
        },
        "picture": picture,
        **waveform_data(recording, ranges),
    }  # fmt: skip


def _finding_data(finding: Finding, origin: int, supply: Supply) -> dict[str, Any]:
    start, end = finding._worst or (finding._tick, finding._tick)
    allowed = finding.allowed if finding._worst and isinstance(finding.allowed, float) else None
    return {
        "severity": finding.severity,
        "rule": finding.rule,
        "text": printable(finding_text(finding)),
        "place": place_of(finding),
        "start": start - origin,
        "end": end - origin,
        "isBeforeAnEdge": finding.rule == "setup",
        "limit": 1 / allowed if allowed and finding.unit == "Hz" else allowed,
        "limitText": printable(_limit_text(finding, supply)),
        "pins": [printable(name) for name in finding.pins],
    }


def _limit_text(finding: Finding, supply: Supply) -> str:
    """The text that gives a finding's measured and allowed values, where it has no interval to draw."""

    def worded(value: float | str) -> str:
        if not isinstance(value, str) and finding.unit in ("s", "Hz"):
            return format_quantity(value, finding.unit)
        return f"{value} {finding.unit or ''}".strip()

    values = {"measured": finding.measured, "allowed": finding.allowed}
    parts = [f"{name}: {worded(value)}" for name, value in values.items() if value is not None]
    if isinstance(finding.allowed, str):  # such as a dead time that is missing altogether
        limits = ((*FIGURES[figure], supply.get(figure)) for figure in RULES[finding.rule].figures)
        parts += [f"{title}: {format_quantity(limit, unit)}" for unit, title, limit in limits if limit]
    return " · ".join(parts)


def _command_data(recording: Recording) -> dict[str, Any]:
    """The commands as data for the HTML page: each distinct one described once, then the time and index of all."""
    bus, kinds, numbers = recording.pipeline.bus, dict[object, int](), []
    described: list[dict[str, Any]] = []
    framing = framing_of(bus.chip)
    for command in recording.commands:
        key = (
            command.name,
            command.le_clocks,
            command.bits,
            command.register,
            command.ignored,
            command.truncated,
            str(command.words),
        )
        if key not in kinds:
            kinds[key] = len(kinds)
            details = "; ".join(" ".join(each.split()) for each in command_details(command, bus.chip, bus.lane_names))
            described.append(
                {
                    "name": command_label(command),
                    "label": framing.command_label(command),
                    "details": details,
                    "keywords": command.name + (f" LE{command.le_clocks}" if command.le_clocks is not None else ""),
                    "isFaulty": command.ignored or (command.name == "unknown" and not bus.chip.is_catch_all),
                    "write": _write_data(command, recording),
                }
            )
        numbers.append(kinds[key])
    ticks = np.array([framing.listed_at(command) for command in recording.commands], np.int64) - recording.start
    return {
        "kinds": described,
        "commands": {"end": packed_times(np.maximum.accumulate(ticks)), "kind": packed(np.array(numbers), np.int32)},
    }


def _write_data(command: Command, recording: Recording) -> dict[str, Any] | None:
    """A register write's words and fields for the HTML page, by group of equal lanes. None for other commands."""
    bus, name = recording.pipeline.bus, command.register
    if command.name != "write_config" or command.ignored or not (name and command.words):
        return None
    register, groups = bus.chip.register(name), []
    for lanes, words in grouped_lanes(command.words, bus.lane_names):
        values = register.parse(words[0])
        fields = [
            [field.position, field_meaning(bus.chip, field, values[key])]
            for key, field in register.fields.items()
            if field.setting.label
        ]
        groups.append({"lanes": lanes, "words": runs_of_words(words), "fields": fields})
    return {"register": name, "groups": groups}


class _FramePictures:
    """The pictures of a capture's first frames."""

    def __init__(self, panel: Panel) -> None:
        self.kept: Spool[_Picture] = Spool()
        self.shapes: list[Shape] = []
        self._panel, self._values = panel, 0

    def add(self, item: Frame | FrameRun) -> None:
        for frame in item.frames() if isinstance(item, FrameRun) else [item]:
            if self._values > _MOST_VALUES:
                return
            self._values += frame.values.size + 256
            light = light_of_frame(self._panel, frame).astype(np.float32)
            self.kept.append((frame.values, light))
            self.shapes.append(light.shape)


def _picture_data(pipeline: Pipeline, frames: _FramePictures, gamma: float, notes: list[str]) -> dict[str, Any] | None:
    """The page's picture. Its tones are those that were latched, so that a dark panel's data can be followed too."""
    if not frames.shapes:
        return None
    pictures: Iterable[_Picture] = frames.kept
    shapes, showing, exposure = frames.shapes, pipeline.facts.showing, pipeline.exposure()
    if exposure:
        whole_capture = exposure.light(pipeline.signals.rows)
        thousandths = np.nan_to_num(whole_capture * 1000).round().astype(np.uint16)
        pictures, shapes = [(thousandths, whole_capture)], [whole_capture.shape]
    lanes, lines, width = np.max(shapes, axis=0).tolist()
    if showing and showing.pixels and showing.pixels.shape == (lanes, lines, width):
        mapping = showing.pixels  # the expected picture may have decided the layout
    else:
        mapping = map_of_panel(pipeline.setup, (lanes, lines, width), pipeline.description.layout, notes)
    parts: dict[str, list[Packed]] = {"tones": [], "missing": [], "values": []}
    for values, light in _batches(iter(pictures), mapping.shape):
        parts["tones"].append(packed(to_tones(np.nan_to_num(light).astype(float), gamma), np.uint8))
        parts["missing"].append(packed(np.isnan(light), np.uint8))
        parts["values"].append(packed(values, np.uint16))
    height, columns, colours = mapping.outputs.shape
    return {
        "width": columns,
        "height": height,
        "colours": colours,
        "lines": lines,
        "outputs": width,
        "count": len(shapes),
        "isWholeCapture": exposure is not None,
        "map": packed(mapping.outputs, np.int32),
        "wrong": _wrong_pixels(showing) if showing and showing.picture.shape[:2] == (height, columns) else None,
        **{name: in_parts(own) for name, own in parts.items()},
    }


def _batches(pictures: Iterator[_Picture], shape: Shape) -> Iterator[_Picture]:
    while batch := list(islice(pictures, _VALUES_AT_ONCE // math.prod(shape) + 1)):
        yield (
            np.array([padded(values, shape, 0) for values, _ in batch]),
            np.array([padded(light, shape, np.nan) for _, light in batch]),
        )


def _wrong_pixels(showing: Showing) -> Packed | None:
    """Whether each pixel differs from the expected picture. None where the two cannot be compared."""
    if showing.light is None or showing.pixels is None or not showing.has_its_size:
        return None
    leds = Likeness(showing.picture, showing.pixels, showing.slack).leds_to_mark(showing.light)
    return packed(showing.pixels.to_picture(leds.astype(float)).max(axis=2), np.uint8)
