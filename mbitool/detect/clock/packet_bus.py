"""The clock and the lanes of a bus that has packets and no LE."""

from typing import NamedTuple

import numpy as np

from mbitool.detect.channels.window import Window
from mbitool.detect.clock.pairs import clock_candidates, free_channels
from mbitool.detect.given import Given
from mbitool.protocols.packet.headers import LIKELY_PREAMBLE
from mbitool.wire.statistics import median
from mbitool.wire.waveform import Ticks, bit_string

_PAUSE = 20
"""Clock periods."""
_MOST_BURSTS = 64


class PacketBus(NamedTuple):
    """The channels that are taken for the clock and the lanes of a bus with no LE."""

    clock: int
    lanes: list[int]
    bursts: int = 0
    openings: int = 0
    """The bursts that begin with a preamble."""


def burst_ends(clocks: Ticks) -> Ticks:
    """The number of clocks before each pause, and in all."""
    gaps = np.diff(clocks)
    return np.append(np.flatnonzero(gaps > _PAUSE * median(gaps)) + 1, len(clocks))


def find_packets(window: Window, given: Given) -> PacketBus | None:
    buses = [bus for clock in clock_candidates(window, given) if (bus := _packets_on(window, given, clock))]
    return max(buses, key=lambda bus: (bus.openings, -window.nets[bus.clock].depth), default=None)


def _packets_on(window: Window, given: Given, clock: int) -> PacketBus | None:
    edge = given.edge or "falling"
    levels = window.levels_at(clock, edge)
    starts = [0, *burst_ends(window.edges(clock, edge))[:-1][: _MOST_BURSTS - 1].tolist()]
    lanes = [lane for lane in free_channels(window, given, "sdi") if window.counts[lane] < window.counts[clock]]
    texts = {lane: bit_string(levels, lane) for lane in lanes}
    openings = {
        lane: sum(bool(LIKELY_PREAMBLE.match(text[start : start + 256].lstrip(b"\0"))) for start in starts)
        for lane, text in texts.items()
    }
    if most := max(openings.values(), default=0):
        lanes = [lane for lane in lanes if openings[lane] >= most / 2]
        outermost = min(window.nets[lane].depth for lane in lanes)
        return PacketBus(clock, [lane for lane in lanes if window.nets[lane].depth == outermost], len(starts), most)
    # After junk, or with no pauses at all, a preamble can be anywhere. Chance data has them too, though.
    if len(window.active) == 2 and any(LIKELY_PREAMBLE.search(text) for text in texts.values()):
        return PacketBus(clock, lanes, len(starts))
    return None
