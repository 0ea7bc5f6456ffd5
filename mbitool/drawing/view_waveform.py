"""The waveform for the page of `view`: the pins' edges, and the shifts with their words."""

from typing import Any

import numpy as np

from mbitool.drawing.excerpts import Excerpt, Recording
from mbitool.drawing.shifts import Shifts, shifts_of, word_values
from mbitool.pipeline.run import Pipeline
from mbitool.report.view import Packed, in_parts, packed, packed_times
from mbitool.wire.waveform import MAX_TICKS, changes_in

MOST_CHANGES = 20_000_000
_AT_THE_BEGINNING = 4_000_000
_AROUND_A_FINDING = 200_000
_MOST_FINDINGS = 40


def kept_ranges(recording: Recording) -> list[tuple[int, int]]:
    """The tick ranges that the HTML page holds: everything, or for a long capture its start and around each finding."""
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
    """The pins' edges and the shifts as data for the page, packed a stretch at a time."""
    bus, origin = recording.pipeline.bus, recording.start
    stretches = [each for whole in ranges for each in recording.in_stretches(*whole)]
    edges: dict[int, list[Packed]] = {channel: [] for channel in bus.pins.channels()}
    shifts, openings, first_level, level = _JoinedShifts(recording), {low for low, _ in ranges}, 0, None
    for (start, _), excerpt in zip(stretches, recording.excerpts(stretches), strict=True):
        times, levels = excerpt.block
        first_level = int(levels[0]) if level is None else first_level
        changed, level = changes_in(levels, level), levels[-1]
        for channel, parts in edges.items():
            parts.append(packed_times(times[(changed & (1 << channel)) != 0] - origin))
        shifts.add(excerpt, follows_on=start not in openings)
    pins = [
        {
            "name": bus.names.of(channel),
            "role": role,
            "lane": bus.pins.sdi.index(channel) if role == "sdi" else -1,
            "startsHigh": bool(first_level >> channel & 1),
            "edges": in_parts(edges[channel]),
        }
        for role, channels in bus.pins.by_role().items()
        for channel in channels
    ]
    return {
        "kept": [[low - origin, high - origin] for low, high in ranges],
        "period": min(bus.preview.usual_period, recording.end - origin),
        "pins": pins,
        "clocks": in_parts(shifts.clocks),
        "clocksBefore": shifts.clocks_before,
        "shifts": {_camel_case(name): in_parts(parts) for name, parts in shifts.columns.items()},
        "words": [in_parts(parts) for parts in shifts.words],
    }


def _camel_case(name: str) -> str:
    first, *others = name.split("_")
    return first + "".join(map(str.capitalize, others))


class _JoinedShifts:
    """The shifts, clock edges and words of successive excerpts, joined without overlap and packed for the HTML page."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self.columns: dict[str, list[Packed]] = {name: [] for name in Shifts._fields}
        self.words: list[list[Packed]] = [[] for _ in recording.pipeline.bus.pins.sdi]
        self.clocks: list[Packed] = []
        self.clocks_before = 0
        self._clocks_kept = self._clocks_passed = 0
        self._last_start = self._last_end = -MAX_TICKS

    def add(self, excerpt: Excerpt, *, follows_on: bool) -> None:
        origin, times = self._recording.start, excerpt.clocked.times
        shifts = shifts_of(self._recording, excerpt)
        shifts = shifts.chosen(shifts.end > self._last_end)
        for parts, words in zip(self.words, word_values(shifts, excerpt, self._recording.pipeline.bus), strict=True):
            parts.append(packed(words, np.uint16))
        low, high = np.searchsorted(times, excerpt.block.times[[0, -1]]).tolist()
        needed = int(np.minimum(shifts.first_clock, shifts.end_clock - shifts.le_clocks).min(initial=low))
        first = max(self._clocks_passed - excerpt.earlier_clocks, 0 if follows_on else needed, 0)
        last = max(first, high, int(shifts.end_clock.max(initial=0)))
        if not self.clocks:
            self.clocks_before = excerpt.earlier_clocks + first
        self.clocks.append(packed_times(times[first:last] - origin))
        starts, offset = np.maximum.accumulate(shifts.start).clip(self._last_start), self._clocks_kept - first
        shifts = shifts._replace(
            start=starts, first_clock=shifts.first_clock + offset, end_clock=shifts.end_clock + offset
        )
        for name, column in shifts._asdict().items():
            is_time = name in ("start", "end")
            self.columns[name].append(packed_times(column - origin) if is_time else packed(column, np.int32))
        self._clocks_kept, self._clocks_passed = self._clocks_kept + last - first, excerpt.earlier_clocks + last
        self._last_start = int(starts.max(initial=self._last_start))
        self._last_end = int(shifts.end.max(initial=self._last_end))
