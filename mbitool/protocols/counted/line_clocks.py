"""The rule that each scan line gets data clocks, on chips that count their PWM by that clock."""

import numpy as np

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import Fault, Rule, captured, sound_times
from mbitool.description.bus import BusSetup
from mbitool.protocols.light import light_of
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import NO_TICKS

_FEW_LINES = 0.1
"""The share of the scan lines that may lack a clock and make the picture only flicker, rather than go dark."""

CLOCK_PAUSES = Rule(
    "clock-pauses",
    "error",
    meaning="Scan lines run while the data clock stands still, on a chip that needs it (a warning where they are few).",
    effect="The chip counts its PWM by that clock, so those lines give no light.",
    remedy="Send idle clocks for as long as the lines run.",
    applies=lambda chip: chip.clock_never_stops,
    needs=(sound_times, lambda facts: captured(light_of(facts.bus.chip).role or "")(facts)),
    pins=("dclk",),
)


class LineClocks:
    """The check that the data clock keeps running during scan lines, for chips that need it to.

    The clock must tick within the OE pulse that starts a line, or else within a line's worth of GCLK pulses.
    """

    def __init__(self, bus: BusSetup, log: FaultLog) -> None:
        self._bus, self._log = bus, log
        chip, pwm = bus.chip, bus.chip.pwm_for({})
        self._pin = light_of(chip).channel(bus)
        gclk_edges = 2 * chip.gclks_per_line(pwm) if pwm else 0
        self._edges_a_line = 2 if chip.row_pulse else gclk_edges
        self._edges_looked_at = 1 if chip.row_pulse else gclk_edges
        self._ticks = self._clocks_before = NO_TICKS
        """For each edge of the pin from the rise that begins the line at hand: its time, and the clocks before it."""
        self._clocks = self._lines = self._unclocked = 0
        self._first_unclocked: int | None = None

    def feed(self, transfers: Transfers) -> None:
        if self._pin is None or not self._edges_a_line:
            return
        changes = transfers.changes_of(1 << self._pin)
        opens_with_fall = len(changes.times) and not changes.levels[0] >> self._pin & 1
        edges = changes.times[1:] if opens_with_fall and not len(self._ticks) else changes.times
        ticks = np.concatenate([self._ticks, edges])
        clocks = np.concatenate([self._clocks_before, self._clocks + np.searchsorted(transfers.clock_times, edges)])
        self._clocks += len(transfers.clock_times)
        starts = np.arange(0, len(ticks) - self._edges_looked_at, self._edges_a_line)
        done = len(starts) * self._edges_a_line
        self._ticks, self._clocks_before = ticks[done:], clocks[done:]
        # Before the first clock the controller is still starting up, and the chips have nothing to show.
        starts = starts[(clocks[starts] > 0) & (ticks[starts] >= self._log.since)]
        unclocked = starts[clocks[starts + self._edges_looked_at] == clocks[starts]]
        self._lines, self._unclocked = self._lines + len(starts), self._unclocked + len(unclocked)
        if len(unclocked) and self._first_unclocked is None:
            self._first_unclocked = int(ticks[unclocked[0]])

    def finish(self) -> None:
        if self._first_unclocked is None:
            return
        clock, pin = (self._bus.names.of(channel) for channel in (self._bus.pins.dclk, self._pin))
        self._log.add(
            CLOCK_PAUSES,
            Fault(
                self._first_unclocked,
                f"{clock} stands still in {self._unclocked:,} of the {self._lines:,} scan lines that {pin} drives",
                self._unclocked,
                0,
                "lines",
                severity="error" if self._unclocked > _FEW_LINES * self._lines else "warning",
            ),
        )
