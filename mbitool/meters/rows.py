"""The row scan: which rows are selected, in what order, and where they wrap."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.description.bus import BusSetup
from mbitool.meters.pins import Pace
from mbitool.wire.rows import MOST_ROWS, settled_rows
from mbitool.wire.sampling import Transfers
from mbitool.wire.statistics import distinct, median
from mbitool.wire.waveform import NO_TICKS, Ticks

_BATCH = 4096
_MOSTLY_STEPS = 0.8
_CHANGES_TO_A_RESTART = 16
_STEADY = 0.9
"""The share of the changes that must keep to an order. VSYNC may break into the rest."""
_TWO_LINES = 1.7


def steps_on(before: Ticks, after: Ticks, last_row: int | None) -> NDArray[np.bool_]:
    """Which changes go to the next row, or from the last row to the first. With no `last_row`, any may be the last."""
    return np.asarray((after == before + 1) | ((after == 0) & (last_row is None or before == last_row)))


class Steps(NamedTuple):
    """The number of row changes, with how many go on to the next row and how many restart the scan."""

    changes: int = 0
    onward: int = 0
    """The changes that go to the next row, or from the last row to the first."""
    restarts: int = 0
    """The changes that go to the first row from the middle of a pass, as after a VSYNC."""

    def plus(self, rows: Ticks) -> "Steps":
        before, after = rows[:-1], rows[1:]
        is_onward = steps_on(before, after, int(rows.max(initial=0)))
        onward, restarts = int(np.count_nonzero(is_onward)), int(np.count_nonzero(~is_onward & (after == 0)))
        return Steps(self.changes + len(after), self.onward + onward, self.restarts + restarts)

    @property
    def share(self) -> float:
        """The share of row changes that go on to the next row, counting a few restarts at row 0 as such."""
        return (self.onward + min(self.restarts, 1 + self.changes // _CHANGES_TO_A_RESTART)) / max(self.changes, 1)

    @property
    def count_up(self) -> bool:
        return self.share >= _MOSTLY_STEPS


class RowScan(NamedTuple):
    """What the row lines did. Only `paces` includes what came before the range that is shown."""

    paces: Mapping[int, Pace]
    """The changes of each row line's channel, from A up."""
    lacks_low_line: bool = False
    """Whether a line below the highest has no probe, so that the rows which are seen are not the panel's."""
    changes_inside_lines: Pace = Pace()
    """The changes of row that GCLK shows to lie outside the dead time."""
    visited: frozenset[int] = frozenset()
    steps: Steps = Steps()
    successions: Mapping[tuple[int, int], int] = {}
    """How often each row was followed by each other one."""
    wraps: Mapping[int, Pace] = {}
    """The returns to row 0 in a running count, by the number of lines that they came after."""
    passes: Mapping[int, Pace] = {}
    """The returns to row 0 as in `wraps`, and also those that a VSYNC or the capture's end may have cut short."""
    has_wrapped: bool = False
    dwells_on_first_row: bool = False
    """Whether row 0 was held for two lines, as when an unprobed line makes the last row look like it."""
    ends_on_first_row: bool = False

    @property
    def changes(self) -> int:
        return self.steps.changes

    @property
    def live_lines(self) -> int:
        """The number of row address lines from A up to the highest that changes."""
        return max((bit + 1 for bit, pace in enumerate(self.paces.values()) if pace.times), default=0)

    @property
    def has_come_round(self) -> bool:
        return self.has_wrapped or self.changes >= 2 * len(self.visited) > 2

    def order(self) -> tuple[int, ...] | None:
        """The rows from the lowest on, if they go round in one order that has been seen twice or more."""
        if self.lacks_low_line:
            return None
        usual_next = {before: after for (before, after), _ in reversed(Counter(self.successions).most_common())}
        order = sorted(self.visited)[:1]
        while order and order[-1] in usual_next and usual_next[order[-1]] not in order:
            order.append(usual_next[order[-1]])
        counts = [self.successions.get(pair, 0) for pair in pairwise([*order, *order[:1]])]
        if len(order) < max(len(self.visited), 3) or min(counts) < 2 or sum(counts) < _STEADY * self.changes:
            return None
        return tuple(order)


class RowMeter:
    """The meter of the row scan. It counts changes in batches, as only later ones show if an address was transient."""

    def __init__(self, bus: BusSetup) -> None:
        self._bus = bus
        self._scan = RowScan(dict.fromkeys(bus.pins.rows, Pace()))
        self.restart()

    def restart(self) -> None:
        """Forget the rows so far, where the range that is to be shown begins."""
        self._scan = RowScan(self._scan.paces)
        self._times = self._rows = self._vsyncs = NO_TICKS

    def feed(self, transfers: Transfers) -> None:
        paces = {line: pace.plus(transfers.changes_of(1 << line).times) for line, pace in self._scan.paces.items()}
        self._scan = self._scan._replace(paces=paces)
        changes, pulses = transfers.row_changes.indexes, transfers.pulses
        if not len(self._times) and changes[:1].tolist() != [0]:
            changes = np.append(0, changes)
        self._vsyncs = np.append(self._vsyncs, pulses.fall[self._bus.frame_ends_among(pulses.high_clocks)])[-_BATCH:]
        self._times = np.concatenate([self._times, transfers.block.times[changes]])
        self._rows = np.concatenate([self._rows, transfers.row_changes.at(changes)])
        while len(self._times) > _BATCH:
            self._count(self._times[:_BATCH], self._rows[:_BATCH], int(self._times[_BATCH]))
            self._times, self._rows = self._times[_BATCH:], self._rows[_BATCH:]

    def finish(self, end: int) -> RowScan:
        if len(self._times):
            self._count(self._times, self._rows, end)
        return self._scan._replace(ends_on_first_row=self._rows[-1:].tolist() == [0])

    def _count(self, times: Ticks, rows: Ticks, end: int) -> None:
        scan, (times, rows) = self._scan, settled_rows(times, rows, end, self._bus.row_driver.scheme)
        before, after, held = rows[:-1], rows[1:], np.diff(times)
        is_next = after == before + 1
        ends_pass = (after == 0) & np.append(False, is_next[:-1])[: len(after)]
        is_wrap = ends_pass & np.append(is_next[1:], False)[: len(after)]
        # VSYNC restarts the rows wherever they are, shortly before or after it.
        vsyncs = np.searchsorted(self._vsyncs, np.append(times, end))
        is_free = vsyncs[2:] == vsyncs[:-2]

        def with_returns(earlier: Mapping[int, Pace], chosen: NDArray[np.bool_]) -> dict[int, Pace]:
            later = {row + 1: times[1:][chosen & (before == row)] for row in distinct(before[chosen]).tolist()}
            return {**earlier, **{lines: earlier.get(lines, Pace()).plus(ticks) for lines, ticks in later.items()}}

        pairs, counts = np.unique(before * MOST_ROWS + after, return_counts=True)
        successions = {divmod(pair, MOST_ROWS): n for pair, n in zip(pairs.tolist(), counts.tolist(), strict=True)}
        self._scan = scan._replace(
            visited=scan.visited.union(distinct(rows).tolist()),
            steps=scan.steps.plus(rows),
            successions=Counter(scan.successions) + Counter(successions),
            wraps=with_returns(scan.wraps, is_wrap & is_free),
            passes=with_returns(scan.passes, ends_pass),
            has_wrapped=scan.has_wrapped or bool(is_wrap.any()),
            dwells_on_first_row=scan.dwells_on_first_row or bool((held[before == 0] > _TWO_LINES * median(held)).any()),
        )
