"""Describing a capture file, and converting it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import TextIO, Unpack

import numpy as np

from mbitool.api.capture import ReadingOptions, check_keywords, open_capture
from mbitool.checks.gauges import RateMeter
from mbitool.formats import output_format
from mbitool.formats.support.contract import WriteOptions
from mbitool.formats.support.output import replace_file
from mbitool.formats.support.source import Path, Source
from mbitool.report.style import Style, check_format, format_time
from mbitool.units import counted, format_quantity
from mbitool.wire.channels import MAX_LOADED_CHANNELS
from mbitool.wire.grid import GridTracker
from mbitool.wire.streams import Spool
from mbitool.wire.waveform import Block, Timebase, Waveform, changes_in, gather_bits

_MOST_SAMPLES = 2_000_000_000


@dataclass(frozen=True)
class ChannelInfo:
    """One channel of a capture."""

    name: str
    edges: int
    frequency: float | None
    """Hertz while it runs: from the usual period between its first rising edges."""


@dataclass
class CaptureInfo:
    """Times are seconds, or None where the file has no time base."""

    format: str
    start: float | None
    duration: float | None
    resolution: float | None
    resolution_inferred: bool
    samples: int
    channels: list[ChannelInfo]
    assumptions: list[str]
    input_warnings: list[str]

    def write(self, out: TextIO, format: str = "text") -> None:
        """Write it as `text` or `json`."""
        check_format(format, "text", "json")
        style = Style(out)
        if format == "json":
            style.write_json(asdict(self))
            return
        facts = [
            ("format", self.format),
            ("duration", f"{counted(self.samples, 'sample')}; --samplerate gives a time base"),
        ]
        if self.resolution:
            rate = format_quantity(1 / self.resolution, "S/s", 6)
            rate = rate if self.resolution > 1e-11 else "finer than any sampling"
            facts[1] = (
                "duration",
                format_time(self.duration) + (f", from {format_time(self.start)}" if self.start else ""),
            )
            facts.append(
                (
                    "resolution",
                    f"{format_quantity(self.resolution, 's')} ({rate}{', inferred' * self.resolution_inferred})",
                )
            )
        rows = [
            (
                f"@{index}",
                each.name,
                f"{each.edges:,}",
                format_quantity(each.frequency, "Hz", 3) if each.frequency else "",
            )
            for index, each in enumerate(self.channels)
        ]
        style.write(style.table(None, facts + [("assumed", each) for each in self.assumptions], indent=""))
        style.write(["", *style.table(("", "channel", "edges", "frequency"), rows, indent="")])


def info(capture: Path, **options: Unpack[ReadingOptions]) -> CaptureInfo:
    """A capture's format, duration and resolution, and each channel's edges and frequency."""
    check_keywords(options, ReadingOptions)
    source = Source(capture)
    waveform = open_capture(source, options)
    start, end, channels = _measure(waveform)
    if waveform.catalog and len(waveform.catalog.names) > len(channels):
        channels = _all_channels(source, waveform, channels, options)
    timebase = waveform.timebase
    return CaptureInfo(
        waveform.format,
        timebase.seconds(start),
        timebase.seconds(end - start),
        timebase.resolution(),
        timebase.inferred,
        round((end - start) / timebase.step()),
        channels,
        waveform.assumptions,
        waveform.warnings,
    )


def _measure(waveform: Waveform) -> tuple[int, int, list[ChannelInfo]]:
    counts, meters = [0] * len(waveform.names), [RateMeter() for _ in waveform.names]
    start, end, level = None, 0, None
    for times, levels in waveform.blocks:
        changed = changes_in(levels, level)
        for channel, meter in enumerate(meters):
            flips = changed & (1 << channel)
            counts[channel] += int(np.count_nonzero(flips))
            if not meter.is_full:
                meter.add(times[flips & levels != 0])
        start, end, level = int(times[0]) if start is None else start, int(times[-1]), levels[-1]
    periods = [waveform.timebase.seconds(meter.period() or 0) for meter in meters]
    rows = zip(waveform.names, counts, periods, strict=True)
    return start or 0, end, [ChannelInfo(name, count, 1 / period if period else None) for name, count, period in rows]


def _all_channels(
    source: Source, first: Waveform, known: list[ChannelInfo], options: ReadingOptions
) -> list[ChannelInfo]:
    """A file with more channels than fit in a waveform is read again for the rest."""
    assert first.catalog is not None
    found = dict(zip(first.catalog.loaded, known, strict=True))
    missing = [position for position in range(len(first.catalog.names)) if position not in found]
    if not source.can_reopen:
        first.warnings.append(f"{source.name}: {len(missing):,} more channels are listed only for a file")
        return known
    for done in range(0, len(missing), MAX_LOADED_CHANNELS):
        waveform = open_capture(
            Source(source.path), options, (f"@{at}" for at in missing[done : done + MAX_LOADED_CHANNELS])
        )
        assert waveform.catalog is not None
        found |= zip(waveform.catalog.loaded, _measure(waveform)[2], strict=True)
    return [found[position] for position in sorted(found)]


def convert(
    capture: Path,
    output: Path,
    *,
    format: str | None = None,
    channels: Sequence[str] = (),
    force: bool = False,
    **options: Unpack[ReadingOptions],
) -> list[str]:
    """Write a capture as `.sr`, VCD or CSV, and return the warnings. `force` allows over two billion samples."""
    check_keywords(options, ReadingOptions)
    target, source = output_format(str(output), format, playback=False), Source(capture)
    waveform = open_capture(source, options, channels)
    if channels:
        picked = list(dict.fromkeys(channel for spec in channels for channel in waveform.find(spec)))
        waveform.names = tuple(waveform.names[channel] for channel in picked)
        waveform.blocks = (Block(times, gather_bits(levels, picked)) for times, levels in waveform.blocks)
    elif waveform.catalog and len(waveform.catalog.names) > len(waveform.names):
        raise source.error(
            f"has {len(waveform.catalog.names):,} channels; pick up to {MAX_LOADED_CHANNELS} with --channels"
        )
    # The resolution and the length are known only at the end, and the writers need them at the start.
    timebase, spool = waveform.timebase, Spool[Block]()
    grid, start, end = GridTracker(timebase.tick or Fraction(1)), None, 0
    for block in grid.watch(waveform.blocks):
        spool.append(block)
        start, end = int(block.times[0]) if start is None else start, int(block.times[-1])
    waveform.blocks = iter(spool)
    if timebase.exact and target.per_sample:  # a simulation's timescale is far finer than its edges need
        waveform.timebase = timebase = Timebase(timebase.tick, lambda: grid.step() / 4)
    samples = (end - (start or 0)) / timebase.step()
    if target.per_sample and samples > _MOST_SAMPLES and not force:
        raise source.error(
            f"as .{target.suffixes[0]} it would hold {float(samples):.3g} samples, since idle time is stored too; "
            "write a .vcd, cut it with --start and --end, or give --force"
        )
    if target.per_sample and (grid.shortest() or end) < timebase.step() * 0.9:
        waveform.warnings.append("some changes are less than a sample apart, and were moved to keep their order")
    assert target.write is not None
    with replace_file(output) as stream:
        target.write(waveform, stream, WriteOptions())
    return waveform.warnings
