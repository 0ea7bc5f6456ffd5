"""The part of a capture that a timing diagram shows, with its words, commands and findings."""

import math
from collections.abc import Iterator

import numpy as np

from mbitool.drawing.excerpts import Excerpt, Recording
from mbitool.drawing.shifts import Shifts, shift_label, shifts_of, word_values
from mbitool.errors import MbitoolError
from mbitool.pipeline.run import Pipeline
from mbitool.report.waveform.diagram import Diagram, Span, Trace
from mbitool.wire.waveform import MAX_TICKS, Ticks

_USUAL_CLOCKS = 112
_MOST_CHANGES = 40_000


def excerpt_diagram(pipeline: Pipeline, start: int | None, end: int | None) -> Diagram:
    """The timing diagram of a range. The whole capture is decoded, so that its findings are those of `decode`."""
    source, tick = pipeline.setup.source, pipeline.waveform.timebase.tick
    if tick is None:
        remedy = "use `mbitool view`" if pipeline.waveform.is_made_up else "give --samplerate"
        raise MbitoolError(f"{source}: has no time base to draw against; {remedy}")
    recording = Recording(pipeline)
    low, high = _range(recording, start, end)
    if low >= high:
        raise MbitoolError(f"{source}: --start and --end hold none of the capture; `mbitool info` shows its span")
    too_many = MbitoolError(
        f"{source}: that stretch has over {_MOST_CHANGES:,} changes to draw; narrow it with --start and --end"
    )
    if high > recording.tick_after(low, 100 * _MOST_CHANGES) + 1:
        raise too_many
    (excerpt,) = recording.excerpts([(low, high)])
    clocks = excerpt.clocked.times[slice(*np.searchsorted(excerpt.clocked.times, [low, high]))]
    if (start, end) != (None, None) and len(excerpt.block.times) > _MOST_CHANGES and len(clocks) > _USUAL_CLOCKS:
        raise too_many
    bus, shifts = pipeline.bus, shifts_of(recording, excerpt)
    half = round(bus.preview.usual_period / 2) if len(clocks) > 1 else 1
    commands = [
        Span(begin - half, end, shift_label(shifts, at, recording))
        for at, (begin, end) in enumerate(zip(shifts.start.tolist(), shifts.end.tolist(), strict=True))
    ]
    findings = [(each._tick, each) for each in pipeline.findings if low <= each._tick <= high]
    moments = np.unique(np.concatenate([clocks, excerpt.clocked.pulses[:2].ravel(), [low, high]]).clip(low, high))
    traces = list(_traces(pipeline, excerpt, shifts, half))
    return Diagram(
        f"{bus.chip.title}, chain of {bus.chain}",
        excerpt.block,
        float(tick),
        moments,
        2 * half,
        traces,
        commands,
        findings,
    )


def _range(recording: Recording, start: int | None, end: int | None) -> tuple[int, int]:
    """The ticks to draw. A start that falls on a command, as a listed time does, moves back to where that begins."""
    period = math.ceil(min(recording.pipeline.bus.preview.usual_period, recording.end - recording.start))
    if start is None:
        first = recording.clock_edges(recording.start, 1)
        low = int(first[0]) - 2 * period if len(first) and end is None else recording.start
    else:
        low = min(start, _beginning_of_shift(recording, start) - period)
        if any(abs(each._tick - start) <= period for each in recording.pipeline.findings):
            low = min(low, start - 2 * period)
    clocks = recording.clock_edges(low if start is None else start, _USUAL_CLOCKS + 1)
    if end is None and len(clocks) > _USUAL_CLOCKS:
        last_shown, first_hidden = clocks[-2:].tolist()
        end = min((last_shown + first_hidden + 1) // 2, last_shown + 4 * period)  # between them, unless the clock rests
    if start is not None and start >= recording.end:
        return start, start
    return max(low, recording.start), recording.end if end is None else min(end, recording.end)


def _beginning_of_shift(recording: Recording, tick: int) -> int:
    if not recording.start <= tick < recording.end:
        return MAX_TICKS
    rounding = min(abs(tick) // 50_000, math.ceil(1e-6 / (recording.pipeline.bus.timebase.seconds(1) or 1)))
    (excerpt,) = recording.excerpts([(tick, min(tick + 1 + rounding, recording.end))])
    shifts = shifts_of(recording, excerpt)
    ends_here = shifts.end <= excerpt.block.times[-1]
    return int(shifts.start[ends_here].min(initial=MAX_TICKS))


def _traces(pipeline: Pipeline, excerpt: Excerpt, shifts: Shifts, half: int) -> Iterator[Trace]:
    pins, times = pipeline.bus.pins, excerpt.clocked.times
    low, high = excerpt.block.times[[0, -1]].tolist()
    (firsts, bits), values = shifts.word_clocks(), word_values(shifts, excerpt, pipeline.bus)
    starts, ends = times[firsts] - half, times[firsts + bits - 1] + half
    shown = np.flatnonzero((ends > low) & (starts < high)).tolist()
    for channel in (pins.dclk, pins.le, *pins.sdi, pins.sdo, pins.gclk, pins.oe, *pins.rows):
        if channel is None:
            continue
        own = values[pins.sdi.index(channel)] if channel in pins.sdi else None
        words = (
            []
            if own is None
            else [Span(int(starts[at]), int(ends[at]), f"0x{own[at]:0{math.ceil(bits[at] / 4)}X}") for at in shown]
        )
        numbered = [each for each in _le_clocks(shifts, times) if low <= each[0] <= high] if channel == pins.le else []
        yield Trace(pipeline.waveform.names[channel], channel, words, numbered)


def _le_clocks(shifts: Shifts, times: Ticks) -> Iterator[tuple[int, int]]:
    """The time of each clock under LE, and its number within the pulse."""
    for last, count in zip(shifts.end_clock.tolist(), shifts.le_clocks.tolist(), strict=True):
        first = max(last - count, 0)
        yield from zip(times[first:last].tolist(), range(count - (last - first) + 1, count + 1), strict=True)
