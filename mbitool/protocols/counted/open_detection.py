"""Open detection must last long enough, and stay on one row."""

import numpy as np

from mbitool.errors import listed
from mbitool.protocols.decoder import BusSetup, Totals
from mbitool.wire.sampling import Transfers, rows_changing
from mbitool.wire.waveform import mask_of


class DetectionRules:
    def __init__(self, bus: BusSetup, totals: Totals) -> None:
        self._bus, self._log = bus, totals.log
        self._duration = totals.limits.interval("detection-time", "detection", bus.names.of(bus.pins.le))
        self._started: int | None = None
        self._row_change: tuple[int, int] | None = None
        """The first since it started: when, and which channels."""

    def start(self, tick: int) -> None:
        self._started, self._row_change = tick, None

    def watch_rows(self, transfers: Transfers, until: int) -> None:
        if self._started is None or self._row_change:
            return
        first, last = np.searchsorted(transfers.block.times, [self._started + 1, until]).tolist()
        mask = mask_of(self._bus.pins.rows)
        if len(changes := rows_changing(transfers.changed[first:last], mask)):
            row = first + int(changes[0])
            self._row_change = (int(transfers.block.times[row]), int(transfers.changed[row]) & mask)

    def stop(self, tick: int) -> None:
        if self._started is not None and self._duration:
            self._duration.add(np.array([tick - self._started]), np.array([self._started]))
        if self._row_change:
            changed_at, channels = self._row_change
            names = listed(self._bus.names.each(row for row in self._bus.pins.rows if channels >> row & 1))
            message = f"the row changes on {names} between the start and the stop of open detection"
            self._log.add("detection-rows", changed_at, message, "a change", "none")
        self._started = self._row_change = None
