"""Conversions between waveforms and arrays in memory, one for each pin."""

from collections.abc import Mapping
from fractions import Fraction
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbitool.errors import MbitoolError, quoted, wrong_type
from mbitool.wire.channels import MAX_LOADED_CHANNELS
from mbitool.wire.statistics import median
from mbitool.wire.streams import to_samples
from mbitool.wire.waveform import MAX_TICKS, Block, Levels, Timebase, Waveform, level_type

TICKS_A_SECOND = 10**12
_FEWEST_STEPS = 16
"""The fewest changes from which the unit of their times is judged. Fewer hold no word."""


def _array(values: ArrayLike) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except (ValueError, TypeError):
        return np.array(None)


def packed_levels(pins: Mapping[str, ArrayLike]) -> Levels:
    """The levels of all pins as one array of words, from a user's array of 0 and 1 for each pin."""
    if not isinstance(pins, Mapping) or not all(isinstance(name, str) for name in pins):
        raise wrong_type("the pins", pins, 'a mapping of names to levels, such as {"DCLK": [0, 1, 0]}')
    if not 0 < len(pins) <= MAX_LOADED_CHANNELS:
        raise MbitoolError(f"{len(pins)} pins are given; give 1 to {MAX_LOADED_CHANNELS}")
    levels = None
    for bit, (name, values) in enumerate(pins.items()):
        array = _array(values)
        if array.ndim != 1 or array.dtype.kind not in "biuf" or not len(array):
            raise MbitoolError(
                f"pin {quoted(name)} is no list of levels; give a flat array of the numbers 0 and 1, with 0 for x and z"
            )
        if len(others := np.flatnonzero((array != 0) & (array != 1))):
            raise MbitoolError(
                f"pin {quoted(name)} is {array[others[0]]} at index {others[0]}; "
                "give only 0 and 1, with an array for each bit of a bus"
            )
        levels = np.zeros(len(array), level_type(len(pins))) if levels is None else levels
        if len(array) != len(levels):
            raise MbitoolError(
                f"pin {quoted(name)} has a length of {len(array):,}, but the first has {len(levels):,}; "
                "give as many levels for each"
            )
        levels |= array.astype(levels.dtype) << bit
    assert levels is not None
    return levels


def timed_levels(seconds: ArrayLike, levels: Levels) -> Block:
    """A block from levels and their times in seconds. Of several rows with one time, the last holds."""
    times = _array(seconds)
    if times.dtype.kind not in "iuf" or times.shape != levels.shape:
        raise MbitoolError(f"the times must be a flat array of {len(levels):,} numbers, one for each level of a pin")
    exact = times.astype(float) * TICKS_A_SECOND
    if not (np.abs(exact) < MAX_TICKS).all():
        raise MbitoolError(f"the times must be seconds, up to {MAX_TICKS // TICKS_A_SECOND:,}; scale them")
    ticks = np.rint(exact).astype(np.int64)
    if len(falling := np.flatnonzero(np.diff(ticks) < 0)):
        raise MbitoolError(f"the times go backwards at index {falling[0] + 1}; sort the rows by time")
    steps = np.diff(ticks)
    if len(steps := steps[steps > 0]) >= _FEWEST_STEPS and median(steps) >= TICKS_A_SECOND:
        raise MbitoolError(
            f"most times are {median(steps) / TICKS_A_SECOND:g} apart, which is too slow to be seconds on an LED bus; "
            "give seconds, such as nanoseconds times 1e-9"
        )
    return Block(ticks, levels).rows(np.append(np.diff(ticks) > 0, True))


def timebase_of(seconds: ArrayLike) -> Timebase:
    """The time base of an array of seconds. It is exact, except that 16- and 32-bit floats limit its resolution."""
    times, tick = _array(seconds), Fraction(1, TICKS_A_SECOND)
    if times.dtype not in (np.float16, np.float32):
        return Timebase(tick, exact=True)
    step = Fraction(max(ceil(float(np.spacing(np.abs(times).max())) * TICKS_A_SECOND), 1))
    return Timebase(tick, lambda: step)


def samples_of(waveform: Waveform) -> dict[str, NDArray[np.uint8]]:
    levels = np.concatenate(list(waveform.samples or to_samples(waveform.blocks)))
    return {name: (levels >> bit & 1).astype(np.uint8) for bit, name in enumerate(waveform.names)}
