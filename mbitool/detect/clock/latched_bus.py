"""A clock and an LE, and the pulses that they make together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import MAX_CHAIN
from mbitool.detect.channels.window import Window
from mbitool.wire.edges import Edge
from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.statistics import commonest, median
from mbitool.wire.waveform import Ticks, is_among

LONGEST_COMMAND = 32
LONGEST_LATCH = 3
"""The most clocks under LE in a data latch or a VSYNC. Longer pulses carry register words."""
LATCHES_A_LINE = 16
"""The data latches of one scan line on the usual chip, which has one for each output."""
ARMING_LENGTHS = (14, 15)
PLAIN_WRITES = {11, 12}
"""The LE lengths of a plain chip's writes. Like the pre-actives', they are written out to spare loading the tables."""
_NO_WRITE_LENGTHS = (LONGEST_LATCH, 12, 14)
"""The LE lengths that are no write after a pre-active: a VSYNC, the enabling of the outputs, and a pre-active."""
SOME_SENSE, MOSTLY_SENSE, CLEAN = 0.55, 0.7, 0.9
"""The shares of sensible pulses from which a bus makes some sense, mostly makes sense, and is clean."""
_TIDY_COMMAND, _UNTIDY_COMMAND = 0.85, 0.5
"""The weights of commands in the share of sensible pulses, where a latch or an armed write has 1."""
_UNTIDY_AT_START_UP, _LATCHES_TO_AN_UNTIDY = 12, 8
_NEARLY_A_WORD = WORD_BITS - 1
_MOST_LOST_CLOCKS = 2
_MANY = 8
"""The fewest pulses of one length that must be the data latches. Fewer may be VSYNCs or writes."""


@dataclass(eq=False, repr=False)
class LatchedBus:
    """A candidate clock channel and LE channel, with arrays of times and clock counts, one entry per LE pulse."""

    clock: int
    le: int
    edge: Edge
    times: Ticks
    """The times of the clock's active edges."""
    rise: Ticks
    fall: Ticks
    high: Ticks
    """For each pulse, the clocks while LE is high."""
    clocks: Ticks
    """For each pulse, the clocks since the one before."""
    end: Ticks
    """For each pulse, the clocks from the window's start to its fall."""

    def on(self, window: Window, le: int) -> "LatchedBus":
        """The bus with this clock, measured again over the stretch of capture `window` with the channel `le`."""
        return latched_bus(window, self.clock, le, self.edge)

    @property
    def is_steady(self) -> bool:
        """Whether most LE pulses suit a driver chip, and they either come regularly or include register writes."""
        usual, share = self.usual_shift
        is_regular = share > 0.5 and (usual % WORD_BITS == 0 or len(self.clocks) > 3)
        return self.sensible_share > MOSTLY_SENSE and (is_regular or bool(self.armed_writes.any()))

    @property
    def is_clean(self) -> bool:
        """Whether LE has so many regular pulses, and so few odd ones, that no other two channels could fit better."""
        return self.is_steady and self.sensible_share > CLEAN and len(self.fall) >= _MANY

    @cached_property
    def armed_writes(self) -> NDArray[np.bool_]:
        """Which LE pulses look like register writes: they end a word and follow a pre-active (write-enable) pulse."""
        follows_arming = np.append(False, is_among(self.high[:-1], ARMING_LENGTHS))[: len(self.high)]
        is_write = (self.high > 1) & (self.high < LONGEST_COMMAND) & (self.clocks >= _NEARLY_A_WORD)
        is_no_filler = ~is_among(self.high, _NO_WRITE_LENGTHS) & (self.high != np.roll(self.high, 1))
        # A slow square wave has such pulses too, but is high for half of its clocks.
        is_no_square_wave = (self.clocks % WORD_BITS == 0) | (abs(self.clocks - 2 * self.high) > self.high // 2)
        is_no_square_wave |= self.high <= WORD_BITS * 2 // 3
        return np.asarray(follows_arming & is_write & is_no_filler & is_no_square_wave)

    @cached_property
    def has_plain_writes(self) -> bool:
        """Whether LE has the lengths of both register writes of an on/off chip, and no write follows a pre-active."""
        return set(self.high[self.clocks >= WORD_BITS].tolist()) >= PLAIN_WRITES and not self.armed_writes.any()

    @cached_property
    def usual_high(self) -> int | None:
        """The usual number of clocks for which LE is high in a data latch, or None if no length stands out."""
        lengths = self.high[(self.clocks >= _NEARLY_A_WORD) & ~self.armed_writes]
        for longest in (LONGEST_LATCH, 1):
            short = lengths[lengths <= longest]
            usual = commonest(short)[0]
            are_no_vsyncs = self.has_plain_writes or (
                np.count_nonzero(short == usual) >= _MANY and not self.armed_writes.any()
            )
            if len(short) and (usual <= 1 or are_no_vsyncs):
                return usual
        usual, share = commonest(lengths)
        return usual if share > 0.9 and len(lengths) >= _MANY and not self.armed_writes.any() else None

    @cached_property
    def latches(self) -> NDArray[np.bool_]:
        latches = (self.clocks >= _NEARLY_A_WORD) & (self.high == self.usual_high) & ~self.armed_writes
        return np.asarray(latches & (self.clocks >= 0.75 * median(self.clocks[latches])))

    @cached_property
    def frame_ends(self) -> NDArray[np.bool_]:
        """Which LE pulses look like VSYNCs, by their length and by the data latches just before them."""
        follows_latch = np.append(False, self.latches[:-1])[: len(self.high)]
        ends: NDArray[np.bool_] = follows_latch & (self.high > 1) & (self.high <= LONGEST_LATCH)
        if self.usual_high == 1:
            return ends
        runs = np.diff(np.cumsum(self.latches)[ends], prepend=0)
        return ends & (self.usual_high == 0 and commonest(runs)[0] in (LATCHES_A_LINE - 1, LATCHES_A_LINE))

    @cached_property
    def usual_shift(self) -> tuple[int, float]:
        """The commonest number of clocks before a latch, and the share of the latches that have it."""
        return commonest(self.clocks[self.latches] if self.latches.any() else self.clocks)

    @property
    def chain(self) -> int:
        """The number of chips on a lane, estimated from the whole words that are usually shifted in before a latch."""
        shifts = next((each for each in (self.latches, self.armed_writes) if each.any()), self.clocks >= WORD_BITS)
        clocks = self.clocks[shifts]
        if len(clocks) > 1 and shifts[0] and (clocks[0] % WORD_BITS or clocks[0] < clocks[1]):
            clocks = clocks[1:]  # the capture has cut the first
        # A clock or two too few are likelier than nearly a whole word to spare.
        words, share = commonest((clocks + _MOST_LOST_CLOCKS) // WORD_BITS)
        if share < 0.5 and len(clocks):
            words = int(np.sort(clocks)[len(clocks) // 10]) // WORD_BITS
        return min(max(words, 1), MAX_CHAIN)

    @cached_property
    def period(self) -> int:
        return max(median(np.diff(self.times[: 1 << 14])), 1)

    @property
    def is_a_square_wave(self) -> bool:
        """Whether LE is high for about half of all clocks."""
        clocks = self.clocks.sum()
        return bool(0.4 * clocks < self.high.sum() < 0.6 * clocks)

    @cached_property
    def clock_rests(self) -> bool:
        """Whether the clock pauses around most pulses of LE."""
        ends = self.end[:64]
        around = (ends[:, None] + np.arange(-3, 2)).clip(0, max(len(self.times) - 1, 0))
        if not around.size or not len(self.times):
            return False
        return bool(np.mean(np.diff(self.times[around]).max(axis=1) > 1.4 * self.period) > 0.5)

    @cached_property
    def sensible_share(self) -> float:
        """The share of LE pulses that suit a driver chip. Latches and writes count fully, other commands in part."""
        sound = self.latches | self.armed_writes | np.append(self.armed_writes[1:], False)[: len(self.high)]
        commands = ~sound & (self.high >= 2) & (self.high <= LONGEST_COMMAND)
        is_bare_or_whole = (self.clocks % WORD_BITS == 0) | (self.clocks == self.high)
        tidy = int(np.count_nonzero(commands & is_bare_or_whole))
        most_untidy = max(_UNTIDY_AT_START_UP, int(self.latches.sum()) // _LATCHES_TO_AN_UNTIDY)
        untidy = min(int(commands.sum()) - tidy, most_untidy)
        judged = len(sound)
        if judged > 1 and not sound[0] and self.high[0] < 2:  # the capture has cut the first
            judged -= 1
        return (int(sound.sum()) + _TIDY_COMMAND * tidy + _UNTIDY_COMMAND * untidy) / max(judged, 1)


def latched_bus(
    window: Window, clock: int, le: int, edge: Edge, times: Ticks | None = None, most: int | None = None
) -> LatchedBus:
    """Measure the first `most` pulses of `le` against `clock`. `times`, if given, replaces the clock's edge times."""
    times = window.edges(clock, edge) if times is None else times
    rise, fall = window.pulses(le, most)
    end = np.searchsorted(times, fall)
    if len(times):  # the pulses after a clock has stopped for good say nothing of the bus
        alive = slice(np.searchsorted(end, len(times)) + 2)
        rise, fall, end = rise[alive], fall[alive], end[alive]
    return LatchedBus(
        clock, le, edge, times, rise, fall, end - np.searchsorted(times, rise), np.diff(end, prepend=0), end
    )
