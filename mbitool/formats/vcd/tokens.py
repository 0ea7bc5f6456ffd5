"""The words of a VCD's value changes, found with numpy."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.files.digits import Words
from mbitool.wire.waveform import Ticks

UNKNOWN, NO_LEVEL = 2, 3


class Kind:
    """The types of token in a VCD's value changes, which a token's first character tells apart."""

    BAD, TIME, SCALAR, VECTOR, SKIPPED = range(5)


def _table(default: int, *entries: tuple[bytes, int]) -> NDArray[np.uint8]:
    table = np.full(256, default, np.uint8)
    for characters, value in entries:
        table[list(characters)] = value
    return table


KINDS = _table(
    Kind.BAD, (b"#", Kind.TIME), (b"01xXzZuUwWlLhH-", Kind.SCALAR), (b"bBrRsSp", Kind.VECTOR), (b"$", Kind.SKIPPED)
)
LEVELS = _table(NO_LEVEL, (b"0lL", 0), (b"1hH", 1), (b"xXzZuUwW-", UNKNOWN))
HOLDS_NO_BITS = _table(False, (b"rRsS", True)).view(bool)
"""Whether a vector value is a real number or a text, by its first character."""
_BYTE_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)


class Tokens(Words):
    """The words in a chunk of a VCD's value changes."""

    def keys(self, starts: Ticks, ends: Ticks) -> NDArray[np.uint64]:
        """An identifier's bytes as a number, hashed where there are more than eight."""
        words = np.ndarray(len(self.text) - 7, "<u8", self.text, strides=(1,))
        keys = np.zeros(len(starts), np.uint64)
        for offset in range(0, min(int((ends - starts).max(initial=0)), 72), 8):
            part = words[np.minimum(starts + offset, ends)] & _BYTE_MASKS[(ends - starts - offset).clip(0, 8)]
            keys += part * np.uint64(pow(0x9E3779B97F4A7C15, offset, 1 << 64))
        return keys


class Changes(NamedTuple):
    """The value changes in a chunk of a VCD: each one's token, whether it is a vector, and its signal."""

    tokens: Ticks
    is_vector: NDArray[np.bool_]
    signals: Ticks
