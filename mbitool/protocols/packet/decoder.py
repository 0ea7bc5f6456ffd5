"""The decoder of packets. One that the chip would drop changes nothing here."""

from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import Chip
from mbitool.chips.packets import (
    HEADER_BITS,
    PREFIX_CYCLES,
    SPARE_BITS,
    PacketKind,
    Preamble,
    is_padding,
    parity,
    parse_preamble,
)
from mbitool.chips.registers import Words
from mbitool.description.bus import BusSetup
from mbitool.events import Command, Frame, Values
from mbitool.protocols import preambles
from mbitool.protocols.decoder import Decoder, Logbook
from mbitool.protocols.packet.prefix import PrefixLevel
from mbitool.protocols.packet.records import output_values, record_fields
from mbitool.protocols.packet.rules import PacketRules
from mbitool.protocols.packet.transmissions import LONGEST_PACKET, Transmission, TransmissionCutter
from mbitool.protocols.rules import check_reserved_bits
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import Levels, bit_string

_MUST_MATCH = {"grey": ("config", "dot"), "dot": ("config",), "config": ()}
"""For each content of a packet, the contents of the earlier packets whose word width it should have."""


class _Sync(Enum):
    """The decoder's progress in finding where packets begin, since a capture may start inside one."""

    SEARCHING = auto()
    """The capture may have begun inside a packet."""
    BEFORE_FIRST_PACKET = auto()
    AFTER_A_PACKET = auto()
    """A packet has been seen, so the pause before the next is wholly in the capture and can be judged."""


class _Unfinished(NamedTuple):
    """A packet whose clock stopped early. What comes next tells a stall from a wrong length."""

    tick: int
    kind: PacketKind
    length: int | None
    sent: int
    last_clock: int


class PacketDecoder(Decoder):
    """The decoder that finds the packets in each transmission, and takes or drops each as the chips would."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        super().__init__(bus, logbook)
        self._rules = PacketRules(bus, logbook)
        self._prefix_level = PrefixLevel(bus, logbook.log)
        self._cutter = TransmissionCutter()
        self._lane_masks = np.array([[1 << lane] for lane in bus.pins.sdi], np.uint64)
        self._sync = _Sync.BEFORE_FIRST_PACKET if bus.from_power_on else _Sync.SEARCHING
        self._unfinished: _Unfinished | None = None
        self._last_accepted: dict[str, PacketKind] = {}

    def feed(self, transfers: Transfers) -> None:
        self._prefix_level.feed(transfers)
        for transmission in self._cutter.feed(transfers):
            self._transmission(transmission)

    def finish(self, end: int) -> None:
        for transmission in self._cutter.finish(end):
            self._transmission(transmission)
        self._settle_unfinished(None, b"")

    def conclude(self) -> None:
        self._rules.conclude()

    # ----- Finding the packets

    def _transmission(self, transmission: Transmission) -> None:
        bits = bit_string(transmission.bits, self.bus.pins.sdi[0])
        position = self._synchronise(transmission, bits)
        if self._settle_unfinished(transmission, bits):
            return
        pause = transmission.pause_before if self._sync is _Sync.AFTER_A_PACKET else None
        while transmission.ending != "continues" or position < LONGEST_PACKET:
            first_one = preambles.after_zeros(bits, position)
            start = self._skip_junk(transmission, bits, first_one)
            if (kind := preambles.kind_at(bits, start, self.chip)) is None:
                return
            too_soon = pause is not None and pause + transmission.doubt(PREFIX_CYCLES) <= PREFIX_CYCLES
            too_soon &= not self.bus.timebase.unreliable
            if too_soon:
                self._rules.short_prefix(int(transmission.times[start]), kind, pause or 0, first_one - position)
            position = self._packet(transmission, bits, start, kind, accepted=not too_soon)
            self._sync = _Sync.AFTER_A_PACKET
            if position < len(bits):
                pause = transmission.pause_at(position)
        self._cutter.put_back(len(bits) - position)

    def _synchronise(self, transmission: Transmission, bits: bytes) -> int:
        """The position in a transmission's bits at which its first packet may begin."""
        if self._sync is not _Sync.SEARCHING:
            return 0
        position = 0 if transmission.quiet_before else _first_sound_packet(transmission, bits, self.chip)
        if position:
            self.logbook.assume("the capture starts inside a packet, which is skipped")
        if position < len(bits) or transmission.ending != "continues":
            self._sync = _Sync.BEFORE_FIRST_PACKET
        return position

    def _skip_junk(self, transmission: Transmission, bits: bytes, start: int) -> int:
        if preambles.kind_at(bits, start, self.chip):
            return start
        end = preambles.after_junk(bits, start)
        is_cut_header = transmission.ending == "cut" and len(bits) - start < HEADER_BITS
        if end > start and not is_cut_header:
            self._rules.junk(int(transmission.times[start]), bits[start:end])
        return end

    # ----- One packet

    def _packet(self, transmission: Transmission, bits: bytes, start: int, kind: PacketKind, *, accepted: bool) -> int:
        """Take the packet at `start`, and return where the next may begin."""
        tick, sent = int(transmission.times[start]), len(bits) - start
        if sent < kind.preamble_bits:
            if transmission.ending == "pause":
                self._unfinished = _Unfinished(tick, kind, None, sent, int(transmission.times[-1]))
            return len(bits)
        preamble = parse_preamble(kind.bits, bits[start : start + kind.preamble_bits])
        chips = preamble.length + 1
        accepted &= self._rules.preamble_ok(tick, kind, preamble)
        dropping = self._chips_that_check_parity(tick, kind, preamble) if accepted else np.ones((1, 1), bool)
        accepted &= int(np.count_nonzero(dropping)) < dropping.size
        self._rules.clock_rate(tick, kind, transmission)
        end = start + kind.preamble_bits + chips * kind.record_bits
        lanes = self._lanes(transmission.bits[start:end])
        accepted &= self._rules.lanes_agree(tick, lanes[:, : kind.preamble_bits])
        records = lanes[:, kind.preamble_bits :]
        if preamble.length != preamble.length_copy:
            accepted, end = False, len(bits)
        elif end > len(bits):
            self._ends_early(transmission, tick, kind, records, chips, accepted=accepted)
            return len(bits)
        elif not _only_padding_follows(bits, start, end) and not _another_follows(transmission, bits, end):
            self._rules.wrong_length(tick, kind, preamble.length, sent - kind.preamble_bits)
            accepted, end = False, len(bits)
        fields = record_fields(kind, records) if accepted else {}
        if accepted:
            dropping = dropping | self._rules.bad_records(tick, kind, fields)
        span, dropped_by = (tick, int(transmission.times[end - 1])), np.count_nonzero(dropping)
        if accepted and dropped_by < dropping.size:
            self._accept(span, kind, fields, np.argwhere(dropping).tolist() if dropped_by else None)
        else:
            self._drop(span, kind, end - start)
        return len(bits) if _only_padding_follows(bits, start, end) else end

    def _lanes(self, levels: Levels) -> Levels:
        """The bits of a packet as `[lane][bit]`."""
        return np.asarray(levels & self._lane_masks.astype(levels.dtype) != 0).view(np.uint8)

    def _ends_early(
        self, transmission: Transmission, tick: int, kind: PacketKind, records: Levels, chips: int, *, accepted: bool
    ) -> None:
        whole_records = kind.has_whole_records(records.shape[1])
        if transmission.ending == "pause" or (transmission.quiet_after and whole_records):
            sent = kind.preamble_bits + records.shape[1]
            self._unfinished = _Unfinished(tick, kind, chips - 1, sent, int(transmission.times[-1]))
        elif accepted:
            self._cut_off((tick, int(transmission.times[-1])), kind, records, chips)

    def _settle_unfinished(self, following: Transmission | None, bits: bytes) -> bool:
        """Judge the packet that stopped early. True if `following` is just the rest of it."""
        if self._unfinished is None:
            return False
        (tick, kind, length, sent, last_clock), self._unfinished = self._unfinished, None
        resumed = following is not None and not preambles.preamble_follows(bits, 0)
        stopped_inside_record = not kind.has_whole_records(sent - kind.preamble_bits)
        if self.bus.timebase.unreliable:  # no stall can be judged, but the packet is short all the same
            self._rules.too_short(tick, kind, length, sent)
        elif resumed or length is None or (following is None and stopped_inside_record):
            cycles = following.pause_before if following else self._cutter.final_pause
            self._rules.timeout(last_clock, kind, cycles or 0, sent)
        else:
            self._rules.wrong_length(tick, kind, length, sent - kind.preamble_bits)
        self._drop((tick, last_clock), kind, sent)
        # After a whole prefix the chip looks for a header again, and finds one behind stray bits too.
        has_prefix = following is not None and (following.pause_before or 0) > PREFIX_CYCLES
        return resumed and not (has_prefix and preambles.preamble_follows(bits, preambles.after_junk(bits, 0)))

    def _chips_that_check_parity(self, tick: int, kind: PacketKind, preamble: Preamble) -> NDArray[np.bool_]:
        """The chips that drop the packet for its parity, as `[lane][chip]`."""
        dropping = np.zeros((len(self.bus.pins.sdi), preamble.length + 1), bool)
        if preamble.parity != parity(preamble.header, 0, preamble.length):
            setting = self.logbook.registers.setting("parity_check")
            if setting is not None:
                checks = np.array(setting, bool)[:, : dropping.shape[1]]
                dropping[:, : checks.shape[1]] = checks
                dropping[:, checks.shape[1] :] = checks.all()  # chips that L names, but that are not there
            self._rules.wrong_parity(tick, kind, preamble, None if setting is None else dropping)
        return dropping

    # ----- The events

    def _command(self, command: Command) -> None:
        self.logbook.commands[command.name] += 1
        self.logbook.traffic.append(command)

    def _drop(self, span: tuple[int, int], kind: PacketKind, clocks: int) -> None:
        time = self.bus.timebase.seconds(span[0])
        self._command(Command("unknown", time, None, clocks, bits=kind.bits, ignored=True, _ticks=span))

    def _cut_off(self, span: tuple[int, int], kind: PacketKind, records: Levels, chips: int) -> None:
        """Emit an incomplete frame or a truncated command for a packet inside which the capture ends."""
        time = self.bus.timebase.seconds(span[0])
        if kind.content == "grey":
            words = records.shape[1] // kind.bits
            padded = np.pad(
                records[:, : words * kind.bits], ((0, 0), (0, chips * kind.record_bits - words * kind.bits))
            )
            values = output_values(record_fields(kind, padded))[:, None]
            self.logbook.traffic.append(Frame(values, time, complete=False, latches=words, bits=kind.bits, _ticks=span))
        else:
            name = "write_config" if kind.content == "config" else "dot_correction"
            self._command(Command(name, time, bits=kind.bits, truncated=True, _ticks=span))

    def _accept(
        self, span: tuple[int, int], kind: PacketKind, fields: dict[str, Values], ignored_by: list[list[int]] | None
    ) -> None:
        tick, chips = span[0], next(iter(fields.values())).shape[1]
        time, clocks = self.bus.timebase.seconds(tick), kind.preamble_bits + chips * kind.record_bits
        if chips != self.bus.chain:
            self._rules.other_chain(tick, kind, chips, self.bus.chain)
        self._check_word_width(tick, kind)
        if kind.content == "grey":
            self.logbook.traffic.append(
                Frame(output_values(fields)[:, None], time, bits=kind.bits, ignored_by=ignored_by, _ticks=span)
            )
            return
        command = Command("dot_correction", time, None, clocks, bits=kind.bits, ignored_by=ignored_by, _ticks=span)
        if kind.content == "dot":
            self._command(replace(command, words=output_values(fields).tolist()))
        else:
            self._rules.unused_config_bits(tick, fields)
            for register in self.chip.registers:
                self._write(
                    replace(command, name="write_config", register=register.name), fields[register.name].tolist()
                )

    def _write(self, command: Command, words: Words) -> None:
        chip, registers, name = self.chip, self.logbook.registers, command.register or ""
        if command.ignored_by and name not in registers.known:
            self.logbook.assume("a chip that drops its first configuration is taken to have its power-on registers")
        check_reserved_bits(self.log, self.bus, command._ticks[0], name, words)
        command.words, command.fields = words, chip.fields_of(name, words)
        self.logbook.write(command, name)
        self._command(command)

    def _check_word_width(self, tick: int, kind: PacketKind) -> None:
        if kind.content == "config" and kind != self._last_accepted.get("config", kind):
            self._last_accepted.clear()  # a deliberate change of mode
        for content in _MUST_MATCH[kind.content]:
            self._rules.mode(tick, kind, self._last_accepted.get(content, kind))
        self._last_accepted[kind.content] = kind


def _first_sound_packet(transmission: Transmission, bits: bytes, chip: Chip) -> int:
    """The index in `bits` from which to decode: that of the first valid packet, or `len(bits)` if there is none."""
    for match in preambles.LIKELY_PREAMBLE.finditer(bits):
        start = match.start()
        kind = preambles.kind_at(bits, start, chip)
        if kind is None or start + kind.preamble_bits > len(bits):
            continue
        preamble = parse_preamble(kind.bits, bits[start : start + kind.preamble_bits])
        end = start + kind.preamble_bits + (preamble.length + 1) * kind.record_bits
        fits = _only_padding_follows(bits, start, end) or preambles.preamble_follows(bits, end)
        # Only the long preamble, with its second header, is proof enough by itself.
        is_cut = (
            start == 0
            and len(match[0]) == preambles.LIKELY_PREAMBLE_BITS
            and transmission.ending == "cut"
            and end > len(bits)
        )
        if (fits or is_cut) and preamble.parity == parity(kind.header, 0, preamble.length):
            return start if bits.count(1, 0, start) else 0
    return len(bits)


def _only_padding_follows(bits: bytes, start: int, end: int) -> bool:
    spare = len(bits) - end
    return is_padding(spare, end - start) and (spare <= SPARE_BITS or not bits.count(1, end))


def _another_follows(transmission: Transmission, bits: bytes, end: int) -> bool:
    is_cut_short = len(bits) - preambles.after_zeros(bits, end) < preambles.LIKELY_PREAMBLE_BITS
    may_follow = transmission.ending != "pause" and not transmission.quiet_after and is_cut_short
    return may_follow or preambles.preamble_follows(bits, end)


def missing_values(frame: Frame, chip: Chip) -> NDArray[np.bool_]:
    """The mask of the outputs whose values a cut-off packet lacks. The farthest chip's values are sent first."""
    return np.arange(frame.values.shape[2])[None, ::-1] >= (frame.latches or 0)
