"""A timing diagram of a stretch of a capture."""

import os
from collections.abc import Iterator
from typing import Unpack

import numpy as np

from mbitool.api.capture import CaptureOptions, Generated, time_range
from mbitool.api.decoding import open_result
from mbitool.api.pipeline import Pipeline
from mbitool.errors import MbitoolError, quoted
from mbitool.events import Command, Frame, FrameRun
from mbitool.files.output import refuse_inputs, replace_file
from mbitool.files.source import Path
from mbitool.protocols.stretches import LONGEST_PACKET
from mbitool.report.diagram import Scene, Span, Trace, timing_svg
from mbitool.report.text import command_label
from mbitool.wire.sampling import Transfers
from mbitool.wire.streams import crop
from mbitool.wire.waveform import NO_TICKS, Block, Levels, Ticks, join

_USUAL_CLOCKS = 112
_MOST_ROWS = 40_000


class _Excerpt:
    """The rows of the stretch, and enough clocks and pulses around it to read the words that reach into it."""

    def __init__(self, start: int | None, end: int | None) -> None:
        self.start, self.end = start, end
        self.blocks: list[Block] = []
        self.clocks: Ticks = NO_TICKS
        self.bits: Levels = np.empty(0, np.uint64)
        self.pulses: list[tuple[int, int, int]] = []

    def feed(self, transfers: Transfers) -> None:
        if self.end is not None and len(self.clocks) - np.searchsorted(self.clocks, self.end) > LONGEST_PACKET:
            return
        self.clocks, self.bits = np.append(self.clocks, transfers.clock_times), np.append(self.bits, transfers.bits)
        if self.start is None and self.end is not None:
            self.start = min(int(transfers.block.times[0]), self.end)
        if self.start is None and len(self.clocks) > 1:
            self.start = int(3 * self.clocks[0] - 2 * self.clocks[1])
        first = int(np.searchsorted(self.clocks, self.start)) if self.start is not None else 0
        if self.end is None and len(self.clocks) > first + _USUAL_CLOCKS + 1:
            self.end = int(self.clocks[first + _USUAL_CLOCKS] + self.clocks[first + _USUAL_CLOCKS - 1] + 1) // 2
        dropped = max(first - LONGEST_PACKET, 0)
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

    def words(self, first: int, count: int, size: int, channel: int) -> Iterator[Span]:
        for at in range(first, min(first + count, len(self.clocks)) - size + 1, size):
            if (
                at >= 0
                and self.clocks[at + size - 1] >= (self.start or 0)
                and (self.end is None or self.clocks[at] <= self.end)
            ):
                word = int("".join(map(str, ((self.bits[at : at + size] >> channel) & 1).tolist())), 2)
                yield self.span(at, size, f"0x{word:0{-(-size // 4)}X}")


def diagram(
    capture: Path | Generated, output: Path, *, format: str | None = None, **options: Unpack[CaptureOptions]
) -> None:
    """Write an SVG of the stretch from `start` to `end`, by default the first hundred or so clocks.

    The whole capture is decoded all the same, so that commands and findings are those of `decode`.
    """
    suffix = format or os.path.splitext(output)[1].lstrip(".") or "svg"
    if suffix.lower() != "svg":
        raise MbitoolError(f"a diagram cannot be written as {quoted(suffix)}; name an .svg file, or give --format svg")
    whole: CaptureOptions = {**options, "start": None, "end": None}
    pipeline = open_result(capture, whole)
    if not isinstance(pipeline, Pipeline):
        raise MbitoolError(
            f"{pipeline.setup.source}: is already decoded, and has no waveform to draw; name the capture"
        )
    timebase = pipeline.waveform.timebase
    refuse_inputs(output, pipeline.input_files)
    excerpt = _Excerpt(*time_range(options, timebase))
    if timebase.tick is None:
        raise MbitoolError(f"{pipeline.setup.source}: has no time base to draw against; give --samplerate")
    pipeline.observers.append(excerpt.feed)
    events = {}
    for event in pipeline.traffic():
        if not isinstance(event, FrameRun) and len(excerpt.clocks):
            tick = round((event.time or 0) / timebase.tick)
            if excerpt.clocks[0] <= tick <= excerpt.clocks[-1] + (excerpt.clocks[-1] - excerpt.clocks[0]):
                events[tick] = event
    backwards = excerpt.start is not None and excerpt.end is not None and excerpt.start >= excerpt.end
    rows = [] if backwards else list(crop(excerpt.blocks, excerpt.start, excerpt.end))
    if not rows:
        raise MbitoolError(
            f"{pipeline.setup.source}: --start and --end hold none of the capture; `mbitool info` shows its span"
        )
    with replace_file(output, pipeline.input_files) as stream:
        stream.write(timing_svg(_scene(pipeline, excerpt, join(rows), events)).encode())


def _scene(pipeline: Pipeline, excerpt: _Excerpt, block: Block, events: dict[int, Command | Frame]) -> Scene:
    panel, tick = pipeline.panel, pipeline.waveform.timebase.tick or 1
    low, high = int(block.times[0]), int(block.times[-1])
    shifts: list[tuple[int, int, int]] = []
    labels, numbered = [], []
    for rise, fall, clocks in excerpt.pulses:
        first, last = np.searchsorted(excerpt.clocks, [rise, fall]).tolist()
        numbered += [
            (time, number) for number, time in enumerate(excerpt.clocks[first:last].tolist(), 1) if low <= time <= high
        ]
        event, shifted = events.get(fall), min(clocks, last)
        label = command_label(event) if isinstance(event, Command) else "data latch"
        labels.append(Span(excerpt.span(last - shifted, shifted, "").start if shifted else rise, fall, label))
        if not isinstance(event, Command) or event.name in ("write_config", "unknown"):
            count = min(clocks // 16, panel.chain) * 16
            shifts.append((last - count, count, 16))
    for start, event in events.items() if panel.pins.le is None else ():
        first, bits = int(np.searchsorted(excerpt.clocks, start)), event.bits or 16
        count = (event.values.shape[2] + 3) * bits if isinstance(event, Frame) else event.clocks or 3 * bits
        if first < len(excerpt.clocks):
            label = "frame" if isinstance(event, Frame) else "configuration" if event.register else command_label(event)
            labels.append(excerpt.span(first, count, f"{bits}-bit {label}"))
            shifts.append((first, count, bits))
    pins = panel.pins
    traces = [
        Trace(
            pipeline.waveform.names[channel],
            channel,
            [span for shift in shifts for span in excerpt.words(*shift, channel)] if channel in pins.sdi else (),
            numbered if channel == pins.le else (),
        )
        for channel in (pins.dclk, pins.le, *pins.sdi, pins.sdo, pins.gclk, pins.oe, *pins.rows)
        if channel is not None
    ]
    findings = [(at, each) for each in pipeline.findings if low <= (at := round((each.time or 0) / tick)) <= high]
    clocks = int(np.diff(np.searchsorted(excerpt.clocks, [low, high]))[0])
    visible = [label for label in labels if label.end >= low and label.start <= high]
    return Scene(f"{panel.chip.title}, chain of {panel.chain}", block, float(tick), clocks, traces, visible, findings)
