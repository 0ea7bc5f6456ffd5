"""Where the scan lines end among the GCLK pulses, and whether each has its count and its dead time.

A line ends where the row steps on, or else at a pause. The few pulses that could be such an end are
collected, and judged together at each VSYNC or change of settings.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.rule import Fault, Rule, Trait, Undecided, captured, has_figure, sound_times
from mbitool.chips.traits import Pwm
from mbitool.description.bus import BusSetup
from mbitool.meters.rows import steps_on
from mbitool.protocols.counted.gclk_ratio import VSYNC_GCLK
from mbitool.protocols.decoder import Logbook
from mbitool.wire.rows import address_bits
from mbitool.wire.statistics import median
from mbitool.wire.waveform import MAX_TICKS, NO_TICKS, Ticks, is_among

_PAUSE = 2.5
"""The factor by which a period of GCLK must exceed the one before it to be a pause."""
_STRETCHED = 1.25
"""The smaller factor that makes a pause where GCLK is so slow that the period holds a whole dead time."""
_MOST_MARKS = 4096
_MARK = np.dtype(
    [
        ("number", np.int64),  # of the pulse, from 1
        ("tick", np.int64),
        ("high", np.int64),
        ("low", np.int64),
        ("row", np.int64),
        ("next_row", np.int64),
        ("is_pause", bool),
        ("is_deliberate", bool),  # both phases are stretched, which no stall of the controller does
    ]
)
Marks = NDArray[np.void]

GCLK_COUNT = Rule(
    "gclk-count",
    "warning",
    meaning="A scan line has the wrong number of GCLK pulses.",
    effect="The chip and the row drivers drift apart, so the picture rolls.",
    remedy="Send that many pulses for each line.",
    applies=lambda chip: chip.counts_gclks_per_line,
    needs=(sound_times, captured("gclk")),
    pins=("gclk",),
    traits=Trait.NOT_DRAWN | Trait.OF_THE_SETTINGS,
)
DEAD_TIME = Rule(
    "dead-time",
    "warning",
    meaning="The last GCLK pulse of a line is too short, high or low.",
    effect="Lines may flicker, ghost or differ in brightness.",
    remedy="Stretch both phases of each line's last pulse.",
    applies=has_figure("dead_low"),
    needs=(sound_times,),
    pins=("gclk",),
    figures=("dead_high", "dead_low"),
)


class Mode(NamedTuple):
    """The settings that decide how GCLK is counted, from one tick on. Each is None until the capture shows it."""

    tick: int = 0
    pwm: Pwm | None = None
    lines: int | None = None
    any_doubled: bool = False
    """Whether some chip has its GCLK multiplier on."""


class GclkPulses(NamedTuple):
    """Some pulses of GCLK, with the row address at each rise."""

    rises: Ticks
    falls: Ticks
    rows: Ticks


class ScanLines:
    """The check of the GCLK pulses in each scan line. Counting restarts at each VSYNC or change of settings."""

    def __init__(self, bus: BusSetup, logbook: Logbook, missing: str | None) -> None:
        self._bus, self._logbook, self._log = bus, logbook, logbook.log
        self._name = bus.names.of(bus.pins.gclk)
        self._dead_high = logbook.intervals.interval("dead_high", bus.pins.by_role()["gclk"], missing)
        self._dead_low = logbook.intervals.interval("dead_low", bus.pins.by_role()["gclk"], missing)
        self._mode = Mode()
        self._recent = GclkPulses(NO_TICKS, NO_TICKS, NO_TICKS)
        self._borders: list[tuple[int, Mode | None]] = []
        """VSYNCs and changes of settings that wait for the end of the pulse in which they lie."""
        self._marks: Marks = np.empty(0, _MARK)
        self._first_rise = self._pulses = self._run_start = self._last_pause = self._longest_without_pause = 0
        self._starts_with_line = self._any_counted = self._rows_mark_lines = False

    # ----- Collecting

    def feed(self, pulses: GclkPulses, vsyncs: Ticks, modes: Sequence[Mode]) -> None:
        self._borders += [(tick, None) for tick in vsyncs.tolist()] + [(mode.tick, mode) for mode in modes]
        self._borders.sort(key=lambda border: border[0])
        kept = len(self._recent.rises)
        rises, falls, rows = (np.concatenate(parts) for parts in zip(self._recent, pulses, strict=True))
        if not len(rises):
            self._mode, self._borders = modes[-1] if modes else self._mode, []
            return
        if not self._pulses:
            self._first_rise = int(rises[0])
        falls = falls[np.searchsorted(falls, rises[0]) :]
        first_number = self._pulses - kept + 1
        marks = self._find_marks(rises, falls, rows, first_number)
        marks = marks[marks["number"] >= self._pulses]  # a pulse is judged once the next has begun
        self._pulses += len(pulses.rises)
        self._recent = GclkPulses(rises[-2:], falls[-2:], rows[-2:])
        pauses = np.append(self._last_pause, marks["number"][marks["is_pause"]])
        self._last_pause = int(pauses[-1])
        self._longest_without_pause = int(np.diff(pauses).max(initial=self._longest_without_pause))
        while self._borders and self._borders[0][0] < rises[-1]:
            tick, mode = self._borders.pop(0)
            holding = int(np.searchsorted(rises, tick, "right")) - 1
            number = holding + first_number
            self._collect(marks[marks["number"] < number])
            self._end_run(number)
            self._begin_run(mode, marks[marks["number"] == number], int(rows[holding + 1]), int(rises[holding + 1]))
            marks = marks[marks["number"] > number]
        self._collect(marks)

    def _find_marks(self, rises: Ticks, falls: Ticks, rows: Ticks, first_number: int) -> Marks:
        periods = np.diff(rises)
        stands_out = rows[1:] != rows[:-1]
        stands_out[1:] |= periods[1:] > _STRETCHED * periods[:-1]
        at = np.flatnonzero(stands_out)
        before = np.maximum(at - 1, 0)
        marks = np.zeros(len(at), _MARK)
        marks["number"], marks["tick"] = at + first_number, rises[at]
        marks["high"], marks["low"] = falls[at] - rises[at], rises[at + 1] - falls[at]
        marks["row"], marks["next_row"] = rows[at], rows[at + 1]
        is_longer = (at > 0) & (periods[at] > _STRETCHED * periods[before])
        marks["is_pause"] = (periods[at] > _PAUSE * periods[before]) | (is_longer & self._holds_dead_time(marks))
        usual_high = falls[before] - rises[before]
        marks["is_deliberate"] = (marks["high"] > 2 * usual_high) & (marks["low"] > 2 * (periods[before] - usual_high))
        is_wanted: NDArray[np.bool_] = marks["is_pause"] | (marks["row"] != marks["next_row"])
        return marks[is_wanted]

    def _holds_dead_time(self, marks: Marks) -> NDArray[np.bool_]:
        if self._dead_high is None or self._dead_low is None:
            return np.zeros(len(marks), bool)
        allowance = 0.9  # for the sampling, whose resolution is not known yet
        return np.asarray(
            (marks["high"] >= allowance * self._dead_high.bound) & (marks["low"] >= allowance * self._dead_low.bound)
        )

    def _collect(self, marks: Marks) -> None:
        self._marks = np.concatenate([self._marks, marks])
        while len(self._marks) > _MOST_MARKS:  # GCLK can run for hours with no VSYNC
            self._marks, rest = self._marks[:_MOST_MARKS], self._marks[_MOST_MARKS:]
            self._end_run(int(self._marks["number"][-1]))
            self._marks, self._starts_with_line = rest, False

    def _begin_run(self, mode: Mode | None, pulse: Marks, row: int, tick: int) -> None:
        """Restart the count of lines at a VSYNC (`mode` is None) or at new settings, which lie in the GCLK `pulse`."""
        restarts = mode is None and self._bus.chip.gclks_before_vsync > 0
        self._mode = mode or self._mode
        if self._mode.lines and self._bus.row_driver.scheme == "binary":  # the row lines above these may be tied high
            row %= 1 << address_bits(self._mode.lines)
        self._starts_with_line = restarts and bool(pulse["is_pause"].any()) and row == 0
        if restarts and self._rows_mark_lines and row != 0:
            message = f"the row lines are at {row} when GCLK runs again after VSYNC; they restart at 0"
            self._log.add(VSYNC_GCLK, Fault(tick, message, row, 0, variant="rows"))

    def finish(self) -> None:
        self._end_run(self._pulses)
        self._mode = next((mode for _, mode in reversed(self._borders) if mode), self._mode)

    # ----- Judging

    def _end_run(self, last_number: int) -> None:
        marks, self._marks = self._marks, self._marks[:0]
        if len(marks):
            by_rows = bool(self._bus.pins.rows) and self._mode.lines != 1 and not self._logbook.lacks_low_row_line
            ends, counts = self._lines_by_rows(marks) if by_rows else (marks[:0], NO_TICKS)
            if len(ends) and self._are_several_lines(counts):
                self._assume_an_unprobed_line()
            if not len(ends) or self._logbook.lacks_low_row_line:
                ends, counts = self._lines_by_pauses(marks[marks["is_pause"]], last_number)
            in_range = ends["tick"] >= self._log.since
            self._judge(ends[in_range], counts[in_range])
        self._run_start = last_number

    def _lines_by_rows(self, marks: Marks) -> tuple[Marks, Ticks]:
        """The GCLK pulses that end whole scan lines, going by steps of the row address, and each line's pulse count."""
        ends, pauses = marks[marks["row"] != marks["next_row"]], marks[marks["is_pause"]]
        is_step = steps_on(ends["row"], ends["next_row"], self._mode.lines and self._mode.lines - 1)
        if len(pauses):
            # The row may change in the very sample in which the dead time begins or ends.
            nearest = pauses[np.searchsorted(pauses["number"], ends["number"] - 1).clip(max=len(pauses) - 1)]
            is_near = ~ends["is_pause"] & (abs(nearest["number"] - ends["number"]) <= 1)
            ends[is_near] = nearest[is_near]
        is_whole = is_step & np.append(self._starts_with_line, is_step[:-1])
        counts = np.diff(ends["number"], prepend=self._run_start)
        self._rows_mark_lines |= bool(is_whole.any())
        astray = ends[is_whole & ~ends["is_pause"]]
        # If each such line has a dead time elsewhere, the rows are at fault. The last one's holds the next VSYNC.
        if len(astray) and np.count_nonzero(self._holds_dead_time(pauses)) >= max(len(astray) - 1, 1):
            in_range = astray["tick"][astray["tick"] >= self._log.since]
            self._logbook.row_changes_inside_lines = self._logbook.row_changes_inside_lines.plus(in_range)
            return ends[:0], NO_TICKS
        return ends[is_whole], counts[is_whole]

    def _are_several_lines(self, counts: Ticks) -> bool:
        """Whether these GCLK counts per row span 2, 4, 8 or more scan lines, as when some row lines have no probe."""
        unprobed = address_bits(self._mode.lines or 1) - len(self._bus.pins.rows)
        multiples = [usual << missing for usual in self._usual_counts() for missing in range(1, unprobed + 1)]
        return self._bus.row_driver.scheme == "binary" and median(counts) in multiples

    def _assume_an_unprobed_line(self) -> None:
        self._logbook.lacks_low_row_line, self._rows_mark_lines = True, False
        self._logbook.assume(
            "the row lines are too few for the scan lines, and step only once in several lines, so the lowest is "
            "taken to have no probe; probe all row lines from A up"
        )

    def _lines_by_pauses(self, pauses: Marks, last_number: int) -> tuple[Marks, Ticks]:
        """The GCLK pulses that end whole scan lines, going by GCLK's pauses, and each line's pulse count."""
        if self._starts_with_line:
            start = np.zeros(1, _MARK)
            start["number"], start["is_deliberate"] = self._run_start, True
            pauses = np.concatenate([start, pauses])
        numbers, right_counts = pauses["number"], self._right_counts()
        if len(pauses) < 2:
            return pauses[:0], NO_TICKS
        counts = np.zeros(len(pauses), np.int64)  # for each pause that ends a line, the line's pulses
        deliberate_so_far, cover = np.cumsum(pauses["is_deliberate"]), np.zeros(len(pauses), np.int64)
        for right in right_counts:
            last = np.searchsorted(numbers, numbers + right).clip(max=len(numbers) - 1)
            is_line = (numbers[last] == numbers + right) & (deliberate_so_far[last - 1] == deliberate_so_far)
            counts[last[is_line]] = right
            cover[is_line] += 1
            cover[last[is_line]] -= 1
        # Near the run's two ends, a pause may be a stall whose line reaches beyond them.
        reach = max(right_counts, default=0)
        is_sure = pauses["is_deliberate"] | ((numbers > self._run_start + reach) & (numbers <= last_number - reach))
        is_sure |= (counts > 0) | (cover > 0)
        is_wrong = (np.cumsum(cover)[:-1] == 0) & is_sure[:-1] & is_sure[1:]
        counts[1:][is_wrong] = np.diff(numbers)[is_wrong]
        return pauses[counts > 0], counts[counts > 0]

    def _usual_counts(self) -> list[int]:
        pwm = self._mode.pwm
        if pwm is None:
            return []
        usual = self._bus.chip.gclks_per_line(pwm)
        return [usual, usual + pwm.section] if pwm.halved_by_inference else [usual]

    def _right_counts(self) -> list[int]:
        spares = {*range(self._bus.chip.spare_gclks + 1), self._bus.chip.more_gclks_after_vsync}
        return [count + spare for count in self._usual_counts() for spare in sorted(spares)]

    def _judge(self, ends: Marks, counts: Ticks) -> None:
        self._logbook.gclks_per_line.update(counts.tolist())
        if self._logbook.dead_time is None and len(ends):
            self._logbook.dead_time = (int(np.median(ends["high"])), int(np.median(ends["low"])))
        if self._dead_high:
            self._dead_high.add(ends["high"], ends["tick"])
        if self._dead_low:
            self._dead_low.add(ends["low"], ends["tick"] + ends["high"])
        if not (len(counts) and (usual := self._usual_counts())):
            return
        self._any_counted = True
        if len(wrong := np.flatnonzero(~is_among(counts, self._right_counts()))):
            count = int(counts[wrong[0]])
            message = f"a scan line has {count} GCLKs, but these settings need {' or '.join(map(str, usual))}"
            self._log.add(
                GCLK_COUNT, Fault(ends["tick"][wrong[0]], message, count, usual[0], "pulses", count=len(wrong))
            )

    def conclude(self) -> None:
        pwm, unseen = self._mode.pwm, "no whole scan line can be told from the row lines or from pauses"
        if not self._bus.chip.counts_gclks_per_line:
            return
        if not self._any_counted:
            self._log.skip(GCLK_COUNT, Undecided(unseen if pwm else "the configuration was not captured"))
        if self._dead_low is None or self._dead_low.worst is not None:
            return
        run = max(self._longest_without_pause, self._pulses - self._last_pause)
        usual_low = (self._logbook.gclk.period() or MAX_TICKS) / 2
        is_too_short = usual_low + self._bus.timebase.step() < self._dead_low.limit
        if pwm and is_too_short and run > 2 * (per_line := self._bus.chip.gclks_per_line(pwm)) + pwm.section:
            message = f"{self._name} runs for {run:,} pulses with no dead time, but one is due every {per_line}"
            self._log.add(DEAD_TIME, Fault(max(self._first_rise, self._log.since), message, "none", "one a line"))
        else:
            self._log.skip(DEAD_TIME, Undecided(unseen))
