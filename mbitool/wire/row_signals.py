"""The pin states that make a row driver select a row: the inverse of `wire.rows`."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbitool.errors import MbitoolError
from mbitool.wire.driving import PinDriver
from mbitool.wire.rows import BANK_ROWS, ROW_SCHEMES, RowScheme, address_bits
from mbitool.wire.waveform import Levels, level_type

_MOST_ONE_HOT_LINES = 8
_TOKEN_HIGH = Fraction(500, 10**9)
"""The clock's high time in seconds. On the ICND2018 and the DP32020A, it is the blanking time."""
_SHIFT_PHASE = Fraction(50, 10**9)


def row_pin_names(scheme: RowScheme, lines: int) -> str:
    if lines < 2:
        return ""
    if scheme == "one-hot" and lines > _MOST_ONE_HOT_LINES:
        raise MbitoolError(f"--rows one-hot takes a pin for each of at most 8 lines, not {lines}; pick another scheme")
    bank_pins = ((lines - 1) // BANK_ROWS).bit_length()
    counts = {
        "binary": address_bits(lines),
        "one-hot": lines,
        "token": 3,
        "reload-low": 2,
        "banked": 3 + bank_pins,
    }
    return "AC" if scheme == "reload" else "ABCDEFGH"[: counts[scheme]]


class RowSignals(NamedTuple):
    """The signals of one row driver, whose pins must be consecutive channels."""

    scheme: RowScheme
    lines: int
    driver: PinDriver

    def resting(self, row: int) -> int:
        """The row pins that are high while this row is selected."""
        states = {
            "binary": row,
            "one-hot": (1 << self.lines) - 1 - (1 << row),
            "reload-low": 0b10,
            "banked": row // BANK_ROWS << 3,
        }
        return states.get(self.scheme, 0) << self.driver.pins.rows[0] if self.driver.pins.rows else 0

    def change_to(self, row: int) -> Levels:
        """The samples that move a shifting driver to this row. They are equally many for every row."""
        rows, dtype = self.driver.pins.rows, level_type(self.driver.channels)
        if not rows or ROW_SCHEMES[self.scheme].selects_by == "levels":
            return np.zeros(0, dtype)
        phase, clock = max(self.driver.samples_in(_SHIFT_PHASE), 1), 0b1
        if self.scheme == "token":
            around, data = (0b10, 0b100) if len(rows) > 2 else (0, 0b10)
            token = data if row == 0 else 0
            states = [around | token, around | token | clock, around]
            lengths = [phase, self.driver.samples_in(_TOKEN_HIGH), phase]
        else:
            states = [state | edge for state in self._reloaded_bits(row) for edge in (0, clock)]
            lengths = [phase] * len(states)
        return np.repeat(np.array([state << rows[0] for state in states], dtype), lengths)

    def _reloaded_bits(self, row: int) -> list[int]:
        """The levels of a reloading driver's data and bank pins at each pulse of its clock, the farthest row first."""
        data = 0b10
        if self.scheme == "banked":
            around = 0b100 | row // BANK_ROWS << 3
            return [around | (data if each == row % BANK_ROWS else 0) for each in reversed(range(BANK_ROWS))]
        if self.scheme == "reload-low":
            return [0 if each == row else data for each in reversed(range(-1, self.lines))]
        return [data if each == row else 0 for each in reversed(range(self.lines))]

    def selection(self, row: int) -> Levels:
        """The samples of an idle bus in which a shifting driver is moved to this row."""
        pins = self.change_to(row)
        idle = np.concatenate([np.zeros(0, pins.dtype), *self.driver.idle(len(pins))])
        idle[: len(pins)] |= pins
        return idle
