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

_RIGHT, _TOP = 30, 62
_LETTER, _CLOCK, _FOLD = 6.7, 15, 26
"""The widths of a letter, of a clock period, and of an idle stretch that is folded."""
_IDLE = 6
"""The clock periods beyond which a rest of the clock and of LE is folded."""
_LONGEST_NAME = 28
_ROW, _SWING = 46, 20
_COLOURS = {"error": "#c62828", "warning": "#b26a00", "note": "#1565c0"}


class Span(NamedTuple):
    """A labelled stretch of ticks, such as a word or a command."""

    start: int
    end: int
    text: str


class Trace(NamedTuple):
    """One pin's row in a timing diagram, with the words and clock numbers that are written along it."""

    name: str
    channel: int
    words: Sequence[Span] = ()
    numbered: Sequence[tuple[int, int]] = ()
    """Clock edges with their numbers inside an LE pulse."""


class Diagram(NamedTuple):
    """The content of a timing diagram."""

    title: str
    block: Block
    seconds_per_tick: float
    moments: Ticks
    """The ticks of the two ends, and of each edge of the clock or of LE between them."""
    period: int
    """The period of the clock, in ticks."""
    traces: Sequence[Trace]
    commands: Sequence[Span]
    findings: Sequence[tuple[int, Finding]]


def _text(x: float, y: float, text: str, extra: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {extra}>{escape(printable(text))}</text>'


class _Canvas:
    """The drawing area of a timing diagram, which maps ticks to x and folds idle stretches."""

    def __init__(self, diagram: Diagram) -> None:
        self._diagram, self._moments = diagram, diagram.moments
        self.left = round(20 + _LETTER * min(max(8, *(len(each.name) for each in diagram.traces)), _LONGEST_NAME))
        periods = np.diff(self._moments) / max(diagram.period, 1)
        self._is_folded = (periods > _IDLE) & (len(periods) > 1)
        busy = max(float(periods[~self._is_folded].sum()), 1e-9)
        widths = np.where(self._is_folded, _FOLD, periods * min(max(_CLOCK * busy, 800), 12_000) / busy)
        self._places = self.left + np.append(0, np.cumsum(widths))
        self.right = max(math.ceil(self._places[-1]), self.left + 1)

    def x(self, tick: float) -> float:
        return float(np.interp(tick, self._moments, self._places))

    def axis(self, bottom: int) -> Iterator[str]:
        """The time axis: round times where they fit, and a break mark with its length on each idle stretch."""
        unit, folds = self._diagram.seconds_per_tick, np.flatnonzero(self._is_folded).tolist()
        busy_ticks = max(int(np.diff(self._moments)[~self._is_folded].sum()), 1)
        rough = busy_ticks * unit * 130 / max(self.right - self.left - _FOLD * len(folds), 130)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        last_label = -1e9
        for first, last in zip([0, *(at + 1 for at in folds)], [*folds, len(self._moments) - 1], strict=True):
            start, end = (float(self._moments[at]) * unit for at in (first, last))
            counts = range(math.ceil(start / step), math.floor(end / step) + 1)
            for time in [count * step for count in counts] or [start]:
                if (x := self.x(time / unit)) > last_label + 90:
                    last_label = x
                    yield f'<path d="M{x:.1f} {_TOP - 14}V{bottom}" stroke="#e4e4e4"/>'
                    yield _text(
                        x, _TOP - 20, format_quantity(time, "s", 9 if counts else 6), 'text-anchor="middle" fill="#666"'
                    )
        for at in folds:
            x, idle = (
                self._places[at] + _FOLD / 2,
                format_quantity(float(np.diff(self._moments[at : at + 2])[0]) * unit, "s", 3),
            )
            zigzag = "l5 8l-5 8" * ((bottom - _TOP + 8) // 16)
            yield f'<path class="break" d="M{x - 2:.1f} {_TOP - 8}{zigzag}" fill="none" stroke="#9aa5b5"/>'
            yield _text(x, bottom + 12, idle, 'text-anchor="middle" font-size="9" fill="#666"')

    def trace(self, trace: Trace, top: int) -> Iterator[str]:
        times, levels = self._diagram.block
        high = ((levels >> trace.channel) & 1).astype(int)
        flips: Ticks = np.flatnonzero(np.diff(high)) + 1
        places = np.interp(times[flips], self._moments, self._places)
        # A pin that runs on through a folded stretch has far more edges than there is room for.
        columns = np.append(np.floor(places), [-1, -1])
        is_kept = columns[:-2] != columns[2:]  # the last two of each column
        steps = "".join(
            f"H{x:.1f}V{top + _SWING * (1 - high[row])}" for x, row in zip(places[is_kept], flips[is_kept], strict=True)
        )
        yield _text(self.left - 10, top + 15, trace.name[-_LONGEST_NAME:], 'text-anchor="end" font-weight="bold"')
        outline = f"M{self.left} {top + _SWING * (1 - high[0])}{steps}H{self.right}"
        yield f'<path d="{outline}" fill="none" stroke="#14532d"/>'
        room_until = math.inf
        for tick, number in reversed(trace.numbered):  # from the last, which is the command's length
            if (x := self.x(tick)) + 2.5 * len(str(number)) < room_until:
                room_until = x - 2.5 * len(str(number)) - 1
                yield _text(x, top - 4, str(number), 'text-anchor="middle" font-size="8" fill="#1565c0"')
        yield from self.boxes(trace.words, top + _SWING + 4, "#eef4ff")

    def boxes(self, spans: Sequence[Span], top: int, fill: str) -> Iterator[str]:
        for start, end, text in spans:
            left, width = self.x(start), max(self.x(end) - self.x(start), 1)
            place = f'x="{left:.1f}" y="{top}" width="{width:.1f}" height="15"'
            yield f'<rect {place} rx="3" fill="{fill}" stroke="#9aa5b5"/>'
            fitting = int(width / _LETTER)
            text = text if len(text) <= fitting else text.partition(",")[0]
            if fitting >= min(len(text), 3):
                yield _text(left + width / 2, top + 11.5, text[:fitting], 'text-anchor="middle"')


def timing_svg(diagram: Diagram) -> str:
    canvas = _Canvas(diagram)
    commands_top = _TOP + _ROW * len(diagram.traces) + 2
    bottom = commands_top + 22
    parts = [_text(10, 18, diagram.title, 'font-size="13" font-weight="bold"'), *canvas.axis(bottom)]
    for index, trace in enumerate(diagram.traces):
        parts += canvas.trace(trace, _TOP + _ROW * index)
    parts.append(_text(canvas.left - 10, commands_top + 12, "meaning", 'text-anchor="end" font-weight="bold"'))
    parts += canvas.boxes(diagram.commands, commands_top, "#fff6dd")
    y = bottom + 30
    number_at = -_LETTER
    for number, (tick, finding) in enumerate(diagram.findings, 1):
        x, colour = canvas.x(tick), _COLOURS[finding.severity]
        parts.append(f'<path d="M{x:.1f} {_TOP - 14}V{bottom}" stroke="{colour}" stroke-dasharray="4 3"/>')
        number_at = max(x, number_at + _LETTER * (len(str(number)) + 1))  # findings can share a moment
        parts.append(
            _text(number_at, bottom + 24, str(number), f'text-anchor="middle" fill="{colour}" font-weight="bold"')
        )
        for line in textwrap.wrap(f"{number}. {finding.severity} {finding.rule}: {finding.message}", 115):
            y += 15
            parts.append(_text(canvas.left, y, line, f'fill="{colour}"'))
    width, height = max(canvas.right, canvas.left + 800) + _RIGHT, y + 10
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        'font-family="monospace" font-size="11">'
    )
    return "\n".join([opening, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>", ""])
