"""How many chips there are on a lane, and what else the decoder must know before it starts."""

import numpy as np

from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.packets import parse_preamble
from mbitool.detect.latching import LONGEST_LATCH, Latching
from mbitool.detect.trial import TRIAL_COMMANDS, try_chip
from mbitool.detect.window import Window
from mbitool.events import Command, Frame
from mbitool.protocols.decoder import BusSetup
from mbitool.protocols.packet.headers import LIKELY_PREAMBLE, PACKET_KINDS
from mbitool.protocols.shift.rules import LONGEST_STEP
from mbitool.wire.sampling import WORD_BITS, Transfers
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.statistics import commonest
from mbitool.wire.waveform import bit_string

_SAMPLE = 1024
_LATCHES_A_LINE = 16
_LONGEST_FRAME = 128 * _LATCHES_A_LINE


def chain_from_clocks(bus: Latching) -> int:
    """The whole words in the usual shift. Spare clocks come on top of those."""
    shifts = next((each for each in (bus.latches, bus.armed_writes) if each.any()), bus.clocks >= WORD_BITS)
    clocks = bus.clocks[shifts]
    if len(clocks) > 1 and shifts[0] and (clocks[0] % WORD_BITS or clocks[0] < clocks[1]):
        clocks = clocks[1:]  # the capture has cut the first
    words, share = commonest(clocks // WORD_BITS)
    if share < 0.5 and len(clocks):
        words = int(np.sort(clocks)[len(clocks) // 10]) // WORD_BITS
    return min(max(words, 1), MAX_CHAIN)


def chain_from_words(bus: Latching, transfers: Transfers, lanes: tuple[int, ...], guess: int) -> int:
    """Controllers give each chip the same register word, which counts the chips even where the clocks mislead."""
    ends = bus.end[bus.fall <= transfers.block.times[-1]]
    register = ShiftRegister(lanes, WORD_BITS * (guess + 1))
    register.feed(transfers.bits)
    repeats = []
    for index in np.flatnonzero(bus.armed_writes[: len(ends)])[:16].tolist():
        words = register.words_before(ends[index : index + 1], guess + 1)[0, 0, : bus.clocks[index] // WORD_BITS]
        sent = np.trim_zeros(words, "b")
        if len(sent) and (sent == sent[0]).all():
            repeats.append(len(sent))
    if not repeats or not bus.latches.any():
        return max(repeats, default=guess)
    repeated = max(repeats)
    if repeated == guess + 1 and bus.usual_shift[0] % WORD_BITS:
        return min(repeated, MAX_CHAIN)  # the latches fall short
    sample = ends[bus.latches[: len(ends)]][: min(_SAMPLE, register.batch_size())]
    words = register.words_before(sample, guess)
    has_room = repeated < guess <= bus.clocks[bus.armed_writes].min() // WORD_BITS
    return repeated if has_room and words.any() and not words[:, :, repeated:].any() else guess


def chain_of_packets(setup: BusSetup, transfers: Transfers) -> int:
    events, channels = try_chip(setup, transfers).events, setup.chip.channels
    frames = [event.values.shape[2] // channels for event in events if isinstance(event, Frame)]
    written = [
        len(event.words[0]) // (1 if event.register else channels)
        for event in events
        if isinstance(event, Command) and event.words
    ]
    if frames or written:
        return commonest(np.array(frames))[0] or max(written)
    text = bit_string(transfers.bits, setup.pins.sdi[0]) + bytes(3 * WORD_BITS)
    if match := LIKELY_PREAMBLE.search(text):
        bits = PACKET_KINDS[match[0][:6]].bits
        return parse_preamble(bits, text[match.start() : match.start() + 3 * bits]).length + 1
    return 1


def usual_frame_length(bus: Latching) -> int | None:
    """The commonest number of latches before a frame's end, of the frames that began inside the window."""
    latched = np.cumsum(bus.high == 1)
    counts = np.diff(latched[(bus.high > 1) & (bus.high <= LONGEST_LATCH)], prepend=0)
    if len(bus.high) and bus.high[0] <= 1:
        counts = counts[1:]
    return commonest(counts[(counts > 0) & (counts % _LATCHES_A_LINE == 0) & (counts <= _LONGEST_FRAME)])[0] or None


def steps_bit_by_bit(bus: Latching) -> bool:
    return 4 * int(np.count_nonzero((bus.clocks > 0) & (bus.clocks <= LONGEST_STEP))) > len(bus.clocks)


def starts_quietly(window: Window, bus: Latching) -> bool:
    """Whether the idle time at the start clearly exceeds what this controller leaves after a pre-active."""
    pre_actives = np.flatnonzero(bus.armed_writes[1:TRIAL_COMMANDS])
    # With no pre-active to go by, the pause after the first command stands in.
    following = bus.end[pre_actives] if bus.armed_writes.any() else bus.end[:1]
    following = following[(following > 0) & (following < len(bus.times))]
    if not len(following) or window.starts_high(bus.le):
        return False
    return bool(bus.times[0] - window.block.times[0] > 1.5 * (bus.times[following] - bus.times[following - 1]).max())
