"""A fast way through the commonest kind of VCD: only times, and single bits with one-character names that flip."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbitool.files.digits import decimals_before
from mbitool.wire.waveform import Levels, Ticks, level_type, pick

_PADDING = b" " * 16
_TIME_MARK = ord("#")
_LONGEST_CHANGE = 3
"""A level, a name and the gap."""


class PlainChanges(NamedTuple):
    times: Ticks
    levels: Levels
    """Just before each time, and last after all changes."""
    flipped: int
    lines: int


class PlainReader:
    """Each word of the text is looked up by its first two bytes, which are a level and a name."""

    def __init__(self, identifiers: Sequence[bytes], bits: Sequence[tuple[int, int]]) -> None:
        """`bits` holds each loaded channel's signal, and its bit from the right."""
        dtype = level_type(len(bits))
        # Indexed by the second byte and then the first. An unknown word flips nothing and yet asks for a high level.
        flips, results = np.zeros((256, 256), dtype), np.ones((256, 256), dtype)
        results[:, _TIME_MARK] = results[:, : ord(" ") + 1] = 0
        masks = dict.fromkeys(range(len(identifiers)), 0)
        for channel, (signal, _) in enumerate(bits):
            masks[signal] |= 1 << channel
        buses = {signal for signal, bit in bits if bit}
        for signal, identifier in enumerate(identifiers):
            if len(identifier) == 1 and signal not in buses:
                flips[identifier[0], list(b"01")] = masks[signal]
                results[identifier[0], list(b"01")] = 0, masks[signal]
        self._flips, self._results = flips.ravel(), results.ravel()

    def read(self, data: bytes, level: int) -> PlainChanges | None:
        """None where the text holds anything else, or a value that is no change."""
        text = np.frombuffer(b"".join((_PADDING, data, b"  ")), np.uint8)
        gaps = np.flatnonzero(text <= ord(" "))[len(_PADDING) - 1 :]
        before, lengths = gaps[:-2], gaps[1:-1] - gaps[:-2]  # each length counts its gap
        first, second = (pick(text[offset:], before) for offset in (1, 2))
        codes, is_time = (second.astype(np.uint16) << 8 | first).astype(np.intp), first == _TIME_MARK
        flips = pick(self._flips, codes)
        levels = np.bitwise_xor.accumulate(flips)
        levels ^= levels.dtype.type(level)
        if ((levels & flips) != pick(self._results, codes)).any() or ((lengths > _LONGEST_CHANGE) & ~is_time).any():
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
