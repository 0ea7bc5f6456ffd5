"""Words and numbers in text, read and written a whole column at a time. A zero byte stands for no character."""

import numpy as np
from numpy.typing import NDArray

Characters = NDArray[np.uint8]


def decimal_digits(values: NDArray[np.int64], at_least: int = 1) -> Characters:
    """The decimal digits of each number as a row of characters, with zeros in front up to `at_least` digits."""
    width = max(len(str(int(values.max()))), at_least)
    text = np.empty((len(values), width), np.uint8)
    for place in range(width):
        higher = values // 10
        text[:, -1 - place] = values - higher * 10 + ord("0")
        if place >= at_least:
            text[values == 0, -1 - place] = 0
        values = higher
    return text


def eight_digits(words: NDArray[np.uint64]) -> NDArray[np.int64]:
    """The number that each 64-bit word spells, where its bytes are digit values. The words are overwritten."""
    for factor, shift, mask in ((10, 8, 0x00FF00FF00FF00FF), (100, 16, 0x0000FFFF0000FFFF), (10_000, 32, None)):
        words *= np.uint64((factor << shift) + 1)
        words >>= np.uint64(shift)
        if mask:
            words &= np.uint64(mask)
    return words.view(np.int64)


_LAST_BYTES = np.array([(1 << 64) - (1 << 8 * (8 - count)) for count in range(9)], np.uint64)


def decimals_before(text: Characters, ends: NDArray[np.int64], lengths: NDArray[np.int64]) -> NDArray[np.int64] | None:
    """The decimal numbers that end at `ends`, 16 bytes or more into a text. None unless all have 1 to 16 digits."""
    if not len(ends) or not 0 < (shortest := int(lengths.min())) <= (longest := int(lengths.max())) <= 16:
        return None
    words, values = np.ndarray(len(text) - 7, "<u8", text, strides=(1,)), None
    for place in range(0, longest, 8):
        digits = words[ends - (place + 8)]
        digits ^= np.uint64(0x3030303030303030)
        if shortest < place + 8:
            digits &= _LAST_BYTES.take((longest if shortest == longest else lengths) - place, mode="clip")
        if digits.view(np.uint8).max() > 9:
            return None
        part = eight_digits(digits)
        values = part if values is None else values + part * 10**place
    return values


def repeated(text: bytes, rows: int) -> Characters:
    return np.broadcast_to(np.frombuffer(text, np.uint8), (rows, len(text)))


def joined(*columns: Characters) -> bytes:
    """The bytes of some 2-D character arrays set side by side, row after row, without their zero bytes."""
    return np.hstack(columns).tobytes().replace(b"\0", b"")


_NO_DIGIT = 255
_DIGIT_VALUES = np.full(256, _NO_DIGIT, np.uint8)
_DIGIT_VALUES[list(b"0123456789abcdefABCDEF")] = [*range(16), *range(10, 16)]
_MOST_DIGITS = {10: 19, 16: 16}  # what 64 bits hold


def parse_numbers(
    text: Characters, starts: NDArray[np.int64], ends: NDArray[np.int64], base: int = 10
) -> tuple[NDArray[np.uint64], NDArray[np.bool_]]:
    """The unsigned number in each span of `text`, and which spans hold none."""
    lengths = ends - starts
    unreadable = (lengths == 0) | (lengths > _MOST_DIGITS[base])
    values = np.zeros(len(starts), np.uint64)
    for place in range(min(int(lengths.max(initial=0)), _MOST_DIGITS[base])):
        characters = text.take(ends - (place + 1), mode="clip")
        digits = characters - ord("0") if base == 10 else _DIGIT_VALUES[characters]
        digits *= lengths > place
        unreadable |= digits >= base
        values += digits * np.uint64(base**place)
    return values, unreadable


class Words:
    """The words between the white space of a text, as the places where they start and end in `text`."""

    def __init__(self, data: bytes) -> None:
        self.text = np.frombuffer(b" " + data + b" " * 8, np.uint8)  # padded, so that 8 bytes can be read anywhere
        space = self.text <= ord(" ")
        borders = np.flatnonzero(space[1:] != space[:-1]) + 1
        self.starts, self.ends = borders[0::2].copy(), borders[1::2].copy()

    def word(self, index: int) -> str:
        return self.text[self.starts[index] : self.ends[index]].tobytes().decode(errors="replace")

    def lines_before(self, index: int) -> int:
        return int(np.count_nonzero(self.text[: self.starts[index]] == ord("\n")))
