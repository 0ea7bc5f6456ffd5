"""The writer of value change dumps."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from mbitool.errors import printable
from mbitool.files.digits import Characters, decimal_digits, joined, repeated
from mbitool.formats.contract import Labels, WriteOptions
from mbitool.formats.sample_words import sample_rate
from mbitool.formats.vcd.header import NO_TIME_BASE
from mbitool.wire.streams import changes_only, limit_rows
from mbitool.wire.waveform import Block, Ticks, Waveform, changes_in, join, rescale, strictly_rising

_IDENTIFIERS = bytes(code for code in range(ord("!"), 127) if chr(code) not in "#$")


def _timescale(period: Fraction) -> int:
    """The coarsest power of ten that holds the period exactly or within 1%: viewers make a sample of every tick."""
    for power in range(0, -15, -1):
        ticks = period / Fraction(10) ** power
        if ticks.denominator == 1 or ticks >= 100:
            return power
    return -15


def write(waveform: Waveform, stream: BinaryIO, options: WriteOptions) -> None:
    rate, timebase = sample_rate(waveform), waveform.timebase
    power = _timescale(1 / rate) if rate else -9
    factor = timebase.tick / Fraction(10) ** power if timebase.tick else Fraction(1)
    lines = ["$version mbitool $end"]
    if not timebase.exact:
        lines.append(f"$comment sampled at {round(rate)} Hz $end" if rate else f"$comment {NO_TIME_BASE} $end")
    lines += [f"$timescale {10 ** (power % 3)} {('fs', 'ps', 'ns', 'us', 'ms', 's')[power // 3 + 5]} $end"]
    lines += ["$scope module capture $end"]
    for code, name in zip(_IDENTIFIERS, waveform.names, strict=False):
        lines.append(f"$var wire 1 {chr(code)} {_one_word(name) or '_'} $end")
    codes = [f"~{number}" for number in range(len(options.labels))]
    lines += [
        f"$var string 1 {code} {_one_word(each.name)} $end" for code, each in zip(codes, options.labels, strict=True)
    ]
    stream.write("\n".join([*lines, "$upscope $end", "$enddefinitions $end", ""]).encode())
    level = origin = written = None
    blocks = _with_rows_for(options.labels, changes_only(waveform.blocks))
    for times, levels in limit_rows(blocks, 1 << (13 if options.labels else 16)):
        is_first = level is None
        changed = changes_in(levels, ~levels[0] if level is None else level)
        origin = min(int(times[0]), 0) if origin is None else origin  # a VCD has no negative times
        stamps = strictly_rising(rescale(times - origin, factor), written)
        level, written, rows = levels[-1], int(stamps[-1]), len(times)
        columns = [repeated(b"#", rows), decimal_digits(stamps), repeated(b"\n", rows)]
        for channel in range(len(waveform.names)):
            change = repeated(b"0%c\n" % _IDENTIFIERS[channel], rows).copy()
            change[:, 0] += ((levels >> channel) & 1).astype(np.uint8)
            columns.append(change * ((changed >> channel) & 1).astype(np.uint8)[:, None])
        columns += [
            _label_changes(each, code, times, is_first) for code, each in zip(codes, options.labels, strict=True)
        ]
        stream.write(joined(*columns))


def _one_word(text: str) -> str:
    return re.sub(r"[ $]", "_", printable(text))


def _with_rows_for(labels: Sequence[Labels], blocks: Iterator[Block]) -> Iterator[Block]:
    """The blocks with a row added at each tick where a label's text changes."""
    if not labels:
        return blocks
    times, levels = join(blocks)
    ticks = np.union1d(times, np.concatenate([each.ticks for each in labels]).clip(times[0], times[-1]))
    return iter([Block(ticks, levels[np.searchsorted(times, ticks, "right") - 1])])


def _label_changes(labels: Labels, code: str, times: Ticks, is_first: bool) -> Characters:
    """Each row's line for a text signal, which is empty unless it changes. Of several at one tick, the last holds."""
    first, last = np.searchsorted(labels.ticks, [times[0], times[-1] + 1]).tolist()
    own = slice(0 if is_first else first, last)
    texts = {0: ""} if is_first else {}
    texts |= zip(np.searchsorted(times, labels.ticks[own]).tolist(), labels.texts[own], strict=True)
    lines = [
        f"s{_one_word(text).encode('ascii', 'replace').decode().replace(chr(92), '/') or '-'} {code}\n"
        for text in texts.values()
    ]
    column = np.zeros(len(times), f"S{max(map(len, lines), default=1)}")
    column[list(texts)] = lines
    return column.view(np.uint8).reshape(len(times), -1)
