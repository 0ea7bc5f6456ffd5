"""The bit planes of a scanned plain panel: for how long each latch of a row is lit."""

import numpy as np
from numpy.typing import NDArray

from mbitool.description.drive import Drive
from mbitool.meters.opening import Opening
from mbitool.wire.statistics import least_commonest
from mbitool.wire.waveform import Ticks

_ALIKE = 0.15
"""Times that differ by less than this share are meant to be the same."""


def bit_planes(opening: Opening, latches: Ticks, end: int, period: float) -> Drive:
    """The planes in clocks of this `period`, and the order of the rows. The last of `latches` only ends a plane."""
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
    """The time lit up to each border, and the middle of the time lit between them. With no OE, all time is lit."""
    edges = np.concatenate([[min([borders[0], *oe_edges[:1]])], oe_edges, [end]])
    is_low = np.arange(len(edges) - 1) % 2 == 0
    total = np.append(0, np.cumsum(np.where(is_low, np.diff(edges), 0))).astype(float)
    so_far = np.interp(borders, edges, total)
    return so_far, np.interp((so_far[1:] + so_far[:-1]) / 2, total, edges)


def _passes(by_row: list[NDArray[np.float64]]) -> NDArray[np.float64]:
    """The times as `[pass][latch]`, from each row's `[visit][latch]`. Some controllers show one plane on each pass."""
    visits = max(by_row, key=len, default=np.empty((0, 0)))
    for turn in range(1, len(visits) + 1):
        if np.allclose(visits[turn:], visits[:-turn], rtol=_ALIKE):
            return np.median(np.concatenate(by_row), axis=0)[None] if turn == 1 else visits[:turn]
    return visits
