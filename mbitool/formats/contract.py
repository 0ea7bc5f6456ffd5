"""What a format module offers and is told, the limits that it keeps, and how it reports gaps in a recording."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import BinaryIO, NamedTuple

from mbitool.errors import MbitoolError
from mbitool.files.source import Source
from mbitool.units import counted, format_quantity
from mbitool.wire.channels import MAX_LOADED_CHANNELS, Ranking
from mbitool.wire.flips import Flips
from mbitool.wire.waveform import Gap, Waveform

MAX_CHANNELS = 65_536
MAX_COLUMNS = 1024
MAX_LINE_BYTES = 1 << 16
GAP_REMEDY = "what was sent in a gap is not known, so the parts around it are read like separate captures"


class ReadOptions(NamedTuple):
    """What a reader of captures is told besides the file."""

    threshold: Fraction | None = None
    wanted: tuple[str, ...] = ()
    """The channels that must be loaded from a file that has too many."""
    ranking: Ranking | None = None
    samplerate: Fraction | None = None
    """The rate that the user gave. A table with a row for each sample takes it in place of its time column."""
    on_other_flips: Callable[[Flips], None] | None = None
    """A function that is told, while the blocks are read, of changes on the channels that are not loaded."""
    pin_bits: Mapping[str, int] | None = None
    word_bits: int | None = None
    """The width of a raw buffer's words. With this or `pin_bits`, the file is read as raw pin states."""
    both_edges: bool = False
    latches_each: bool = False
    """These two say how the chip takes the bits of a file that only lists them."""


class WriteOptions(NamedTuple):
    """The layout of a file that holds one word of pin states per sample."""

    bits: Mapping[int, int] | None = None
    """The bit for each channel; by default channel i is bit i."""
    word_bits: int | None = None
    symbol: str = "mbitool_waveform"


class Format(NamedTuple):
    """A file format of waveforms, with the functions that recognise, read and write it."""

    name: str
    recognises: Callable[[Source], bool] = lambda source: False
    read: Callable[[Source, ReadOptions], Waveform] | None = None
    write: Callable[[Waveform, BinaryIO, WriteOptions], None] | None = None
    suffixes: tuple[str, ...] = ()
    per_sample: bool = False
    """Whether it stores every sample, so that its size grows with time and not with activity."""
    for_playback: bool = False
    last_resort: bool = False
    """Whether it lacks a signature, and so is tried after the others."""


def line_too_long(source: Source, line: int | None = None) -> MbitoolError:
    return source.error(f"a line is over the limit of {MAX_LINE_BYTES:,} bytes; export it again", line=line)


def check_channel_count(source: Source, count: int) -> None:
    """Refuse a file with no channels, or with more than a waveform holds."""
    if not count:
        raise source.error("has no digital channels; capture the pins as logic channels, or export volts as CSV")
    if count > MAX_LOADED_CHANNELS:
        raise source.error(f"has {count} channels, over the limit of {MAX_LOADED_CHANNELS}; save fewer")


def record_gaps(waveform: Waveform, gaps: Iterable[Gap], source: Source) -> None:
    """Add all of a file's gaps to its waveform at once, with a warning. Gaps that overlap are joined."""
    for start, end in sorted(set(gaps)):
        if waveform.gaps and start <= waveform.gaps[-1].end:
            waveform.gaps[-1] = Gap(waveform.gaps[-1].start, max(end, waveform.gaps[-1].end))
        else:
            waveform.gaps.append(Gap(start, end))
    if waveform.gaps:
        first = waveform.gaps[0].start
        seconds = waveform.timebase.seconds(first)
        place = f"sample {first:,}" if seconds is None else format_quantity(seconds, "s", 6)
        waveform.warnings.append(
            f"{source.name}: the recording has {counted(len(waveform.gaps), 'gap')}, starting at {place}; {GAP_REMEDY}"
        )
