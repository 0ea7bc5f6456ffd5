"""How often each channel of a capture changes and how fast it runs, with no decoding."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mbitool.buffers import Spool
from mbitool.files.source import Source
from mbitool.pipeline.capture import Generated, ReadingOptions, open_capture, time_range
from mbitool.wire.channels import Catalog
from mbitool.wire.flips import Flips, settled
from mbitool.wire.rates import RateMeter
from mbitool.wire.waveform import Block, Waveform, changes_in


class Activity:
    """A meter of the edges and the period of each channel of a file, by the channel's position there."""

    def __init__(self, channels: int) -> None:
        self.edges = np.zeros(channels, np.int64)
        self.start = self.end = 0
        self._meters: defaultdict[int, RateMeter] = defaultdict(RateMeter)

    def period(self, channel: int) -> float | None:
        """A channel's usual period in ticks, between its first rising edges."""
        return self._meters[channel].period() if channel in self._meters else None

    def add_blocks(self, blocks: Iterable[Block], loaded: Sequence[int]) -> None:
        """Count the edges in the blocks. `loaded` holds the position in the file of each of their channels."""
        level = None
        for times, levels in blocks:
            changed = changes_in(levels, level)
            for bit, channel in enumerate(loaded):
                flips = changed & (1 << bit)
                self.edges[channel] += np.count_nonzero(flips)
                if not self._meters[channel].is_full:
                    self._meters[channel].add(times[flips & levels != 0])
            if level is None:
                self.start = int(times[0])
            self.end, level = int(times[-1]), levels[-1]

    def add_flips(self, batches: Iterable[Flips], before: int | None) -> None:
        """Count the edges of the channels left out of the waveform, within its span and before the tick `before`."""
        last = self.end if before is None else min(self.end, before - 1)
        flips_so_far = np.zeros(len(self.edges), np.int64)
        for channels, times in settled(batches):
            rank = np.arange(len(channels)) - np.searchsorted(channels, channels)
            rises = (flips_so_far[channels] + rank) % 2 == 0
            flips_so_far += np.bincount(channels, minlength=len(self.edges))
            inside = (times > self.start) & (times <= last)
            self.edges += np.bincount(channels[inside], minlength=len(self.edges))
            risen, firsts = np.unique(channels[inside & rises], return_index=True)
            for channel, own in zip(risen.tolist(), np.split(times[inside & rises], firsts[1:]), strict=False):
                self._meters[channel].add(own)


class Measured(NamedTuple):
    """A capture's span in ticks, and the activity of its channels."""

    waveform: Waveform
    start: int
    length: int
    channels: list[tuple[str, int, float | None]]
    """Each channel's name, edges and frequency, including the channels that did not fit into the waveform."""


def measure_capture(source: Source | Generated, options: ReadingOptions) -> Measured:
    other_flips = Spool[Flips]()
    waveform = open_capture(source, options, on_other_flips=other_flips.append)
    catalog, timebase = waveform.catalog or Catalog(waveform.names), waveform.timebase
    activity = Activity(len(catalog.names))
    activity.add_blocks(waveform.blocks, catalog.loaded)
    activity.add_flips(other_flips, before=time_range(options, timebase)[1])
    channels = []
    for position, (name, edges) in enumerate(zip(catalog.names, activity.edges.tolist(), strict=True)):
        period = None if timebase.unreliable else timebase.seconds(activity.period(position) or 0)
        channels.append((name, edges, 1 / period if period else None))
    if timebase.unreliable:
        waveform.assumptions.append(f"{timebase.unreliable}, so no frequencies are given")
    return Measured(waveform, activity.start, activity.end - activity.start, channels)
