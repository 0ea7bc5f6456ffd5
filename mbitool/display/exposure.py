"""How long each LED of a scanned shift-register panel was lit, from the row lines and OE."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mbitool.description.bus import BusSetup
from mbitool.wire.rows import MOST_ROWS, NO_ROW, lines_of_scan
from mbitool.wire.sampling import Transfers
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.waveform import Block, join

_PASSING = 1e-3
"""The share of another line's time below which a line was only passed through as the address changed."""
_JITTER = 0.04
"""The share by which a controller's timing varies from row to row."""


class Exposure:
    """The time for which each output of each line has been on, from the tick `since`."""

    def __init__(self, bus: BusSetup, since: int) -> None:
        self._since, self._scheme = since, bus.row_driver.scheme
        pins, self._bus = bus.pins, bus
        self._pins, self._width = pins, bus.chain_bits
        self._register = ShiftRegister(pins.sdi, self._width)
        self._lit = np.zeros(
            (1 << len(pins.rows) if self._scheme == "binary" else MOST_ROWS, len(pins.sdi) * self._width)
        )
        self._enabled = np.zeros(len(self._lit))
        self._shown: NDArray[np.bool_] | None = None
        self._last: Block | None = None
        self._clocks = 0

    def feed(self, transfers: Transfers) -> None:
        pulses = transfers.pulses
        self._register.feed(transfers.bits)
        first = 0 if self._last is None else -1
        rows = transfers.row_changes.at(np.arange(first, len(transfers.block.times) - 1))
        times, levels = transfers.block if self._last is None else join([self._last, transfers.block])
        self._last = Block(times[-1:], levels[-1:])
        filled = self._bus.latches_among(pulses.high_clocks) & (pulses.end + self._clocks >= self._width)
        self._clocks += len(transfers.bits)
        durations = np.diff(times).astype(float)
        durations[times[:-1] < self._since] = 0
        if self._pins.oe is not None:
            durations[levels[:-1] & (1 << self._pins.oe) != 0] = 0
        durations[rows == NO_ROW] = 0
        rows = rows.clip(0)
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
        """Add the time for which each latch lights its outputs, from its sample index in `starts` to the next one's."""
        if latched is None:
            return
        which = np.repeat(np.arange(len(starts)), np.diff(starts, append=stop))
        part = slice(starts[0], stop)
        weights = np.bincount(rows[part] * len(starts) + which, durations[part], len(self._lit) * len(starts))
        by_row = weights.reshape(len(self._lit), len(starts))
        self._lit += by_row @ latched.reshape(len(starts), -1)
        self._enabled += by_row.sum(axis=1)

    def slack(self, cycle: float) -> float:
        """The relative error in brightness that comes of the capture cutting a bit-plane cycle of `cycle` ticks."""
        times = self._enabled[self._enabled > _PASSING * self._enabled.max()]
        if not len(times):
            return _JITTER
        if not cycle:
            return _JITTER + float(np.ptp(times) / times.max())
        cycles = times / cycle
        return _JITTER + 2 * float((cycles % 1 * (1 - cycles % 1) / cycles).max())

    def light(self, scanned: Sequence[int] | None, lines: int | None = None) -> NDArray[np.float64]:
        """Each LED's share of its line's time, as `[lane][line][output]`.

        `scanned` are the rows of a whole scan. If none was seen, a line that was never shown is NaN, not black.
        `lines` are the panel's scan lines, where those are known.
        """
        shown = self._enabled > _PASSING * self._enabled.max()
        light = np.where(shown[:, None], self._lit / self._enabled.clip(1)[:, None], 0 if scanned else np.nan)
        if lines and lines <= len(light) and not shown[lines:].any():
            light = light[:lines]
        elif scanned or self._scheme != "binary":
            light = light[: lines_of_scan(scanned or [0, *np.flatnonzero(shown).tolist()], self._scheme)]
        return light.reshape(len(light), len(self._pins.sdi), self._width).transpose(1, 0, 2)
