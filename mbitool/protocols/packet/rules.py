"""The rules for packets, and the wording of their faults."""

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.rule import Fault, Rule, Trait, sound_times
from mbitool.chips.model import Chip
from mbitool.chips.packets import HEADER_BITS, PREFIX_CYCLES, SPARE_BITS, TIMEOUT_CYCLES, PacketKind, Preamble, parity
from mbitool.chips.places import name_places
from mbitool.description.bus import BusSetup
from mbitool.events import Severity
from mbitool.meters.intervals import Verdict, margin_of
from mbitool.protocols.decoder import Logbook
from mbitool.protocols.packet.transmissions import Transmission
from mbitool.protocols.rules import CLOCK_RATE, REQUIRED_BITS
from mbitool.units import counted, format_quantity
from mbitool.wire.waveform import Levels

_DROPPED = "The chip drops the packet."


def takes_packets(chip: Chip) -> bool:
    return not chip.has_le


HEADER = Rule(
    "header",
    "error",
    meaning="Bits were sent that start with no valid header.",
    effect="The chip skips them and hunts for a header.",
    remedy="Begin with a header, top bit first, in SPI mode 1.",
    applies=takes_packets,
    pins=("sdi",),
    traits=Trait.LIKE_NOISE | Trait.HINTS_AT_ANOTHER_CHIP,
)
ADDRESS = Rule(
    "address",
    "error",
    meaning="A preamble's address is not 0.",
    effect=_DROPPED,
    remedy="Send address 0.",
    applies=takes_packets,
    pins=("sdi",),
)
PARITY = Rule(
    "parity",
    "error",
    meaning="A preamble's parity is wrong (a warning while CF1's parity check is off).",
    effect="A chip drops the packet while its parity check is on.",
    remedy="Work the parity out from the header and from L.",
    applies=takes_packets,
    pins=("sdi",),
    traits=Trait.HINTS_AT_ANOTHER_CHIP,
)
PACKET_LENGTH = Rule(
    "packet-length",
    "error",
    meaning="L does not match the data that follows, or the chain (a warning where no chip would lack its settings).",
    effect="Chips take the wrong data or none.",
    remedy="Send L = N − 1, and then one record for each of the N chips.",
    applies=takes_packets,
    pins=("sdi",),
    causes=("header", "timeout"),
    traits=Trait.LIKE_NOISE | Trait.HINTS_AT_ANOTHER_CHIP,
)
COPY_MISMATCH = Rule(
    "copy-mismatch",
    "error",
    meaning="A doubled header, length, CF1 or dot value differs, or check bits are set.",
    effect=_DROPPED,
    remedy="Send the same value twice, and zeros as check bits.",
    applies=takes_packets,
    pins=("sdi",),
)
TIMEOUT = Rule(
    "timeout",
    "error",
    meaning="The clock stalls for over 95 cycles inside a packet.",
    effect=_DROPPED,
    remedy="Send each packet in one go, such as by DMA or with interrupts off.",
    applies=takes_packets,
    needs=(sound_times,),
    pins=("dclk",),
    causes=("header",),
    traits=Trait.LIKE_NOISE,
)
PREFIX = Rule(
    "prefix",
    "error",
    meaning="The clock stops for 172 cycles or fewer before a packet.",
    effect="The chip does not see a new packet begin.",
    remedy="Wait with the clock stopped before each packet.",
    applies=takes_packets,
    needs=(sound_times,),
    pins=("dclk",),
)
MODE_MISMATCH = Rule(
    "mode-mismatch",
    "warning",
    meaning="16-bit and 10-bit packets are mixed.",
    effect="The configuration or dot correction may not apply to this data.",
    remedy="Use one width for all packets.",
    applies=takes_packets,
    pins=("sdi",),
)


class PacketRules:
    """The checks of packets, which log each fault. A method that returns a bool says if the chips accept the packet."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        self._bus, self._supply, self._log = bus, logbook.intervals.supply, logbook.log
        self._slowest_rate: float | None = None
        self._any_too_slow = False

    def clock_rate(self, tick: int, kind: PacketKind, transmission: Transmission) -> None:
        """Report a packet whose clock is slower than the chip's minimum rate."""
        least, period = self._supply.get("clock_min"), self._bus.timebase.seconds(transmission.period)
        if not (least and period) or tick < self._log.since:
            return
        rate = 1 / period
        self._slowest_rate = min(rate, self._slowest_rate or rate)
        if rate * (1.001 + transmission.jitter / kind.preamble_bits) < float(least):
            self._any_too_slow = True
            message = (
                f"{self._bus.names.of(self._bus.pins.dclk)} runs at {format_quantity(rate, 'Hz')} in a {kind.title} "
                f"packet; {format_quantity(least, 'Hz')} is the least"
            )
            self._log.add(CLOCK_RATE, Fault(tick, message, rate, float(least), "Hz", variant="slow"))

    def conclude(self) -> None:
        if self._slowest_rate:
            verdict: Verdict = "fail" if self._any_too_slow else "pass"
            self._log.margins.append(margin_of(CLOCK_RATE.name, "clock_min", self._supply, self._slowest_rate, verdict))

    def junk(self, tick: int, bits: bytes) -> None:
        start = "".join(map(str, bits[:HEADER_BITS]))
        message = f"{counted(len(bits), 'bit')} starting {start} begin no packet"
        self._log.add(HEADER, Fault(tick, message, start, "one of the six headers"))

    def lanes_agree(self, tick: int, preambles: Levels) -> bool:
        """Whether all lanes carry the same preamble. Those are given as `[lane][bit]`."""
        if len(preambles) == 1 or not len(others := np.flatnonzero((preambles != preambles[0]).any(axis=1))):
            return True
        names = self._bus.lane_names
        message = (
            f"{names[others[0]]} has another preamble than {names[0]}; decode such lanes one at a time with --pin sdi="
        )
        self._log.add(HEADER, Fault(tick, message, "different preambles", "one preamble", variant="lanes"))
        return False

    def short_prefix(self, tick: int, kind: PacketKind, cycles: float, zeros: int) -> None:
        pause = f"the clock stopped for only {cycles:.0f} cycles" if cycles >= 1 else "there is no pause"
        remark = f" ({zeros} zero bits are no prefix)" if zeros > SPARE_BITS else ""
        message = f"{pause} before a {kind.title} packet{remark}; the clock must stop for over {PREFIX_CYCLES} cycles"
        self._log.add(PREFIX, Fault(tick, message, round(cycles, 1), PREFIX_CYCLES + 1, "cycles", variant=cycles >= 1))

    def timeout(self, tick: int, kind: PacketKind, cycles: float, sent: int) -> None:
        message = f"the clock stalled for {cycles:.0f} cycles, {sent} bits into a {kind.title} packet"
        self._log.add(
            TIMEOUT, Fault(tick, f"{message}; {TIMEOUT_CYCLES} is the most", round(cycles, 1), TIMEOUT_CYCLES, "cycles")
        )

    def preamble_ok(self, tick: int, kind: PacketKind, preamble: Preamble) -> bool:
        for name, value, copy in (
            ("header", f"{preamble.header:06b}", f"{preamble.header_copy:06b}"),
            ("length", str(preamble.length), str(preamble.length_copy)),
        ):
            if value != copy:
                message = f"the {name} of a {kind.title} packet is {value}, but its copy is {copy}"
                self._log.add(COPY_MISMATCH, Fault(tick, message, copy, value, variant=name))
                return False
        if preamble.address:
            message = f"a {kind.title} packet has address {preamble.address}; it must be 0"
            self._log.add(ADDRESS, Fault(tick, message, preamble.address, 0))
            return False
        return True

    def wrong_parity(self, tick: int, kind: PacketKind, preamble: Preamble, checking: NDArray[np.bool_] | None) -> None:
        """Report a wrong parity. `checking[lane][chip]` says which chips have their check on, where that is known."""
        sent, right = f"{preamble.parity:04b}", f"{parity(preamble.header, 0, preamble.length):04b}"
        from_count = preamble.parity == parity(preamble.header, 0, preamble.length + 1)
        message = f"a {kind.title} packet has parity {sent}, not {right}"
        if from_count:
            message += ", as if it were taken from N in place of L = N − 1"
        severity: Severity = "warning"
        if checking is None:
            message += "; the parity check is off by default, and CF1 was not seen"
        elif not checking.any():
            message += "; the parity check is off"
        else:
            severity = "error"
            message += "" if checking.all() else f"; the parity check is on in {self._places(checking)}"
        self._log.add(PARITY, Fault(tick, message, sent, right, variant=from_count, severity=severity))

    def _places(self, chosen: NDArray[np.bool_]) -> str:
        return name_places(np.argwhere(chosen).tolist(), self._bus.lane_names, chosen.shape[1])

    def wrong_length(self, tick: int, kind: PacketKind, length: int, data_bits: int) -> None:
        records, whole = data_bits // kind.record_bits, kind.has_whole_records(data_bits)
        sent = f"the data of {counted(records, 'chip')}" if whole else f"{data_bits} bits"
        message = f"a {kind.title} packet has L = {length}, for {counted(length + 1, 'chip')}, but carries {sent}"
        if whole and records == length == self._bus.chain - 1:
            message += ": either one chip's data is missing, or L = N was sent in place of N − 1"
        elif whole and records == length:
            message += ": L = N was sent in place of N − 1"
        if whole and records == 1 <= length and kind.content == "config":
            message += "; one configuration record does not serve a longer chain"
        self._log.add(
            PACKET_LENGTH, Fault(tick, message, data_bits, kind.record_bits * (length + 1), "bits", variant=kind.header)
        )

    def too_short(self, tick: int, kind: PacketKind, length: int | None, sent: int) -> None:
        if length is not None:
            self.wrong_length(tick, kind, length, sent - kind.preamble_bits)
            return
        message = f"a {kind.title} packet ends inside its preamble, after {sent} bits"
        self._log.add(PACKET_LENGTH, Fault(tick, message, sent, kind.preamble_bits, "bits", variant="preamble"))

    def other_chain(self, tick: int, kind: PacketKind, chips: int, chain: int) -> None:
        message = f"a {kind.title} packet is for {counted(chips, 'chip')}, but the chain has {chain}"
        left_out = kind.content != "grey" and chips < chain
        if left_out and chips == 1 and kind.content == "config":
            message += "; one configuration record does not serve a longer chain"
        severity: Severity | None = None if left_out else "warning"
        self._log.add(
            PACKET_LENGTH,
            Fault(tick, message, chips, chain, "chips", variant=(kind.header, "chain"), severity=severity),
        )

    def bad_records(self, tick: int, kind: PacketKind, fields: dict[str, NDArray[np.uint16]]) -> NDArray[np.bool_]:
        """Report the records whose copies or check bits are wrong, and return which those are, as `[lane][chip]`."""
        bad = np.zeros(next(iter(fields.values())).shape, bool)
        for name, values in fields.items():
            subject, _, role = name.rpartition("_")
            if role not in ("copy", "check"):
                continue
            wanted = fields[subject] if role == "copy" else np.zeros_like(values)
            wrong = values != wanted
            if wrong.any() and not bad.any():
                lane, chip = np.argwhere(wrong)[0].tolist()
                got, right = f"0x{values[lane, chip]:X}", f"0x{wanted[lane, chip]:X}"
                what = f"the {'copy' if role == 'copy' else 'check field'} of {subject.upper()}"
                message = f"in a {kind.title} packet, {what} for {self._places(wrong)} is {got}, not {right}"
                effect = (
                    None if wrong.all() else "Each chip with a bad record drops the packet, and the others take it."
                )
                self._log.add(COPY_MISMATCH, Fault(tick, message, got, right, variant=kind.header, effect=effect))
            bad |= wrong
        return bad

    def unused_config_bits(self, tick: int, fields: dict[str, NDArray[np.uint16]]) -> None:
        """Report set bits above CF1 or CF2.

        The datasheet's text wants them 0, although its packet tables do not care.
        """
        stray = np.any([values != 0 for name, values in fields.items() if name.startswith("unused")], axis=0)
        if stray.any():
            message = f"the bits above CF1 or CF2 are not 0 in the record for {self._places(stray)}"
            self._log.add(REQUIRED_BITS, Fault(tick, message, "not 0", "0", variant="unused"))

    def mode(self, tick: int, kind: PacketKind, earlier: PacketKind) -> None:
        if earlier.bits != kind.bits:
            message = f"a {kind.title} packet follows {earlier.title} data"
            self._log.add(
                MODE_MISMATCH,
                Fault(tick, message, kind.bits, earlier.bits, "bits", variant=(kind.header, earlier.header)),
            )
