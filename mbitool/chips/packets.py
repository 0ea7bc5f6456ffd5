"""The packets of the MBI6020 datasheet: headers, preambles, parity, and the record that each chip takes."""

from collections.abc import Iterable
from functools import lru_cache, partial
from typing import Any, Literal, NamedTuple

from construct import BitsInteger, Struct

PREFIX_CYCLES = 172
"""The clock cycles of rest that must be exceeded before a packet."""
PREFIX_SENT = PREFIX_CYCLES + 28
"""The cycles of prefix that are sent: a round number, safely over the limit."""
TIMEOUT_CYCLES = 95
"""The most cycles that the clock may rest inside a packet, before the chip drops it."""
SPARE_BITS = 7
"""The most bits that an SPI port may add to fill the last byte."""
HEADER_BITS = 6
RECORD_WORDS = 3
"""The words in the preamble, and in each chip's configuration record."""
OUTPUT_NAMES = "abcdefghijklmnop"

# Schemas work on strings of one byte per bit, since 30 bits are no whole number of bytes.
# fmt: off
PREAMBLES = {
    16: Struct(
        "header"      / BitsInteger(6),
        "address"     / BitsInteger(10),
        "header_copy" / BitsInteger(6),
        "length"      / BitsInteger(10),
        "parity"      / BitsInteger(4),
        "unused"      / BitsInteger(2),
        "length_copy" / BitsInteger(10),
    ),
    10: Struct(
        "header"      / BitsInteger(6),
        "parity"      / BitsInteger(4),
        "address"     / BitsInteger(10),
        "length"      / BitsInteger(10),
    ),
}


def _per_output(outputs: int, **fields: int) -> Any:
    return Struct(*(f"{output}{suffix}".removesuffix("_value") / BitsInteger(bits)
                    for output in reversed(OUTPUT_NAMES[:outputs]) for suffix, bits in fields.items()))


def _config(bits: int) -> Any:
    def spare(name: str) -> list[Any]:
        return [name / BitsInteger(bits - 10)] if bits > 10 else []

    return Struct(
        *spare("unused_1"),                  "cf1"      / BitsInteger(10),
        *spare("unused_2"),                  "cf1_copy" / BitsInteger(10),
        "unused_3" / BitsInteger(bits - 3),  "cf2"      / BitsInteger(3),
    )


class PacketKind(NamedTuple):
    """A kind of packet, with the layout of the record that each chip takes from it.

    In a record, `x_copy` must equal `x`, `x_check` must be zero, and `unused_*` is ignored.
    """

    header: int
    content: Literal["grey", "dot", "config"]
    bits: int
    title: str
    record: Any
    record_words: int

    @property
    def record_bits(self) -> int:
        return self.record_words * self.bits

    def has_whole_records(self, data_bits: int) -> bool:
        spare = data_bits % self.record_bits
        return is_padding(spare, self.preamble_bits + data_bits - spare)

    @property
    def preamble_bits(self) -> int:
        return RECORD_WORDS * self.bits


def packet_kinds(outputs: int) -> tuple[PacketKind, ...]:
    """The kinds of packet for a chip with this many outputs. The last output is sent first."""
    each = partial(_per_output, outputs)
    return (
        PacketKind(0b111111, "grey",   16, "16-bit grey-scale",    each(_value=16),          outputs),
        PacketKind(0b101011, "grey",   10, "10-bit grey-scale",    each(_value=10),          outputs),
        PacketKind(0b110011, "dot",    16, "8-bit dot correction", each(_copy=8, _value=8),  outputs),
        PacketKind(0b100111, "dot",    10, "6-bit dot correction", each(_check=4, _value=6), outputs),
        PacketKind(0b100011, "config", 16, "16-bit configuration", _config(16),              RECORD_WORDS),
        PacketKind(0b110111, "config", 10, "10-bit configuration", _config(10),              RECORD_WORDS),
    )


KINDS = packet_kinds(3)
# fmt: on

DOT_TOP = {16: 255, 10: 63}
"""The highest dot correction value, by the width of the words."""


class Preamble(NamedTuple):
    """The three words that open a packet: its kind, and how many chips it is for."""

    header: int
    address: int
    length: int
    parity: int
    header_copy: int
    length_copy: int


def is_padding(spare: int, packet_bits: int) -> bool:
    """Whether `spare` bits after a packet may be an SPI port's filling of its last byte or its last 16-bit word."""
    return 0 <= spare <= SPARE_BITS or (0 <= spare < 16 and (packet_bits + spare) % 16 == 0)


def packet_kind(kinds: Iterable[PacketKind], content: str, bits: int) -> PacketKind:
    return next(kind for kind in kinds if (kind.content, kind.bits) == (content, bits))


def parity(header: int, address: int, length: int) -> int:
    """The four parity bits of a preamble. P0 to P2 cover the length, the address and the header; P3 covers those."""
    low = (length.bit_count() & 1) | (address.bit_count() & 1) << 1 | (header.bit_count() & 1) << 2
    return low | (low.bit_count() & 1) << 3


@lru_cache(maxsize=1024)
def parse_preamble(bits: int, bit_string: bytes) -> Preamble:
    parsed = PREAMBLES[bits].parse(bit_string)
    copies = parsed.get("header_copy", parsed.header), parsed.get("length_copy", parsed.length)
    return Preamble(parsed.header, parsed.address, parsed.length, parsed.parity, *copies)


@lru_cache(maxsize=64)
def build_preamble(kind: PacketKind, chips: int) -> bytes:
    length = chips - 1
    preamble = Preamble(kind.header, 0, length, parity(kind.header, 0, length), kind.header, length)
    return bytes(PREAMBLES[kind.bits].build({**preamble._asdict(), "unused": 0}))


@lru_cache(maxsize=16)
def record_layout(kind: PacketKind) -> dict[str, tuple[int, int]]:
    """The lowest bit and the width of each field in a chip's record, so that numpy can read all records at once."""
    layout, position = {}, kind.record_bits
    for member in kind.record.subcons:
        width = member.subcon.length
        position -= width
        layout[member.name] = (position, width)
    return layout
