"""A controller whose LE is always a clock or two off. Its chip is chosen by what it means to send."""

from dataclasses import replace

import numpy as np

from mbitool.chips import all_chips
from mbitool.detect.chip.choice import rows_step_while_oe_blanks
from mbitool.detect.clock.latched_bus import LONGEST_LATCH, LatchedBus
from mbitool.detect.pins.behaviour import BusView
from mbitool.units import counted
from mbitool.wire.miscounts import Rhythm, frame_rhythm
from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.statistics import distinct
from mbitool.wire.waveform import Ticks

_LATCH = 1
_SHORTEST_FRAME_END = 2


def as_meant(view: BusView) -> LatchedBus:
    """The bus with its pulses set right, if it sends frames that would otherwise pass for a plain panel's latches."""
    bus = view.bus
    if bus.usual_high == _LATCH or bus.frame_ends.any():
        return bus
    rhythm = frame_rhythm(bus.high, bus.clocks)
    if rhythm is None or rhythm.word_length == _LATCH or bus.has_plain_writes or rows_step_while_oe_blanks(view):
        return bus
    # Most plain panels latch with no clock under LE, so there it takes more to believe in frames.
    if rhythm.word_length == 0 and not (rhythm.ends_are_bare and rhythm.end_length):
        return bus
    excess = rhythm.word_length - _LATCH
    is_word = (bus.high == rhythm.word_length) & (bus.clocks >= WORD_BITS) & ~bus.armed_writes
    others = (bus.high - excess).clip(0) if _commands_are_off_too(bus.high, rhythm) else bus.high
    return replace(bus, high=np.where(is_word, _LATCH, others), latch_excess=excess, as_sent=bus)


def _commands_are_off_too(lengths: Ticks, rhythm: Rhythm) -> bool:
    excess = rhythm.word_length - _LATCH
    if rhythm.end_length - excess < _SHORTEST_FRAME_END:
        return False
    commands = distinct(lengths[lengths > max(rhythm.end_length, LONGEST_LATCH)])
    return _fewest_unknown(commands - excess) <= _fewest_unknown(commands)


def _fewest_unknown(lengths: Ticks) -> int:
    return min(len(set(lengths.tolist()) - chip.commands.keys()) for chip in all_chips().values())


def describe_excess(bus: LatchedBus) -> list[str]:
    if not bus.latch_excess:
        return []
    fault = f"{counted(abs(bus.latch_excess), 'clock')} too {'long' if bus.latch_excess > 0 else 'short'}"
    return [
        f"the words come in frames, so the chip is taken to have a frame memory, and LE to be {fault} for its "
        "data latch; --chip settles it"
    ]
