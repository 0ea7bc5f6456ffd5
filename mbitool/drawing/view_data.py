"""All that the page of `view` shows. `report/view/capture.js` describes the same structure."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbitool.description.layout import Layout
from mbitool.display.tones import to_tones
from mbitool.drawing.framing import framing_of
from mbitool.drawing.pictures import attach_exposure, padded
from mbitool.drawing.recording import Recording
from mbitool.drawing.view_waveform import MOST_CHANGES, kept_ranges, unused_channels, waveform_data
from mbitool.errors import printable
from mbitool.events import Command, Finding, causes_first
from mbitool.pipeline.picture import map_of_panel
from mbitool.pipeline.run import Pipeline
from mbitool.report.decoding.listing import command_details, command_label, place_of
from mbitool.report.decoding.text import finding_text, panel_line, setup_line, totals
from mbitool.report.registers.meanings import field_meaning, grouped_lanes
from mbitool.report.view import packed, packed_times
from mbitool.report.wording import runs_of_words


def view_data(pipeline: Pipeline, layout: Layout, gamma: float) -> dict[str, Any]:
    bus, exposure = pipeline.bus, attach_exposure(pipeline)
    recording = Recording(pipeline)
    setup, summary, ranges = pipeline.setup, pipeline.summary, kept_ranges(recording)
    notes = [*setup.assumptions, *setup.input_warnings]
    whole_capture = exposure.light(pipeline.signals.rows) if exposure else None
    picture = _picture_data(recording, whole_capture, layout, gamma, notes)
    frames, origin = recording.frames, recording.start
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
        "findings": [_finding_data(each, origin) for each in causes_first(pipeline.findings)],
        **_command_data(recording),
        "frames": {
            "first": packed_times(frames.first - origin),
            "last": packed_times(frames.last - origin),
            "complete": packed(frames.complete, np.uint8),
        },
        "picture": picture,
        **waveform_data(recording, ranges),
    }  # fmt: skip


def _finding_data(finding: Finding, origin: int) -> dict[str, Any]:
    start, end = finding._worst or (finding._tick, finding._tick)
    allowed = finding.allowed if finding._worst and isinstance(finding.allowed, float) else None
    return {
        "severity": finding.severity,
        "rule": finding.rule,
        "text": printable(finding_text(finding)),
        "place": place_of(finding).text,
        "start": start - origin,
        "end": end - origin,
        "isBeforeAnEdge": finding.rule == "setup",
        "limit": 1 / allowed if allowed and finding.unit == "Hz" else allowed,
    }


def _command_data(recording: Recording) -> dict[str, Any]:
    """The page's commands. They repeat, so each refers to its kind."""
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
    """A register's words and fields, for each group of lanes that gets the same."""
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


def _picture_data(
    recording: Recording, whole_capture: NDArray[np.float64] | None, layout: Layout, gamma: float, notes: list[str]
) -> dict[str, Any] | None:
    """The page's picture. Its tones are those that were latched, so that a dark panel's data can be followed too."""
    lights = [light for _, light in recording.pictured] if whole_capture is None else [whole_capture]
    if not lights or not recording.pictured:
        return None
    lanes, lines, width = np.max([light.shape for light in lights], axis=0).tolist()
    mapping = map_of_panel(recording.pipeline.setup, (lanes, lines, width), layout, notes)
    light = np.array([padded(own, mapping.shape, np.nan) for own in lights])
    values = (
        np.nan_to_num(light * 1000).round()
        if whole_capture is not None
        else [padded(frame.values, mapping.shape, 0) for frame, _ in recording.pictured]
    )
    height, columns, colours = mapping.outputs.shape
    return {
        "width": columns,
        "height": height,
        "colours": colours,
        "lines": lines,
        "outputs": width,
        "count": len(lights),
        "isWholeCapture": whole_capture is not None,
        "map": packed(mapping.outputs, np.int32),
        "tones": packed(to_tones(np.nan_to_num(light).astype(float), gamma), np.uint8),
        "missing": packed(np.isnan(light), np.uint8),
        "values": packed(np.array(values), np.uint16),
    }
