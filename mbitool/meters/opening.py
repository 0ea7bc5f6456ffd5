"""The first pulses of LE, edges of OE and rows of a capture, from which a controller's timing is taken."""

from typing import NamedTuple

import numpy as np

from mbitool.description.bus import BusSetup
from mbitool.wire.rows import settled_rows
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import MAX_TICKS, NO_TICKS, Ticks

_PULSES = 1 << 13


class Opening(NamedTuple):
    """The beginning of the range that is shown. All of its columns are whole up to the tick `horizon`."""

    falls: Ticks
    """The ends of LE's pulses."""
    lengths: Ticks
    clocks: Ticks
    """For each pulse, the clocks since the one before."""
    oe_edges: Ticks
    """From a rise on. Where OE starts high, the first is the start of the range."""
    oe_clocks: Ticks
    """The clocks before each of those."""
    oe_starts_high: bool
    row_times: Ticks
    rows: Ticks
    horizon: int


class _Columns:
    """The first entries of some columns, of which the first holds times."""

    def __init__(self, columns: int, most: int) -> None:
        self.columns, self._most = [NO_TICKS] * columns, most

    @property
    def is_full(self) -> bool:
        return len(self.columns[0]) >= self._most

    @property
    def horizon(self) -> int:
        return int(self.columns[0][-1]) if self.is_full else MAX_TICKS

    def add(self, *columns: Ticks) -> None:
        self.columns = [np.concatenate(pair)[: self._most] for pair in zip(self.columns, columns, strict=True)]


class OpeningMeter:
    """The meter that keeps a capture's opening."""

    def __init__(self, bus: BusSetup) -> None:
        self._bus = bus
        self._pulses, self._oe, self._rows = _Columns(3, _PULSES), _Columns(2, 4 * _PULSES), _Columns(2, 8 * _PULSES)
        self._clocks = 0
        self._oe_starts_high: bool | None = None

    def feed(self, transfers: Transfers) -> None:
        (times, levels), pulses, oe = transfers.block, transfers.pulses, self._bus.pins.oe
        if not self._pulses.is_full:
            self._pulses.add(pulses.fall, pulses.high_clocks, pulses.clocks)
        if not self._rows.is_full:
            self._rows.add(times[transfers.row_changes.indexes], transfers.row_changes.rows)
        if oe is not None and not self._oe.is_full:
            edges = transfers.changes_of(1 << oe).times
            if self._oe_starts_high is None:
                self._oe_starts_high = bool((levels[0] ^ transfers.changed[0]) >> oe & 1)
                edges = np.append(times[0], edges) if self._oe_starts_high else edges
            self._oe.add(edges, np.searchsorted(transfers.clock_times, edges) + self._clocks)
        self._clocks += len(transfers.clock_times)

    def finish(self, end: int) -> Opening:
        (falls, lengths, clocks), (oe_edges, oe_clocks) = self._pulses.columns, self._oe.columns
        horizon, (times, rows) = min(end, self._oe.horizon, self._rows.horizon), self._rows.columns
        times, rows = settled_rows(times, rows, horizon, self._bus.row_driver.scheme)
        return Opening(falls, lengths, clocks, oe_edges, oe_clocks, bool(self._oe_starts_high), times, rows, horizon)
