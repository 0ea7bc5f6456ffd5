"""The bits that a chain of shift registers holds at any clock."""

import numpy as np
from numpy.typing import NDArray

from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.waveform import Levels, Ticks


class ShiftRegister:
    """A chain's shift register, which gives the last `length` bits on each lane at any clock of the current block.

    Bits from before the capture read as 0.
    """

    def __init__(self, lanes: tuple[int, ...], length: int) -> None:
        self._lanes = lanes
        self._length = length
        self._bits: Levels = np.zeros(length, np.uint8)

    def feed(self, bits: Levels) -> None:
        self._bits = np.concatenate([self._bits[-self._length :], bits])

    def _levels_before(self, ends: Ticks, count: int) -> Levels:
        """The levels at the `count` clocks before each clock index in `ends`, as `[end][clock]`."""
        bits = self._bits
        # With each stretch of bits as one item, numpy copies it at once, rather than level by level.
        stretches = np.ndarray(len(bits) - count + 1, f"V{count * bits.itemsize}", bits, strides=(bits.itemsize,))
        return stretches[ends + (self._length - count)].view(bits.dtype).reshape(len(ends), count)

    def bits_before(self, ends: Ticks, count: int) -> NDArray[np.bool_]:
        """The `count` bits before each clock index in `ends`, as `[end][lane][bit]` in the order sent."""
        levels = self._levels_before(ends, count)
        result = np.empty((len(ends), len(self._lanes), count), bool)
        for index, lane in enumerate(self._lanes):
            np.not_equal(levels & (1 << lane), 0, out=result[:, index])
        return result

    def words_before(self, ends: Ticks, count: int) -> NDArray[np.uint16]:
        """The `count` words before each clock index in `ends`, as `[end][lane][chip]`. Chip 0 has the last word."""
        levels = self._levels_before(ends, WORD_BITS * count)
        # numpy packs bytes many times faster than wider numbers.
        by_byte = {byte: _byte_of(levels, byte) for byte in {lane // 8 for lane in self._lanes}}
        words = np.empty((len(ends), len(self._lanes), count), np.uint16)
        for index, lane in enumerate(self._lanes):
            packed = np.packbits(by_byte[lane // 8] & (1 << lane % 8))
            words[:, index, ::-1] = packed.view(">u2").reshape(len(ends), count)
        return words

    def batch_size(self) -> int:
        """How many LE pulses to read the bits of at once, so that many pulses on a long chain fit in memory."""
        return max(1, (4 << 20) // (self._length * len(self._lanes)))


def _byte_of(levels: Levels, byte: int) -> NDArray[np.uint8]:
    return (levels >> 8 * byte if byte else levels).astype(np.uint8, copy=False)
