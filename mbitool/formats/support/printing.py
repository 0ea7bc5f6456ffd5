"""Numbers to and from text, a whole column at a time. In text, a zero byte stands for no character."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError
from mbitool.formats.support.contract import MAX_TICKS
from mbitool.wire.waveform import Ticks

Characters = NDArray[np.uint8]


def rescale(times: Ticks, factor: Fraction) -> Ticks:
    """Times in another unit, rounded."""
    if max(abs(int(times[0])), abs(int(times[-1])), 1) * factor >= MAX_TICKS:
        raise MbitoolError("the capture is too long for this format's time unit; cut it with --start and --end")
    if factor.denominator == 1:
        return times * factor.numerator
    return np.asarray(np.rint(times * float(factor)), np.int64)


def decimal_digits(values: Ticks, at_least: int = 1) -> Characters:
    width = max(len(str(int(values.max()))), at_least)
    text = np.empty((len(values), width), np.uint8)
    for place in range(width):
        higher = values // 10
        text[:, -1 - place] = values - higher * 10 + ord("0")
        if place >= at_least:
            text[values == 0, -1 - place] = 0
        values = higher
    return text


def eight_digits(words: NDArray[np.uint64]) -> Ticks:
    """Each word's bytes are digit values, the first in the lowest byte. They are combined pairwise, in place."""
    for factor, shift, mask in ((10, 8, 0x00FF00FF00FF00FF), (100, 16, 0x0000FFFF0000FFFF), (10_000, 32, None)):
        words *= np.uint64((factor << shift) + 1)
        words >>= np.uint64(shift)
        if mask:
            words &= np.uint64(mask)
    return words.view(np.int64)


def repeated(text: bytes, rows: int) -> Characters:
    return np.broadcast_to(np.frombuffer(text, np.uint8), (rows, len(text)))


def joined(*columns: Characters) -> bytes:
    return np.hstack(columns).tobytes().replace(b"\0", b"")
