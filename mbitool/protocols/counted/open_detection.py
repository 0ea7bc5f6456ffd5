"""The rules of open detection, which must last long enough and stay on one row."""

import numpy as np

from mbitool.checks.rule import Fault, Rule, Trait, has_figure, sound_times
from mbitool.description.bus import BusSetup
from mbitool.errors import listed
from mbitool.protocols.decoder import Logbook
from mbitool.wire.sampling import Transfers, rows_changing
from mbitool.wire.waveform import mask_of

Rule(
    "detection-time",
    "error",
    meaning="Open detection is stopped too soon.",
    effect="The result of the detection is unreliable.",
    remedy="Wait longer before stopping it.",
    applies=has_figure("detection"),
    needs=(sound_times,),
    figures=("detection",),
    traits=Trait.HARMLESS,
)
DETECTION_ROWS = Rule(
    "detection-rows",
    "error",
    meaning="The row changes during open detection.",
    effect="The result mixes up the LEDs of several rows.",
    remedy="Hold the row lines until the detection is stopped.",
    applies=lambda chip: chip.stop_detection_length,
    pins=("rows",),
    traits=Trait.HARMLESS | Trait.HINTS_AT_ANOTHER_CHIP,
)


class DetectionRules:
    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        self._bus, self._log = bus, logbook.log
        self._duration = logbook.intervals.interval("detection", bus.pins.by_role()["le"])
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
            self._log.add(DETECTION_ROWS, Fault(changed_at, message, "a change", "none"))
        self._started = self._row_change = None
