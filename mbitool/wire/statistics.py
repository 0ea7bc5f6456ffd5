"""The median and the commonest among many whole numbers."""

import numpy as np

from mbitool.wire.waveform import Ticks

_MEDIAN_SAMPLE = 4096


def median(values: Ticks) -> int:
    """The median of a sample of the values, which is one of them. 0 where there are none."""
    sample = values[:: len(values) // _MEDIAN_SAMPLE | 1]
    return int(np.sort(sample)[(len(sample) - 1) // 2]) if len(sample) else 0


def commonest(values: Ticks) -> tuple[int, float]:
    """The most frequent value, the largest where several tie, and its share."""
    if not len(values):
        return 0, 0.0
    found, counts = np.unique(values, return_counts=True)
    best = len(counts) - 1 - int(counts[::-1].argmax())
    return int(found[best]), int(counts[best]) / len(values)


def least_commonest(values: Ticks) -> int:
    """The most frequent value, and the smallest where several tie."""
    return -commonest(-values)[0]


def distinct(values: Ticks) -> Ticks:
    """The distinct values in rising order. Without the counts, `np.unique` would take 10 ms to import masked arrays."""
    return np.unique(values, return_counts=True)[0]
