"""How a channel moves against the bits that are latched."""

import weakref
from collections.abc import Mapping
from functools import cached_property
from typing import Literal

import numpy as np

from mbitool.detect.channels.connectors import stated_connector
from mbitool.detect.channels.window import Window
from mbitool.detect.clock.latched_bus import LONGEST_LATCH, LatchedBus
from mbitool.detect.evidence import STRONG
from mbitool.detect.given import Given
from mbitool.meters.pins import noise_begins
from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.statistics import commonest, distinct, median
from mbitool.wire.waveform import Ticks

Behaviour = Literal["dead", "stray", "lane", "clock", "strobe", "slow"]
"""How a channel moves.

A strobe has short pulses with no data, like OE. A slow one holds its levels, like a row line.
"""
Behaviours = Mapping[int, Behaviour]

_EDGES_LOOKED_AT = 8192
_FEWEST_CLOCK_EDGES = 128
_FEW_STRAYS = 4
_LONGEST_RUN_OF_LATCHES = 2048
"""The most latches with no VSYNC that can be meant for a frame memory, which is twice the longest usual frame."""


def _share(holds: np.typing.NDArray[np.bool_]) -> float:
    return np.count_nonzero(holds) / len(holds) if len(holds) else 0.0


class BusView:
    """A window whose clock and LE are known, so that the other channels can be measured against them."""

    def __init__(self, window: Window, bus: LatchedBus, given: Given) -> None:
        self.window, self.bus, self.given = window, bus, given
        self.width = WORD_BITS * (given.chain or bus.chain)
        self.connector = connector = stated_connector(window, given)
        # HUB12 calls its latch SCLK.
        is_le_named = window.hints(bus.le, "le") or (bus.le in connector["dclk"] and not connector["le"])
        self.names_hold = window.hints(bus.clock, "dclk") and is_le_named
        """Whether the names have proved right for the clock and LE, so that the others are believed too."""
        self.writes = (bus.high > LONGEST_LATCH) & (bus.clocks >= self.width) & ~bus.latches
        start, end = window.block.times[[0, -1]].tolist()
        stray_pulses = np.count_nonzero((bus.fall > noise_begins(start, end)) & (bus.clocks < WORD_BITS // 2))
        self.last_tick: int = noise_begins(start, end) if stray_pulses > _FEW_STRAYS else end
        self._activities: dict[int, ChannelActivity] = {}

    def closeness(self, channel: int) -> int:
        """A score of how likely a channel is on the same connector as LE. Being named after another bus lowers it."""
        net = self.window.nets[channel]
        is_another_bus = net.name.tag in self._tags_of_other_buses and not self.window.hints(channel, "dclk")
        return net.closeness_to(self.window.nets[self.bus.le]) - STRONG * is_another_bus

    @cached_property
    def _tags_of_other_buses(self) -> set[frozenset[str]]:
        """The tags in the names of other clocks and of other devices, such as `host` in `host_clk`."""
        window = self.window
        theirs = {window.nets[each].name.tag for each in (*window.named("dclk"), *window.named("device"))}
        return theirs - {frozenset(), window.nets[self.bus.clock].name.tag, window.nets[self.bus.le].name.tag}

    def may_be_a_pin(self, channel: int) -> bool:
        """Whether a channel is no inner net of a design, as far as the names tell."""
        is_stated = any(channel in channels for channels in self.connector.values())
        return is_stated or self.window.is_probe(channel) or not self.window.is_design

    def activity(self, channel: int) -> "ChannelActivity":
        if channel not in self._activities:
            # With a strong reference, the cycle would keep the window in memory.
            self._activities[channel] = ChannelActivity(weakref.proxy(self), channel)
        return self._activities[channel]

    def is_delayed(self, channel: int, lane: int) -> bool:
        """Whether a channel carries a lane's bits a whole chain later, as SDO does."""
        theirs, ours = ((self._bits >> each) & 1 for each in (lane, channel))
        for delay in (self.width, self.width - 1):  # read at the edge that moves it, SDO is a bit early
            earlier, later = theirs[:-delay], ours[delay:]
            differing, moving = np.count_nonzero(earlier != later), np.count_nonzero(theirs[delay:] != earlier)
            if moving > 32 and differing < 0.2 * moving:
                return True
        return False

    @cached_property
    def _bits(self) -> Ticks:
        return self.window.block.levels[self.window.edge_rows(self.bus.clock, self.bus.edge)[: 1 << 16]]


class ChannelActivity:
    """The measurements of how one channel moves against a bus's clock and latches."""

    def __init__(self, view: BusView, channel: int) -> None:
        self._view, self._bus = view, view.bus
        self._starts_high = view.window.starts_high(channel)
        self._rises = slice(1 if self._starts_high else 0, None, 2)
        edges = view.window.edges(channel)
        self._all_edges = edges[: np.searchsorted(edges, view.last_tick, "right")]
        self.count = len(self._all_edges)
        self._edges = self._all_edges[:_EDGES_LOOKED_AT]
        self._runs = np.diff(self._edges)

    @cached_property
    def _next_clocks(self) -> Ticks:
        return np.searchsorted(self._bus.times, self._edges)

    @cached_property
    def _pulses(self) -> Ticks:
        """For each edge of this channel, the index of the LE pulse that latches the next bit."""
        return np.searchsorted(self._bus.end, self._next_clocks, "right").clip(max=max(len(self._bus.end) - 1, 0))

    @cached_property
    def _places(self) -> Ticks:
        """For each edge of this channel, how many bits before a latch or write it comes; 0 if it is not latched."""
        if not len(self._bus.end):
            return np.zeros_like(self._edges)
        place = self._bus.end[self._pulses] - self._next_clocks
        carries_data = (self._bus.latches | self._view.writes)[self._pulses]
        return np.where(carries_data & (place > 0) & (place <= self._view.width), place, 0)

    @cached_property
    def _changes_within_data(self) -> bool:
        bits = min(self._view.width, max(self._bus.usual_shift[0], self._view.width - WORD_BITS))  # if clocks are lost
        return bool(((self._places > 0) & (self._places < bits)).any())

    @cached_property
    def _misses_the_clock(self) -> bool:
        """Whether many of the channel's pulses hold no clock edge, so that no chip would see them."""
        clocks = self._next_clocks[self._rises.start :]
        return _share(clocks[1::2] == clocks[: len(clocks) // 2 * 2 : 2]) > 0.3

    @cached_property
    def _cycle(self) -> int | None:
        """The channel's period in ticks, if it has one."""
        periods = np.diff(self._edges[self._rises])
        cycle = median(periods)
        return cycle if len(periods) > 5 and _share(abs(periods - cycle) <= max(0.2 * cycle, 1)) > 0.85 else None

    def _has_short_runs(self, clocks: int) -> bool:
        if not len(self._runs):
            return self._changes_within_data
        return _share(self._runs <= clocks * self._bus.period) >= 0.25

    def _leads_the_clock(self, edges: slice) -> float:
        """The share of these edges that a clock edge follows at once."""
        following = self._bus.times[self._next_clocks[edges].clip(max=len(self._bus.times) - 1)]
        lead = following - self._edges[edges]
        return _share((lead >= 0) & (lead <= 1.5 * self._bus.period))

    @property
    def low_time(self) -> int:
        return int(self._runs[0 if self._starts_high else 1 :: 2].sum())

    @property
    def is_periodic(self) -> bool:
        return self._cycle is not None

    @property
    def is_a_fast_square(self) -> bool:
        """Whether the channel is periodic, and is high and low for under four clocks each, as a fast GCLK is."""
        phases = (self._runs[0::2], self._runs[1::2])
        is_fast = self.count > _FEWEST_CLOCK_EDGES and max(map(median, phases)) < 4 * self._bus.period
        return is_fast and self.is_periodic

    @property
    def changes_off_the_clock(self) -> bool:
        return self._leads_the_clock(slice(None)) < 0.9

    @property
    def carries_register_words(self) -> bool:
        return len(self._bus.end) > 0 and bool((self._view.writes[self._pulses] & (self._places > 0)).sum() > 1)

    @property
    def holds_for_lines(self) -> bool:
        """Whether the channel hardly ever changes twice within a word, as a row line never does."""
        return self.count > 0 and _share(self._runs < 0.75 * WORD_BITS * self._bus.period) < 0.1

    @property
    def steps_with_latches(self) -> bool:
        """Whether the channel changes after every so many latches, as a row line does."""
        distances = np.diff(np.searchsorted(self._bus.fall, self._edges))
        distance, share = commonest(distances)
        return self.holds_for_lines and len(distances) > 1 and distance > 0 and share > 0.8

    @property
    def keeps_a_rhythm(self) -> bool:
        """Whether the channel changes at even distances, or too seldom to tell, as the lowest row line does."""
        return self.count < 2 * _FEW_STRAYS or self.steps_with_latches or self.is_periodic

    @cached_property
    def blanks_latches(self) -> bool:
        """Whether the channel is high as each latch begins or ends, with about one pulse for each, as OE is."""
        rises, falls = self._bus.rise[self._bus.latches], self._bus.fall[self._bus.latches]
        if not 0 < 0.9 * len(falls) <= self.count <= 4.5 * len(falls) + 2:
            return False
        if len(falls) < 3 and (self._places % WORD_BITS).any():  # any stray pulse can happen to cover a latch or two
            return False
        edges_before = (np.searchsorted(self._all_edges, rises, "right"), np.searchsorted(self._all_edges, falls))
        return any(_share(count % 2 != self._starts_high) > 0.9 for count in edges_before)

    @property
    def is_the_sampling_clock(self) -> bool:
        """Whether the channel changes in every sample, as an analyzer's or a design's own clock does."""
        return self.count >= len(self._view.window.block.times) - 3

    def behaviour(self, *, has_pwm: bool) -> Behaviour:
        if not self.count or not len(self._bus.times):
            return "dead"
        is_short = self._has_short_runs(WORD_BITS + 1 if has_pwm else self._view.width)
        if has_pwm and self._cycle and self._runs_freely(self._cycle):
            return self._periodic_behaviour(self._cycle, is_short)
        if not self._misses_the_clock:
            if is_short and self._changes_within_data:
                return "lane"
            on_words = not has_pwm or _share(self._places % WORD_BITS == 0) > 0.9
            if self._leads_the_clock(self._rises) > 0.9 and on_words and self._places.any():
                return "lane"  # of a solid colour
        return self._other_behaviour(has_pwm)

    def _runs_freely(self, cycle: int) -> bool:
        """Whether a channel with a period of `cycle` ticks runs independently of the data words, as a clock does.

        A lane that sends a solid colour is periodic too, but keeps its place in each word and stops with the data.
        """
        places = self._places[self._rises]
        if self._misses_the_clock or self.count > self._view.window.counts[self._bus.clock] + 2:  # no data is so busy
            return True
        if cycle < 12 * self._bus.period:
            drifts = len(distinct(places % WORD_BITS)) > WORD_BITS * self._bus.period / cycle + 2
            return drifts or bool(np.count_nonzero(places == 0) > max(16, 0.01 * len(places)))
        return commonest(places[places > 0] % WORD_BITS)[1] < 0.7

    def _periodic_behaviour(self, cycle: int, is_short: bool) -> Behaviour:
        duty = median(self._runs[self._rises]) / cycle
        is_square = self.count > _FEWEST_CLOCK_EDGES and 0.2 < duty < 0.8 and cycle < 100 * self._bus.period
        if is_square and (is_short or self.count > 2000):
            return "clock"
        return "strobe" if is_short else "slow"

    def _other_behaviour(self, has_pwm: bool) -> Behaviour:
        if not len(self._runs):
            return "stray"
        brief = 8 * self._bus.period
        if min(median(phase) for phase in (self._runs[0::2], self._runs[1::2]) if len(phase)) >= brief:
            return "slow"
        return "clock" if has_pwm and self.count > _FEWEST_CLOCK_EDGES and median(self._runs) < brief else "stray"


def is_plain_panel(view: BusView) -> bool:
    """Whether the chips only shift and latch, rather than keep a frame and dim the LEDs themselves."""
    bus = view.bus
    if bus.armed_writes.any():
        return False
    if bus.usual_high is None:
        is_transparent = (bus.high == bus.clocks) & (bus.clocks % WORD_BITS == 0)
        return bus.has_plain_writes or (len(bus.high) > 0 and bool(((bus.high == 0) | is_transparent).all()))
    if bus.frame_ends.any():
        return _only_jitters(view)
    if bus.usual_high != 1:
        return True
    # Latches of one clock fit either kind, so the pins that make the light decide.
    if _rows_step_while_oe_blanks(view):
        return True
    others = [each for each in view.window.active if each not in (bus.clock, bus.le) and view.may_be_a_pin(each)]
    if any(
        view.activity(each).behaviour(has_pwm=True) == "clock" and not view.window.hints(each, "sdi") for each in others
    ):
        return False
    rows = [each for each in others if view.activity(each).steps_with_latches and not view.window.hints(each, "sdi")]
    has_no_frames = len(bus.fall) > _LONGEST_RUN_OF_LATCHES and not (bus.high > 1).any()
    return len(rows) > 1 or has_no_frames


def _only_jitters(view: BusView) -> bool:
    """Whether LE pulses that look like VSYNCs are only an on/off panel's latches, whose length varies by jitter."""
    bus, window = view.bus, view.window
    if any(view.activity(each).blanks_latches for each in window.named("oe")):
        return True
    runs = np.diff(np.cumsum(bus.latches)[bus.frame_ends])
    is_erratic = len(runs) > 2 and commonest(runs)[1] <= 0.5
    return is_erratic and _rows_step_while_oe_blanks(view)


def _rows_step_while_oe_blanks(view: BusView) -> bool:
    window = view.window
    others = [each for each in window.active if each not in (view.bus.clock, view.bus.le)]
    blanking = [each for each in others if view.activity(each).blanks_latches]
    if any(window.hints(each, "oe") for each in blanking):
        return True
    return bool(blanking) and any(view.activity(each).steps_with_latches for each in others if each not in blanking[:1])
