"""Encoding for the MBI6020."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from mbitool.chips.model import Target
from mbitool.chips.packets import PREFIX_CYCLES, PacketKind, build_preamble, packet_kind, record_layout
from mbitool.errors import MbitoolError
from mbitool.events import Command, Frame, Values
from mbitool.wire.driving import Burst, pack_lanes, word_bits
from mbitool.wire.waveform import Levels

PREFIX = PREFIX_CYCLES + 28
"""The cycles of prefix that are sent: a round number, safely over the limit."""


def encode(events: Iterable[Command | Frame], target: Target) -> Iterator[Burst]:
    """Both registers travel in one packet, so a write of cf1 waits for the write of cf2 that follows it."""
    registers = {
        name: np.full((target.lanes, target.chain), word, np.uint16) for name, word in target.chip.defaults.items()
    }
    waiting: PacketKind | None = None
    for event in events:
        register = event.register if isinstance(event, Command) and event.name == "write_config" else None
        if waiting and register != "cf2":
            yield _packet(waiting, registers)
        waiting = None
        if isinstance(event, Frame):
            yield _packet(packet_kind("grey", event.bits or 16), _by_output(event.values[:, 0]))
        elif event.name == "dot_correction":
            yield _packet(packet_kind("dot", event.bits or 16), _by_output(np.array(event.words, np.uint16)))
        elif register:
            registers[register] = np.array(event.words, np.uint16)
            waiting = packet_kind("config", event.bits or 16)
            if register == "cf2":
                yield _packet(waiting, registers)
                waiting = None
        else:
            raise MbitoolError(f"the {target.chip.title} has no command {event.name}; leave it out")
    if waiting:
        yield _packet(waiting, registers)


def _by_output(values: Values) -> dict[str, Values]:
    return {name: values[:, index::3] for index, name in enumerate("abc")}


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


def _packet(kind: PacketKind, fields: Mapping[str, Values]) -> Burst:
    records = record_bits(kind, fields)
    preamble = np.frombuffer(build_preamble(kind, records.shape[1] // (3 * kind.bits)), np.uint8)
    bits = np.hstack([np.tile(preamble, (len(records), 1)), records])
    return Burst(kind.title, pack_lanes(bits[:, None]), word_bits=kind.bits)
