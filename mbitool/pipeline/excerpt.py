"""The part of a capture that a timing diagram shows, with its words, commands and findings."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.packets import RECORD_WORDS
from mbitool.errors import MbitoolError
from mbitool.events import Command, Frame, FrameRun
from mbitool.pipeline.run import Pipeline
from mbitool.report.diagram import Diagram, Span, Trace
from mbitool.report.text import command_label
from mbitool.wire.sampling import WORD_BITS, Transfers
from mbitool.wire.streams import crop
from mbitool.wire.waveform import NO_TICKS, Block, Levels, Ticks, join

_USUAL_CLOCKS = 112
_MOST_ROWS = 40_000
_LONGEST_SHIFT = RECORD_WORDS * WORD_BITS * (MAX_CHAIN + 1)
"""Clocks of the longest packet, which is longer than any latch."""


class _Words(NamedTuple):
    """Consecutive clocks that carry words."""

    first_clock: int
    clocks: int
    word_bits: int


class _Excerpt:
    """The rows of the time range, and enough clocks and pulses around it to read the words that reach into it."""

    def __init__(self, start: int | None, end: int | None) -> None:
        self.start, self.end = start, end
        self.blocks: list[Block] = []
        self.clocks: Ticks = NO_TICKS
        self.bits: Levels = np.empty(0, np.uint64)
        self.pulses: list[tuple[int, int, int]] = []

    def feed(self, transfers: Transfers) -> None:
        if self.end is not None and len(self.clocks) - np.searchsorted(self.clocks, self.end) > _LONGEST_SHIFT:
            return
        self.clocks, self.bits = np.append(self.clocks, transfers.clock_times), np.append(self.bits, transfers.bits)
        if self.start is None and self.end is not None:
            self.start = min(int(transfers.block.times[0]), self.end)
        if self.start is None and len(self.clocks) > 1:
            self.start = int(3 * self.clocks[0] - 2 * self.clocks[1])
        first = int(np.searchsorted(self.clocks, self.start)) if self.start is not None else 0
        if self.end is None and len(self.clocks) > first + _USUAL_CLOCKS + 1:
            self.end = int(self.clocks[first + _USUAL_CLOCKS] + self.clocks[first + _USUAL_CLOCKS - 1] + 1) // 2
        dropped = max(first - _LONGEST_SHIFT, 0)
        self.clocks, self.bits = self.clocks[dropped:], self.bits[dropped:]
        self._keep(transfers)

    def _keep(self, transfers: Transfers) -> None:
        times, pulses = transfers.block.times, transfers.pulses
        low, high = times[0] if self.start is None else self.start, times[-1] if self.end is None else self.end
        high = max(high, low)
        rows = slice(max(int(np.searchsorted(times, low)) - 1, 0), int(np.searchsorted(times, high)) + 1)
        if times[0] < low:
            self.blocks.clear()
        if not (self.blocks and self.blocks[-1].times[-1] >= high):
            self.blocks.append(transfers.block.rows(rows))
        if self.start is not None and sum(len(block.times) for block in self.blocks) > _MOST_ROWS:
            raise MbitoolError(
                f"the stretch has over {_MOST_ROWS:,} changes, too many to draw; narrow it with --start and --end"
            )
        if not (self.pulses and self.pulses[-1][1] > high):
            part = slice(np.searchsorted(pulses.fall, low), np.searchsorted(pulses.fall, high, "right") + 1)
            self.pulses += zip(
                *(column[part].tolist() for column in (pulses.rise, pulses.fall, pulses.clocks)), strict=True
            )

    def span(self, first: int, count: int, text: str) -> Span:
        """From half a period before one clock to half a period after a later one."""
        times = self.clocks[first : first + count]
        half = int(np.diff(times).min()) // 2 if len(times) > 1 else 1
        return Span(int(times[0]) - half, int(times[-1]) + half, text)

    def words(self, shift: _Words, channel: int) -> Iterator[Span]:
        first, size = shift.first_clock, shift.word_bits
        for at in range(first, min(first + shift.clocks, len(self.clocks)) - size + 1, size):
            if at < 0 or self.clocks[at + size - 1] < (self.start or 0):
                continue
            if self.end is None or self.clocks[at] <= self.end:
                word = int("".join(map(str, ((self.bits[at : at + size] >> channel) & 1).tolist())), 2)
                yield self.span(at, size, f"0x{word:0{math.ceil(size / 4)}X}")

    def may_show(self, tick: int) -> bool:
        """An LE pulse can end well after the last clock."""
        return len(self.clocks) > 0 and bool(self.clocks[0] <= tick <= 2 * self.clocks[-1] - self.clocks[0])


def excerpt_diagram(pipeline: Pipeline, start: int | None, end: int | None) -> Diagram:
    """The whole capture is decoded all the same, so that commands and findings are those of `decode`."""
    source, tick = pipeline.setup.source, pipeline.waveform.timebase.tick
    if tick is None:
        raise MbitoolError(f"{source}: has no time base to draw against; give --samplerate")
    excerpt = _Excerpt(start, end)
    pipeline.observers.append(excerpt.feed)
    events = {}
    for event in pipeline.traffic():
        if not isinstance(event, FrameRun) and excerpt.may_show(at := round((event.time or 0) / tick)):
            events[at] = event
    backwards = excerpt.start is not None and excerpt.end is not None and excerpt.start >= excerpt.end
    rows = [] if backwards else list(crop(excerpt.blocks, excerpt.start, excerpt.end))
    if not rows:
        raise MbitoolError(f"{source}: --start and --end hold none of the capture; `mbitool info` shows its span")
    return _diagram(pipeline, excerpt, join(rows), events, tick)


def _diagram(
    pipeline: Pipeline, excerpt: _Excerpt, block: Block, events: dict[int, Command | Frame], tick: Fraction
) -> Diagram:
    bus, pins = pipeline.bus, pipeline.bus.pins
    low, high = int(block.times[0]), int(block.times[-1])
    labels, shifts = _latched(pipeline, excerpt, events) if bus.chip.has_le else _packets(pipeline, excerpt, events)
    numbered = [(time, number) for time, number in _le_clocks(excerpt) if low <= time <= high]
    traces = [
        Trace(
            pipeline.waveform.names[channel],
            channel,
            [span for shift in shifts for span in excerpt.words(shift, channel)] if channel in pins.sdi else (),
            numbered if channel == pins.le else (),
        )
        for channel in (pins.dclk, pins.le, *pins.sdi, pins.sdo, pins.gclk, pins.oe, *pins.rows)
        if channel is not None
    ]
    findings = [(at, each) for each in pipeline.findings if low <= (at := round((each.time or 0) / tick)) <= high]
    clocks = int(np.diff(np.searchsorted(excerpt.clocks, [low, high]))[0])
    visible = [label for label in labels if label.end >= low and label.start <= high]
    return Diagram(f"{bus.chip.title}, chain of {bus.chain}", block, float(tick), clocks, traces, visible, findings)


def _le_clocks(excerpt: _Excerpt) -> Iterator[tuple[int, int]]:
    """The time of each clock under LE, and its number within the pulse."""
    for rise, fall, _ in excerpt.pulses:
        first, last = np.searchsorted(excerpt.clocks, [rise, fall]).tolist()
        yield from ((time, number) for number, time in enumerate(excerpt.clocks[first:last].tolist(), 1))


def _latched(
    pipeline: Pipeline, excerpt: _Excerpt, events: dict[int, Command | Frame]
) -> tuple[list[Span], list[_Words]]:
    labels, shifts, word_bits = [], [], pipeline.bus.chip.shift_bits
    for rise, fall, clocks in excerpt.pulses:
        event, last = events.get(fall), int(np.searchsorted(excerpt.clocks, fall))
        shifted = min(clocks, last)
        label = command_label(event) if isinstance(event, Command) else "data latch"
        labels.append(Span(excerpt.span(last - shifted, shifted, "").start if shifted else rise, fall, label))
        if not isinstance(event, Command) or event.name in ("write_config", "unknown"):
            count = min(clocks // word_bits, pipeline.bus.chain) * word_bits
            shifts.append(_Words(last - count, count, word_bits))
    return labels, shifts


def _packets(
    pipeline: Pipeline, excerpt: _Excerpt, events: dict[int, Command | Frame]
) -> tuple[list[Span], list[_Words]]:
    labels, shifts = [], []
    for start, event in events.items():
        first, bits = int(np.searchsorted(excerpt.clocks, start)), event.bits or pipeline.bus.chip.word_bits
        if isinstance(event, Frame):
            label, count = "frame", (RECORD_WORDS + event.values.shape[2]) * bits
        else:
            label, count = (
                "configuration" if event.register else command_label(event),
                event.clocks or RECORD_WORDS * bits,
            )
        if first < len(excerpt.clocks):
            labels.append(excerpt.span(first, count, f"{bits}-bit {label}"))
            shifts.append(_Words(first, count, bits))
    return labels, shifts
