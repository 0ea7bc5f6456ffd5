"""How a controller drives its panel: the timing that `encode --like` copies. Only the beginning is looked at."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import FRAME_ENDS
from mbitool.chips.traits import RowPulse
from mbitool.protocols.decoder import BusSetup, Totals, latches_among
from mbitool.wire.rows import settled_rows
from mbitool.wire.sampling import Transfers
from mbitool.wire.statistics import commonest
from mbitool.wire.waveform import MAX_TICKS, NO_TICKS, Ticks, is_among

_PULSES = 1 << 13
_ALIKE = 0.15
"""Times that differ by less than this share are meant to be the same."""


class _Beginning:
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


def _commonest(values: Ticks) -> int:
    """The smallest where several tie, since a wait only ever adds to a count."""
    return -commonest(-values)[0]


class DriveMeter:
    def __init__(self, bus: BusSetup) -> None:
        self._bus = bus
        self._pulses = _Beginning(3, _PULSES)
        self._oe = _Beginning(2, 4 * _PULSES)
        """Its edges, from a rise on, and the clocks before each."""
        self._rows = _Beginning(2, 8 * _PULSES)
        self._clocks = self._end = 0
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
        self._clocks, self._end = self._clocks + len(transfers.clock_times), int(times[-1])

    def describe(self, totals: Totals) -> dict[str, Any]:
        """Times are seconds, and counts are of the data clock. What the capture does not show is left out."""
        chip, seconds = self._bus.chip, self._bus.timebase.seconds
        falls, lengths, clocks = self._pulses.columns
        is_latch = latches_among(lengths, chip)
        drive: dict[str, Any] = {"lanes": len(self._bus.pins.sdi)}
        if is_latch.any():
            drive |= {"latch_le": _commonest(lengths[is_latch]), "latch_clocks": _commonest(clocks[is_latch])}
        is_end = is_among(lengths, chip.lengths_of(*FRAME_ENDS)) & np.append(False, is_latch[:-1])[: len(falls)]
        if len(periods := np.diff(falls[is_end])):
            drive["frame_period"] = seconds(float(np.median(periods)))
        if totals.dead_time and self._bus.timebase.tick:
            drive["dead_time"] = [seconds(each) for each in totals.dead_time]
        horizon = min(self._end, self._oe.horizon, self._rows.horizon)
        row_times, rows = settled_rows(self._rows.columns[0], self._rows.columns[1], horizon, self._bus.row_scheme)
        if totals.lacks_low_row_line:
            row_times = rows = NO_TICKS
        if chip.is_on_off and len(rows) > 1 and is_latch.any():
            latches = falls[is_latch & (clocks >= self._bus.chain_bits) & (falls < horizon)]
            drive |= self._planes(np.append(latches, horizon), row_times, rows, totals.clock.period() or 1)
        elif len(rows) > 2:
            drive["line_clocks"] = round(float(np.median(np.diff(row_times))) / (totals.clock.period() or 1))
        if not chip.is_on_off and self._bus.pins.gclk is None and (pulse := self._row_pulse(row_times, rows, totals)):
            drive["row_pulse"] = pulse._asdict()
        return {key: value for key, value in drive.items() if value is not None}

    def _row_pulse(self, row_times: Ticks, rows: Ticks, totals: Totals) -> RowPulse | None:
        """`passes` is 0 where no two wide pulses show a whole PWM cycle."""
        first = 2 if self._oe_starts_high else 0
        times, clocks = (column[first:] for column in self._oe.columns)
        widths, lines = np.diff(clocks)[0::2], np.diff(clocks[0::2])
        if len(lines) < 2 or not 0 < 2 * _commonest(widths) < _commonest(lines):
            return None
        width, lead = _commonest(widths), 1.0
        wide = np.flatnonzero(widths > width + 1)
        if len(rows) > 2:
            before = row_times[(np.searchsorted(row_times, times[0::2], "right") - 1).clip(0)]
            lead = float(np.median(times[0::2] - before)) / (totals.clock.period() or 1)
        passes = round(int(np.diff(wide).max()) / (int(rows.max()) + 1)) if len(wide) > 1 and len(rows) > 2 else 0
        first_width = _commonest(widths[wide]) if len(wide) else 0
        return RowPulse(_commonest(lines), width, first_width, max(round(lead), 1), passes)

    def _planes(self, borders: Ticks, row_times: Ticks, rows: Ticks, period: float) -> dict[str, Any]:
        """For how long each latch is lit, and on which row."""
        lit_so_far, middles = self._lit_times(borders)
        lit = np.diff(lit_so_far) / period
        row_of_latch = rows[(np.searchsorted(row_times, middles, "right") - 1).clip(0)][lit > 0]
        starts = np.flatnonzero(np.diff(row_of_latch, prepend=-1))
        if len(starts) < 2:
            return {}
        visits = np.split(lit[lit > 0], starts[1:])
        size = _commonest(np.array([len(visit) for visit in visits[1:-1] or visits]))
        by_row: dict[int, list[NDArray[np.float64]]] = {}
        for row, visit in list(zip(row_of_latch[starts].tolist(), visits, strict=True))[:-1]:
            by_row.setdefault(row, []).extend([visit] if len(visit) == size else [])
        order = list(dict.fromkeys(row_of_latch.tolist()))
        lowest = order.index(min(order))
        passes = _passes([np.array(own) for own in by_row.values() if own])
        return (
            {"planes": np.round(passes, 2).tolist(), "row_order": order[lowest:] + order[:lowest]}
            if len(passes)
            else {}
        )

    def _lit_times(self, borders: Ticks) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The time lit up to each border, and the middle of the time lit between them. With no OE, all time is."""
        edges = np.concatenate([[min([borders[0], *self._oe.columns[0][:1]])], self._oe.columns[0], [self._end]])
        is_low = np.arange(len(edges) - 1) % 2 == 0
        total = np.append(0, np.cumsum(np.where(is_low, np.diff(edges), 0))).astype(float)
        so_far = np.interp(borders, edges, total)
        return so_far, np.interp((so_far[1:] + so_far[:-1]) / 2, total, edges)


def _passes(by_row: list[NDArray[np.float64]]) -> NDArray[np.float64]:
    """`[pass][latch]`, from each row's `[visit][latch]`. Some controllers show one plane on each pass."""
    visits = max(by_row, key=len, default=np.empty((0, 0)))
    for turn in range(1, len(visits) + 1):
        if np.allclose(visits[turn:], visits[:-turn], rtol=_ALIKE):
            return np.median(np.concatenate(by_row), axis=0)[None] if turn == 1 else visits[:turn]
    return visits
