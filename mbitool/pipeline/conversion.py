"""The conversion of a capture into another format."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mbitool.buffers import Spool
from mbitool.errors import MbitoolError
from mbitool.files.output import Output, replace_file
from mbitool.files.source import Source
from mbitool.formats.contract import Format, WriteOptions
from mbitool.pipeline.capture import Generated, name_of
from mbitool.wire.channels import MAX_LOADED_CHANNELS
from mbitool.wire.grid import GridTracker
from mbitool.wire.streams import from_samples
from mbitool.wire.waveform import Block, Timebase, Waveform, gather_bits

_MOST_SAMPLES = 2_000_000_000
_MOSTLY_SOUND = 0.01
"""Times are worth keeping where at most this share of the rows had no time of their own."""


def picked_channels(waveform: Waveform, channels: Sequence[str]) -> list[int]:
    return list(dict.fromkeys(channel for spec in channels for channel in waveform.find(spec)))


def keep_channels(waveform: Waveform, channels: Sequence[str], source: Source | Generated) -> None:
    """Narrow a waveform to the named channels. With none named it keeps all, and a file with too many is refused."""
    if picked := picked_channels(waveform, channels):
        waveform.names = tuple(waveform.names[channel] for channel in picked)
        waveform.blocks = (Block(times, gather_bits(levels, picked)) for times, levels in waveform.blocks)
    elif waveform.catalog and (count := len(waveform.catalog.names)) > len(waveform.names):
        raise MbitoolError(
            f"{name_of(source)}: has {count:,} channels; pick up to {MAX_LOADED_CHANNELS} with --channels"
        )


def save_capture(
    waveform: Waveform, source: Source | Generated, output: Output, target: Format, *, force: bool
) -> None:
    """Write a waveform in the `target` format, with warnings for whatever that format loses."""
    # The resolution and the length are known only at the end, and the writers need them at the start.
    timebase, spool = waveform.timebase, Spool[Block]()
    grid, start, end = GridTracker(timebase.tick or Fraction(1)), None, 0
    rows = crowded = 0
    for block in grid.watch(waveform.blocks):
        rows, crowded = rows + len(block.times), crowded + int(np.count_nonzero(np.diff(block.times) == 1))
        spool.append(block)
        start, end = int(block.times[0]) if start is None else start, int(block.times[-1])
    waveform.blocks = iter(spool)
    if timebase.unreliable and crowded > rows * _MOSTLY_SOUND:
        waveform.blocks = from_samples(block.levels for block in spool)
        waveform.timebase = timebase = Timebase(None)
        waveform.warnings.append("the times are of no use, so the new file has no time base, and a sample for each row")
        start, end = 0, rows
    elif timebase.unreliable:
        waveform.warnings.append(f"{timebase.unreliable}, which the new file does not say; judge no timing by it")
    if timebase.exact and target.per_sample:  # a simulation's timescale is far finer than its edges need
        waveform.timebase = timebase = Timebase(timebase.tick, lambda: grid.step() / 4)
    samples = (end - (start or 0)) / timebase.step()
    if target.per_sample and samples > _MOST_SAMPLES and not force:
        raise MbitoolError(
            f"{name_of(source)}: "
            f"as .{target.suffixes[0]} it would hold {float(samples):.3g} samples, since idle time is stored too, "
            f"and the limit is {_MOST_SAMPLES:,}; "
            "write a .vcd, cut it with --start and --end, or give --force"
        )
    if target.per_sample and (grid.shortest() or end) < timebase.step() * 0.9:
        waveform.warnings.append("some changes are less than a sample apart, and were moved to keep their order")
    if waveform.gaps:
        waveform.warnings.append("the new file does not mark the gaps; cut it at them with --start and --end")
    assert target.write is not None
    with replace_file(output) as stream:
        target.write(waveform, stream, WriteOptions())
