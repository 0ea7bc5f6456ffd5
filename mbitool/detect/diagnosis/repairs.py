"""Changes to a capture's levels that undo one fault of a wire."""

import numpy as np

from mbitool.detect.clock.latched_bus import LatchedBus
from mbitool.wire.statistics import median
from mbitool.wire.waveform import Block, Ticks, mask_of


def advanced(block: Block, mask: int, ticks: int) -> Block:
    """The block in which the channels of `mask` do everything so many ticks earlier."""
    times, levels = block
    merged = np.union1d(times, (times - ticks).clip(times[0]))
    own, later = (levels[np.searchsorted(times, merged + step, "right") - 1] for step in (0, ticks))
    return Block(merged, own ^ (own ^ later) & mask)


def with_le_moved(block: Block, bus: LatchedBus, rises: Ticks, falls: Ticks) -> Block:
    """The block in which LE's pulses lie between these ticks instead."""
    (times, levels), edges = block, np.maximum.accumulate(np.stack([rises, falls], axis=1).ravel())
    merged = np.union1d(times, edges.clip(times[0], times[-1]))
    others = levels[np.searchsorted(times, merged, "right") - 1] | 1 << bus.le
    is_low = np.searchsorted(edges, merged, "right") % 2 == 0
    return Block(merged, others ^ is_low.astype(levels.dtype) << bus.le)


def before_clock(bus: LatchedBus, numbers: Ticks) -> Ticks:
    """For each clock edge with one of these indexes, a tick that lies shortly before it and after the previous edge."""
    times = np.concatenate([[bus.times[0] - bus.period], bus.times, [bus.times[-1] + 2 * bus.period]])
    at = numbers.clip(0, len(bus.times))
    return np.asarray(np.maximum(times[at + 1] - bus.period // 2, times[at] + 1))


def with_bits_reversed(block: Block, clocks: Ticks, ends: Ticks, lanes: tuple[int, ...], width: int) -> Block:
    """The block with each `width`-bit word on `lanes` reversed. Words count back from the clock indexes `ends`."""
    (times, levels), numbers = block, np.arange(len(clocks))
    following = np.append(ends, len(clocks))[np.searchsorted(ends, numbers, "right")]
    mirrored = (numbers + 2 * ((following - 1 - numbers) % width) - width + 1).clip(0)
    bits = levels[np.searchsorted(times, clocks[mirrored], "right") - 1]
    next_clock, mask = np.searchsorted(clocks, times).clip(max=len(clocks) - 1), mask_of(lanes)
    is_for_a_clock = abs(clocks[next_clock] - times) < median(np.diff(clocks))  # a pause keeps its level
    return Block(times, np.where(is_for_a_clock, levels ^ (levels ^ bits[next_clock]) & mask, levels))
