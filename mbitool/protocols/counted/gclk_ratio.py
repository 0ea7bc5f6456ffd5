"""The rules for GCLK during and after the data latches of a frame."""

import numpy as np

from mbitool.checks.rule import Fault, Rule, captured, has_figure, sound_times
from mbitool.description.bus import BusSetup
from mbitool.meters.intervals import margin_of
from mbitool.protocols.decoder import Logbook
from mbitool.units import counted, format_quantity
from mbitool.wire.rates import RateMeter
from mbitool.wire.waveform import NO_TICKS, Ticks

_FEWEST_STARVED = 8
"""The fewest latches with no GCLK between them that show it to stand still. Fewer may just meet a dead time."""

GCLK_RATIO = Rule(
    "gclk-ratio",
    "warning",
    meaning="GCLK is stopped, or slower than 20% of DCLK, while data is latched.",
    effect="Latched data may not reach the memory.",
    remedy="Keep GCLK running while sending, or slow DCLK down.",
    applies=has_figure("gclk_ratio"),
    needs=(sound_times, captured("gclk")),
    pins=("gclk",),
)
VSYNC_GCLK = Rule(
    "vsync-gclk",
    "warning",
    meaning="GCLK does not pause around VSYNC as it should, or the rows do not restart.",
    effect="The frame may change late, or start on the wrong line.",
    remedy="Let GCLK run on after the last latch, stop it around VSYNC, and restart it on row 0.",
    applies=has_figure("vsync_hold", "vsync_setup"),
    needs=(sound_times,),
    pins=("gclk",),
    figures=("vsync_hold", "vsync_setup"),
)


class GclkAndLatches:
    """The check that GCLK runs during a frame and for a while after it, since it moves the data into the memory."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        self._bus, self._logbook, self._log = bus, logbook, logbook.log
        self._rises_so_far = 0
        self._rises_at_latch: int | None = None
        """The count of GCLK's rises at the last data latch, while that is the last command."""
        self._rises_at_last_latch: int | None = None
        """The count of GCLK's rises at the last data latch, until a VSYNC comes."""
        self._rises_at_vsync: int | None = None
        """The count of GCLK's rises at the last VSYNC, until a data latch comes."""
        self._first_latch: int | None = None
        self._starved_since: int | None = None
        self._intervals = self._starved = 0
        self._while_latching = RateMeter()
        self._since_latch = NO_TICKS

    def feed(self, rises: Ticks, latches: Ticks, vsyncs: Ticks, commands: Ticks) -> None:
        done = 0
        self._since_latch = np.concatenate([self._since_latch, rises]) if not self._while_latching.is_full else NO_TICKS
        ends = np.searchsorted(latches, commands).tolist()
        for command, end, is_vsync in zip(commands.tolist(), ends, np.isin(commands, vsyncs).tolist(), strict=True):
            if end > done:
                self._latches(latches[done:end], rises)
            done, self._rises_at_latch = end, None
            if is_vsync:
                self._vsync(command, self._rises_so_far + int(np.searchsorted(rises, command)))
        if done < len(latches):
            self._latches(latches[done:], rises)
        self._since_latch = self._since_latch[: 0 if self._rises_at_latch is None else RateMeter.SAMPLE]
        self._rises_so_far += len(rises)

    def _latches(self, ticks: Ticks, rises: Ticks) -> None:
        counts = np.searchsorted(rises, ticks) + self._rises_so_far
        if self._rises_at_vsync and counts[0] == self._rises_at_vsync:
            message = "a data latch fell in the pause after VSYNC, before GCLK ran again"
            self._log.add(VSYNC_GCLK, Fault(ticks[0], message, 0, 1, "pulses", variant="latch"))
        first, last = np.searchsorted(self._since_latch, ticks[[0, -1]]).tolist()
        if ticks[0] >= self._log.since:
            between = np.diff(counts if self._rises_at_latch is None else np.append(self._rises_at_latch, counts))
            self._intervals += len(between)
            self._starved += int(np.count_nonzero(between == 0))
            fed = np.flatnonzero(between)
            starved_at_the_end = len(between) - (fed[-1] + 1 if len(fed) else 0)
            if self._starved_since is None and starved_at_the_end:
                self._starved_since = int(ticks[-starved_at_the_end if len(fed) else 0])
            elif len(fed) and self._starved < _FEWEST_STARVED:
                self._starved_since = None
            self._while_latching.add(self._since_latch[first if self._rises_at_latch is None else 0 : last])
            self._first_latch = int(ticks[0]) if self._first_latch is None else self._first_latch
        self._since_latch = self._since_latch[last:]
        self._rises_at_latch = self._rises_at_last_latch = int(counts[-1])
        self._rises_at_vsync = None

    def _vsync(self, tick: int, rises: int) -> None:
        needed = self._bus.chip.gclks_before_vsync
        if self._rises_at_last_latch is not None and (count := rises - self._rises_at_last_latch) < needed:
            message = f"VSYNC came {counted(count, 'GCLK')} after the last data latch; it needs {needed}"
            self._log.add(VSYNC_GCLK, Fault(tick, message, count, needed, "pulses", variant="count"))
        self._rises_at_last_latch, self._rises_at_vsync = None, rises

    def conclude(self) -> None:
        supply, data_period = self._logbook.intervals.supply, self._logbook.clock.period()
        least, period = supply.get("gclk_ratio"), self._while_latching.period()
        stands_still = self._starved >= max(_FEWEST_STARVED, self._intervals / 2)
        if least is None or self._first_latch is None or data_period is None or not (period or stands_still):
            return
        ratio = 0.0 if stands_still or not period else round(data_period / period, 4)
        too_slow = ratio < 0.99 * least  # both periods are averages of sampled ones
        if too_slow:
            name = self._bus.names.of(self._bus.pins.gclk)
            runs = f"runs at {format_quantity(ratio, '%', 3)} of DCLK" if ratio else "stands still"
            message = f"{name} {runs} while data is latched; it needs {format_quantity(least, '%')} of DCLK's rate"
            since = self._first_latch if ratio else self._starved_since or self._first_latch
            self._log.add(GCLK_RATIO, Fault(since, message, ratio, float(least), "%"))
        self._log.margins.append(
            margin_of(GCLK_RATIO.name, "gclk_ratio", supply, ratio, "fail" if too_slow else "pass")
        )
