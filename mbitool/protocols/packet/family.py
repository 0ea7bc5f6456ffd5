"""What this family offers. It is apart from the package, so that detection can load a part without the rest."""

from mbitool.chips.packets import PREFIX_SENT
from mbitool.protocols.family import Family
from mbitool.protocols.packet.decoder import PacketDecoder, missing_values
from mbitool.protocols.packet.encoder import check_sendable, describe_spi, encode

FAMILY = Family(
    PacketDecoder, encode, check_sendable, missing_values, idle_clocks=PREFIX_SENT, describe_spi=describe_spi
)
