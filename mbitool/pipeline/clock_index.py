"""The index that gives each event its span and the number of its clock edge, in flat memory."""

from collections import deque
from typing import NamedTuple, TypeVar

import numpy as np

from mbitool.chips.model import READS_BACK
from mbitool.description.bus import BusSetup
from mbitool.events import BulkTraffic, Command, CommandRun, Finding, Frame, FrameRun
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import NO_TICKS, Ticks

_CLOCKS_KEPT = 1 << 18
"""The clock edges kept at each end of what has been read. A packet is shorter than this."""
_PULSES_KEPT = 1 << 16
"""The latest LE pulses that are kept. Events wait for fewer than this before they are given out."""

_Event = TypeVar("_Event", bound=Command | Frame)


class _Clocks(NamedTuple):
    """The clock edges of one block, with the number of those before it and the block's last tick."""

    times: Ticks
    before: int
    until: int


class ClockIndex:
    """An index from a time in a capture to the number of the clock edge there, in bounded memory.

    It keeps the first and the latest edges. A time between those gets the number at an earlier LE pulse.
    """

    def __init__(self, bus: BusSetup) -> None:
        self._bus = bus
        self._first: list[_Clocks] = []
        self._recent: deque[_Clocks] = deque()
        self._count, self._tail = 0, NO_TICKS
        self._pulses = [NO_TICKS] * 3
        """The latest LE pulses: when each fell, the clocks up to then, and when its bits began."""
        self._landmarks = np.empty((2, 0), np.int64)
        self._known: dict[int, int] = {}

    def feed(self, transfers: Transfers) -> None:
        times, pulses = transfers.clock_times, transfers.pulses
        clocks = _Clocks(times, self._count, int(transfers.block.times[-1]))
        self._recent.append(clocks)
        while len(self._recent) > 2 and self._count - self._recent[1].before > _CLOCKS_KEPT:
            oldest = self._recent.popleft()
            if oldest.before < _CLOCKS_KEPT:
                self._first.append(oldest)
        if len(pulses.fall):
            first_bits = pulses.end - np.minimum(pulses.clocks, self._bus.chain_bits)
            begins = np.minimum(self._times_at(first_bits, times, pulses.rise), pulses.rise)
            numbers, some = pulses.end + self._count, slice(None, None, max(len(begins) // 64, 1))
            columns = zip(self._pulses, (pulses.fall, numbers, begins), strict=True)
            self._pulses = [np.concatenate([old[-_PULSES_KEPT:], new]) for old, new in columns]
            self._landmarks = np.concatenate([self._landmarks, [pulses.fall[some], numbers[some]]], axis=1)
            self._landmarks = self._landmarks[:, :: 1 + self._landmarks.shape[1] // _PULSES_KEPT]
        bits = self._bus.chain_bits
        self._tail = np.concatenate([self._tail, times[-bits:]])[-bits:]
        self._count += len(times)

    def _times_at(self, indexes: Ticks, times: Ticks, otherwise: Ticks) -> Ticks:
        """The times of the clock edges at these indexes. A negative index reaches back into the blocks before."""
        if indexes[0] >= 0 and indexes[-1] < len(times):  # they only rise
            return times[indexes]
        found = otherwise.copy()
        own, earlier = (indexes >= 0) & (indexes < len(times)), (indexes < 0) & (indexes >= -len(self._tail))
        found[own], found[earlier] = times[indexes[own]], self._tail[indexes[earlier]]
        return found

    def remember(self, ticks: list[int]) -> None:
        for tick in ticks:
            if tick not in self._known:
                self._known[tick] = self._number_at(tick)

    def _number_at(self, tick: int) -> int:
        if self._recent and len((last := self._recent[-1]).times) and last.times[0] <= tick <= last.until:
            return last.before + int(last.times.searchsorted(tick, "right"))  # the usual case
        for kept in (self._first, self._recent):
            starts_early_enough = bool(kept) and (kept[0].before == 0 or bool((kept[0].times[:1] <= tick).any()))
            for clocks in kept if starts_early_enough else ():
                if tick <= clocks.until:
                    return clocks.before + int(np.searchsorted(clocks.times, tick, "right"))
        for falls, numbers in (self._pulses[:2], self._landmarks):
            if len(falls) and falls[0] <= tick:
                return int(numbers[np.searchsorted(falls, tick, "right") - 1])
        return 0

    def place(self, item: BulkTraffic) -> BulkTraffic:
        if isinstance(item, FrameRun):
            return self._place_run(item)
        if isinstance(item, CommandRun):
            return item._replace(command_at=lambda index: self._place_event(item.command_at(index)))
        return self._place_event(item)

    def _place_event(self, item: _Event) -> _Event:
        timebase, (falls, numbers, begins) = self._bus.timebase, self._pulses
        first, last = item._ticks
        if self._bus.pins.le is None:
            item.clock = self._number_at(first)
        else:
            at = min(int(falls.searchsorted(last if isinstance(item, Command) else first)), len(falls) - 1)
            item.clock = numbers.item(at)
            has_bits = not isinstance(item, Command) or (item.words is not None and item.name not in READS_BACK)
            first = begins.item(at) if has_bits else first
        item.start, item.end = timebase.seconds(first), timebase.seconds(last)
        return item

    def _place_run(self, run: FrameRun) -> FrameRun:
        tick, (falls, numbers, begins) = self._bus.timebase.tick, self._pulses
        if self._bus.preview.le_tied_high and not (len(falls) and falls[0] <= run.ticks[0]):
            numbers, begins = np.array([self._number_at(each) for each in run.ticks.tolist()]), run.ticks
        else:
            at = np.searchsorted(falls, run.ticks).clip(max=len(falls) - 1)
            numbers, begins = numbers[at], begins[at]
        starts = None if tick is None else begins * float(tick.numerator) / float(tick.denominator)
        return run._replace(starts=starts, numbers=numbers)

    def place_finding(self, finding: Finding) -> None:
        self.remember([finding._tick])
        end = finding._worst[1] if finding._worst and finding._worst[0] == finding._tick else finding._tick
        finding.start, finding.end = finding.time, self._bus.timebase.seconds(end)
        finding.clock = self._known[finding._tick]
