"""The counts of what each channel of a capture does, with no decoding."""

from typing import NamedTuple

from mbitool.buffers import Spool
from mbitool.files.source import Source
from mbitool.pipeline.capture import Generated, ReadingOptions, open_capture, time_range
from mbitool.wire.activity import Activity
from mbitool.wire.channels import Catalog
from mbitool.wire.flips import Flips
from mbitool.wire.waveform import Waveform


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
