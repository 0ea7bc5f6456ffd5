"""The writer of tables in the layout of Saleae Logic 2, with a row for each change."""

import csv
import io
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from mbitool.errors import printable
from mbitool.files.digits import decimal_digits, joined, repeated
from mbitool.formats.contract import WriteOptions
from mbitool.formats.sample_words import sample_rate
from mbitool.safe_text import spreadsheet_safe
from mbitool.wire.streams import changes_only, limit_rows
from mbitool.wire.waveform import Waveform, rescale

_FASTEST_IN_NANOSECONDS = 200_000_000
"""The highest sample rate that times still show when they are rounded to nanoseconds."""


def _decimals(rate: Fraction) -> int:
    return 9 if rate <= _FASTEST_IN_NANOSECONDS or (10**9 / rate).denominator == 1 else 12


def write(waveform: Waveform, stream: BinaryIO, options: WriteOptions) -> None:
    rate, tick = sample_rate(waveform), waveform.timebase.tick
    decimals = 0 if rate is None else _decimals(rate)
    header = io.StringIO()
    names = [spreadsheet_safe(printable(name)) for name in waveform.names]
    csv.writer(header, lineterminator="\n").writerow(["Time [s]" if tick else "Sample", *names])
    stream.write(header.getvalue().encode())
    for times, levels in limit_rows(changes_only(waveform.blocks), 1 << 16):
        rows, stamps = len(times), rescale(times, tick * 10**decimals if tick else Fraction(1))
        digits = decimal_digits(np.abs(stamps), decimals + 1)
        sign = (stamps < 0).astype(np.uint8)[:, None] * ord("-")
        time = [digits[:, :-decimals], repeated(b".", rows), digits[:, -decimals:]] if decimals else [digits]
        cells = repeated(b",0" * len(names) + b"\n", rows).copy()
        for channel in range(len(names)):
            cells[:, 2 * channel + 1] += ((levels >> channel) & 1).astype(np.uint8)
        stream.write(joined(sign, *time, cells))
