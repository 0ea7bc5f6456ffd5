"""The decoder of each family."""

from mbitool.chips.model import Family
from mbitool.protocols.base import Decoder
from mbitool.protocols.counted import CountedDecoder
from mbitool.protocols.packet import PacketDecoder
from mbitool.protocols.shift import ShiftDecoder

DECODERS: dict[Family, type[Decoder]] = {"shift": ShiftDecoder, "counted": CountedDecoder, "packet": PacketDecoder}
