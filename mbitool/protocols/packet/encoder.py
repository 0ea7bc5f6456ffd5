"""The encoder for chips that take packets."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

import numpy as np

from mbitool.chips.model import Chip
from mbitool.chips.packets import PREFIX_CYCLES, PREFIX_SENT, PacketKind, build_preamble, packet_kind
from mbitool.events import Command, Frame, Values
from mbitool.protocols.family import Target, no_such_command, refuse_several_lines
from mbitool.protocols.packet.records import output_fields, record_bits
from mbitool.units import format_quantity
from mbitool.wire.driving import Burst, pack_lanes


def encode(events: Iterable[Command | Frame], target: Target) -> Iterator[Burst]:
    """The packets for some events. One packet holds both registers, so a write of cf1 is merged with a next of cf2."""
    registers = {
        name: np.full((target.lanes, target.chain), word, np.uint16) for name, word in target.chip.defaults.items()
    }
    last = target.chip.registers[-1].name
    waiting: PacketKind | None = None
    for event in events:
        register = event.register if isinstance(event, Command) and event.name == "write_config" else None
        if waiting and register != last:
            yield _packet(waiting, registers)
        waiting = None
        if isinstance(event, Frame):
            yield _packet(_kind(target.chip, "grey", event), output_fields(event.values[:, 0], target.chip))
        elif event.name == "dot_correction":
            yield _packet(
                _kind(target.chip, "dot", event), output_fields(np.array(event.words, np.uint16), target.chip)
            )
        elif register:
            registers[register] = np.array(event.words, np.uint16)
            waiting = _kind(target.chip, "config", event)
            if register == last:
                yield _packet(waiting, registers)
                waiting = None
        else:
            raise no_such_command(target.chip, event.name)
    if waiting:
        yield _packet(waiting, registers)


def check_sendable(event: Command | Frame, chip: Chip) -> None:
    refuse_several_lines(event, chip)
    if isinstance(event, Command) and event.name not in ("write_config", "dot_correction"):
        raise no_such_command(chip, event.name)


def _kind(chip: Chip, content: str, event: Command | Frame) -> PacketKind:
    return packet_kind(chip.packets, content, event.bits or chip.word_bits)


def _packet(kind: PacketKind, fields: Mapping[str, Values]) -> Burst:
    records = record_bits(kind, fields)
    preamble = np.frombuffer(build_preamble(kind, records.shape[1] // kind.record_bits), np.uint8)
    bits = np.hstack([np.tile(preamble, (len(records), 1)), records])
    return Burst(kind.title, pack_lanes(bits[:, None]), word_bits=kind.bits, carries_frame=kind.content == "grey")


def describe_spi(clock: Fraction) -> str:
    prefix = format_quantity(PREFIX_SENT / clock, "s").replace("µ", "u")
    return (
        f"SPI mode 1 (CPOL 0, CPHA 1), MSB first, at {format_quantity(clock, 'Hz')}; "
        f"before each packet keep clock and data low for {prefix} (over {PREFIX_CYCLES} cycles)"
    )
