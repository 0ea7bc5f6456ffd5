"""How long each LED of a scanned shift-register panel was lit, from the row lines and OE."""

import numpy as np
from numpy.typing import NDArray

from mbitool.wire.sampling import Pins, ShiftRegister, Transfers
from mbitool.wire.waveform import Block, gather_bits, join


class Exposure:
    def __init__(self, pins: Pins, chain_bits: int, since: int) -> None:
        self._since = since
        self._pins, self._width = pins, chain_bits
        self._register = ShiftRegister(pins.sdi, self._width)
        self._lit = np.zeros((1 << len(pins.rows), len(pins.sdi) * self._width))
        self._enabled = np.zeros(len(self._lit))
        self._shown: NDArray[np.bool_] | None = None
        self._last: Block | None = None
        self._clocks = 0

    def feed(self, transfers: Transfers) -> None:
        pulses = transfers.pulses
        self._register.feed(transfers.bits)
        times, levels = transfers.block if self._last is None else join([self._last, transfers.block])
        self._last = Block(times[-1:], levels[-1:])
        filled = pulses.end + self._clocks >= self._width
        self._clocks += len(transfers.bits)
        durations = np.diff(times).astype(float)
        durations[times[:-1] < self._since] = 0
        if self._pins.oe is not None:
            durations[levels[:-1] & (1 << self._pins.oe) != 0] = 0
        rows = gather_bits(levels[:-1], self._pins.rows).astype(np.intp)
        borders, ends = np.searchsorted(times, pulses.fall[filled]), pulses.end[filled]
        self._add(self._shown, np.zeros(1, np.intp), borders[0] if len(borders) else len(rows), rows, durations)
        batch = min(self._register.batch_size(), 4096)
        for first in range(0, len(ends), batch):
            latched = self._register.bits_before(ends[first : first + batch], self._width)[..., ::-1]
            stop = borders[first + batch] if first + batch < len(ends) else len(rows)
            self._add(latched, borders[first : first + batch], stop, rows, durations)
            self._shown = latched[-1:]

    def _add(
        self,
        latched: NDArray[np.bool_] | None,
        starts: NDArray[np.int64],
        stop: int,
        rows: NDArray[np.int64],
        durations: NDArray[np.float64],
    ) -> None:
        """Each of `latched` is on the outputs from its row in `starts` to the next."""
        if latched is None:
            return
        which = np.repeat(np.arange(len(starts)), np.diff(starts, append=stop))
        part = slice(starts[0], stop)
        weights = np.bincount(rows[part] * len(starts) + which, durations[part], len(self._lit) * len(starts))
        by_row = weights.reshape(len(self._lit), len(starts))
        self._lit += by_row @ latched.reshape(len(starts), -1)
        self._enabled += by_row.sum(axis=1)

    def light(self, *, whole_scan: bool) -> NDArray[np.float64]:
        """`[lane][line][output]`: each LED's share of its line's time.

        A line that was never shown is black if the `whole_scan` was seen, and otherwise NaN.
        """
        # A line that is only passed through as the address changes has not been shown.
        shown = self._enabled > 1e-3 * self._enabled.max()
        light = np.where(shown[:, None], self._lit / self._enabled.clip(1)[:, None], 0 if whole_scan else np.nan)
        return light.reshape(len(light), len(self._pins.sdi), self._width).transpose(1, 0, 2)
