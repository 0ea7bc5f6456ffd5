"""Light that the chips dim by themselves, from a frame in their memory. The ways differ in what clocks the PWM."""

from collections.abc import Iterator, Set
from typing import TYPE_CHECKING

import numpy as np

from mbitool.checks.rule import Fault, Outcome
from mbitool.chips.traits import RowPulse
from mbitool.description.bus import BusSetup
from mbitool.description.drive import Aspects, Drive, Signals
from mbitool.description.panel import Description
from mbitool.meters.facts import Facts
from mbitool.meters.light import Enabling, PwmClockMeter
from mbitool.meters.pins import Pace
from mbitool.outcome import PanelState
from mbitool.protocols.light.way import Light
from mbitool.wire.statistics import least_commonest

if TYPE_CHECKING:
    from mbitool.protocols.light.generator import Generator

_FEWEST_LINES = 4
_FEWEST_ROW_PULSES = 16
_FEWEST_ROW_CHANGES = 4
"""The fewest changes of row that show how long a row line may rest."""


class StoredFrame(Light):
    """The base of the ways in which chips keep a frame, and dim its LEDs by themselves."""

    meter = PwmClockMeter

    def _darkness(self, facts: Facts, pin: Enabling) -> Iterator[Outcome]:
        return self._gone_off(facts, pin, "stands still", 2) if pin.runs else self._never_runs(facts)

    def _never_runs(self, facts: Facts) -> Iterator[Outcome]:
        yield from ()

    def doubt(self, facts: Facts, shown_since: int | None) -> str | None:
        if facts.light and not facts.light.was_active_after(shown_since):
            return f"the capture ends before {self.pin_name(facts.bus)} runs for the first frame"
        if facts.light and facts.bus.chip.is_catch_all:
            return "frames and GCLK are sent, but there is no table to say what else this chip needs"
        return super().doubt(facts, shown_since)

    def shows_a_still_picture(self, facts: Facts) -> bool:
        return facts.light is not None and facts.light.runs and not facts.pins.moves(*facts.bus.pins.sdi)

    def may_be_one_burst(self, facts: Facts, line: Pace) -> bool:
        return facts.rows is None or facts.rows.changes < _FEWEST_ROW_CHANGES

    def should_have_scanned(self, facts: Facts) -> bool:
        edges = self._edges_for_a_scan(facts)
        has_several_lines = (facts.registers.scan_lines or 1) > 1
        return has_several_lines and facts.light is not None and edges is not None and facts.light.edges > edges

    def _edges_for_a_scan(self, facts: Facts) -> int | None:
        """The edges of the enabling pin in which the rows must have moved, where that is known."""
        return None

    def drive(self, facts: Facts) -> Drive:
        """The timing of the scan lines that `encode --like` copies. Where there is no GCLK, it has the pulses of OE."""
        return super().drive(facts)._replace(row_pulse=_row_pulse(facts) if facts.bus.pins.gclk is None else None)


class GclkPwm(StoredFrame):
    """Light from a PWM whose clock the controller sends on GCLK. It steps the rows after so many pulses."""

    role = "gclk"

    def about_a_given_oe(self, bus: BusSetup) -> Iterator[str]:
        if bus.pins.gclk is None and not bus.chip.is_catch_all:
            name = bus.names.of(bus.pins.oe)
            yield (
                f"{name} is not judged, because the {bus.chip.title} has no OE; a HUB75 connector carries GCLK on "
                f"that pin, so give --pin gclk={name} instead"
            )

    def _never_runs(self, facts: Facts) -> Iterator[Outcome]:
        if facts.bus.chip.gclks_before_vsync or self._had_time_to_enable(facts, facts.frames.first_shown):
            severity, doubt = facts.flat_pin()
            dark = PanelState("dark", f"{self.pin_name(facts.bus)} never runs{doubt}", throughout=True)
            yield Fault(facts.frames.first_frame, dark.reason, 0, "a clock", severity=severity, leaves=dark)

    def why_lit(self, facts: Facts) -> str:
        return f"a frame is latched, a {facts.bus.chip.frame_end_name} shows it, and {self.pin_name(facts.bus)} runs"

    def _edges_for_a_scan(self, facts: Facts) -> int | None:
        pwm = facts.bus.chip.pwm_for(facts.registers.commonest_words)
        return pwm and 2 * _FEWEST_LINES * pwm.section

    def signals(self, facts: Facts) -> Signals:
        return Signals(gclk=facts.light and ("runs" if facts.light.runs else "stands still"))

    def generator(self, panel: Description) -> "Generator":
        from mbitool.protocols.light.pwm_generators import GclkGenerator, RowPulseGenerator

        takes_row_pulses = panel.chip and panel.chip.is_catch_all and panel.drive.row_pulse
        return RowPulseGenerator(panel) if takes_row_pulses else GclkGenerator(panel)

    def compared(self, panel: Description, signals: Signals, faults: Set[str]) -> Aspects:
        if not (rows := super().compared(panel, signals, faults)):
            return {("gclks", "GCLK"): signals.gclk}
        return rows | {
            ("gclks", "GCLKs per line"): panel.drive.gclks_per_line,
            ("gclks", "GCLK"): signals.gclk,
            ("rows", "the row changes inside a line"): "row-ghost" in faults if signals.gclk and signals.rows else None,
        }


class RowPulses(StoredFrame):
    """Light from a PWM that the data clock drives, with a high pulse of OE to start each line."""

    role = "oe"

    def _never_runs(self, facts: Facts) -> Iterator[Outcome]:
        name, (severity, doubt) = self.pin_name(facts.bus), facts.flat_pin()
        dark = PanelState("dark", f"{name} never pulses, so no line starts{doubt}", throughout=True)
        remedy = f"Give {name} a high pulse for each line."
        yield Fault(facts.frames.first_frame, dark.reason, 0, "pulses", severity=severity, remedy=remedy, leaves=dark)

    def why_lit(self, facts: Facts) -> str:
        return f"a frame is latched, VSYNC comes, and {self.pin_name(facts.bus)} pulses to start the lines"

    def _edges_for_a_scan(self, facts: Facts) -> int | None:
        return 2 * _FEWEST_ROW_PULSES

    def generator(self, panel: Description) -> "Generator":
        from mbitool.protocols.light.pwm_generators import RowPulseGenerator

        return RowPulseGenerator(panel)

    def compared(self, panel: Description, signals: Signals, faults: Set[str]) -> Aspects:
        return super().compared(panel, signals, faults) | {("oe", "OE"): signals.oe}


class OwnClock(StoredFrame):
    """Light from a PWM that the chips clock by an oscillator or a PLL, so that no pin enables it."""

    role = None

    def doubt(self, facts: Facts, shown_since: int | None) -> str | None:
        pwm = facts.bus.chip.pwm_for(facts.registers.commonest_words)
        return "the PWM clock is set to a reserved code" if pwm and not pwm.own_clock else None

    def why_lit(self, facts: Facts) -> str:
        return "the chips take a frame, and show it by their own clock"

    def generator(self, panel: Description) -> "Generator":
        from mbitool.protocols.light.pwm_generators import RowGenerator

        return RowGenerator(panel)


def _row_pulse(facts: Facts) -> RowPulse | None:
    """The widths and spacing of the OE pulses that start the scan lines, measured at the capture's beginning."""
    opening = facts.opening
    first, rows = 2 if opening.oe_starts_high else 0, opening.rows
    rises, clocks = opening.oe_edges[first::2], opening.oe_clocks[first:]
    widths, lines = np.diff(clocks)[0::2], np.diff(clocks[0::2])
    if len(lines) < 2 or not 0 < 2 * least_commonest(widths) < least_commonest(lines):
        return None
    width, lead = least_commonest(widths), 1.0
    wide = np.flatnonzero(widths > width + 1)
    if len(rows) > 2:
        before = opening.row_times[(np.searchsorted(opening.row_times, rises, "right") - 1).clip(0)]
        lead = float(np.median(rises - before)) / (facts.clock.period() or 1)
    passes = round(int(np.diff(wide).max()) / (int(rows.max()) + 1)) if len(wide) > 1 and len(rows) > 2 else 0
    first_width = least_commonest(widths[wide]) if len(wide) else 0
    return RowPulse(least_commonest(lines), width, first_width, max(round(lead), 1), passes)
