"""Chips that take packets on two wires, such as the MBI6020.

Data is read on the falling clock edge. A packet is a stopped clock (the prefix), a preamble that gives its kind and
the chain length, and a record for each chip, the farthest first.
"""

from mbitool.chips.packets import PREFIX_SENT
from mbitool.protocols.family import Family
from mbitool.protocols.packet.decoder import PacketDecoder, missing_values
from mbitool.protocols.packet.encoder import check_sendable, describe_spi, encode

FAMILY = Family(
    PacketDecoder,
    encode,
    check_sendable,
    missing_values,
    chips_reached=lambda own, chain: own,  # each packet states its own length
    latch_pins=(),
    idle_clocks=PREFIX_SENT,
    describe_spi=describe_spi,
)
