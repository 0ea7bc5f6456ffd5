"""The waveform for the page of `view`: the pins' edges, and the shifts with their words."""

from typing import Any

import numpy as np

from mbitool.drawing.framing import shifts_of
from mbitool.drawing.recording import Excerpt, Recording
from mbitool.drawing.shifts import Shifts, word_values
from mbitool.pipeline.run import Pipeline
from mbitool.report.view import packed, packed_times
from mbitool.wire.waveform import MAX_TICKS, Ticks, changes_in

MOST_CHANGES = 20_000_000
_AT_THE_BEGINNING = 4_000_000
_AROUND_A_FINDING = 200_000
_MOST_FINDINGS = 40


def kept_ranges(recording: Recording) -> list[tuple[int, int]]:
    """The whole capture; or if that is too long, its first frames and the surroundings of its findings."""
    start, end = recording.start, max(recording.end, recording.start + 1)
    if recording.changes <= MOST_CHANGES:
        return [(start, end)]
    first_event = min([*recording.frames.first[:1].tolist(), *(each._ticks[0] for each in recording.commands[:1]), end])
    wanted = [
        (recording.tick_after(first_event, -_AROUND_A_FINDING), recording.tick_after(first_event, _AT_THE_BEGINNING))
    ]
    for finding in recording.pipeline.findings[:_MOST_FINDINGS]:
        tick = finding._worst[0] if finding._worst else finding._tick
        wanted.append(
            (recording.tick_after(tick, -_AROUND_A_FINDING), recording.tick_after(tick, _AROUND_A_FINDING) + 1)
        )
    ranges: list[tuple[int, int]] = []
    for low, high in sorted(wanted):
        if ranges and low <= ranges[-1][1]:
            low, earlier_high = ranges.pop()
            high = max(high, earlier_high)
        ranges.append((max(low, start), min(high, end)))
    return [(low, high) for low, high in ranges if low < high]


def unused_channels(pipeline: Pipeline) -> list[str]:
    """The channels that have no role, and so are not drawn."""
    used = pipeline.bus.pins.channels()
    return [name for channel, name in enumerate(pipeline.waveform.names) if channel not in used]


def waveform_data(recording: Recording, ranges: list[tuple[int, int]]) -> dict[str, Any]:
    pipeline, origin, excerpts = recording.pipeline, recording.start, recording.excerpts(ranges)
    bus = pipeline.bus
    times, levels = (np.concatenate(columns) for columns in zip(*(each.block for each in excerpts), strict=True))
    changed = changes_in(levels, None)
    pins = [
        {
            "name": bus.names.of(channel),
            "role": role,
            "lane": bus.pins.sdi.index(channel) if role == "sdi" else -1,
            "startsHigh": bool(levels[0] >> channel & 1),
            "edges": packed_times(times[(changed & (1 << channel)) != 0] - origin),
        }
        for role, channels in bus.pins.by_role().items()
        for channel in channels
    ]
    shifts, clocks, words = _joined_shifts(recording, excerpts)
    numbers = ("le_clocks", "end_clock", "first_clock", "words", "word_bits", "command", "frame", "line", "channel")
    return {
        "kept": [[low - origin, high - origin] for low, high in ranges],
        "period": min(bus.preview.usual_period, recording.end - origin),
        "pins": pins,
        "clocks": packed_times(clocks - origin),
        "clocksBefore": int(np.searchsorted(excerpts[0].clocked.times, clocks[0])) if len(clocks) else 0,
        "shifts": {
            "start": packed_times(np.maximum.accumulate(shifts.start) - origin),
            "end": packed_times(shifts.end - origin),
            **{_camel_case(name): packed(getattr(shifts, name), np.int32) for name in numbers},
        },
        "words": [packed(lane, np.uint16) for lane in words],
    }


def _camel_case(name: str) -> str:
    first, *others = name.split("_")
    return first + "".join(map(str.capitalize, others))


def _joined_shifts(recording: Recording, excerpts: list[Excerpt]) -> tuple[Shifts, Ticks, Any]:
    """The shifts, clocks and words of all excerpts as one sequence, with only the clocks that the shifts need."""
    all_shifts, all_clocks, all_words, count, reached = [], [], [], 0, -MAX_TICKS
    for excerpt in excerpts:
        shifts, times = shifts_of(recording, excerpt), excerpt.clocked.times
        shifts = shifts.chosen(shifts.start > reached)
        all_words.append(word_values(shifts, excerpt, recording.pipeline.bus))
        first = int(np.minimum(shifts.first_clock, shifts.end_clock - shifts.le_clocks).clip(0).min(initial=len(times)))
        all_clocks.append(times[first : int(shifts.end_clock.max(initial=0))])
        all_shifts.append(
            shifts._replace(first_clock=shifts.first_clock + count - first, end_clock=shifts.end_clock + count - first)
        )
        count, reached = count + len(all_clocks[-1]), int(shifts.end.max(initial=reached))
    joined = Shifts(*(np.concatenate(columns) for columns in zip(*all_shifts, strict=True)))
    return joined, np.concatenate(all_clocks), np.concatenate(all_words, axis=1)
