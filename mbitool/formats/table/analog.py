"""Levels from an oscilloscope's volts, through a threshold with hysteresis."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from mbitool.errors import printable
from mbitool.formats.table.layout import Channel
from mbitool.formats.table.rows import Rows
from mbitool.wire.streams import Spool
from mbitool.wire.waveform import Block

_SMALLEST_SWING = 0.8
_STEADY_THRESHOLD = 1.4
_HYSTERESIS = 0.1


def digitise(
    chunks: Iterable[Rows], channels: Sequence[Channel], threshold: Fraction | None, assumptions: list[str]
) -> Iterator[Block]:
    analog = [index for index, channel in enumerate(channels) if channel.kind == "volts"]
    bands = {}
    if analog:
        spool: Spool[Rows] = Spool()
        for rows in chunks:
            spool.append(rows)
        chunks = spool
        bands = {index: _band(spool, index, threshold) for index in analog}
        if threshold is None:
            chosen = ", ".join(f"{printable(channels[at].name)} {middle:.2f} V" for at, (middle, _) in bands.items())
            assumptions.append(f"thresholds: {chosen} (--threshold sets another)")
    states: dict[int, bool] = {}
    for times, levels, volts in chunks:
        for index, (middle, margin) in bands.items():
            high = volts[index] > middle
            decided = np.maximum.accumulate(np.where(abs(volts[index] - middle) > margin, np.arange(len(high)), -1))
            high = np.where(decided < 0, states.get(index, high[0]), high[decided])
            states[index] = high[-1]
            levels[high] |= 1 << index
        yield Block(times, levels)


def _band(spool: Spool[Rows], index: int, threshold: Fraction | None) -> tuple[float, float]:
    """The threshold, and how far past it a signal must go. Averages of both levels keep overshoot out of it."""
    extremes = [(float(rows.volts[index].min()), float(rows.volts[index].max())) for rows in spool] or [(0.0, 0.0)]
    low, high = min(pair[0] for pair in extremes), max(pair[1] for pair in extremes)
    if threshold is not None:
        middle = float(threshold)
        return middle, 2 * _HYSTERESIS * max(min(middle - low, high - middle), 0)
    if high - low < _SMALLEST_SWING:
        return _STEADY_THRESHOLD, _SMALLEST_SWING
    sums, counts = np.zeros(2), np.zeros(2)
    for rows in spool:
        upper = rows.volts[index] > (low + high) / 2
        sums += np.bincount(upper, rows.volts[index], 2)
        counts += np.bincount(upper, minlength=2)
    low, high = (sums / counts.clip(1)).tolist()
    if high - low < _SMALLEST_SWING * 0.6:  # noise and spikes around one level
        return _STEADY_THRESHOLD, abs((low + high) / 2 - _STEADY_THRESHOLD) + _SMALLEST_SWING
    return (low + high) / 2, _HYSTERESIS * (high - low)
