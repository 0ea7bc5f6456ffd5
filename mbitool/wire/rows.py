"""Row drivers: the row that the levels on their pins select."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.wire.waveform import NO_TICKS, Levels, Ticks, gather_bits

RowScheme = Literal["binary", "one-hot", "token", "reload", "reload-low", "banked"]


class Scheme(NamedTuple):
    """The traits of one row scheme."""

    selects_by: Literal["levels", "token", "pattern"]
    """How a row is selected: by the pins' levels, by a bit that moves on at each line, or by a whole new pattern."""
    fewest_pins: int


ROW_SCHEMES: dict[RowScheme, Scheme] = {
    "binary": Scheme("levels", 1),
    "one-hot": Scheme("levels", 2),
    "token": Scheme("token", 2),
    "reload": Scheme("pattern", 2),
    "reload-low": Scheme("pattern", 2),
    "banked": Scheme("pattern", 3),
}
NO_ROW = -1
"""The row number that means that none is selected, or that the capture has not shown which."""
MOST_ROWS = 256
BANK_ROWS = 8

_RIPPLE = 5
"""The most rows that an address passes through while its lines change one after the other."""
_PASSING = 8
"""The factor by which a row is held shorter than those around it, if it was only passed through."""


def address_bits(lines: int) -> int:
    """The row lines that a binary address needs for this many scan lines."""
    return (lines - 1).bit_length()


def with_lines_swapped(rows: Ticks, low: int, high: int) -> Ticks:
    """The rows that these addresses select when two of their lines, given as bit numbers, change places."""
    return rows ^ (1 << low | 1 << high) * ((rows >> low ^ rows >> high) & 1)


class RowDriver(NamedTuple):
    """A row scheme and its `pins`, which are in the order of the connector's A, B, C, D and E."""

    scheme: RowScheme
    pins: tuple[int, ...]

    @property
    def shifts(self) -> bool:
        return ROW_SCHEMES[self.scheme].selects_by != "levels"

    @property
    def clock(self) -> int:
        return self.pins[0]

    @property
    def data(self) -> int:
        is_on_c = self.scheme in ("token", "reload") and len(self.pins) > 2
        return self.pins[2] if is_on_c else self.pins[1]

    @property
    def bank(self) -> tuple[int, ...]:
        return self.pins[3:] if self.scheme == "banked" else ()


class RowChanges(NamedTuple):
    """The places in a block at which the selected row changes, the new rows, and the row before the block."""

    indexes: Ticks
    rows: Ticks
    before: int

    def at(self, indexes: Ticks) -> Ticks:
        """The row that is selected at these places of the block."""
        return np.append(self.before, self.rows)[np.searchsorted(self.indexes, indexes, "right")]


NO_ROW_CHANGES = RowChanges(NO_TICKS, NO_TICKS, NO_ROW)


class RowReader:
    """A reader of the selected row from the levels of a row driver's pins, block by block."""

    def __init__(self, driver: RowDriver) -> None:
        self._driver = driver
        self._row: int | None = None
        self._since_active_bit = MOST_ROWS
        """The clock edges of a shifting driver since its active bit went in."""

    def feed(self, levels: Levels, changed: Levels, indexes: Ticks) -> RowChanges:
        """The changes of row in a block. `indexes` are the places in it at which a row line changes."""
        if self._row is None:
            indexes = np.append(0, indexes)
        before = NO_ROW if self._row is None else self._row
        if not len(indexes):
            return RowChanges(NO_TICKS, NO_TICKS, before)
        rows = self._selected(levels[indexes], changed[indexes])
        is_new = np.diff(rows, prepend=before) != 0
        self._row = int(rows[-1])
        return RowChanges(indexes[is_new], rows[is_new], before)

    def _selected(self, levels: Levels, changed: Levels) -> Ticks:
        if self._driver.shifts:
            return self._shifted(levels, changed)
        address = gather_bits(levels, self._driver.pins).astype(np.int64)
        return address if self._driver.scheme == "binary" else _one_hot_rows(len(self._driver.pins))[address]

    def _shifted(self, levels: Levels, changed: Levels) -> Ticks:
        """The row that a shifting driver selects at each of these levels: the clocks since its active bit went in."""
        driver = self._driver
        is_edge = (levels & changed & (1 << driver.clock)) != 0
        is_low_active = driver.scheme == "reload-low"
        takes_active_bit = is_edge & (((levels & (1 << driver.data)) == 0) == is_low_active)
        edges = np.cumsum(is_edge, dtype=np.int64)
        since = edges - np.maximum.accumulate(np.where(takes_active_bit, edges, -self._since_active_bit))
        self._since_active_bit = min(int(since[-1]), MOST_ROWS)
        if driver.scheme == "banked":
            bank = gather_bits(levels, driver.bank).astype(np.int64)
            return np.where(since < BANK_ROWS, since + BANK_ROWS * bank, NO_ROW)
        # One more pulse follows there. For row 0, some controllers leave the data low during it.
        rows = (since - 1).clip(0) if is_low_active else since
        return np.where(since < MOST_ROWS, rows, NO_ROW)


def _one_hot_rows(lines: int) -> Ticks:
    """The row of each one-hot address: the one line that is low or, of three or more, the one that is high."""
    rows = np.full(1 << lines, NO_ROW, np.int64)
    if lines > 2:
        rows[1 << np.arange(lines)] = np.arange(lines)
    rows[len(rows) - 1 - (1 << np.arange(lines))] = np.arange(lines)
    return rows


def settled_rows(times: Ticks, rows: Ticks, end: int, scheme: RowScheme) -> tuple[Ticks, Ticks]:
    """The times and rows of the row changes that last, without the rows that a driver only passes through."""
    if not len(times):
        return times, rows
    held = np.diff(times, append=end)
    is_held = _outlasts_a_pulse(held) if ROW_SCHEMES[scheme].selects_by == "pattern" else _outlasts_a_ripple(held)
    times, rows = times[is_held & (rows != NO_ROW)], rows[is_held & (rows != NO_ROW)]
    is_new = np.diff(rows, prepend=NO_ROW) != 0
    return times[is_new], rows[is_new]


def _outlasts_a_pulse(held: Ticks) -> NDArray[np.bool_]:
    pulse: int = np.sort(held)[len(held) // 3]
    return held > 3 * pulse


def _outlasts_a_ripple(held: Ticks) -> NDArray[np.bool_]:
    padded = np.concatenate([np.full(_RIPPLE, held.max()), held, np.full(_RIPPLE, held.max())])
    longest = np.maximum.reduce([padded[first : first + len(held) + _RIPPLE + 1] for first in range(_RIPPLE)])
    return np.asarray(_PASSING * held >= np.minimum(longest[: len(held)], longest[_RIPPLE + 1 :]))


def lines_of_scan(rows: Sequence[int], scheme: RowScheme) -> int:
    """The number of scan lines of a panel, from the rows that a whole scan selects."""
    addresses = 1 << max(rows).bit_length()  # top row lines that never move are unused
    # Panels of 5, 10 or 20 lines are common. A scan with gaps, or just one line short, is more likely a fault.
    is_whole = len(rows) == max(rows) + 1 and len(rows) != addresses - 1
    return max(rows) + 1 if is_whole or scheme != "binary" else addresses
