"""Writing a VCD."""

import re
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from mbitool.errors import printable
from mbitool.files.digits import decimal_digits, joined, repeated
from mbitool.formats.contract import WriteOptions
from mbitool.formats.sample_words import sample_rate
from mbitool.formats.vcd.header import NO_TIME_BASE
from mbitool.wire.streams import changes_only, limit_rows
from mbitool.wire.waveform import Waveform, changes_in, rescale, strictly_rising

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
        lines.append(f"$var wire 1 {chr(code)} {re.sub(r'[ $]', '_', printable(name)) or '_'} $end")
    stream.write("\n".join([*lines, "$upscope $end", "$enddefinitions $end", ""]).encode())
    level = origin = written = None
    for times, levels in limit_rows(changes_only(waveform.blocks), 1 << 16):
        changed = changes_in(levels, ~levels[0] if level is None else level)
        origin = min(int(times[0]), 0) if origin is None else origin  # a VCD has no negative times
        stamps = strictly_rising(rescale(times - origin, factor), written)
        level, written, rows = levels[-1], int(stamps[-1]), len(times)
        columns = [repeated(b"#", rows), decimal_digits(stamps), repeated(b"\n", rows)]
        for channel in range(len(waveform.names)):
            change = repeated(b"0%c\n" % _IDENTIFIERS[channel], rows).copy()
            change[:, 0] += ((levels >> channel) & 1).astype(np.uint8)
            columns.append(change * ((changed >> channel) & 1).astype(np.uint8)[:, None])
        stream.write(joined(*columns))
