"""The words of an SPI port. Lists of them drop leading zeros, and do not say how wide a word is."""

from collections.abc import Sequence

from mbitool.files.source import Source
from mbitool.wire.listed_bits import ListedBits, burst_of

Lines = list[tuple[int, str]]
"""The lines of a file that are neither blank nor comments, each with its number."""

_WIDTHS = (8, 10, 16, 24, 30, 32, 48, 64)


def bits_of_words(source: Source, packets: Sequence[Sequence[int]], borders: str) -> ListedBits:
    """A packet begins with a 1, so the largest word shows the width. `borders` says how the packets were told apart."""
    largest = max(max(words) for words in packets).bit_length()
    if largest > _WIDTHS[-1]:
        raise source.error(f"has a word of {largest} bits, over the limit of {_WIDTHS[-1]}; list bytes")
    width = next(each for each in _WIDTHS if each >= largest)
    bursts = [burst_of(["".join(f"{word:0{width}b}" for word in words)]) for words in packets]
    return ListedBits(bursts, [f"words of {width} bits, top bit first; {borders}"])
