"""A capture's first pulses of LE, edges of OE and rows, which show its controller's timing and bit planes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.description.bus import BusSetup
from mbitool.description.drive import Drive
from mbitool.wire.rows import settled_rows
from mbitool.wire.sampling import Transfers
from mbitool.wire.statistics import least_commonest
from mbitool.wire.waveform import MAX_TICKS, NO_TICKS, Ticks

_PULSES = 1 << 13
_ALIKE = 0.15
"""The share by which two lit times may differ and still be meant as the same."""


class Opening(NamedTuple):
    """The first LE pulses, OE edges and row changes in the range that is shown, complete up to the tick `horizon`."""

    falls: Ticks
    """The ends of LE's pulses."""
    lengths: Ticks
    clocks: Ticks
    """For each pulse, the clocks since the one before."""
    oe_edges: Ticks
    """The edges of OE, beginning with a rise. Where OE starts high, the first is the start of the range."""
    oe_clocks: Ticks
    """The number of clocks before each edge of OE."""
    oe_starts_high: bool
    row_times: Ticks
    rows: Ticks
    horizon: int


class _Columns:
    """Some parallel arrays that keep only their first `most` entries. The first array holds ticks."""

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
    """The meter that records a capture's first LE pulses, OE edges and row changes."""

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


def bit_planes(opening: Opening, latches: Ticks, end: int, period: float) -> Drive:
    """A `Drive` with each bit plane's lit time, in clocks of `period` ticks, and the row order, as a capture shows."""
    lit_so_far, middles = _lit_times(opening.oe_edges, latches, end)
    lit = np.diff(lit_so_far) / period
    row_of_latch = opening.rows[(np.searchsorted(opening.row_times, middles, "right") - 1).clip(0)][lit > 0]
    starts = np.flatnonzero(np.diff(row_of_latch, prepend=-1))
    if len(starts) < 2:
        return Drive()
    visits = np.split(lit[lit > 0], starts[1:])
    size = least_commonest(np.array([len(visit) for visit in visits[1:-1] or visits]))
    by_row: dict[int, list[NDArray[np.float64]]] = {}
    for row, visit in list(zip(row_of_latch[starts].tolist(), visits, strict=True))[:-1]:
        by_row.setdefault(row, []).extend([visit] if len(visit) == size else [])
    passes = _passes([np.array(own) for own in by_row.values() if own])
    if not len(passes):
        return Drive()
    order = tuple(dict.fromkeys(row_of_latch.tolist()))
    lowest = order.index(min(order))
    return Drive(planes=tuple(map(tuple, np.round(passes, 2).tolist())), row_order=order[lowest:] + order[:lowest])


def _lit_times(oe_edges: Ticks, borders: Ticks, end: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The total time that OE is low up to each tick in `borders`, and the midpoint of the lit time between each two."""
    edges = np.concatenate([[min([borders[0], *oe_edges[:1]])], oe_edges, [end]])
    is_low = np.arange(len(edges) - 1) % 2 == 0
    total = np.append(0, np.cumsum(np.where(is_low, np.diff(edges), 0))).astype(float)
    so_far = np.interp(borders, edges, total)
    return so_far, np.interp((so_far[1:] + so_far[:-1]) / 2, total, edges)


def _passes(by_row: list[NDArray[np.float64]]) -> NDArray[np.float64]:
    """The lit times as `[pass][latch]` for one cycle of passes over the rows, from each row's `[visit][latch]`."""
    visits = max(by_row, key=len, default=np.empty((0, 0)))
    for turn in range(1, len(visits) + 1):
        if np.allclose(visits[turn:], visits[:-turn], rtol=_ALIKE):
            return np.median(np.concatenate(by_row), axis=0)[None] if turn == 1 else visits[:turn]
    return visits
