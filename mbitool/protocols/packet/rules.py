"""Rules for MBI6020 packets. Each `*_ok` says whether the chip would go on with the packet."""

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.log import FindingLog
from mbitool.chips.model import Chip
from mbitool.chips.packets import HEADER_BITS, PREFIX_CYCLES, SPARE_BITS, TIMEOUT_CYCLES, PacketKind, Preamble, parity
from mbitool.events import Severity
from mbitool.units import counted
from mbitool.wire.sampling import Pins, Transfers
from mbitool.wire.waveform import Block, Levels, mask_of


def rules_of(chip: Chip) -> set[str]:
    return {
        "header",
        "address",
        "parity",
        "packet-length",
        "copy-mismatch",
        "timeout",
        "prefix",
        "prefix-level",
        "mode-mismatch",
    }


class PacketRules:
    def __init__(self, log: FindingLog) -> None:
        self._log = log

    def junk(self, tick: int, bits: bytes) -> None:
        start = "".join(map(str, bits[:HEADER_BITS]))
        message = f"{counted(len(bits), 'bit')} starting {start} begin no packet"
        self._log.add("header", tick, message, start, "one of the six headers")

    def lanes_agree(self, tick: int, preambles: Levels) -> bool:
        """`preambles[lane][bit]`."""
        if len(preambles) == 1 or not len(others := np.flatnonzero((preambles != preambles[0]).any(axis=1))):
            return True
        message = f"lane {others[0]} has another preamble than lane 0; decode such lanes one at a time with --pin sdi="
        self._log.add("header", tick, message, "different preambles", "one preamble", variant="lanes")
        return False

    def short_prefix(self, tick: int, kind: PacketKind, cycles: float, zeros: int) -> None:
        pause = f"the clock stopped for only {cycles:.0f} cycles" if cycles >= 1 else "there is no pause"
        remark = f" ({zeros} zero bits are no prefix)" if zeros > SPARE_BITS else ""
        message = f"{pause} before a {kind.title} packet{remark}; it must stop for more than {PREFIX_CYCLES}"
        self._log.add("prefix", tick, message, round(cycles, 1), PREFIX_CYCLES + 1, "cycles", variant=cycles >= 1)

    def timeout(self, tick: int, kind: PacketKind, cycles: float, sent: int) -> None:
        message = f"the clock stalled for {cycles:.0f} cycles, {sent} bits into a {kind.title} packet"
        self._log.add(
            "timeout", tick, f"{message}; {TIMEOUT_CYCLES} is the most", round(cycles, 1), TIMEOUT_CYCLES, "cycles"
        )

    def preamble_ok(self, tick: int, kind: PacketKind, preamble: Preamble, parity_check: bool | None) -> bool:
        for name, value, copy in (
            ("header", f"{preamble.header:06b}", f"{preamble.header_copy:06b}"),
            ("length", str(preamble.length), str(preamble.length_copy)),
        ):
            if value != copy:
                message = f"the {name} of a {kind.title} packet is {value}, but its copy is {copy}"
                self._log.add("copy-mismatch", tick, message, copy, value, variant=name)
                return False
        if preamble.address:
            message = f"a {kind.title} packet has address {preamble.address}; it must be 0"
            self._log.add("address", tick, message, preamble.address, 0)
            return False
        right = parity(preamble.header, 0, preamble.length)
        if preamble.parity == right:
            return True
        from_count = preamble.parity == parity(preamble.header, 0, preamble.length + 1)
        message = f"a {kind.title} packet has parity {preamble.parity:04b}, not {right:04b}"
        message += ", as if it were taken from N in place of L = N − 1" if from_count else ""
        if not parity_check:
            message += "; the parity check is off" + (
                " by default, and CF1 was not seen" if parity_check is None else ""
            )
        severity: Severity | None = None if parity_check else "warning"
        self._log.add(
            "parity", tick, message, f"{preamble.parity:04b}", f"{right:04b}", variant=from_count, severity=severity
        )
        return not parity_check

    def wrong_length(self, tick: int, kind: PacketKind, length: int, data_bits: int) -> None:
        records, spare = divmod(data_bits, kind.record_bits)
        whole = spare <= SPARE_BITS
        sent = f"the data of {counted(records, 'chip')}" if whole else f"{data_bits} bits"
        message = f"a {kind.title} packet has L = {length}, for {counted(length + 1, 'chip')}, but carries {sent}"
        if whole and records == length:
            message += ": L = N was sent in place of N − 1"
        if whole and records == 1 <= length and kind.content == "config":
            message += "; one configuration record does not serve a longer chain"
        self._log.add(
            "packet-length", tick, message, data_bits, kind.record_bits * (length + 1), "bits", variant=kind.header
        )

    def other_chain(self, tick: int, kind: PacketKind, chips: int, chain: int) -> None:
        message = f"a {kind.title} packet is for {counted(chips, 'chip')}, but the chain has {chain}"
        left_out = kind.content != "grey" and chips < chain
        if left_out and chips == 1 and kind.content == "config":
            message += "; one configuration record does not serve a longer chain"
        severity: Severity | None = None if left_out else "warning"
        self._log.add(
            "packet-length", tick, message, chips, chain, "chips", variant=(kind.header, "chain"), severity=severity
        )

    def records_ok(self, tick: int, kind: PacketKind, fields: dict[str, NDArray[np.uint16]]) -> bool:
        """`fields[name][lane][chip]`."""
        for name, values in fields.items():
            subject, _, role = name.rpartition("_")
            if role in ("copy", "check"):
                wanted = fields[subject] if role == "copy" else np.zeros_like(values)
                if len(wrong := np.argwhere(values != wanted)):
                    lane, chip = wrong[0].tolist()
                    got, right = f"0x{values[lane, chip]:X}", f"0x{wanted[lane, chip]:X}"
                    what = f"the {'copy' if role == 'copy' else 'check field'} of {subject.upper()}"
                    message = f"in a {kind.title} packet, {what} for chip {chip} is {got}, not {right}"
                    self._log.add("copy-mismatch", tick, message, got, right, variant=kind.header)
                    return False
        return True

    def mode(self, tick: int, kind: PacketKind, earlier: PacketKind) -> None:
        if earlier.bits != kind.bits:
            message = f"a {kind.title} packet follows {earlier.title} data"
            self._log.add(
                "mode-mismatch", tick, message, kind.bits, earlier.bits, "bits", variant=(kind.header, earlier.header)
            )


class PrefixLevel:
    """SDI should be low while the clock is stopped."""

    def __init__(self, pins: Pins, period: float, log: FindingLog) -> None:
        self._lanes, self._log = mask_of(pins.sdi), log
        self._stall = int((TIMEOUT_CYCLES + 2) * period)
        self._last: Block | None = None

    def feed(self, transfers: Transfers) -> None:
        block = transfers.block
        seam = [] if self._last is None else [(self._last, block.times[:1] - self._last.times)]
        for (times, levels), steps in [*seam, (block, transfers.steps)]:
            still = np.flatnonzero(steps > self._stall)
            if len(high := still[levels[still] & self._lanes != 0]):
                message = "SDI is high while the clock is stopped"
                self._log.add("prefix-level", times[high[0]], message, "high", "low", count=len(high))
        self._last = block.rows(slice(-1, None))
