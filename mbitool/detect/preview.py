"""What a controller usually does, as far as the decoder must know that before it starts."""

import numpy as np

from mbitool.detect.channels.window import Window
from mbitool.detect.chip.trial import TRIAL_COMMANDS
from mbitool.detect.clock.latched_bus import LATCHES_A_LINE, LONGEST_LATCH, LatchedBus
from mbitool.protocols.shift import LONGEST_STEP
from mbitool.wire.statistics import commonest

_LONGEST_FRAME = 128 * LATCHES_A_LINE


def usual_frame_length(bus: LatchedBus) -> int | None:
    """The commonest number of latches before a frame's end, of the frames that began inside the window."""
    latched = np.cumsum(bus.high == 1)
    counts = np.diff(latched[(bus.high > 1) & (bus.high <= LONGEST_LATCH)], prepend=0)
    if len(bus.high) and bus.high[0] <= 1:
        counts = counts[1:]
    return commonest(counts[(counts > 0) & (counts % LATCHES_A_LINE == 0) & (counts <= _LONGEST_FRAME)])[0] or None


def steps_bit_by_bit(bus: LatchedBus) -> bool:
    return 4 * int(np.count_nonzero((bus.clocks > 0) & (bus.clocks <= LONGEST_STEP))) > len(bus.clocks)


def starts_quietly(window: Window, bus: LatchedBus) -> bool:
    """Whether the idle time at the start clearly exceeds what this controller leaves after a pre-active."""
    pre_actives = np.flatnonzero(bus.armed_writes[1:TRIAL_COMMANDS])
    # With no pre-active to go by, the pause after the first command stands in.
    following = bus.end[pre_actives] if bus.armed_writes.any() else bus.end[:1]
    following = following[(following > 0) & (following < len(bus.times))]
    if not len(following) or window.starts_high(bus.le):
        return False
    return bool(bus.times[0] - window.block.times[0] > 1.5 * (bus.times[following] - bus.times[following - 1]).max())
