"""A clock, an LE or all data lines that never change, while the rest of the bus is busy."""

from mbitool.errors import in_words
from mbitool.events import PanelState
from mbitool.panel.watch import PanelWatch
from mbitool.wire.waveform import mask_of

_LONGER_THAN_A_SHIFT = 4096
"""Clocks. With fewer, a capture may just have ended before LE's first pulse."""
_FEWEST_PULSES = 3
"""Of LE. With fewer, a capture may have begun just after the bits that they latch."""


def judge_dead_pins(watch: PanelWatch) -> PanelState | None:
    bus, pins = watch.bus, watch.bus.pins
    if pins.le is None or bus.le_tied_high:
        return None
    clock, le = bus.names.of(pins.dclk), bus.names.of(pins.le)
    clock_moves, le_moves, data_moves = (
        bool(watch.changing & mask_of(each)) for each in ([pins.dclk], [pins.le], pins.sdi)
    )
    if watch.le_pulses >= _FEWEST_PULSES and not clock_moves:
        return _dark(watch, f"{clock} never changes, so no bit reaches the chips", clock)
    if data_moves and not le_moves and watch.clocks > max(_LONGER_THAN_A_SHIFT, 2 * bus.chain_bits):
        return _dark(watch, f"{le} never pulses, so none of the {watch.clocks:,} bits is latched", le)
    if not data_moves and len(watch.panel.registers.written) > 1:  # no controller writes the same 0 to them all
        lanes = in_words(bus.lane_names)
        return _dark(watch, f"the data on {lanes} never changes, not even in the register writes", "the data")
    return None


def _dark(watch: PanelWatch, reason: str, pin: str) -> PanelState:
    """It is an error even if only the probe is loose, since nothing at all has then been checked."""
    reason += watch.flat_pin()[1]
    remedy = f"Check that the controller drives {pin}. If that is on another channel, name it with --pin."
    watch.report("no-traffic", watch.start, reason, "no change", "changes", remedy=remedy)
    return PanelState("dark", reason, throughout=True)
