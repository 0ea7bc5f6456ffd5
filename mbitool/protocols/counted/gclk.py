"""GCLK: its rate and duty, that it runs while data is latched, and its pause around VSYNC."""

from collections.abc import Sequence

import numpy as np

from mbitool.checks.rule import Fault, Rule, Trait, captured, has_figure, sound_times
from mbitool.chips.register_file import Registers
from mbitool.chips.traits import Pwm
from mbitool.description.bus import BusSetup
from mbitool.protocols.counted.gclk_ratio import GclkAndLatches
from mbitool.protocols.counted.line_clocks import LineClocks
from mbitool.protocols.counted.scan_lines import GclkPulses, Mode, ScanLines
from mbitool.protocols.decoder import Logbook
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import NO_TICKS, Ticks

_DUTY_SAMPLE = 1024
_DUTY_TOLERANCE = 0.05
"""The share by which GCLK's duty may differ from 50%. The datasheets give no tolerance."""
_FEWEST_PHASES = 8


Rule(
    "gclk-rate",
    "error",
    meaning="GCLK is faster than the chip allows with its settings.",
    effect="Grey levels may be miscounted.",
    remedy="Slow GCLK down.",
    applies=has_figure("gclk_max"),
    needs=(sound_times,),
    figures=("gclk_max", "gclk_max_doubled"),
    traits=Trait.OF_THE_SETTINGS,
)
GCLK_DUTY = Rule(
    "gclk-duty",
    "warning",
    meaning="GCLK's duty is not 50%, which the multiplier needs.",
    effect="Both edges count, so odd and even grey steps differ in length.",
    remedy="Make GCLK's two phases equally long, or turn the multiplier off.",
    applies=has_figure("gclk_max_doubled"),
    needs=(sound_times, captured("gclk")),
    pins=("gclk",),
    traits=Trait.OF_THE_SETTINGS,
)


class GclkRules:
    """The checks of GCLK, by the settings that hold at each of its pulses."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        self._bus, self._logbook, self._log = bus, logbook, logbook.log
        chip, intervals, gclk = bus.chip, logbook.intervals, bus.pins.by_role()["gclk"]
        missing = "GCLK was not captured" if bus.pins.gclk is None else None
        self._rate = intervals.interval("gclk_max", gclk, missing)
        self._doubled_rate = None if missing else intervals.interval("gclk_max_doubled", gclk)
        self._width = intervals.interval("gclk_width", gclk, missing)
        lines = ScanLines(bus, logbook, missing)  # which notes the figures that cannot be measured
        self._lines = lines if chip.is_scanned and not missing else None
        self._vsync_hold = intervals.edge_to_edge("vsync_hold", gclk, missing)
        self._vsync_setup = intervals.edge_to_edge("vsync_setup", gclk, missing)
        self._against_latches = GclkAndLatches(bus, logbook) if chip.gclks_before_vsync else None
        self._line_clocks = LineClocks(bus, logbook.log) if chip.clock_never_stops else None
        self._mode = self._latest_mode = Mode()
        self._new_modes: list[Mode] = []
        """The changes of settings within the block that is being decoded."""
        self._doubled_toggles = NO_TICKS
        """The first edges of GCLK with the multiplier on, beginning with a rise."""

    def follow(self, registers: Registers, lines: int | None, tick: int) -> None:
        """Note the settings that hold from this tick on."""
        mode = Mode(0, _pwm_of(registers), lines, any(map(any, registers.setting("gclk_multiplier") or [])))
        if mode != self._latest_mode:
            self._latest_mode = mode
            self._new_modes.append(mode._replace(tick=tick))

    def feed(self, transfers: Transfers) -> None:
        """Check the GCLK pulses of one block. `follow` must already have had all changes of settings in that block."""
        pins, pulses, modes, self._new_modes = self._bus.pins, transfers.pulses, self._new_modes, []
        if self._line_clocks:
            self._line_clocks.feed(transfers)
        if pins.gclk is None:
            return
        _, rows, toggles, levels, _ = transfers.changes_of(1 << pins.gclk)
        first_rise = 0 if not len(rows) or levels[0] & (1 << pins.gclk) else 1
        rises = toggles[first_rise::2]
        self._logbook.gclk.add(rises)
        if self._width:
            self._width.add_edges(toggles)
        whole = slice(1 if pulses.starts_high else 0, None)
        falls, lengths = pulses.fall[whole], pulses.high_clocks[whole]
        vsyncs = falls[self._bus.frame_ends_among(lengths)]
        if self._vsync_hold and self._vsync_setup:
            self._vsync_hold.feed(toggles, vsyncs)
            self._vsync_setup.feed(vsyncs, rises)
        if self._against_latches:
            is_latch = self._bus.latches_among(lengths)
            self._against_latches.feed(rises, falls[is_latch], vsyncs, falls[~is_latch & (lengths > 0)])
        self._by_mode(toggles, first_rise, modes)
        if self._lines:
            addresses = transfers.row_changes.at(rows[first_rise::2])
            self._lines.feed(GclkPulses(rises, toggles[1 - first_rise :: 2], addresses), vsyncs, modes)

    def _by_mode(self, toggles: Ticks, first_rise: int, modes: Sequence[Mode]) -> None:
        rises = toggles[first_rise::2]
        borders = [0, *np.searchsorted(rises, [mode.tick for mode in modes]).tolist(), len(rises)]
        for mode, start, stop in zip([None, *modes], borders, borders[1:], strict=False):
            if mode:
                self._mode = mode
                for period in filter(None, (self._rate, self._doubled_rate)):
                    period.interrupt()
            if rate := self._doubled_rate if self._mode.any_doubled else self._rate:
                rate.add_edges(rises[start:stop])
            if self._mode.any_doubled and (room := _DUTY_SAMPLE - len(self._doubled_toggles)):
                is_high = len(self._doubled_toggles) % 2 == 1  # so the fall that opens this block is still wanted
                first = 0 if is_high and start == 0 else first_rise + 2 * start
                own = toggles[first : first_rise + 2 * stop]
                self._doubled_toggles = np.concatenate([self._doubled_toggles, own[:room]])

    def finish(self) -> None:
        """Judge what is left where the recording stops."""
        if self._line_clocks:
            self._line_clocks.finish()
        if self._lines:
            self._lines.finish()

    def conclude(self) -> None:
        if self._lines:
            self._lines.conclude()
        if self._against_latches:
            self._against_latches.conclude()
        self._judge_duty()

    def _judge_duty(self) -> None:
        phases, timebase = np.diff(self._doubled_toggles), self._bus.timebase
        if len(phases) < _FEWEST_PHASES or timebase.tick is None:
            return
        high, low = float(np.median(phases[0::2])), float(np.median(phases[1::2]))
        sampling_error = 0 if timebase.exact else float(timebase.step())
        if abs(high - low) / 2 - sampling_error > _DUTY_TOLERANCE * (high + low):
            duty, name = round(high / (high + low), 3), self._bus.names.of(self._bus.pins.gclk)
            message = f"{name} is high for {duty:.0%} of its period, but the GCLK multiplier needs 50%"
            tick = max(int(self._doubled_toggles[0]), self._log.since)
            self._log.add(GCLK_DUTY, Fault(tick, message, duty, 0.5, "%"))


def _pwm_of(registers: Registers) -> Pwm | None:
    """The PWM that the settings give, or None until the registers that decide it are known."""
    chip = registers.chip
    unknown = {name for name in chip.shared_fields if name in chip.fields and not registers.knows(name)}
    if chip.light != "gclk" or unknown & {"grey_bits", "gclk_multiplier"}:
        return None
    pwm = chip.pwm_for(registers.commonest_words)
    if pwm and "double_refresh" in unknown:
        return pwm._replace(section=pwm.section // 2, halved_by_inference=True)  # it may be on or off
    return pwm
