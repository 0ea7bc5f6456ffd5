"""The pin without which the chips give no light: OE on plain shift registers, and the PWM's clock on the others."""

from typing import NamedTuple

import numpy as np

from mbitool.meters.pins import Pace
from mbitool.wire.sampling import Transfers


class Enabling(NamedTuple):
    """What the pin that enables the outputs did."""

    channel: int
    edges: int = 0
    is_high: bool = False
    """Its level at the end."""
    last_active: int | None = None
    """The last tick at which it enabled the outputs."""
    longest_rest: int = 0
    """The longest time for which it left the outputs off, and then turned them on again."""
    row_changes_while_on: Pace = Pace()

    @property
    def runs(self) -> bool:
        """Whether it changes more often than a pin that only settles at the start."""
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
