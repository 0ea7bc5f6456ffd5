"""Where to read the bits, when the data changes right at the clock edge.

Receiver cards do that, and so does every simulation without delays. The bits are read at a few offsets, and the
moment that makes most sense is taken.
"""

import weakref
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbitool.detect.clock.latched_bus import LatchedBus, latched_bus
from mbitool.detect.evidence import FAIR, STRONG, WEAK, Evidence
from mbitool.detect.pins.behaviour import BusView
from mbitool.events import Values
from mbitool.meters.pins import BY_CHANCE, Coincidence
from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.waveform import Ticks, mask_of

_CLOCKS_READ = 1 << 15
_MOSTLY = 0.3
"""The share of the changes that must meet the clock edge, for that to be a simulation's style and not a fault."""


class Offset(NamedTuple):
    """The ticks after the clock edge at which the bits are read, and the reasons for that."""

    ticks: int = 0
    is_settled: bool = False
    """Whether no other moment is about as good and gives other bits."""
    reasons: tuple[str, ...] = ()


@dataclass(eq=False, repr=False)
class Moment:
    """A candidate moment at which to read the data, `samples` after each clock edge, and the bits that it gives."""

    view: BusView
    lanes: tuple[int, ...]
    samples: int
    ticks: int
    phases: Counter[int]
    """How many changes come so many samples after the nearest clock edge."""
    rivals: list["Moment"] = field(default_factory=list)

    @cached_property
    def bus(self) -> LatchedBus:
        window, bus = self.view.window, self.view.bus
        pulses = int(np.searchsorted(bus.end, _CLOCKS_READ - 1)) or 1
        return latched_bus(window, bus.clock, bus.le, bus.edge, bus.times[:_CLOCKS_READ] + self.ticks, pulses)

    @cached_property
    def words(self) -> Values:
        """The words that are latched, as `[pulse][lane][chip]`."""
        block, register = self.view.window.block, ShiftRegister(self.lanes, self.view.width)
        register.feed(block.levels[(np.searchsorted(block.times, self.bus.times, "right") - 1).clip(0)])
        return register.words_before(self.bus.end, self.view.width // WORD_BITS)

    @cached_property
    def repeating_writes(self) -> int:
        words = self.words[self.view.writes[: len(self.words)]]
        return int(np.count_nonzero((words == words[:, :, :1]).all(axis=2) & (words[:, :, 0] != 0)))

    @cached_property
    def bits_in_use(self) -> int:
        return int(np.bitwise_or.reduce(self.words[self.bus.latches], axis=None)).bit_count()

    @property
    def straddling(self) -> int:
        """The count of data changes in the sample just before this moment or just after it, whichever is lower."""
        return min(self.phases[self.samples], self.phases[self.samples + 1])


evidence = Evidence[Moment]()


@evidence(weight=STRONG, says="the LE pulses have lengths that make sense")
def lengths_make_sense(moment: Moment) -> bool:
    return moment.bus.sensible_share >= max(each.bus.sensible_share for each in moment.rivals) - 0.002


@evidence(weight=STRONG, says="register words repeat from chip to chip")
def words_repeat(moment: Moment) -> bool:
    return moment.repeating_writes == max(each.repeating_writes for each in moment.rivals) > 0


@evidence(weight=-2 * STRONG, says="the data is gone by then")
def finds_no_data(moment: Moment) -> bool:
    return bool(2 * np.count_nonzero(moment.words) < max(np.count_nonzero(each.words) for each in moment.rivals))


@evidence(weight=FAIR, says="the values keep to their range")
def values_keep_their_range(moment: Moment) -> bool:
    fewest = min(each.bits_in_use for each in moment.rivals if not finds_no_data(each))
    return moment.bits_in_use <= fewest < WORD_BITS


@evidence(weight=FAIR, says="no change of the data straddles that moment")
def is_clear_of_changes(moment: Moment) -> bool:
    return moment.straddling == 0


@evidence(weight=FAIR, says="the first bit is ready before the clock starts")
def data_leads_the_clock(moment: Moment) -> bool:
    window, bus = moment.view.window, moment.view.bus
    if moment.samples >= 0 or len(bus.times) < 2:
        return False
    rises = np.concatenate([window.edges(lane, "rising", _CLOCKS_READ) for lane in moment.lanes])
    following = np.searchsorted(bus.times, rises).clip(1, len(bus.times) - 1)
    is_in_a_rest = bus.times[following] - bus.times[following - 1] > 1.5 * bus.period
    is_early = bus.times[following] - rises > max(abs(moment.ticks), bus.period // 4)
    is_late = rises - bus.times[following - 1] > bus.period // 4
    is_at_first_clock = bus.times[following] - rises <= abs(moment.ticks)
    return bool((is_in_a_rest & is_early & is_late).sum() > (is_in_a_rest & is_at_first_clock).sum())


@evidence(weight=FAIR, says="in a simulation without delays, what a running clock's edge launches comes after it")
def clock_launches_the_data(moment: Moment) -> bool:
    view = moment.view
    return moment.samples < 0 and view.window.timebase.exact and not view.bus.clock_rests


@evidence(weight=WEAK, says="that is where a chip reads")
def is_at_the_edge(moment: Moment) -> bool:
    return moment.samples == 0


def choose_offset(view: BusView, lanes: tuple[int, ...]) -> Offset:
    timebase, bus = view.window.timebase, view.bus
    step = 1.0 if timebase.exact else float(timebase.step())
    share = _MOSTLY if timebase.exact else BY_CHANCE
    at_edge = [pins for pins in (lanes, (bus.le,)) if _changes_at_the_edge(view, mask_of(pins), share)]
    if not at_edge or not len(bus.end) or len(bus.times) < 2:
        return Offset()
    phases = _phases(view, mask_of(pin for pins in at_edge for pin in pins), step)
    nearby = (0, -1) if timebase.exact else (0, 1, -1, 2, -2)
    moments = [
        Moment(view, lanes, samples, round(samples * step), phases)
        for samples in nearby
        if 2 * abs(samples) * step <= bus.period
    ]
    for moment in moments:
        moment.rivals = list(map(weakref.proxy, moments))  # a cycle would keep the window in memory
    weighings = [evidence.weigh(moment) for moment in moments]
    best, weighing = max(zip(moments, weighings, strict=True), key=lambda entry: entry[1].score)
    close = [each for each, theirs in zip(moments, weighings, strict=True) if theirs.score >= weighing.score - WEAK]
    is_settled = len(moments) > 1 and all(np.array_equal(each.words, best.words) for each in close)
    if best.ticks and not is_settled:
        is_settled = not any(each.samples == 0 for each in close) or best.samples < 0
    telling = [reason.says for reason in weighing.reasons if reason not in weighings[0].reasons]
    return Offset(best.ticks, is_settled, tuple(telling))


def _changes_at_the_edge(view: BusView, mask: int, share: float) -> bool:
    window = view.window
    at_edge = np.count_nonzero(window.changed[window.edge_rows(view.bus.clock, view.bus.edge)] & mask)
    return Coincidence(int(np.count_nonzero(window.changed & mask)), int(at_edge)).is_frequent(share)


def _phases(view: BusView, mask: int, step: float) -> Counter[int]:
    window, clocks = view.window, view.bus.times
    changes: Ticks = window.block.times[(window.changed & mask) != 0]
    following = np.searchsorted(clocks, changes).clip(1, len(clocks) - 1)
    after, before = changes - clocks[following - 1], changes - clocks[following]
    phases = np.rint(np.where(after < -before, after, before) / step).clip(-9, 9).astype(np.intp)
    return Counter(dict(enumerate(np.bincount(phases + 9).tolist(), -9)))
