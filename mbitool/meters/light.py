"""The pin without which the chips give no light: OE on plain shift registers, and the PWM's clock on the others."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mbitool.meters.pins import Pace
from mbitool.wire.rows import MOST_ROWS, NO_ROW
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import Ticks

_CLASSES_TO_AN_OCTAVE = 4


class Enabling(NamedTuple):
    """What the pin that enables the outputs did."""

    channel: int
    edges: int = 0
    is_high: bool = False
    """Whether the pin is high at the end."""
    last_active: int | None = None
    """The last tick at which the pin enabled the outputs."""
    longest_rest: int = 0
    """The longest time for which the pin left the outputs off, and then turned them on again."""
    row_changes_while_on: Pace = Pace()

    @property
    def runs(self) -> bool:
        """Whether the pin changes more often than one that only settles at the start."""
        return self.edges > 2

    def was_active_after(self, tick: int | None) -> bool:
        return tick is not None and self.last_active is not None and self.last_active > tick


class PwmClockMeter:
    """The meter of a pin that enables the outputs for as long as it keeps changing."""

    def __init__(self, channel: int) -> None:
        self.facts = Enabling(channel)
        self._pace = Pace()

    def feed(self, transfers: Transfers) -> None:
        channel = self.facts.channel
        pace = self._pace = self._pace.plus(transfers.changes_of(1 << channel).times)
        is_high = bool(transfers.block.levels[-1] >> channel & 1)
        self.facts = Enabling(channel, pace.times, is_high, pace.last if pace.times else None, pace.longest_rest)


class GateMeter:
    """The meter of a pin that enables the outputs while it is low."""

    def __init__(self, channel: int) -> None:
        self.facts = Enabling(channel)

    def feed(self, transfers: Transfers) -> None:
        facts, (times, levels), mask = self.facts, transfers.block, 1 << self.facts.channel
        edges, is_high = transfers.changes_of(mask).times, bool(levels[-1] & mask)
        last_active, longest_rest = facts.last_active, facts.longest_rest
        if len(edges):
            intervals = np.diff(edges, prepend=edges[0] if last_active is None else last_active)
            rests = intervals[::-1][1 if is_high else 0 :: 2]  # counted back from the last edge, every second one
            last_active, longest_rest = int(edges[-1]), int(rests.max(initial=longest_rest))
        changes = transfers.row_changes.indexes
        flips = transfers.changed[changes]
        stays_on = ((levels[changes] | flips) & mask == 0) & (flips != 0)
        self.facts = facts._replace(
            edges=facts.edges + len(edges),
            is_high=is_high,
            last_active=last_active if is_high else int(times[-1]),
            longest_rest=longest_rest,
            row_changes_while_on=facts.row_changes_while_on.plus(times[changes[stays_on]]),
        )


class Visits(NamedTuple):
    """A count of the `times` that a row was lit for about the same time, with the tick, row and length of the first."""

    times: int
    tick: int
    row: int
    length: int


class OnTime(NamedTuple):
    """The time for which OE lights each row, in all and in each visit, which is one stretch with the row selected."""

    duty: float | None
    """The share of the time that is lit, from the first light on."""
    by_row: Ticks
    visits_by_row: Ticks
    visits: Mapping[int, Visits]
    """The visits to rows, grouped by a number that rises with the time for which they were lit."""


class OnTimeMeter:
    """The meter of the time for which one channel is low."""

    def __init__(self, channel: int) -> None:
        self._mask = 1 << channel
        self._first_light: int | None = None
        self._now: int | None = None
        self._lit = 0
        self._visit: tuple[int, int, int] | None = None
        """The tick at which the visit under way began, its row, and the time lit before it."""
        self._by_row, self._visits_by_row = np.zeros(MOST_ROWS, np.int64), np.zeros(MOST_ROWS, np.int64)
        self._visits: dict[int, Visits] = {}

    def feed(self, transfers: Transfers) -> None:
        (times, levels), changes = transfers.block, transfers.row_changes
        is_first = self._now is None
        edges = np.concatenate([[times[0] if is_first else self._now], transfers.changes_of(self._mask).times])
        is_on = (np.arange(len(edges))[::-1] + bool(levels[-1] & self._mask)) % 2 == 0  # after each of those
        so_far = np.append(0, np.cumsum(np.diff(edges, append=times[-1]) * is_on)) + self._lit
        if self._first_light is None and is_on.any():
            self._first_light = int(edges[is_on][0])
        self._now, self._lit = int(times[-1]), int(so_far[-1])
        chosen = changes.indexes > 0 if is_first else slice(None)
        ticks = times[changes.indexes[chosen]]
        before = np.searchsorted(edges, ticks, "right") - 1
        self._count(ticks, changes.rows[chosen], so_far[before] + (ticks - edges[before]) * is_on[before])

    def _count(self, ticks: Ticks, rows: Ticks, so_far: Ticks) -> None:
        if not len(ticks):
            return
        if self._visit:
            ticks, rows, so_far = map(np.append, self._visit, (ticks, rows, so_far))
        self._visit = int(ticks[-1]), int(rows[-1]), int(so_far[-1])
        is_lit = (np.diff(so_far) > 0) & (rows[:-1] != NO_ROW)
        ticks, rows, lengths = ticks[:-1][is_lit], rows[:-1][is_lit], np.diff(so_far)[is_lit]
        np.add.at(self._by_row, rows, lengths)
        self._visits_by_row += np.bincount(rows, minlength=MOST_ROWS)
        classes = (_CLASSES_TO_AN_OCTAVE * np.log2(lengths)).astype(np.int16)
        for each, first, count in zip(*np.unique(classes, return_index=True, return_counts=True), strict=True):
            earlier = self._visits.get(int(each)) or Visits(0, int(ticks[first]), int(rows[first]), int(lengths[first]))
            self._visits[int(each)] = earlier._replace(times=earlier.times + int(count))

    def finish(self) -> OnTime:
        span = None if self._first_light is None or self._now is None else self._now - self._first_light
        duty = self._lit / span if span else 0.0 if self._first_light is None else None
        return OnTime(duty, self._by_row, self._visits_by_row, self._visits)
