"""The three wire protocols. Each family has a decoder, and beside it an encoder."""

from mbitool.chips.model import Family
from mbitool.protocols import counted_encoder, packet_encoder, shift
from mbitool.protocols.base import Decoder, Encoder
from mbitool.protocols.counted import CountedDecoder
from mbitool.protocols.packet import PacketDecoder

DECODERS: dict[Family, type[Decoder]] = {
    "shift": shift.ShiftDecoder,
    "counted": CountedDecoder,
    "packet": PacketDecoder,
}
ENCODERS: dict[Family, Encoder] = {
    "shift": shift.encode,
    "counted": counted_encoder.encode,
    "packet": packet_encoder.encode,
}
