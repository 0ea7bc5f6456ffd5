"""All that the page of `view` shows. `report/view/capture.js` describes the same structure."""

import os
from typing import Any

import numpy as np

from mbitool.checks.rule import RULES
from mbitool.chips.limits import FIGURES, Supply
from mbitool.description.layout import Layout
from mbitool.drawing.framing import framing_of
from mbitool.drawing.recording import Recording
from mbitool.drawing.view_picture import FramePictures, picture_data
from mbitool.drawing.view_waveform import MOST_CHANGES, kept_ranges, unused_channels, waveform_data
from mbitool.errors import printable
from mbitool.events import Command, Finding, causes_first
from mbitool.pipeline.run import Pipeline
from mbitool.report.decoding.listing import command_details, command_label, place_of
from mbitool.report.decoding.text import finding_text, panel_line, setup_line, totals
from mbitool.report.registers.meanings import field_meaning, grouped_lanes
from mbitool.report.view import packed, packed_times
from mbitool.report.wording import runs_of_words
from mbitool.units import format_quantity


def view_data(pipeline: Pipeline, layout: Layout, gamma: float) -> dict[str, Any]:
    bus, exposure = pipeline.bus, pipeline.exposure()
    pictures = FramePictures(pipeline.panel)
    recording = Recording(pipeline, pictures.add)
    setup, summary, ranges = pipeline.setup, pipeline.summary, kept_ranges(recording)
    notes = [*setup.assumptions, *setup.input_warnings]
    whole_capture = exposure.light(pipeline.signals.rows) if exposure else None
    picture = picture_data(pipeline, pictures, whole_capture, layout, gamma, notes)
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
        "place": place_of(finding).text,
        "start": start - origin,
        "end": end - origin,
        "isBeforeAnEdge": finding.rule == "setup",
        "limit": 1 / allowed if allowed and finding.unit == "Hz" else allowed,
        "limitText": printable(_limit_text(finding, supply)),
        "pins": [printable(name) for name in finding.pins],
    }


def _limit_text(finding: Finding, supply: Supply) -> str:
    """What was measured and what is allowed, for a finding that has no interval to draw. It may be empty."""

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
