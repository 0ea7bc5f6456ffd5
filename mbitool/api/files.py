"""Describing a capture file, and converting it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import TextIO, Unpack

from mbitool.api.capture import ReadingOptions, check_keywords, open_capture, time_range
from mbitool.files.output import refuse_inputs, replace_file
from mbitool.files.source import Path, Source
from mbitool.formats import output_format
from mbitool.formats.contract import WriteOptions
from mbitool.report.style import Style, check_format, format_time
from mbitool.units import counted, format_quantity
from mbitool.wire.activity import Activity
from mbitool.wire.channels import MAX_LOADED_CHANNELS, Catalog
from mbitool.wire.flips import Flips
from mbitool.wire.grid import GridTracker
from mbitool.wire.streams import Spool
from mbitool.wire.waveform import Block, Timebase, gather_bits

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
    other_flips = Spool[Flips]()
    waveform = open_capture(Source(capture), options, on_other_flips=other_flips.append)
    catalog, timebase = waveform.catalog or Catalog(waveform.names), waveform.timebase
    activity = Activity(len(catalog.names))
    activity.add_blocks(waveform.blocks, catalog.loaded)
    activity.add_flips(other_flips, before=time_range(options, timebase)[1])
    channels = []
    for position, (name, edges) in enumerate(zip(catalog.names, activity.edges.tolist(), strict=True)):
        period = None if timebase.unreliable else timebase.seconds(activity.period(position) or 0)
        channels.append(ChannelInfo(name, edges, 1 / period if period else None))
    if timebase.unreliable:
        waveform.assumptions.append(f"{timebase.unreliable}, so no frequencies are given")
    return CaptureInfo(
        waveform.format,
        timebase.seconds(activity.start),
        timebase.seconds(activity.end - activity.start),
        timebase.resolution(),
        timebase.inferred,
        round((activity.end - activity.start) / timebase.step()),
        channels,
        waveform.assumptions,
        waveform.warnings,
    )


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
    refuse_inputs(output, source.files())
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
            f"as .{target.suffixes[0]} it would hold {float(samples):.3g} samples, since idle time is stored too, "
            f"and the limit is {_MOST_SAMPLES:,}; "
            "write a .vcd, cut it with --start and --end, or give --force"
        )
    if target.per_sample and (grid.shortest() or end) < timebase.step() * 0.9:
        waveform.warnings.append("some changes are less than a sample apart, and were moved to keep their order")
    if waveform.gaps:
        waveform.warnings.append("the new file does not mark the gaps; cut it at them with --start and --end")
    assert target.write is not None
    with replace_file(output, source.files()) as stream:
        target.write(waveform, stream, WriteOptions())
    return waveform.warnings
