"""The records of a packet, from bits to fields and back."""

from collections.abc import Mapping

import numpy as np

from mbitool.chips.model import Chip
from mbitool.chips.packets import OUTPUT_NAMES, PacketKind, record_layout
from mbitool.errors import MbitoolError
from mbitool.events import Values
from mbitool.wire.driving import word_bits
from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.waveform import Levels


def record_fields(kind: PacketKind, bits: Levels) -> dict[str, Values]:
    """Each field's `[lane][chip]`, from the records' `[lane][bit]`. No field crosses from one word into the next."""
    bits_a_word = kind.bits
    if bits_a_word < WORD_BITS:
        narrow = bits.reshape(len(bits), -1, bits_a_word)
        bits = np.zeros((*narrow.shape[:2], WORD_BITS), np.uint8)
        bits[..., -bits_a_word:] = narrow
    sent = np.packbits(bits).view(">u2").reshape(len(bits), -1, kind.record_words)
    words = sent[:, ::-1, ::-1].astype(np.uint16)
    fields: dict[str, Values] = {}
    for name, (low, width) in record_layout(kind).items():
        word = words[..., low // bits_a_word]
        fields[name] = (
            word if width == bits_a_word else (word >> np.uint16(low % bits_a_word)) & np.uint16((1 << width) - 1)
        )
    return fields


def output_values(fields: dict[str, Values]) -> Values:
    """The values as `[lane][chip * channels + channel]`, from each output's `[lane][chip]`."""
    outputs = [fields[name] for name in OUTPUT_NAMES if name in fields]
    return np.array(outputs).transpose(1, 2, 0).reshape(len(outputs[0]), -1)


def output_fields(values: Values, chip: Chip) -> dict[str, Values]:
    return {name: values[:, index :: chip.channels] for index, name in enumerate(OUTPUT_NAMES[: chip.channels])}


def record_bits(kind: PacketKind, fields: Mapping[str, Values]) -> Levels:
    """The records' `[lane][bit]`, from each field's `[lane][chip]`. Copies repeat their field, and the rest is zero."""
    shape = next(iter(fields.values())).shape
    if any(values.shape != shape for values in fields.values()):
        raise MbitoolError("cf1 and cf2 are written for different numbers of chips; give both the same")
    parts = [
        word_bits(fields.get(name.removesuffix("_copy"), np.zeros(shape, np.uint16))[:, ::-1, None], width)
        for name, (_, width) in record_layout(kind).items()
    ]
    return np.concatenate(parts, axis=-1).reshape(shape[0], -1)
