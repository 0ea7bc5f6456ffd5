"""Light that OE gates: the outputs of plain shift registers are on while it is low."""

from collections.abc import Iterator, Set
from typing import TYPE_CHECKING

import numpy as np

from mbitool.checks.rule import Fault, Outcome
from mbitool.chips.model import Chip
from mbitool.description.bus import BusSetup
from mbitool.description.drive import Aspects, Drive, Signals
from mbitool.description.panel import Description
from mbitool.errors import MbitoolError
from mbitool.events import Frame
from mbitool.meters.facts import Facts
from mbitool.meters.frames import FRAMES_REMEMBERED
from mbitool.meters.light import Enabling, GateMeter
from mbitool.meters.opening import bit_planes
from mbitool.meters.pins import Pace, noise_begins
from mbitool.meters.rows import RowScan
from mbitool.outcome import PanelState, Setup
from mbitool.protocols.light.way import ROW_SCHEME, Light
from mbitool.wire.rows import lines_of_scan

if TYPE_CHECKING:
    from mbitool.display.exposure import Exposure
    from mbitool.protocols.light.generator import Generator

_FEWEST_LATCHES = 16
"""The fewest latches on one row that show a panel not to be scanning, rather than between two rows."""


class OeGate(Light):
    """Light from chips that hold one latch. The controller scans the rows, and makes grey levels by timing OE."""

    role, meter, can_be_uneven = "oe", GateMeter, True

    def _darkness(self, facts: Facts, pin: Enabling) -> Iterator[Outcome]:
        name, first_frame = self.pin_name(facts.bus), facts.frames.first_frame
        if pin.was_active_after(first_frame):
            gone_off = list(self._gone_off(facts, pin, "stays high", FRAMES_REMEMBERED))
            yield from gone_off
            if not gone_off and self.is_parked(facts):
                yield PanelState("dark", f"{name} switches the outputs off, and LE stops")
        elif self._had_time_to_enable(facts, first_frame):
            severity, doubt = facts.flat_pin(is_probed=pin.edges > 0)
            reason = (
                f"{name} is never low{' after the first latch' if pin.edges else ''}, so the outputs stay off{doubt}"
            )
            dark, remedy = PanelState("dark", reason, True), f"Pull {name} low after each latch; it is active low."
            fault = Fault(first_frame, reason, "high", "low", severity=severity, remedy=remedy, leaves=dark)
            yield dark if facts.frames.is_black else fault  # a controller may well leave OE off for a black picture

    def doubt(self, facts: Facts, shown_since: int | None) -> str | None:
        if facts.light and not facts.light.was_active_after(facts.frames.first_frame):
            return f"the capture ends before {self.pin_name(facts.bus)} goes low for the first frame"
        return super().doubt(facts, shown_since)

    def why_lit(self, facts: Facts) -> str:
        return f"data is latched, and {self.pin_name(facts.bus)} turns the outputs on"

    def shows_black(self, facts: Facts) -> bool:
        return facts.frames.is_black if facts.rows else super().shows_black(facts)

    def is_parked(self, facts: Facts) -> bool:
        oe, le = facts.light, facts.pins.le_pulses
        if not (facts.pins.le_has_stopped and oe and oe.is_high):
            return False
        return not oe.was_active_after(le.last + 2 * le.longest_rest)

    def should_have_scanned(self, facts: Facts) -> bool:
        return facts.frames.whole_frames >= _FEWEST_LATCHES and not facts.frames.is_black

    def may_be_one_burst(self, facts: Facts, line: Pace) -> bool:
        since_first, since_last = map(facts.frames.frames_since, (line.first, line.last))
        return since_last < FRAMES_REMEMBERED and since_first - since_last < 2  # a row lasts for many bit planes

    def scan_is_unclear(self, facts: Facts) -> bool:
        assert facts.rows is not None
        # There is a latch or more for each row, so a busier A is the clock of a row driver.
        may_be_shifting = facts.rows.paces[facts.bus.pins.rows[0]].times > 2 * (facts.pins.le_pulses.times + 1)
        may_be_interlaced = facts.rows.changes < len(facts.rows.visited)  # with all even rows first
        return may_be_shifting or may_be_interlaced

    def _is_whole_scan(self, rows: RowScan) -> bool:
        """Whether the capture shows a whole scan: the rows repeat, or count up once and return to the first."""
        is_one_pass = rows.ends_on_first_row and rows.steps.count_up and rows.visited == set(range(len(rows.visited)))
        return rows.has_come_round or (is_one_pass and len(rows.visited) > 2)

    def can_ghost(self, chip: Chip) -> bool:
        return True

    def signals(self, facts: Facts) -> Signals:
        lengths = facts.le_clocks
        signals = (
            super().signals(facts)._replace(latch_clocks=max(sorted(lengths), key=lengths.__getitem__, default=None))
        )
        if not (facts.light and facts.rows and facts.rows.live_lines):
            return signals
        lit = facts.light.row_changes_while_on
        is_a_habit = lit.times > facts.rows.changes / 10 and lit.first < noise_begins(facts.pins.start, facts.pins.end)
        return signals._replace(rows_change_while_lit=is_a_habit)

    def drive(self, facts: Facts) -> Drive:
        opening = facts.opening
        is_latch = facts.bus.latches_among(opening.lengths)
        if len(opening.rows) < 2 or not is_latch.any():
            return super().drive(facts)
        latches = opening.falls[is_latch & (opening.clocks >= facts.bus.chain_bits) & (opening.falls < opening.horizon)]
        return bit_planes(opening, np.append(latches, opening.horizon), facts.pins.end, facts.clock.period() or 1)

    def frame_period(self, facts: Facts, drive: Drive, one_pass: float | None) -> float | None:
        if facts.rows:
            return one_pass * len(drive.planes) if one_pass and drive.planes else None
        return super().frame_period(facts, drive, one_pass)

    def generator(self, panel: Description) -> "Generator":
        from mbitool.protocols.light.oe_generators import BitPlaneGenerator, GateGenerator

        has_given_rows = panel.row_scheme and "row_scheme" not in panel.inferred
        is_scanned = has_given_rows or panel.layout.multiplex or panel.pins.get("rows")
        return BitPlaneGenerator(panel) if is_scanned else GateGenerator(panel)

    def scan_lines(self, panel: Description, signals: Signals, frame: Frame | None, source: str) -> int | None:
        if signals.lacks_low_row_line:
            raise MbitoolError(
                f"{source}: lacks a low row line, so the rows and their bit planes cannot be told apart; "
                "capture again with all row lines from A up"
            )
        pins, scheme, order = panel.pins.get("rows", ()), panel.row_scheme or "binary", panel.drive.row_order
        return panel.scan_lines or (lines_of_scan(order, scheme) if order and scheme != "binary" else 1 << len(pins))

    def compared(self, panel: Description, signals: Signals, faults: Set[str]) -> Aspects:
        return {
            ROW_SCHEME: panel.row_scheme,
            ("le", "clocks under LE in a data latch"): signals.latch_clocks,
            ("oe", "OE"): signals.oe,
            ("oe", "the row changes while OE is on"): signals.rows_change_while_lit,
        }

    def not_in_the_frames(self, panel: Description) -> Iterator[str]:
        if panel.pins.get("rows"):
            yield "on which row and for how long each latch is lit: compare what `mbitool render` draws"

    def exposure(self, bus: BusSetup, since: int) -> "Exposure | None":
        from mbitool.display.exposure import Exposure

        return Exposure(bus, since) if bus.pins.rows else None

    def picture_caveats(self, setup: Setup, signals: Signals, *, is_stored: bool) -> Iterator[str]:
        if is_stored and setup.pins.get("rows"):
            yield (
                "a decoding does not hold the rows and OE, so this is one latch; render the capture for the whole panel"
            )
        if signals.lacks_low_row_line:
            yield "the capture lacks a low row line, so several rows of the panel are drawn as one"
