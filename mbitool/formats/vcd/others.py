"""The changes of a VCD's channels beyond the 64 that fit into a waveform, found in one pass for all of them."""

from collections.abc import Callable, Mapping

import numpy as np

from mbitool.formats.vcd.tokens import HOLDS_NO_BITS, LEVELS, Changes, Tokens
from mbitool.wire.flips import Flips, Indexes
from mbitool.wire.waveform import Ticks


class OtherChannels:
    """A finder of the level changes on the channels of a VCD that were left out of the waveform."""

    def __init__(self, bits: Mapping[int, tuple[int, int]], report: Callable[[Flips], None]) -> None:
        # `bits` holds the signal and the bit of each channel, by its position in the file.
        self._report = report
        ordered = sorted(bits, key=bits.__getitem__)
        self._positions = np.array(ordered, np.intp)
        self._signals, own_bits = np.array([bits[position] for position in ordered], np.int64).T
        self._stride = int(own_bits.max()) + 1
        self._keys = self._signals * self._stride + own_bits
        self._is_high = np.zeros(len(ordered), bool)

    def add(self, tokens: Tokens, changes: Changes, times: Ticks) -> None:
        """Pass on the level changes that a chunk's value changes make, given the tick of each in `times`."""
        if not len(times):
            return
        order = np.argsort(changes.signals, kind="stable")
        signals, times = changes.signals[order], times[order]
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        change, channel = self._ones(tokens, changes)
        change, count = rank[change].astype(np.int64), len(self._positions)
        is_followed = np.append(signals[1:] == signals[:-1], False)[change]
        # What was high before a change: the ones of the signal's change before it, here or in an earlier chunk.
        first_change = np.searchsorted(signals, self._signals).clip(max=len(signals) - 1).astype(np.int64)
        changes_here = signals[first_change] == self._signals
        carried = np.flatnonzero(self._is_high & changes_here)
        before = np.append(
            (change[is_followed] + 1) * count + channel[is_followed], first_change[carried] * count + carried
        )
        flipped_change, flipped_channel = np.divmod(np.setxor1d(change * count + channel, before, True), count)
        self._is_high[changes_here] = False
        self._is_high[channel[~is_followed]] = True
        self._report(Flips(self._positions[flipped_channel], times[flipped_change]))

    def _ones(self, tokens: Tokens, changes: Changes) -> tuple[Indexes, Indexes]:
        """Each digit 1 in a chunk's values, as the index of its change and the index of its channel."""
        opening = tokens.starts[changes.tokens]
        last_digit = np.where(changes.is_vector, tokens.ends[changes.tokens] - 1, opening)
        places = np.flatnonzero(LEVELS[tokens.text] == 1)
        change = np.searchsorted(np.where(changes.is_vector, opening + 1, opening), places, "right") - 1
        bit = last_digit[change] - places
        is_digit = (change >= 0) & (bit >= 0) & (bit < self._stride) & ~HOLDS_NO_BITS[tokens.text[opening]][change]
        change = change[is_digit]
        keys = changes.signals[change] * np.int64(self._stride) + bit[is_digit]
        channel = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        is_ours = self._keys[channel] == keys
        return change[is_ours], channel[is_ours]
