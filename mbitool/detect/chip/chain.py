"""How many chips there are on a lane."""

import numpy as np

from mbitool.chips.model import MAX_CHAIN
from mbitool.detect.clock.latched_bus import LatchedBus
from mbitool.wire.sampling import WORD_BITS, Transfers
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.statistics import commonest

_SAMPLE = 1024
_MOST_LOST_CLOCKS = 2


def chain_from_clocks(bus: LatchedBus) -> int:
    """The chips on a lane, counted by the whole words in the usual shift. Spare clocks come on top of those."""
    shifts = next((each for each in (bus.latches, bus.armed_writes) if each.any()), bus.clocks >= WORD_BITS)
    clocks = bus.clocks[shifts]
    if len(clocks) > 1 and shifts[0] and (clocks[0] % WORD_BITS or clocks[0] < clocks[1]):
        clocks = clocks[1:]  # the capture has cut the first
    # A clock or two too few are likelier than nearly a whole word to spare.
    words, share = commonest((clocks + _MOST_LOST_CLOCKS) // WORD_BITS)
    if share < 0.5 and len(clocks):
        words = int(np.sort(clocks)[len(clocks) // 10]) // WORD_BITS
    return min(max(words, 1), MAX_CHAIN)


def chain_from_words(bus: LatchedBus, transfers: Transfers, lanes: tuple[int, ...], guess: int) -> int:
    """The chips on a lane, counted by the repeats of a register word, even where the clocks mislead."""
    ends = np.searchsorted(transfers.clock_times, bus.fall[bus.fall <= transfers.block.times[-1]])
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
    if repeated == bus.usual_shift[0] // WORD_BITS and (bus.clocks[bus.armed_writes] == repeated * WORD_BITS).all():
        return repeated  # the latches have clocks to spare, however many
    sample = ends[bus.latches[: len(ends)]][: min(_SAMPLE, register.batch_size())]
    words = register.words_before(sample, guess)
    has_room = repeated < guess <= bus.clocks[bus.armed_writes].min() // WORD_BITS
    return repeated if has_room and words.any() and not words[:, :, repeated:].any() else guess
