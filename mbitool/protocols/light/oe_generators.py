"""The generators of light that OE gates: for a single latch, and for a panel whose controller scans the rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import cycle
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.planes import MOST_PLANES, plane_clocks
from mbitool.chips.registers import Value
from mbitool.description.drive import Drive
from mbitool.description.panel import Description
from mbitool.errors import MbitoolError
from mbitool.events import Values
from mbitool.protocols.light.generator import (
    WHOLE_PASSES,
    Copied,
    Generator,
    MarkLoop,
    Schedule,
    Slots,
    Timing,
    with_pins,
)
from mbitool.units import counted
from mbitool.wire.driving import Burst
from mbitool.wire.rows import RowScheme
from mbitool.wire.waveform import Levels

_USUAL_HOLD = Fraction(1, 100_000)
_USUAL_LINES = 8
_MOST_LINES = 64
_MOST_ROW_LINES = 5
"""The row lines of a HUB75 connector, A to E."""


class Planes(NamedTuple):
    """The bit planes of a scanned plain panel: each row is latched several times, each for its own time."""

    passes: Sequence[Sequence[float]]
    """For each pass over the rows, the data clocks for which each latch of a row is lit."""
    rows: Sequence[int]
    """The rows in the order of the scan."""

    @property
    def depth(self) -> int:
        return sum(map(len, self.passes))

    def slots(self) -> Slots:
        return [(row, clocks) for own in self.passes for row in self.rows for clocks in own]

    def split(self, light: NDArray[np.floating]) -> Values:
        """Split brightnesses from 0 to 1 into bit planes of 0 and 1, which lie along a new first axis."""
        weights = np.array([clocks for own in self.passes for clocks in own])
        lacking, planes = light * weights.sum(), np.zeros((len(weights), *light.shape), np.uint16)
        for plane in np.argsort(-weights, kind="stable"):
            planes[plane] = lacking >= weights[plane] - weights.min() / 2
            lacking = lacking - weights[plane] * planes[plane]
        return planes

    def latches(self, planes: Values) -> Iterator[Values]:
        """The latches of one refresh, from `[plane][lane][line][output]`."""
        for own in np.split(planes, np.cumsum([len(own) for own in self.passes])[:-1]):
            for row in self.rows:
                yield from own[:, :, row : row + 1]


class GateGenerator(Generator):
    """The generator of OE for shift registers with no rows, which show each latch for some time."""

    role, one_row_gradient = "oe", "gradient:white"  # the colours of a first row are too dark to turn an LED on
    replayed_roles = ("gclk", "oe")  # events do not say on which row a latch was shown

    def implied_rows(self) -> RowScheme | None:
        return "binary" if (self.panel.scan_lines or 1) > 1 or self.panel.layout.route else None

    def given_lines(self, setting: Value) -> int | None:
        raise MbitoolError(
            f"the {self.chip.title} leaves the rows to its controller; with scan_lines, give --rows binary"
        )

    def check_depth(self, bits: int) -> None:
        raise MbitoolError(
            f"the {self.chip.title} has no PWM, so --bits gives the bit planes of a scanned panel; "
            "add --rows binary, or leave --bits out"
        )

    def schedule(self, timing: Timing, warnings: list[str]) -> Schedule:
        # All times grow alike where the shortest would be too short for OE, so that the grey levels stay right.
        narrowest = max([1, *(timing.driver.samples_in(each.get("oe_width")) for each in self.chip.supplies)])
        scale = max(timing.driver.period, narrowest / min((clocks for _, clocks in timing.slots), default=1))
        return GateSchedule(timing, tuple((row, round(clocks * scale)) for row, clocks in timing.slots))


class BitPlaneGenerator(GateGenerator):
    """The generator of OE and the rows for a scanned plain panel, which makes grey levels from bit planes."""

    bands = 2  # the upper and the lower half

    def most_lines(self) -> int:
        return _MOST_LINES

    def usual_lines(self) -> int:
        return _USUAL_LINES

    def given_lines(self, setting: Value) -> int | None:
        return self._parsed_lines(setting)

    def check_depth(self, bits: int) -> None:
        """Accept any depth here, since `planes` judges it."""

    def planes(self, lines: int, bits: int | None) -> Planes:
        if bits and not 1 <= bits <= MOST_PLANES:
            raise MbitoolError(f"--bits cannot be {bits} on a plain panel; give 1 to {MOST_PLANES} bit planes")
        counts_up = self.panel.row_scheme == "token" or sorted(self.drive.row_order) != list(range(lines))
        passes = self.drive.planes if self.drive.planes and not bits else [plane_clocks(bits or 1)]
        return Planes(passes, range(lines) if counts_up else self.drive.row_order)

    def is_sent(self, wanted: bool) -> bool:
        return True

    def copied(self, captured: Drive, *, has_own_gclk: bool) -> Copied:
        planes = sum(map(len, captured.planes))
        return {"the bit planes": counted(planes, "bit plane") if planes else None}

    def caveats(self, captured: Description, lines: int) -> Iterator[str]:
        row_lines = len(captured.pins.get("rows", ()))
        if 0 < row_lines < _MOST_ROW_LINES and lines == 1 << row_lines:
            yield (
                f"the scan lines are counted from {counted(row_lines, 'row line')}; if the panel has more than were "
                "probed, give --set scan_lines"
            )


@dataclass(frozen=True)
class GateSchedule(Schedule):
    """The schedule of OE, which is off while bits move and the row changes, and on for some time after each latch."""

    slots: tuple[tuple[int, int], ...]
    """The row of each latch in turn, and the samples for which it is lit. A panel with no rows has none."""

    def refreshes(self) -> int:
        target, driver, hold = self.timing.target, self.timing.driver, self.timing.hold
        refresh = sum(lit + target.chain * target.chip.shift_bits * driver.period for _, lit in self.slots)
        return ceil(Fraction(driver.samples_in(hold), refresh)) if refresh and hold else 1

    def hold_rounding(self) -> str:
        return WHOLE_PASSES if self.slots else ""

    def play(self, bursts: Iterable[Burst], mark_loop: MarkLoop) -> Iterator[Levels]:
        driver, rows = self.timing.driver, self.timing.rows
        off, shown = 1 << (driver.pins.oe or 0), None
        slots = cycle(self.slots or [(0, driver.samples_in(max(self.timing.hold or _USUAL_HOLD, _USUAL_HOLD / 10)))])
        owed = 0  # samples of light, which are laid over the next shift where the clock never stops
        yield from with_pins(driver.idle(driver.period), off | rows.resting(0))
        for burst in bursts:
            if burst.starts_loop:
                yield from with_pins(driver.idle(owed), rows.resting(shown or 0))
                if shown:  # the row lines must not change under the light
                    yield from with_pins(driver.idle(driver.period), off | rows.resting(shown))
                mark_loop(() if self.slots else driver.idle(driver.period))
                shown, owed = None, 0
            resting, samples = rows.resting(shown or 0), np.concatenate(list(driver.shift(burst)))
            room = len(samples) - (burst.le_clocks + 1) * driver.period if driver.never_stops else 0
            idle = driver.whole(max(owed - room, 0))
            yield from with_pins(driver.idle(idle), resting)
            samples[max(owed - idle, 0) :] |= off
            yield samples | resting
            row, owed = next(slots) if burst.shows_frame else (shown, 0)
            if row is not None and row != shown and driver.pins.rows:
                yield rows.selection(row) | off
                yield from with_pins(driver.idle(driver.period), off | rows.resting(row))
            shown = row
            if not driver.never_stops:
                yield from with_pins(driver.idle(owed), rows.resting(row or 0))
                owed = 0
        yield from with_pins(driver.idle(owed), rows.resting(shown or 0))
        yield from with_pins(driver.idle(driver.period), off | rows.resting(shown or 0))
        if rows.scheme == "binary" and rows.lines.bit_count() > 1:  # so that a reader sees where the rows wrap
            yield from with_pins(driver.idle(driver.period), off)
