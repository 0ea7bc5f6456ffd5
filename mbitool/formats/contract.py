"""What a format module offers, what it is told, and the limits that it keeps."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import BinaryIO, NamedTuple

from mbitool.errors import MbitoolError
from mbitool.files.source import Source
from mbitool.wire.channels import MAX_LOADED_CHANNELS, Ranking
from mbitool.wire.flips import Flips
from mbitool.wire.waveform import Ticks, Waveform

MAX_CHANNELS = 65_536
MAX_COLUMNS = 1024
MAX_LINE_BYTES = 1 << 16


class ReadOptions(NamedTuple):
    threshold: Fraction | None = None
    wanted: tuple[str, ...] = ()
    """Channels to load for certain from a file that has too many."""
    ranking: Ranking | None = None
    samplerate: Fraction | None = None
    """The user's word on the rate, which a table with a row for each sample takes in place of its time column."""
    on_other_flips: Callable[[Flips], None] | None = None
    """While the blocks are read, this is told how the channels change that did not fit into the waveform."""
    pin_bits: Mapping[str, int] | None = None
    word_bits: int | None = None
    """With these, the file is read as raw pin states."""


class Labels(NamedTuple):
    """A signal whose values are texts."""

    name: str
    ticks: Ticks
    texts: Sequence[str]


class WriteOptions(NamedTuple):
    """For the formats that hold one word of pin states per sample."""

    bits: Mapping[int, int] | None = None
    """The bit for each channel; by default channel i is bit i."""
    word_bits: int | None = None
    symbol: str = "mbitool_waveform"
    labels: Sequence[Labels] = ()
    """For a VCD."""


class Reader(NamedTuple):
    recognises: Callable[[Source], bool]
    read: Callable[[Source, ReadOptions], Waveform]


class Format(NamedTuple):
    name: str
    reader: Reader | None = None
    write: Callable[[Waveform, BinaryIO, WriteOptions], None] | None = None
    suffixes: tuple[str, ...] = ()
    per_sample: bool = False
    """Its size grows with time, not with activity."""
    for_playback: bool = False
    last_resort: bool = False
    """It has no signature, so it is tried after the others."""


def line_too_long(source: Source, line: int | None = None) -> MbitoolError:
    return source.error(f"a line is over the limit of {MAX_LINE_BYTES:,} bytes; export it again", line=line)


def check_channel_count(source: Source, count: int) -> None:
    """For the formats of analyzers that never have more channels than a waveform holds."""
    if not count:
        raise source.error("has no digital channels; capture the pins as logic channels, or export volts as CSV")
    if count > MAX_LOADED_CHANNELS:
        raise source.error(f"has {count} channels, over the limit of {MAX_LOADED_CHANNELS}; save fewer")
