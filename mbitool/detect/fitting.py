"""Choosing the chain length, and the chip whose table explains the most."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mbitool.checks.log import FindingLog
from mbitool.chips import all_chips
from mbitool.chips.limits import Supply
from mbitool.chips.model import MAX_CHAIN, Chip, FamilyName
from mbitool.chips.packets import parse_preamble
from mbitool.detect.bus import Latching
from mbitool.detect.window import Window, commonest
from mbitool.events import Command, Frame, Traffic
from mbitool.protocols import family_of
from mbitool.protocols.decoder import BusSetup, Totals
from mbitool.protocols.packet.headers import LIKELY_PREAMBLE, PACKET_KINDS
from mbitool.wire.sampling import ShiftRegister, Transfers
from mbitool.wire.waveform import bit_string

_SAMPLE = 1024
_TRIAL_COMMANDS = 64


def chips_of(family: FamilyName) -> list[Chip]:
    return [chip for chip in all_chips().values() if chip.family == family and not chip.is_catch_all]


def looks_like_plain_shifting(bus: Latching) -> bool:
    """Latches with no command among them, and more of them than any frame has."""
    if bus.usual_high is None or bus.armed_writes.any():
        transparent = (bus.high == bus.clocks) & (bus.clocks % 16 == 0)
        return len(bus.high) > 0 and bool(((bus.high == 0) | transparent).all())
    longest = 16 * max(chip.max_lines for chip in chips_of("counted"))
    return bus.usual_high != 1 or (len(bus.fall) > 2 * longest and not (bus.high > 1).any())


def trial_end(bus: Latching) -> int:
    """The tick up to which chips are tried out: enough commands to tell them apart, and no more."""
    commands = bus.fall[bus.high != 1]
    return int(commands[_TRIAL_COMMANDS]) if len(commands) > _TRIAL_COMMANDS else 1 << 62


def chain_from_clocks(bus: Latching) -> int:
    """The whole words in the usual shift. Spare clocks come on top of those."""
    shifts = bus.latches if bus.latches.any() else bus.armed_writes if bus.armed_writes.any() else bus.clocks >= 16
    clocks = bus.clocks[shifts]
    if len(clocks) > 1 and shifts[0]:
        clocks = clocks[1:] if clocks[0] % 16 or clocks[0] < clocks[1] else clocks  # the capture may have cut the first
    words, share = commonest(clocks // 16)
    if share < 0.5 and len(clocks):
        words = int(np.sort(clocks)[len(clocks) // 10]) // 16
    return min(max(words, 1), MAX_CHAIN)


def chain_from_words(bus: Latching, transfers: Transfers, lanes: tuple[int, ...], guess: int) -> int:
    """Controllers give each chip the same register word, which counts the chips even where the clocks mislead."""
    ends = bus.end[bus.fall <= transfers.block.times[-1]]
    register = ShiftRegister(lanes, 16 * (guess + 1))
    register.feed(transfers.bits)
    repeats = []
    for index in np.flatnonzero(bus.armed_writes[: len(ends)])[:16].tolist():
        words = register.words_before(ends[index : index + 1], guess + 1)[0, 0, : bus.clocks[index] // 16].tolist()
        if (
            words
            and words[0]
            and set(words) <= {words[0], 0}
            and words.count(words[0]) == len(np.trim_zeros(words, "b"))
        ):
            repeats.append(words.count(words[0]))
    if not repeats or not bus.latches.any():
        return max(repeats, default=guess)
    counted, usual = max(repeats), commonest(bus.clocks[bus.latches])[0]
    if counted == guess + 1 and usual % 16:
        return min(counted, MAX_CHAIN)  # the latches fall short
    sample = ends[bus.latches[: len(ends)]][: min(_SAMPLE, register.batch_size())]
    words = register.words_before(sample, guess)
    padded = counted < guess <= bus.clocks[bus.armed_writes].min() // 16 and not words[:, :, counted:].any()
    return counted if padded and words.any() else guess


def chain_of_packets(panel: BusSetup, transfers: Transfers) -> int:
    events = _trial(panel, transfers)[0]
    frames = [event.values.shape[2] // 3 for event in events if isinstance(event, Frame)]
    written = [
        len(event.words[0]) // (1 if event.register else 3)
        for event in events
        if isinstance(event, Command) and event.words
    ]
    if frames or written:
        return commonest(np.array(frames))[0] or max(written)
    text = bit_string(transfers.bits, panel.pins.sdi[0]) + bytes(48)
    if match := LIKELY_PREAMBLE.search(text):
        bits = PACKET_KINDS[match[0][:6]].bits
        return parse_preamble(bits, text[match.start() : match.start() + 3 * bits]).length + 1
    return 1


def usual_frame_length(bus: Latching) -> int | None:
    """The commonest number of latches before a frame's end, of the frames that began inside the window."""
    latched = np.cumsum(bus.high == 1)
    borders = np.flatnonzero((bus.high == 2) | (bus.high == 3))
    counts = np.diff(latched[borders], prepend=0)
    counts = counts[int(len(bus.high) > 0 and bus.high[0] <= 1) :]
    return commonest(counts[(counts > 0) & (counts % 16 == 0) & (counts <= 2048)])[0] or None


def starts_quietly(window: Window, bus: Latching) -> bool:
    """Whether the idle time at the start clearly exceeds what this controller leaves after a pre-active."""
    clocks = window.edges(bus.clock, bus.edge, most=2 * int(bus.end[:_TRIAL_COMMANDS].max(initial=0)) + 4)
    # With no pre-active to go by, the pause after the first command stands in.
    pulses = (
        np.flatnonzero(bus.armed_writes[1:_TRIAL_COMMANDS]) if bus.armed_writes.any() else np.arange(len(bus.end))[:1]
    )
    following = bus.end[pulses]
    following = following[(following > 0) & (following < len(clocks))]
    if not len(following) or window.starts_high(bus.le):
        return False
    return bool(clocks[0] - window.block.times[0] > 1.5 * (clocks[following] - clocks[following - 1]).max())


def _trial(panel: BusSetup, transfers: Transfers) -> tuple[list[Traffic], FindingLog]:
    totals = Totals.for_bus(panel, Supply({}))
    decoder = family_of(panel.chip).decoder(panel, totals)
    return decoder.feed(transfers) + decoder.finish(int(transfers.block.times[-1])), totals.log


class Fit(NamedTuple):
    """How badly a chip explains the traffic. Tuples sort from best to worst."""

    errors: int
    warnings: int
    notes: int
    unproven: int


def _fit(panel: BusSetup, transfers: Transfers, bus: Latching) -> Fit | None:
    """None where most commands make no sense for this chip."""
    chip, (events, log) = panel.chip, _trial(panel, transfers)
    register = ShiftRegister(panel.pins.sdi, 16 * panel.chain)
    register.feed(transfers.bits)
    pulses = transfers.pulses
    reads = np.isin(pulses.high_clocks, chip.lengths_of("read_config")) & (pulses.clocks >= 16 * panel.chain)
    words = register.words_before(pulses.end[reads][: register.batch_size()], panel.chain)
    # A "read" that brings a word for every chip is some other chip's write.
    misfits = int(np.count_nonzero((words[:, 0] == words[:, 0, :1]).all(axis=1) & (words[:, 0, 0] % 0xFFFF != 0)))
    commands = [event for event in events if isinstance(event, Command) and event.le_clocks and not event.truncated]
    unknown = sum(command.name == "unknown" for command in commands)
    # Nothing speaks for a chip that would ignore the only command there is.
    if (
        not bus.latches.any()
        and len(commands) > 3
        and {(each.le_clocks, each.ignored) for each in commands} == {(commands[0].le_clocks, True)}
    ):
        return None
    written = any(command.name == "write_config" and not command.ignored for command in commands)
    # A fault in the frames is no evidence against an unscanned chip where registers are being written.
    configured = written or (chip.max_lines == 1 and bus.armed_writes.sum() > 1)
    too_long = (panel.usual_latches or 0) > 16 * chip.max_lines and not configured
    if 2 * misfits + unknown > len(commands) / 2 + written * 0.5 or too_long:
        return None
    totals: Counter[str] = Counter()
    for finding in log.findings():
        # These faults say nothing about the chip, and would drown out those that do.
        if finding.rule not in ("short-shift", "extra-clock", "vsync-gclk"):
            totals["note" if finding.rule == "gclk-count" else finding.severity] += min(finding.count, 8)
    unproven = sum(
        not known.documented and known.clocks not in chip.seen_working
        for known in chip.commands.values()
        if (pulses.high_clocks == known.clocks).any()
    )
    return Fit(totals["error"] + misfits, totals["warning"], totals["note"], unproven)


def rank_counted_chips(panel: BusSetup, transfers: Transfers, bus: Latching) -> list[Chip]:
    """The best chip, then those that fit as well. Where none fits, the catch-all."""
    fits = {chip: _fit(panel._replace(chip=chip), transfers, bus) for chip in chips_of("counted")}
    ranked = sorted(((fit, chip) for chip, fit in fits.items() if fit is not None), key=lambda entry: entry[0])
    if not ranked:
        return [chip for chip in all_chips().values() if chip.is_catch_all]
    return [chip for fit, chip in ranked if fit[:2] == ranked[0][0][:2]]
