"""What the row lines do: which rows they select, where they wrap, and whether they change while the LEDs are on."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mbitool.chips.model import FRAME_ENDS
from mbitool.panel.stopping import RowLinePace
from mbitool.protocols.decoder import BusSetup
from mbitool.wire.rows import MOST_ROWS, settled_rows
from mbitool.wire.sampling import Transfers
from mbitool.wire.statistics import distinct, median
from mbitool.wire.waveform import NO_TICKS, Ticks, is_among, mask_of

_BATCH = 4096
_STEADY = 0.9
"""The share of the changes that must keep to an order. VSYNC may break into the rest."""
_TWO_LINES = 1.7


class Tally(NamedTuple):
    first: int
    last: int
    times: int

    def plus(self, ticks: Ticks) -> "Tally":
        return Tally(self.first, int(ticks[-1]), self.times + len(ticks))


def tally(earlier: Tally | None, ticks: Ticks) -> Tally:
    return (earlier or Tally(int(ticks[0]), 0, 0)).plus(ticks)


def _as_pair(code: int) -> tuple[int, int]:
    return divmod(code, MOST_ROWS)


class RowScan:
    def __init__(self, bus: BusSetup) -> None:
        self._bus, self._mask = bus, mask_of(bus.pins.rows)
        self.moving = 0
        """The mask of the channels that have ever changed."""
        self.paces = {line: RowLinePace() for line in bus.pins.rows}
        self.restart()

    def restart(self) -> None:
        """Where the range that is to be shown begins."""
        self.visited: set[int] = set()
        self.steps: Counter[str] = Counter()
        """Changes of row, as `next`, `wrap` or `other`."""
        self.changes = 0
        self._successions: Counter[tuple[int, int]] = Counter()
        self.dwells_on_first_row = False
        """Row 0 was held for two lines, as when an unprobed line makes the last row look like it."""
        self._ends_on_first_row = False
        self.wraps: dict[int, Tally] = {}
        """By the number of lines after which the rows went back to 0."""
        self.passes: dict[int, Tally] = {}
        """The same, but with those that a VSYNC or the end of the capture may have cut short."""
        self.while_lit: Tally | None = None
        self._times = self._rows = self._vsyncs = NO_TICKS

    def feed(self, transfers: Transfers) -> None:
        pins, (times, levels) = self._bus.pins, transfers.block
        own = transfers.changes_of(self._mask)
        self.moving |= int(np.bitwise_or.reduce(own.changed)) & self._mask
        for line, pace in self.paces.items():
            pace.add(own.times[own.changed & (1 << line) != 0])
        changes = transfers.row_changes.indexes
        if pins.oe is not None and self._bus.chip.is_on_off:
            flips = transfers.changed[changes]
            stays_on = ((levels[changes] | flips) & (1 << pins.oe) == 0) & (flips != 0)
            if stays_on.any():
                self.while_lit = tally(self.while_lit, times[changes[stays_on]])
        if not len(self._times) and changes[:1].tolist() != [0]:
            changes = np.append(0, changes)
        vsyncs = transfers.pulses.fall[is_among(transfers.pulses.high_clocks, self._bus.chip.lengths_of(*FRAME_ENDS))]
        self._vsyncs = np.concatenate([self._vsyncs, vsyncs])[-_BATCH:]
        self._times = np.concatenate([self._times, times[changes]])
        self._rows = np.concatenate([self._rows, transfers.row_changes.at(changes)])
        while len(self._times) > _BATCH:
            self._count(self._times[:_BATCH], self._rows[:_BATCH], int(self._times[_BATCH]))
            self._times, self._rows = self._times[_BATCH:], self._rows[_BATCH:]

    def finish(self, end: int) -> None:
        if len(self._times):
            self._count(self._times, self._rows, end)
            self._ends_on_first_row = bool(self._rows[-1] == 0)
        self._times = self._rows = NO_TICKS

    def _count(self, times: Ticks, rows: Ticks, end: int) -> None:
        times, rows = settled_rows(times, rows, end, self._bus.row_scheme)
        self.visited.update(distinct(rows).tolist())
        before, after = rows[:-1], rows[1:]
        # VSYNC restarts the rows wherever they are, shortly before or after it.
        vsyncs = np.searchsorted(self._vsyncs, np.append(times, end))
        is_free = vsyncs[2:] == vsyncs[:-2]
        is_next = after == before + 1
        ends_pass = (after == 0) & np.append(False, is_next[:-1])[: len(after)]
        is_wrap = ends_pass & np.append(is_next[1:], False)[: len(after)]
        self.steps.update(
            next=int(is_next.sum()), wrap=int(is_wrap.sum()), other=int((is_free & ~is_next & (after != 0)).sum())
        )
        self.changes += len(after)
        pairs, counts = np.unique(before * MOST_ROWS + after, return_counts=True)
        self._successions.update(dict(zip(map(_as_pair, pairs.tolist()), counts.tolist(), strict=True)))
        held = np.diff(times)
        self.dwells_on_first_row |= bool((held[before == 0] > _TWO_LINES * median(held)).any())
        for tallies, chosen in ((self.wraps, is_wrap & is_free), (self.passes, ends_pass)):
            for last_row in distinct(before[chosen]).tolist():
                tallies[last_row + 1] = tally(tallies.get(last_row + 1), times[1:][chosen & (before == last_row)])

    @property
    def counts_up(self) -> bool:
        return self.steps["next"] > 4 * self.steps["other"]

    @property
    def was_seen_whole(self) -> bool:
        """A buffer for a plain panel holds just one pass, and then selects the first row again."""
        is_one_pass = self._bus.chip.is_on_off and self._ends_on_first_row and self.steps["next"] > 1
        is_one_pass &= self.visited == set(range(len(self.visited))) and self.counts_up
        return bool(self.steps["wrap"]) or is_one_pass or self.changes >= 2 * len(self.visited) > 2

    def order(self) -> list[int] | None:
        """From the lowest row on, if the rows go round in one order that has been seen twice or more."""
        usual_next = {before: after for (before, after), _ in reversed(self._successions.most_common())}
        order = sorted(self.visited)[:1]
        while order and order[-1] in usual_next and usual_next[order[-1]] not in order:
            order.append(usual_next[order[-1]])
        counts = [self._successions[pair] for pair in pairwise([*order, *order[:1]])]
        if len(order) < max(len(self.visited), 3) or min(counts) < 2 or sum(counts) < _STEADY * self.changes:
            return None
        return order

    def live_lines(self) -> int:
        """The row lines up to the highest that moves. Any above it may be unused, or have no probe."""
        return max((bit + 1 for bit, line in enumerate(self._bus.pins.rows) if self.moving >> line & 1), default=0)
