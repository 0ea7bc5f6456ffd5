"""The pin without which the chips give no light: OE on plain shift registers, and GCLK on the others."""

import numpy as np

from mbitool.wire.sampling import Transfers


class EnablingPin:
    """OE enables while it is low, and GCLK for as long as it keeps changing."""

    def __init__(self, channel: int, *, is_clock: bool) -> None:
        self.channel, self._is_clock = channel, is_clock
        self.edges = 0
        self.is_high = False
        self.last_active: int | None = None
        self.longest_rest = 0
        """Of those that it has come back from."""

    @property
    def runs(self) -> bool:
        """A pin may settle once at the start, which is no running."""
        return self.edges > 2

    def feed(self, transfers: Transfers) -> None:
        times, levels = transfers.block
        mask = 1 << self.channel
        edges = transfers.changes_of(mask).times
        self.edges += len(edges)
        self.is_high = bool(levels[-1] & mask)
        if len(edges):
            intervals = np.diff(edges, prepend=edges[0] if self.last_active is None else self.last_active)
            rests = intervals
            if not self._is_clock:  # counted back from the last edge, OE was high in every second interval
                rests = intervals[::-1][1 if self.is_high else 0 :: 2]
            self.longest_rest = int(rests.max(initial=self.longest_rest))
            self.last_active = int(edges[-1])
        if not (self._is_clock or self.is_high):
            self.last_active = int(times[-1])
