"""Finding the clock and LE, or the clock and data of the packet family, from how the channels behave."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.chips import all_chips
from mbitool.chips.model import ARMING
from mbitool.detect.window import Window, commonest, median
from mbitool.protocols.packet.headers import LIKELY_PREAMBLE
from mbitool.wire.sampling import Edge
from mbitool.wire.waveform import NO_TICKS, Ticks, bit_string

GivenPins = Mapping[str, list[int]]
"""Channels by role. An empty list says that the role is not to be looked for."""

_CLOCK_CANDIDATES = 8
_PULSES_SCORED = 4096
_LONGEST_COMMAND = 32
_CONVINCING = 7.5
_BEATS_NAMES = 6


class Latching(NamedTuple):
    """A clock and an LE, and the pulses that they make together."""

    clock: int
    le: int
    edge: Edge
    fall: Ticks
    high: Ticks
    clocks: Ticks
    end: Ticks
    usual_high: int | None
    """The clocks inside a data latch's LE pulse."""
    latches: NDArray[np.bool_]
    armed_writes: NDArray[np.bool_]

    @property
    def purity(self) -> float:
        """The share of the pulses that a driver chip would make sense of."""
        sound = self.latches | self.armed_writes | np.append(self.armed_writes[1:], False)
        commands = ~sound & (self.high >= 2) & (self.high <= _LONGEST_COMMAND)
        on_words = int(np.count_nonzero(commands & ((self.clocks % 16 == 0) | (self.clocks == self.high))))
        credit = 0.85 * on_words + 0.5 * min(int(commands.sum()) - on_words, max(12, int(self.latches.sum()) // 8))
        cut = len(sound) > 1 and not sound[0] and self.high[0] < 2
        return (int(sound.sum()) + credit) / max(len(sound) - cut, 1)

    @property
    def is_steady(self) -> bool:
        """Stray pulses can pass for latches one by one, but do not keep a distance."""
        usual, share = commonest(self.clocks)
        return self.purity > 0.7 and share > 0.5 and (usual % 16 == 0 or len(self.clocks) > 3)


@cache
def _armed_pairs() -> frozenset[int]:
    return frozenset(
        arming << 8 | write
        for chip in all_chips().values()
        for arming in chip.lengths_of(*ARMING)
        for write in chip.lengths_of("write_config")
    )


def latching(window: Window, clock: int, le: int, edge: Edge, times: Ticks, most: int | None = None) -> Latching:
    """`times` are the clock's active edges."""
    rise, fall = window.pulses(le, most)
    end = np.searchsorted(times, fall)
    high, clocks = end - np.searchsorted(times, rise), np.diff(end, prepend=0)
    armed = np.zeros(len(fall), bool)
    for index in np.flatnonzero((high[:-1] >= 14) & (high[:-1] <= 15) & (clocks[1:] >= 15))[:256].tolist():
        armed[index + 1] = int(high[index]) << 8 | min(int(high[index + 1]), 255) in _armed_pairs()
    candidates = (clocks >= 15) & (high <= 3) & ~armed
    usual = commonest(high[candidates])[0] if candidates.any() else None
    if usual and usual > 1 and np.count_nonzero(high == usual) < 8:  # a few VSYNCs, not a wide latch
        candidates &= high <= 1
        usual = commonest(high[candidates])[0] if candidates.any() else None
    latches = candidates & (high == usual)
    latches &= clocks >= 0.75 * median(clocks[latches])
    return Latching(clock, le, edge, fall, high, clocks, end, usual, latches, armed)


def _score(window: Window, bus: Latching) -> float:
    hints = window.hints(bus.clock, "dclk") + window.hints(bus.le, "le")
    purity, clocks = bus.purity, bus.clocks[bus.latches]
    if purity < (0.2 if hints == 2 else 0.55):
        return 0
    shifts, few = clocks if len(clocks) else bus.clocks, len(bus.clocks) < 3
    steadiness = commonest(shifts)[1] * len(shifts) / max(len(bus.clocks), 3)
    whole_words = float(np.mean((shifts % 16 == 0) & (shifts > 0)))
    # Data never pulses between clocks, so such a pulse after whole words is the surest latch, and where there are
    # few it is all there is to go by. Next best is one clock.
    style = {0: whole_words * (1 + few), 1: 0.4, None: 0.0}.get(bus.usual_high, -1.0)
    frames = bus.usual_high == 1 and bool(((bus.high[1:] >= 2) & (bus.high[1:] <= 3) & bus.latches[:-1]).any())
    evidence = 4 + 3 * bus.armed_writes.any() + frames + 2 * steadiness + 0.5 * whole_words + style
    # Of two pulses that both fit, the narrower is LE and the wider is OE, which blanks around it.
    rise, fall = window.pulses(bus.le, 64)
    width = median(fall - rise) / median(np.diff(fall, prepend=window.block.times[0]))
    # Only GCLK is busier than the data clock, and plain shift registers have none.
    busier = sum(count > window.counts[bus.clock] for count in window.counts) - (bus.usual_high != 0)
    evidence -= 0 if hints == 2 else min(max(busier, 0), 3)
    evidence -= 1.5 * window.hints(bus.clock, "gclk") * few
    return float(purity * evidence + min(len(clocks), 32) / 32 + 0.75 * hints - 0.3 * width)


def _free(window: Window, given: GivenPins, role: str) -> list[int]:
    taken = {channel for other, channels in given.items() if other != role for channel in channels}
    return given.get(role) or [channel for channel in window.active if channel not in taken]


def _clock_candidates(window: Window, given: GivenPins) -> list[int]:
    """Of two clocks that fit alike, the one that pauses is the data clock, so the less busy comes first."""
    channels = sorted(_free(window, given, "dclk"), key=lambda channel: -window.counts[channel])
    named = [channel for channel in channels[_CLOCK_CANDIDATES:] if window.hints(channel, "dclk")]
    return [channel for channel in reversed(channels[:_CLOCK_CANDIDATES] + named) if window.counts[channel] >= 2]


def find_latching(window: Window, given: GivenPins, edges: Iterable[Edge]) -> Latching | None:
    """The best clock and LE. A later one of `edges` is tried only while the fit is doubtful, and must do better."""
    named_clock = max((window.counts[each] for each in given.get("dclk") or window.named("dclk")), default=0)
    has_named_le = bool(given.get("le") or window.named("le"))
    best, best_score = None, 0.0
    for handicap, edge in enumerate(edges):
        for clock in _clock_candidates(window, given) if best_score < _CONVINCING else ():
            fewest = 32 if handicap else 2
            wanted = [
                le for le in _free(window, given, "le") if fewest <= window.counts[le] <= window.counts[clock] / 4
            ]
            times = window.edges(clock, edge) if wanted else NO_TICKS
            for le in wanted:
                score = _score(window, latching(window, clock, le, edge, times, _PULSES_SCORED)) - 1.5 * handicap
                # Where the usual names are there, a weak fit of other channels is more likely chance than the truth.
                against_names = (
                    has_named_le
                    and 2 * named_clock > window.counts[clock]
                    and not all(
                        role in given or window.hints(channel, role) for role, channel in (("dclk", clock), ("le", le))
                    )
                )
                if score - against_names > best_score and score > _BEATS_NAMES * against_names:
                    best, best_score = (clock, le, edge, times), score - against_names
    return best and latching(window, *best)


class PacketBus(NamedTuple):
    clock: int
    lanes: list[int]


def find_packets(window: Window, given: GivenPins, edge: Edge) -> PacketBus | None:
    """The clock and the lanes on which bursts begin with a preamble."""
    best, most = None, 0.0
    for clock in _clock_candidates(window, given):
        times, levels = window.edges(clock, edge), window.levels_at(clock, edge)
        gaps = np.diff(times)
        starts = np.append(0, np.flatnonzero(gaps > 20 * median(gaps))[:63] + 1).tolist()
        found = {}
        for lane in (lane for lane in _free(window, given, "sdi") if window.counts[lane] < window.counts[clock]):
            text = bit_string(levels, lane)
            opening = sum(bool(LIKELY_PREAMBLE.match(text[start : start + 256].lstrip(b"\0"))) for start in starts)
            # After junk, or with no pauses at all, a preamble can be anywhere. Chance data has them too, though.
            found[lane] = opening or (0.5 if len(window.active) == 2 and LIKELY_PREAMBLE.search(text) else 0)
        if (top := max(found.values(), default=0)) > most:
            best, most = PacketBus(clock, [lane for lane, count in found.items() if count >= top / 2]), top
    return best
