"""The encoder of each family."""

from collections.abc import Callable, Iterable, Iterator

from mbitool.chips.model import Family, Target
from mbitool.events import Command, Frame
from mbitool.protocols import counted_encoder, packet_encoder, shift_encoder
from mbitool.wire.driving import Burst

ENCODERS: dict[Family, Callable[[Iterable[Command | Frame], Target], Iterator[Burst]]] = {
    "shift": shift_encoder.encode,
    "counted": counted_encoder.encode,
    "packet": packet_encoder.encode,
}
