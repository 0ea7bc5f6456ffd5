"""A block's LE pulses, sorted into those that must be looked at one by one and runs that can be taken together."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.description.bus import BusSetup
from mbitool.events import Values
from mbitool.wire.sampling import Pulses
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.waveform import Ticks

EXTRA_BITS_KEPT = 32
"""The bits that are kept beyond the chain's length, to see a word that the clocks under LE have pushed out."""
_FEWEST_REPEATS = 8
"""The shortest run of like commands that is taken together. A shorter one is quicker one by one."""


class Pulse(NamedTuple):
    """One LE pulse: the ticks of its `rise` and fall (`tick`), its `length` in clocks, and `clocks` since the last."""

    number: int
    """The pulse's position among those of its block."""
    rise: int
    tick: int
    length: int
    clocks: int
    end: int
    may_be_cut: bool
    """Whether the pulse is the capture's first, so that clocks before it may be missing."""
    was_high_at_the_start: bool
    words: Values
    """The words that the chips' shift registers hold at the fall, as `[lane][chip]`."""


class Latches(NamedTuple):
    """Pulses that can only be data latches."""

    numbers: slice


class Repeats(NamedTuple):
    """Consecutive LE pulses that repeat the command before them, and so can be decoded in bulk."""

    numbers: slice


class PulseSorter:
    """The sorter of each block's LE pulses into single ones, runs of data latches and runs of repeated commands."""

    def __init__(self, bus: BusSetup, shifted: ShiftRegister) -> None:
        self._bus, self._shifted = bus, shifted
        self._last_two_were_plain = np.zeros(2, bool)

    def sort(self, pulses: Pulses) -> Iterator[Pulse | Latches | Repeats]:
        """A block's pulses in their order, singly or as runs."""
        is_latch = self._plain_latches(pulses)
        is_repeat = self._repeats(pulses, ~is_latch)
        done, count = 0, len(pulses.fall)
        for pulse in self.one_by_one(pulses, np.flatnonzero(~(is_latch | is_repeat))):
            if pulse.number > done:
                yield from _runs(is_repeat, done, pulse.number)
            yield pulse
            done = pulse.number + 1
        if count > done:
            yield from _runs(is_repeat, done, count)

    def one_by_one(self, pulses: Pulses, numbers: Ticks) -> Iterator[Pulse]:
        """The pulses with these numbers. Their words are fetched many at a time, since numpy is slow for one."""
        batch = self._shifted.batch_size()
        first_may_be_cut = pulses.opens_capture and not self._bus.from_power_on
        for first in range(0, len(numbers), batch):
            own = numbers[first : first + batch]
            columns = (each[own] for each in (pulses.rise, pulses.fall, pulses.high_clocks, pulses.clocks, pulses.end))
            words = self._shifted.words_before(pulses.end[own], self._bus.chain)
            for number, rise, tick, length, clocks, end, held in zip(
                own.tolist(), *(column.tolist() for column in columns), words, strict=True
            ):
                may_be_cut = first_may_be_cut and number == 0
                yield Pulse(
                    number, rise, tick, length, clocks, end, may_be_cut, may_be_cut and pulses.starts_high, held
                )

    def _plain_latches(self, pulses: Pulses) -> NDArray[np.bool_]:
        """Which LE pulses can only be data latches. The two after a command are left out, as they may end a read."""
        bus = self._bus
        fewest_clocks = min(bus.chip.shift_bits + 1, bus.chain_bits - 1)  # with no more, it may be a short VSYNC
        is_latch = bus.latches_among(pulses.high_clocks) & (pulses.clocks > fewest_clocks)
        is_plain = np.concatenate([self._last_two_were_plain, is_latch | bus.frame_ends_among(pulses.high_clocks)])
        self._last_two_were_plain = is_plain[-2:]
        return np.asarray(is_latch & is_plain[1:-1] & is_plain[:-2])

    def _repeats(self, pulses: Pulses, is_candidate: NDArray[np.bool_]) -> NDArray[np.bool_]:
        is_repeat = np.zeros(len(is_candidate), bool)
        if np.count_nonzero(is_candidate) <= _FEWEST_REPEATS:
            return is_repeat
        lengths, clocks = pulses.high_clocks, np.minimum(pulses.clocks, self._bus.chain_bits + EXTRA_BITS_KEPT + 1)
        is_repeat[1:] = is_candidate[1:] & (lengths[1:] == lengths[:-1]) & (clocks[1:] == clocks[:-1])
        run_numbers = np.cumsum(~is_repeat)
        return np.asarray(is_repeat & (np.bincount(run_numbers)[run_numbers] > _FEWEST_REPEATS))


def _runs(is_repeat: NDArray[np.bool_], start: int, stop: int) -> Iterator[Latches | Repeats]:
    """Split the LE pulses from `start` to `stop` into the repeated commands that lead, and the data latches after."""
    repeats = int(np.count_nonzero(is_repeat[start:stop])) if is_repeat[start] else 0
    if repeats:
        yield Repeats(slice(start, start + repeats))
    if start + repeats < stop:
        yield Latches(slice(start + repeats, stop))
