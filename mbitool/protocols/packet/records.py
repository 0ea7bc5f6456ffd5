"""Between the bits of all records of a packet and their fields, in both directions."""

from collections.abc import Mapping

import numpy as np

from mbitool.chips.packets import PacketKind, record_layout
from mbitool.errors import MbitoolError
from mbitool.events import Values
from mbitool.wire.driving import word_bits
from mbitool.wire.waveform import Levels

_OUTPUTS = "abc"


def record_fields(kind: PacketKind, bits: Levels) -> dict[str, Values]:
    """From `[lane][bit]` to each field's `[lane][chip]`."""
    size = kind.record_bits
    records = bits.reshape(len(bits), -1, size)[:, ::-1]
    padded = np.zeros((*records.shape[:2], 64), np.uint8)
    padded[..., -size:] = records
    numbers = np.packbits(padded).view(">u8").reshape(records.shape[:2]).astype(np.uint64)
    return {
        name: ((numbers >> low) & ((1 << width) - 1)).astype(np.uint16)
        for name, (low, width) in record_layout(kind).items()
    }


def output_values(fields: dict[str, Values]) -> Values:
    """From each output's `[lane][chip]` to `[lane][chip * channels + channel]`."""
    return np.array([fields[name] for name in _OUTPUTS]).transpose(1, 2, 0).reshape(len(fields["a"]), -1)


def output_fields(values: Values) -> dict[str, Values]:
    return {name: values[:, index :: len(_OUTPUTS)] for index, name in enumerate(_OUTPUTS)}


def record_bits(kind: PacketKind, fields: Mapping[str, Values]) -> Levels:
    """From each field's `[lane][chip]` to `[lane][bit]`. Copies repeat their field, and the rest is zero."""
    shape = next(iter(fields.values())).shape
    if any(values.shape != shape for values in fields.values()):
        raise MbitoolError("cf1 and cf2 are written for different numbers of chips; give both the same")
    parts = [
        word_bits(fields.get(name.removesuffix("_copy"), np.zeros(shape, np.uint16))[:, ::-1, None], width)
        for name, (_, width) in record_layout(kind).items()
    ]
    return np.concatenate(parts, axis=-1).reshape(shape[0], -1)
