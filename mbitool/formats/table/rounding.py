"""Times that a table has rounded so far that they give the order of its rows, but no timing."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from mbitool.files.source import Source
from mbitool.wire.waveform import Block, Waveform, changes_in, strictly_rising

_ROUNDED = "the file's times are rounded to too few digits"
_FEWEST_ROWS = 16
_DECADES = 10 ** np.arange(19, dtype=np.int64)


def with_digits_watched(blocks: Iterator[Block], digits: int, waveform: Waveform) -> Iterator[Block]:
    """The same blocks, checked on the way for times that were rounded to `digits` significant digits.

    If they were, later times are coarser than early ones, and the waveform's time base is marked as unreliable once the
    last block has passed.
    """
    rows, using_last_digit, with_more_digits = Counter[int](), Counter[int](), set[int]()
    for block in blocks:
        for sizes in (-block.times[block.times < 0][::-1], block.times[block.times > 0]):
            for decade, part in enumerate(np.split(sizes, np.searchsorted(sizes, _DECADES[1:]))):
                if len(part) and decade >= digits - 1 and decade not in with_more_digits:
                    last_digit = 10 ** (decade + 1 - digits)
                    rows[decade] += len(part)
                    using_last_digit[decade] += int(np.count_nonzero(part % (10 * last_digit)))
                    if (part % last_digit).any():
                        with_more_digits.add(decade)
        yield block
    rounded = {decade for decade, count in rows.items() if count >= _FEWEST_ROWS} - with_more_digits
    if any(decade + 1 in rounded and using_last_digit[decade] >= rows[decade] / 4 for decade in rounded):
        waveform.timebase.unreliable = _ROUNDED


def with_times_parted(blocks: Iterator[Block], waveform: Waveform, source: Source) -> Iterator[Block]:
    """The blocks with strictly rising times. Rows that share a time keep their order, a tick apart."""
    time, level, shared = None, None, 0
    for times, levels in blocks:
        if (time is not None and times[0] <= time) or (times[1:] == times[:-1]).any():
            parted = strictly_rising(times, time)
            shared += int(np.count_nonzero(changes_in(levels, level)[parted != times]))
            times = parted
        time, level = int(times[-1]), levels[-1]
        yield Block(times, levels)
    if shared:
        waveform.timebase.unreliable = _ROUNDED
        waveform.warnings.append(
            f"{source.name}: {shared:,} changes share their time with the row before and are kept in order; "
            "to judge timing, export more digits, or give --samplerate if there is a row for each sample"
        )
