"""The pins' activity: which ever change, whether the clock or LE stops for good, and how well the bits are sampled."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mbitool.description.bus import BusSetup
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import MAX_TICKS, Ticks, mask_of

LONGER_THAN_A_SHIFT = 4096
"""A number of clocks that no shift reaches. After fewer, a capture may just have ended before the next pulse of LE."""
NOISY_END = 1e-3
"""The last share of a capture, in which some analyzers record noise."""
_FAR_LONGER = 4
"""The factor by which a pin must rest longer than it ever did before, to count as stopped."""
_MANY_PULSES = 16
_A_FEW = 3
BY_CHANCE = 0.05
"""The share of a pin's changes that may meet the clock edge by chance."""


def noise_begins(start: int, end: int) -> int:
    """The tick from which a capture of this span may hold the analyzer's noise."""
    return end - int((end - start) * NOISY_END)


class Pace(NamedTuple):
    """How often something has happened, when first and last, and the longest rest in between."""

    times: int = 0
    first: int = 0
    last: int = 0
    longest_rest: int = 0

    def plus(self, ticks: Ticks) -> "Pace":
        if not len(ticks):
            return self
        rests = np.diff(ticks, prepend=self.last if self.times else ticks[0])
        first = self.first if self.times else int(ticks[0])
        return Pace(self.times + len(ticks), first, int(ticks[-1]), int(rests.max(initial=self.longest_rest)))

    def has_stopped(self, busy_until: int) -> bool:
        return self.times > 2 and busy_until - self.last > _FAR_LONGER * self.longest_rest


class PinActivity(NamedTuple):
    """What the pins did between the ticks `start` and `end`."""

    start: int = 0
    end: int = 0
    changing: int = 0
    """The mask of the channels that ever change."""
    clocks: int = 0
    last_clock: int = 0
    le_pulses: Pace = Pace()
    unlatched_clocks: int = 0
    """The number of clocks after the last pulse of LE."""
    le_has_stopped: bool = False
    clock_has_stopped: bool = False

    def moves(self, *channels: int | None) -> bool:
        """Whether any of these channels ever changes."""
        return bool(self.changing & mask_of(each for each in channels if each is not None))


class PinMeter:
    """The meter of the pins' activity, which notices if the clock or LE stops while the data goes on."""

    def __init__(self, bus: BusSetup) -> None:
        self.facts = PinActivity()
        self._lanes, self._chain_bits = mask_of(bus.pins.sdi), bus.chain_bits
        self._named_selects, self._selects = mask_of(bus.preview.chip_selects), 0
        """The masks of all chip selects, and of those that were high at the last latch and so mark other traffic."""
        self._pulses_since_clock = self._longest_shift = 0
        self._le_overdue_from = self._clock_overdue_from = MAX_TICKS
        self._any_block, self._has_le = False, bus.pins.le is not None

    def feed(self, transfers: Transfers) -> None:
        self._follow_le(transfers)
        self._follow_clock(transfers)
        facts, times = self.facts, transfers.block.times
        self.facts = facts._replace(
            start=facts.start if self._any_block else int(times[0]),
            end=int(times[-1]),
            changing=facts.changing | int(np.bitwise_or.reduce(transfers.changed)),
        )
        self._any_block = True

    def _follow_le(self, transfers: Transfers) -> None:
        pulses, clocks = transfers.pulses, transfers.clock_times
        pace, unlatched, has_stopped = self.facts.le_pulses, self.facts.unlatched_clocks, self.facts.le_has_stopped
        if len(pulses.fall):
            pace, unlatched, has_stopped, clocks = pace.plus(pulses.fall), 0, False, clocks[pulses.end[-1] :]
            times, levels = transfers.block
            self._selects = int(levels[np.searchsorted(times, pace.last)]) & self._named_selects
            self._longest_shift = int(pulses.clocks.max(initial=self._longest_shift))
            self._le_overdue_from = MAX_TICKS
        allowed = _FAR_LONGER * max(self._longest_shift, self._chain_bits)
        allowed = allowed if pace.times >= _MANY_PULSES // 2 else max(allowed, LONGER_THAN_A_SHIFT)
        if pace.times and 0 <= allowed - unlatched < len(clocks):
            self._le_overdue_from = int(clocks[allowed - unlatched])
        has_stopped = has_stopped or self._data_moves(transfers, self._le_overdue_from)
        self.facts = self.facts._replace(
            le_pulses=pace, unlatched_clocks=unlatched + len(clocks), le_has_stopped=has_stopped
        )

    def _follow_clock(self, transfers: Transfers) -> None:
        """Count the clocks, and note if they have stopped while LE (or with no LE, the data) goes on changing."""
        clocks, facts = transfers.clock_times, self.facts
        falls = transfers.pulses.fall if self._has_le else transfers.changes_of(self._lanes).times
        if len(clocks):
            facts = facts._replace(
                clocks=facts.clocks + len(clocks), last_clock=int(clocks[-1]), clock_has_stopped=False
            )
            falls = falls[np.searchsorted(falls, facts.last_clock, "right") :]
            self._pulses_since_clock, self._clock_overdue_from = 0, MAX_TICKS
        if facts.clocks and 0 <= _MANY_PULSES - self._pulses_since_clock < len(falls):
            self._clock_overdue_from = int(falls[_MANY_PULSES - self._pulses_since_clock])
        self._pulses_since_clock += len(falls)
        has_stopped = facts.clock_has_stopped or self._data_moves(transfers, self._clock_overdue_from)
        self.facts = facts._replace(clock_has_stopped=has_stopped)

    def _data_moves(self, transfers: Transfers, since: int) -> bool:
        if since == MAX_TICKS:
            return False
        later = slice(np.searchsorted(transfers.block.times, since), None)
        is_for_the_chips = transfers.block.levels[later] & self._selects == self._selects
        return bool((transfers.changed[later][is_for_the_chips] & self._lanes).any())


class Coincidence(NamedTuple):
    """The count of some pins' changes, the count of those that coincide with a clock edge, and the first such tick."""

    changes: int = 0
    together: int = 0
    first: int = 0

    def is_frequent(self, share: float = BY_CHANCE) -> bool:
        return self.together > max(share * self.changes, _A_FEW)


class Sampling(NamedTuple):
    """The clock edges in the range that is shown, and how the data and LE fall against them."""

    clocks: int
    first_clock: int
    coincidences: Mapping[str, Coincidence]


class SamplingMeter:
    """The meter of LE's lengths, and of how often the data or LE changes in the very sample of a clock edge."""

    def __init__(self, bus: BusSetup) -> None:
        self._masks = {"data": mask_of(bus.pins.sdi)}
        if bus.chip.commands and bus.pins.le is not None:
            self._masks["LE"] = 1 << bus.pins.le
        self.facts = Sampling(0, 0, dict.fromkeys(self._masks, Coincidence()))
        self.le_clocks: Counter[int] = Counter()
        """The number of LE pulses of each length."""

    def feed(self, transfers: Transfers) -> None:
        lengths = transfers.pulses.high_clocks
        # Nearly all pulses are latches of one clock or none, so numpy counts those.
        self.le_clocks += Counter({length: int(np.count_nonzero(lengths == length)) for length in (0, 1)})
        self.le_clocks.update(lengths[lengths > 1].tolist())
        (clocks, first_clock, earlier), times = self.facts, transfers.clock_times
        coincidences = {}
        for name, mask in self._masks.items():
            changes, together, first = earlier[name]
            if transfers.coinciding & mask:
                is_together = transfers.changed_at_clock & mask != 0
                first = first if together else int(transfers.block.times[is_together.argmax()])
                together += int(np.count_nonzero(is_together))
            coincidences[name] = Coincidence(changes + transfers.count_changes(mask), together, first)
        self.facts = Sampling(
            clocks + len(times), int(times[0]) if len(times) and not clocks else first_clock, coincidences
        )
