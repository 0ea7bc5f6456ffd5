"""The places where packets begin, in a string of bits with a byte of 0 or 1 for each.

It stands apart from `packet/`, so that detection can look for packets without loading their decoder.
"""

import re

from mbitool.chips.model import Chip
from mbitool.chips.packets import HEADER_BITS, KINDS, PacketKind, parse_preamble

PACKET_KINDS = {bytes(map(int, f"{kind.header:0{HEADER_BITS}b}")): kind for kind in KINDS}
# A likely preamble has its zero address and, at 16 bits, its second header.
_LIKELY = b"|".join(
    header + (b"\0{10}" + header if kind.bits == 16 else b".{4}\0{10}") for header, kind in PACKET_KINDS.items()
)
LIKELY_PREAMBLE = re.compile(_LIKELY)
LIKELY_PREAMBLE_BITS = 22
"""The most bits that `LIKELY_PREAMBLE` looks at."""
_ZEROS = re.compile(b"\0*")
_JUNK = re.compile(b"(?:\0|(?!" + _LIKELY + b")\1.{0,5})*+")


def kind_at(bits: bytes, start: int, chip: Chip) -> PacketKind | None:
    """The chip's kind of packet whose header is at `bits[start]`, or None if no header is there."""
    usual = PACKET_KINDS.get(bits[start : start + HEADER_BITS])
    return usual and chip.packets[KINDS.index(usual)]


def after_zeros(bits: bytes, start: int) -> int:
    return _end_of(_ZEROS, bits, start)


def after_junk(bits: bytes, start: int) -> int:
    """The index of the next packet header from `start`, skipping zeros and false six-bit headers as the chip does."""
    return _end_of(_JUNK, bits, start)


def preamble_follows(bits: bytes, start: int) -> bool:
    return bool(LIKELY_PREAMBLE.match(bits, after_zeros(bits, start)))


def _end_of(pattern: re.Pattern[bytes], text: bytes, start: int) -> int:
    match = pattern.match(text, start)
    return match.end() if match else start


def stated_chain(bits: bytes) -> int | None:
    """The number of chips that the first likely preamble names. Bits that are cut off count as 0."""
    padded = bits + bytes(max(kind.preamble_bits for kind in KINDS))
    if (match := LIKELY_PREAMBLE.search(padded)) is None:
        return None
    kind = PACKET_KINDS[match[0][:HEADER_BITS]]
    return parse_preamble(kind.bits, padded[match.start() : match.start() + kind.preamble_bits]).length + 1
