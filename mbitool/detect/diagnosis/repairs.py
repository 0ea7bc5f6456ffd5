"""Changes to a window that undo one fault of a wire."""

import numpy as np

from mbitool.detect.channels.window import Window
from mbitool.detect.clock.latched_bus import LatchedBus
from mbitool.wire.waveform import Block, Ticks, mask_of


def inverted(window: Window, mask: int) -> Window:
    return window.with_block(Block(window.block.times, window.block.levels ^ mask))


def exchanged(window: Window, one: int, other: int) -> Window:
    """The window in which each of two channels has the role that the other's name suggests."""
    nets = list(window.nets)
    nets[one], nets[other] = nets[other], nets[one]
    return window.with_nets(nets)


def with_le_moved(window: Window, bus: LatchedBus, rises: Ticks, falls: Ticks) -> Window:
    """The window in which LE's pulses lie between these ticks instead."""
    (times, levels), edges = window.block, np.maximum.accumulate(np.stack([rises, falls], axis=1).ravel())
    merged = np.union1d(times, edges.clip(times[0], times[-1]))
    others = levels[np.searchsorted(times, merged, "right") - 1] | 1 << bus.le
    is_low = np.searchsorted(edges, merged, "right") % 2 == 0
    return window.with_block(Block(merged, others ^ is_low.astype(levels.dtype) << bus.le))


def before_clock(bus: LatchedBus, numbers: Ticks) -> Ticks:
    """Ticks shortly before the clock edges with these numbers, and after those before them."""
    times = np.concatenate([[bus.times[0] - bus.period], bus.times, [bus.times[-1] + 2 * bus.period]])
    at = numbers.clip(0, len(bus.times))
    return np.asarray(np.maximum(times[at + 1] - bus.period // 2, times[at] + 1))


def with_bits_reversed(window: Window, clocks: Ticks, ends: Ticks, lanes: tuple[int, ...], width: int) -> Window:
    """The window in which every `width` bits, counted back from each of `ends` among the `clocks`, go the other way."""
    (times, levels), numbers = window.block, np.arange(len(clocks))
    following = np.append(ends, len(clocks))[np.searchsorted(ends, numbers, "right")]
    mirrored = (numbers + 2 * ((following - 1 - numbers) % width) - width + 1).clip(0)
    bits = levels[np.searchsorted(times, clocks[mirrored], "right") - 1]
    next_clock, mask = np.searchsorted(clocks, times).clip(max=len(clocks) - 1), mask_of(lanes)
    return window.with_block(Block(times, levels ^ (levels ^ bits[next_clock]) & mask))
