"""A test of whether a table's times were rounded too far to judge timing by."""

from collections import Counter

import numpy as np

from mbitool.wire.waveform import Ticks

_FEWEST_ROWS = 16
_DECADES = 10 ** np.arange(19, dtype=np.int64)


class DigitWatcher:
    """A tally of the digits that times use. With few significant digits, they lose one at each power of ten.

    That matters where one decade needs the last digit and the next never has the digit that would take its place.
    """

    def __init__(self, digits: int) -> None:
        self._digits = digits
        self._rows: Counter[int] = Counter()
        self._using_last_digit: Counter[int] = Counter()
        self._longer: set[int] = set()

    def add(self, times: Ticks) -> None:
        for sizes in (-times[times < 0][::-1], times[times > 0]):
            for decade, part in enumerate(np.split(sizes, np.searchsorted(sizes, _DECADES[1:]))):
                if len(part) and decade >= self._digits - 1 and decade not in self._longer:
                    last_digit = 10 ** (decade + 1 - self._digits)
                    self._rows[decade] += len(part)
                    self._using_last_digit[decade] += int(np.count_nonzero(part % (10 * last_digit)))
                    if (part % last_digit).any():
                        self._longer.add(decade)

    def lost_digits(self) -> bool:
        return any(
            min(rows, self._rows[decade - 1]) >= _FEWEST_ROWS
            and self._using_last_digit[decade - 1] >= self._rows[decade - 1] / 4
            and not self._longer & {decade, decade - 1}
            for decade, rows in self._rows.items()
        )
