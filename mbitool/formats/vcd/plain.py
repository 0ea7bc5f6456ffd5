"""A fast way through the commonest kind of VCD: only times, and single bits with one-character names that flip."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbitool.files.digits import decimals_before
from mbitool.wire.waveform import Levels, Ticks, level_type, only_where, pick

_PADDING = b" " * 16
_TIME_MARK = ord("#")
_CHANGE_LENGTH = 3  # a level, a name and the gap


class PlainChanges(NamedTuple):
    """The content of a chunk of VCD that has only times and one-bit changes."""

    times: Ticks
    levels: Levels
    """The levels just before each time, and then those after all changes."""
    flipped: int
    lines: int


class PlainReader:
    """A fast reader of VCD chunks that hold only times, and changes of single bits with one-character names."""

    def __init__(self, identifiers: Sequence[bytes], bits: Sequence[tuple[int, int]]) -> None:
        # `bits` holds each loaded channel's signal, and its bit from the right.
        self._flips, self._is_plain = np.zeros(256, level_type(len(bits))), bytearray(256)
        """The channels that each one-character name flips, and whether it names a single bit."""
        masks = dict.fromkeys(range(len(identifiers)), 0)
        for channel, (signal, _) in enumerate(bits):
            masks[signal] |= 1 << channel
        buses = {signal for signal, bit in bits if bit}
        for signal, identifier in enumerate(identifiers):
            if len(identifier) == 1 and signal not in buses:
                self._flips[identifier[0]], self._is_plain[identifier[0]] = masks[signal], True

    def read(self, data: bytes, level: int) -> PlainChanges | None:
        """A chunk's changes from `level` on. None if it has any other content, or sets a bit to the level it has."""
        text = np.frombuffer(b"".join((_PADDING, data, b"  ")), np.uint8)
        gaps = np.flatnonzero(text <= ord(" "))[len(_PADDING) - 1 :]
        before, lengths = gaps[:-2], gaps[1:-1] - gaps[:-2]  # each length counts its gap
        first, second = (pick(text[offset:], before) for offset in (1, 2))
        is_time = first == _TIME_MARK
        is_change = (first > ord(" ")) & ~is_time
        has_plain_name = np.frombuffer(second.tobytes().translate(self._is_plain), bool)
        is_high = first == ord("1")
        if (is_change & ~(has_plain_name & (is_high | (first == ord("0"))) & (lengths == _CHANGE_LENGTH))).any():
            return None
        flips = only_where(is_change, pick(self._flips, second))
        levels = np.bitwise_xor.accumulate(flips)
        levels ^= levels.dtype.type(level)
        if ((levels & flips) != only_where(is_high, flips)).any():
            return None
        stamps = np.flatnonzero(is_time)
        times = decimals_before(text, pick(gaps[1:], stamps), pick(lengths, stamps) - 2)
        if times is None:
            return None
        return PlainChanges(
            times,
            np.append(pick(levels, stamps), levels[-1]),
            int(np.bitwise_or.reduce(flips)),
            int(np.count_nonzero(text == ord("\n"))),
        )
