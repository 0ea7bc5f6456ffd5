"""A timing diagram as SVG."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from mbitool.errors import printable
from mbitool.events import Finding
from mbitool.units import format_quantity
from mbitool.wire.waveform import Block, Ticks

_LEFT, _RIGHT, _TOP = 90, 30, 62
_ROW, _SWING = 46, 20
_COLOURS = {"error": "#c62828", "warning": "#b26a00", "note": "#1565c0"}


class Span(NamedTuple):
    start: int
    end: int
    text: str


class Trace(NamedTuple):
    name: str
    channel: int
    words: Sequence[Span] = ()
    numbered: Sequence[tuple[int, int]] = ()
    """Clock edges with their numbers inside an LE pulse."""


class Diagram(NamedTuple):
    title: str
    block: Block
    seconds_per_tick: float
    clocks: int
    traces: Sequence[Trace]
    commands: Sequence[Span]
    findings: Sequence[tuple[int, Finding]]


def _text(x: float, y: float, text: str, extra: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {extra}>{escape(printable(text))}</text>'


class _Canvas:
    def __init__(self, diagram: Diagram) -> None:
        self.start, self.end = int(diagram.block.times[0]), int(diagram.block.times[-1])
        self.plot = min(max(13 * diagram.clocks, 800), 12_000)
        self._diagram = diagram

    def x(self, tick: float) -> float:
        return _LEFT + (min(max(tick, self.start), self.end) - self.start) * self.plot / max(self.end - self.start, 1)

    def axis(self, bottom: int) -> Iterator[str]:
        unit = self._diagram.seconds_per_tick
        rough = max(self.end - self.start, 1) * unit * 130 / self.plot
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        for count in range(math.ceil(self.start * unit / step), math.floor(self.end * unit / step) + 1):
            x = self.x(count * step / unit)
            label = format_quantity(count * step, "s", 9)
            yield f'<path d="M{x:.1f} {_TOP - 14}V{bottom}" stroke="#e4e4e4"/>'
            yield _text(x, _TOP - 20, label, 'text-anchor="middle" fill="#666"')

    def trace(self, trace: Trace, top: int) -> Iterator[str]:
        times, levels = self._diagram.block
        high = ((levels >> trace.channel) & 1).astype(int)
        flips: Ticks = np.flatnonzero(np.diff(high)) + 1
        steps = "".join(f"H{self.x(times[row]):.1f}V{top + _SWING * (1 - high[row])}" for row in flips.tolist())
        yield _text(_LEFT - 10, top + 15, trace.name[-10:], 'text-anchor="end" font-weight="bold"')
        outline = f"M{_LEFT} {top + _SWING * (1 - high[0])}{steps}H{_LEFT + self.plot}"
        yield f'<path d="{outline}" fill="none" stroke="#14532d"/>'
        for tick, number in trace.numbered:
            yield _text(self.x(tick), top - 4, str(number), 'text-anchor="middle" font-size="8" fill="#1565c0"')
        yield from self.boxes(trace.words, top + _SWING + 4, "#eef4ff")

    def boxes(self, spans: Sequence[Span], top: int, fill: str) -> Iterator[str]:
        for start, end, text in spans:
            left, width = self.x(start), max(self.x(end) - self.x(start), 1)
            place = f'x="{left:.1f}" y="{top}" width="{width:.1f}" height="15"'
            yield f'<rect {place} rx="3" fill="{fill}" stroke="#9aa5b5"/>'
            fitting = int(width / 6.7)
            if fitting >= min(len(text), 5):
                yield _text(left + width / 2, top + 11.5, text[:fitting], 'text-anchor="middle"')


def timing_svg(diagram: Diagram) -> str:
    canvas = _Canvas(diagram)
    commands_top = _TOP + _ROW * len(diagram.traces) + 2
    bottom = commands_top + 22
    parts = [_text(10, 18, diagram.title, 'font-size="13" font-weight="bold"'), *canvas.axis(bottom)]
    for index, trace in enumerate(diagram.traces):
        parts += canvas.trace(trace, _TOP + _ROW * index)
    parts.append(_text(_LEFT - 10, commands_top + 12, "meaning", 'text-anchor="end" font-weight="bold"'))
    parts += canvas.boxes(diagram.commands, commands_top, "#fff6dd")
    y = bottom + 18
    for number, (tick, finding) in enumerate(diagram.findings, 1):
        x, colour = canvas.x(tick), _COLOURS[finding.severity]
        parts.append(f'<path d="M{x:.1f} {_TOP - 14}V{bottom}" stroke="{colour}" stroke-dasharray="4 3"/>')
        parts.append(_text(x, bottom + 12, str(number), f'text-anchor="middle" fill="{colour}" font-weight="bold"'))
        for line in textwrap.wrap(f"{number}. {finding.severity} {finding.rule}: {finding.message}", 115):
            y += 15
            parts.append(_text(_LEFT, y, line, f'fill="{colour}"'))
    width, height = _LEFT + canvas.plot + _RIGHT, y + 10
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        'font-family="monospace" font-size="11">'
    )
    return "\n".join([opening, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>", ""])
