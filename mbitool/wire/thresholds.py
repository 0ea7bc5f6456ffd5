"""Levels from an oscilloscope's volts, through a threshold with hysteresis."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.buffers import Spool
from mbitool.errors import printable
from mbitool.wire.waveform import Block, Levels, Ticks, held_over

_SMALLEST_SWING = 0.8
"""The least swing of a logic signal, in volts. No logic family that drives these chips has less."""
STEADY_THRESHOLD = 1.4
"""The volts above which a channel that never moves is high: midway between TTL's two levels."""
_HYSTERESIS = 0.1
"""The hysteresis on each side of the threshold, as a share of the swing."""


class Rows(NamedTuple):
    """A stretch of a capture whose analog channels are still voltages, not yet logic levels."""

    times: Ticks
    levels: Levels
    volts: dict[int, NDArray[np.float32]]
    """The voltages of each analog channel, whose bit in `levels` is still 0."""


def digitise(
    chunks: Iterable[Rows], names: Sequence[str], threshold: Fraction | None, assumptions: list[str]
) -> Iterator[Block]:
    """The blocks of a capture with each analog channel turned into levels, by a threshold from that whole channel."""
    spool: Spool[Rows] = Spool()
    analog: list[int] = []
    for rows in chunks:
        if analog := list(rows.volts):
            spool.append(rows)
        else:
            yield Block(rows.times, rows.levels)
    bands = {index: _band(spool, index, threshold) for index in analog}
    if bands and threshold is None:
        chosen = ", ".join(f"{printable(names[index])} {middle:.2f} V" for index, (middle, _) in bands.items())
        assumptions.append(f"thresholds: {chosen} (--threshold sets another)")
    states: dict[int, bool] = {}
    for times, levels, volts in spool:
        for index, (middle, margin) in bands.items():
            high = volts[index] > middle
            high = held_over(high, abs(volts[index] - middle) <= margin, states.get(index, high[0]))
            states[index] = high[-1]
            levels[high] |= 1 << index
        yield Block(times, levels)


def _band(spool: Spool[Rows], index: int, threshold: Fraction | None) -> tuple[float, float]:
    """An analog channel's threshold and hysteresis, in volts.

    By default the threshold lies midway between the average high and the average low, so overshoot hardly moves it.
    """
    extremes = [(float(rows.volts[index].min()), float(rows.volts[index].max())) for rows in spool] or [(0.0, 0.0)]
    low, high = min(pair[0] for pair in extremes), max(pair[1] for pair in extremes)
    if threshold is not None:
        middle = float(threshold)
        return middle, 2 * _HYSTERESIS * max(min(middle - low, high - middle), 0)
    if high - low < _SMALLEST_SWING:
        return STEADY_THRESHOLD, _SMALLEST_SWING
    sums, counts = np.zeros(2), np.zeros(2)
    for rows in spool:
        upper = rows.volts[index] > (low + high) / 2
        sums += np.bincount(upper, rows.volts[index], 2)
        counts += np.bincount(upper, minlength=2)
    low, high = (sums / counts.clip(1)).tolist()
    if high - low < _SMALLEST_SWING * 0.6:  # noise and spikes around one level
        return STEADY_THRESHOLD, abs((low + high) / 2 - STEADY_THRESHOLD) + _SMALLEST_SWING
    return (low + high) / 2, _HYSTERESIS * (high - low)
