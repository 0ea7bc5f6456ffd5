"""Decoding the MBI6020.

Data is read on the falling clock edge. A packet is a stopped clock (the prefix), a preamble that gives its kind and
the chain length, and a record per chip, the farthest first. A packet that the chip would drop changes nothing here.
"""

import re
from typing import NamedTuple

import numpy as np

from mbitool.checks.commands import check_reserved_bits
from mbitool.checks.log import FindingLog
from mbitool.checks.packets import PacketRules, PrefixLevel
from mbitool.chips.packets import KINDS, PREFIX_CYCLES, SPARE_BITS, PacketKind, parity, parse_preamble, record_layout
from mbitool.events import Command, Frame, Values
from mbitool.protocols.base import Decoder, Panel
from mbitool.protocols.stretches import LONGEST_PACKET, Stretch, StretchCutter
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import Levels, bit_string

PACKET_KINDS = {bytes(map(int, f"{kind.header:06b}")): kind for kind in KINDS}
# Bits are bytes of 0 and 1. A likely preamble has its zero address and, at 16 bits, its second header.
_LIKELY = b"|".join(
    header + (b"\0{10}" + header if kind.bits == 16 else b".{4}\0{10}") for header, kind in PACKET_KINDS.items()
)
LIKELY_PREAMBLE = re.compile(_LIKELY)
_ZEROS = re.compile(b"\0*")
_HUNT = re.compile(b"(?:\0|(?!" + _LIKELY + b")\1.{0,5})*+")
"""After a 1 the chip takes six bits as a header. If they are none, it waits for the next 1."""


class _Unfinished(NamedTuple):
    """A packet whose clock stopped early. What comes next tells a stall from a wrong length."""

    tick: int
    kind: PacketKind
    length: int | None
    sent: int
    last_clock: int


def record_fields(kind: PacketKind, bits: Levels) -> dict[str, Values]:
    """From `[lane][bit]` to each field's `[lane][chip]`."""
    size = 3 * kind.bits
    records = bits.reshape(len(bits), -1, size)[:, ::-1]
    padded = np.zeros((*records.shape[:2], 64), np.uint8)
    padded[..., -size:] = records
    numbers = np.packbits(padded).view(">u8").reshape(records.shape[:2]).astype(np.uint64)
    return {
        name: ((numbers >> low) & ((1 << width) - 1)).astype(np.uint16)
        for name, (low, width) in record_layout(kind).items()
    }


def _outputs(fields: dict[str, Values]) -> Values:
    return np.array([fields["a"], fields["b"], fields["c"]]).transpose(1, 2, 0).reshape(len(fields["a"]), -1)


class PacketDecoder(Decoder):
    def __init__(self, panel: Panel, log: FindingLog) -> None:
        super().__init__(panel, log)
        self._rules = PacketRules(log)
        self._cutter = StretchCutter()
        self._start_seen = panel.from_power_on
        self._after_packet = False
        self._unfinished: _Unfinished | None = None
        self._accepted: dict[str, PacketKind] = {}
        self._prefix_level = PrefixLevel(panel.pins, panel.usual_period, log)

    def _feed(self, transfers: Transfers) -> None:
        self._prefix_level.feed(transfers)
        for stretch in self._cutter.feed(transfers):
            self._stretch(stretch)

    def _finish(self, end: int) -> None:
        for stretch in self._cutter.finish(end):
            self._stretch(stretch)
        self._settle(None, b"")

    def _stretch(self, stretch: Stretch) -> None:
        text = bit_string(stretch.bits, self.panel.pins.sdi[0])
        position = 0 if self._start_seen or stretch.quiet_before else self._first_sound_packet(stretch, text)
        if position:
            self._assume("the capture starts inside a packet, which is skipped")
        self._start_seen = position < len(text) or stretch.ending != "continues"
        if self._settle(stretch, text):
            return
        pause = stretch.pause_before if self._after_packet and not position else None
        while stretch.ending != "continues" or position < LONGEST_PACKET:
            start = _end_of(_ZEROS, text, position)
            zeros = start - position
            if text[start : start + 6] not in PACKET_KINDS:
                found = _end_of(_HUNT, text, start)
                if found > start and not (stretch.ending == "cut" and len(text) - start < 6):
                    self._rules.junk(int(stretch.times[start]), text[start:found])
                start = found
            if start >= len(text):
                return
            kind = PACKET_KINDS[text[start : start + 6]]
            too_soon = pause is not None and pause + stretch.doubt(PREFIX_CYCLES) <= PREFIX_CYCLES
            if too_soon:
                self._rules.short_prefix(int(stretch.times[start]), kind, pause or 0, zeros)
            position = self._packet(stretch, text, start, kind, accepted=not too_soon)
            self._after_packet = True
            if position < len(text):
                pause = stretch.pause_at(position)
        self._cutter.put_back(len(text) - position)

    def _first_sound_packet(self, stretch: Stretch, text: bytes) -> int:
        """With no prefix to go by, data can pass for a header. Only a flawless packet is believed."""
        for match in LIKELY_PREAMBLE.finditer(text):
            kind, start = PACKET_KINDS[match[0][:6]], match.start()
            if start + 3 * kind.bits <= len(text):
                preamble = parse_preamble(kind.bits, text[start : start + 3 * kind.bits])
                end = start + 3 * kind.bits * (preamble.length + 2)
                fits = 0 <= len(text) - end <= SPARE_BITS or LIKELY_PREAMBLE.match(text, _end_of(_ZEROS, text, end))
                cut = start == 0 and kind.bits == 16 and stretch.ending == "cut" and end > len(text)
                if (fits or cut) and preamble.parity == parity(kind.header, 0, preamble.length):
                    return start if text.count(1, 0, start) else 0
        return len(text)

    def _packet(self, stretch: Stretch, text: bytes, start: int, kind: PacketKind, *, accepted: bool) -> int:
        """Take the packet at `start`, and return where the next may begin."""
        tick, size = int(stretch.times[start]), 3 * kind.bits
        if start + size > len(text):
            if stretch.ending == "pause":
                self._unfinished = _Unfinished(tick, kind, None, len(text) - start, int(stretch.times[-1]))
            return len(text)
        preamble = parse_preamble(kind.bits, text[start : start + size])
        accepted &= self._rules.preamble_ok(tick, kind, preamble, self._parity_check())
        end = start + size * (preamble.length + 2)
        lanes = np.array([(stretch.bits[start:end] >> lane) & 1 for lane in self.panel.pins.sdi], np.uint8)
        if len(lanes) > 1 and len(other := np.flatnonzero((lanes[:, :size] != lanes[0, :size]).any(axis=1))):
            self._rules.lanes_differ(tick, int(other[0]))
            accepted = False
        if preamble.length != preamble.length_copy:
            accepted, end = False, len(text)
        elif end > len(text):
            whole_records = (len(text) - start) % size <= SPARE_BITS
            if stretch.ending == "pause" or (stretch.quiet_after and whole_records):
                self._unfinished = _Unfinished(tick, kind, preamble.length, len(text) - start, int(stretch.times[-1]))
            elif accepted:
                self._cut_off(tick, kind, lanes[:, size:], preamble.length + 1)
            return len(text)
        elif len(text) - end > SPARE_BITS and not self._another_follows(stretch, text, end):
            self._rules.wrong_length(tick, kind, preamble.length, len(text) - start - size)
            accepted, end = False, len(text)
        fields = record_fields(kind, lanes[:, size:]) if accepted else {}
        if accepted and self._rules.records_ok(tick, kind, fields):
            self._accept(tick, kind, fields, preamble.length + 1)
        else:
            self._command(
                Command("unknown", self.panel.timebase.seconds(tick), None, end - start, bits=kind.bits, ignored=True)
            )
        return len(text) if len(text) - end <= SPARE_BITS else end

    @staticmethod
    def _another_follows(stretch: Stretch, text: bytes, end: int) -> bool:
        start = _end_of(_ZEROS, text, end)
        may_follow = stretch.ending != "pause" and not stretch.quiet_after and len(text) - start < 22
        return may_follow or bool(LIKELY_PREAMBLE.match(text, start))

    def _settle(self, following: Stretch | None, text: bytes) -> bool:
        """Judge the packet that stopped early. True if `following` is just the rest of it."""
        if self._unfinished is None:
            return False
        (tick, kind, length, sent, last_clock), self._unfinished = self._unfinished, None
        size = 3 * kind.bits
        resumed = following is not None and not LIKELY_PREAMBLE.match(text, _end_of(_ZEROS, text, 0))
        if resumed or length is None or (following is None and sent % size > SPARE_BITS):
            cycles = following.pause_before if following else self._cutter.final_pause
            self._rules.timeout(last_clock, kind, cycles or 0, sent)
        else:
            self._rules.wrong_length(tick, kind, length, sent - size)
        self._command(Command("unknown", self.panel.timebase.seconds(tick), None, sent, bits=kind.bits, ignored=True))
        return resumed

    def _parity_check(self) -> bool | None:
        if "cf1" not in self.registers:
            return False if self.panel.from_power_on else None
        return bool(self.panel.chip.register("cf1").parse(self.registers["cf1"][0][0])["parity_check"])

    def _command(self, command: Command) -> None:
        self.commands[command.name] += 1
        self._ready.append(command)

    def _cut_off(self, tick: int, kind: PacketKind, bits: Levels, chips: int) -> None:
        time = self.panel.timebase.seconds(tick)
        if kind.content == "grey":
            whole_words = bits[:, : bits.shape[1] // kind.bits * kind.bits]
            padded = np.pad(whole_words, ((0, 0), (0, 3 * kind.bits * chips - whole_words.shape[1])))
            self._ready.append(
                Frame(
                    _outputs(record_fields(kind, padded))[:, None],
                    time,
                    False,
                    whole_words.shape[1] // kind.bits,
                    bits=kind.bits,
                )
            )
        else:
            name = "write_config" if kind.content == "config" else "dot_correction"
            self._command(Command(name, time, bits=kind.bits, truncated=True))

    def _accept(self, tick: int, kind: PacketKind, fields: dict[str, Values], chips: int) -> None:
        panel, time, clocks = self.panel, self.panel.timebase.seconds(tick), 3 * kind.bits * (chips + 1)
        if chips != panel.chain:
            self._rules.other_chain(tick, kind, chips, panel.chain)
        if kind.content == "config" and kind != self._accepted.get("config", kind):
            self._accepted.clear()  # a deliberate change of mode
        for content in {"grey": ("config", "dot"), "dot": ("config",), "config": ()}[kind.content]:
            self._rules.mode(tick, kind, self._accepted.get(content, kind))
        self._accepted[kind.content] = kind
        if kind.content == "grey":
            self._ready.append(Frame(_outputs(fields)[:, None], time, bits=kind.bits))
        elif kind.content == "dot":
            self._command(
                Command("dot_correction", time, None, clocks, words=_outputs(fields).tolist(), bits=kind.bits)
            )
        else:
            for register in panel.chip.registers:
                words = self.registers[register.name] = fields[register.name].tolist()
                check_reserved_bits(self.log, panel.chip, tick, register.name, words)
                meanings = panel.chip.fields_of(register.name, words)
                self._command(
                    Command("write_config", time, None, clocks, register.name, words, meanings, bits=kind.bits)
                )


def _end_of(pattern: re.Pattern[bytes], text: bytes, start: int) -> int:
    match = pattern.match(text, start)
    return match.end() if match else start
