"""The base class of the ways of making light, with all that the rest of the program asks of one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Set
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from mbitool.checks.rule import Fault, Outcome
from mbitool.chips.model import Chip
from mbitool.description.bus import BusSetup
from mbitool.description.drive import Aspects, Drive, Signals
from mbitool.description.panel import Description
from mbitool.events import Frame, Severity
from mbitool.meters.facts import Facts
from mbitool.meters.light import Enabling, GateMeter, PwmClockMeter
from mbitool.meters.pins import Pace
from mbitool.meters.rows import RowScan
from mbitool.outcome import PanelState, Setup
from mbitool.units import format_quantity
from mbitool.wire.statistics import median

if TYPE_CHECKING:
    from mbitool.display.exposure import Exposure
    from mbitool.protocols.light.generator import Generator

ROW_SCHEME = ("rows", "the row scheme")
"""The aspect and subject under which `diff` compares the row scheme, on panels that can have rows."""
_MERE_TAIL = 0.05
"""The share of the time so far for which a capture may go on after an event, and count as having ended with it."""


class Light(ABC):
    """One way of making light: what enables the outputs, how that is measured, and how it is generated."""

    role: ClassVar[str | None]
    """The role of the pin that enables the outputs, if any does."""
    meter: ClassVar[type[GateMeter | PwmClockMeter]]
    can_be_uneven: ClassVar[bool] = False
    """Whether the controller decides for how long each row is lit."""

    def channel(self, bus: BusSetup) -> int | None:
        return next(iter(bus.pins.by_role().get(self.role or "", ())), None)

    def pin_name(self, bus: BusSetup) -> str:
        """The enabling pin's role, and its channel too where that is called something else."""
        role = (self.role or "").upper()
        name = bus.names.of(self.channel(bus)) or role
        return name if role in name.upper() else f"{role} (on {name})"

    def about_a_given_oe(self, bus: BusSetup) -> Iterator[str]:
        """The notes for a user who has named a pin as OE, on a chip that has none."""
        yield from ()

    # ----- Whether the panel is lit

    def darkness(self, facts: Facts) -> Iterator[Outcome]:
        """The ways in which the enabling pin keeps frames from being seen."""
        if facts.light and facts.frames.frames:
            for outcome in self._darkness(facts, facts.light):
                yield replace(outcome, pins=[facts.light.channel]) if isinstance(outcome, Fault) else outcome

    @abstractmethod
    def _darkness(self, facts: Facts, pin: Enabling) -> Iterator[Outcome]: ...

    def doubt(self, facts: Facts, shown_since: int | None) -> str | None:
        """Why the capture cannot tell that a frame which is shown from this tick on gives light."""
        if facts.light is None:
            return f"a frame was sent, but {self.pin_name(facts.bus)} was not captured, and the chips need it too"
        return None

    @abstractmethod
    def why_lit(self, facts: Facts) -> str: ...

    def shows_black(self, facts: Facts) -> bool:
        return facts.frames.shown is not None and not facts.frames.shown.values.any()

    def is_parked(self, facts: Facts) -> bool:
        """Whether LE may stop, because the controller has switched the panel off."""
        return False

    def shows_a_still_picture(self, facts: Facts) -> bool:
        """Whether the panel is being scanned with no data sent, as chips with a memory allow."""
        return False

    def _gone_off(self, facts: Facts, pin: Enabling, does: str, frames_missed: int) -> Iterator[Outcome]:
        """The fault of an enabling pin that worked and then stops for good. `does` says how, such as `stays high`."""
        history, last_active = facts.frames, pin.last_active or 0
        rest = facts.pins.end - last_active
        is_left_behind = history.frames_since(last_active) >= frames_missed and rest > 2 * pin.longest_rest
        if not (is_left_behind or facts.is_visible_pause(rest, pin.longest_rest)):
            return
        seconds = facts.bus.timebase.seconds(rest)
        when = "at the end" if seconds is None else f"for the last {format_quantity(seconds, 's', 3)}"
        # With nothing more sent, the controller may have switched the panel off on purpose.
        severity: Severity = facts.flat_pin()[0] if is_left_behind else "warning"
        reason = f"{self.pin_name(facts.bus)} {does} {when}"
        reason += f", while frames keep coming{facts.flat_pin()[1]}" if is_left_behind else ""
        dark = PanelState("dark", reason, throughout=last_active < (history.first_shown or history.first_frame))
        yield (
            dark if self.shows_black(facts) else Fault(last_active, reason, "off", "on", severity=severity, leaves=dark)
        )

    @staticmethod
    def _had_time_to_enable(facts: Facts, since: int | None) -> bool:
        """Whether the capture goes on after the first frame could be shown, for more than a last sample or two."""
        start, end = facts.pins.start, facts.pins.end
        return since is not None and (facts.frames.whole_frames > 1 or end - since > _MERE_TAIL * (since - start))

    # ----- The rows

    @abstractmethod
    def should_have_scanned(self, facts: Facts) -> bool:
        """Whether the outputs were on for long enough to scan several lines."""

    @abstractmethod
    def may_be_one_burst(self, facts: Facts, line: Pace) -> bool:
        """Whether all changes of a row line may be what a row driver's clock makes for a single row."""

    def scan_is_unclear(self, facts: Facts) -> bool:
        """Whether the capture is too short to say that a flat line between moving ones is stuck."""
        return False

    def scanned_rows(self, rows: RowScan | None) -> tuple[int, ...] | None:
        """The rows that a whole scan selects, or None where the capture does not show one."""
        return tuple(sorted(rows.visited)) if rows and not rows.lacks_low_line and self._is_whole_scan(rows) else None

    def _is_whole_scan(self, rows: RowScan) -> bool:
        return rows.has_come_round

    def can_ghost(self, chip: Chip) -> bool:
        """Whether the chip's table says when the row may change, so that a change at another time is a fault."""
        return bool(chip.supply(None).get("dead_low"))

    # ----- What is kept of the controller

    def signals(self, facts: Facts) -> Signals:
        """What `diff` compares of the enabling pin."""
        pin = facts.light
        return Signals(oe=pin and ("pulses" if pin.edges > 1 else f"stays {'high' if pin.is_high else 'low'}"))

    def drive(self, facts: Facts) -> Drive:
        """What `encode --like` copies of the way in which the lines are lit."""
        if len(facts.opening.rows) < 3:
            return Drive()
        return Drive(
            line_clocks=round(float(np.median(np.diff(facts.opening.row_times))) / (facts.clock.period() or 1))
        )

    def frame_period(self, facts: Facts, drive: Drive, one_pass: float | None) -> float | None:
        """The ticks from one picture to the next. `one_pass` is the ticks in which all rows are scanned once."""
        return median(np.diff(starts)) if len(starts := facts.frames.latest_frames) > 1 else None

    # ----- What `encode`, `diff` and `render` ask

    @abstractmethod
    def generator(self, panel: Description) -> "Generator":
        """The generator of this light for one panel. It is imported only here, since decoding has no use for it."""

    def scan_lines(self, panel: Description, signals: Signals, frame: Frame | None, source: str) -> int | None:
        """The number of scan lines that a capture shows. `frame` is its last whole frame."""
        return panel.scan_lines if frame is None else int(frame.values.shape[1])

    def compared(self, panel: Description, signals: Signals, faults: Set[str]) -> Aspects:
        """What `diff` compares of the light, given the names of the rules that are broken."""
        return {ROW_SCHEME: panel.row_scheme} if panel.chip and panel.chip.is_scanned else {}

    def not_in_the_frames(self, panel: Description) -> Iterator[str]:
        """The parts of the picture that `diff` misses when it compares frames."""
        yield from ()

    def exposure(self, bus: BusSetup, since: int) -> "Exposure | None":
        """The meter of the picture that builds up over time, or None where each frame is a picture."""
        return None

    def picture_caveats(self, setup: Setup, signals: Signals, *, is_stored: bool) -> Iterator[str]:
        """The notes of `render` on what its picture cannot show."""
        yield from ()
