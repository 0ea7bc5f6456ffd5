"""Saleae Logic 2 binary export: a folder of digital_N.bin, each with one channel's edge times in seconds."""

import os
import re
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from construct import Const, Float64l, Int32sl, Int32ul, Int64ul, Struct

from mbitool.files.source import Source, parse_exactly
from mbitool.formats.contract import Format, ReadOptions, check_channel_count, record_gaps
from mbitool.formats.edge_lists import take_edge_list
from mbitool.wire.grid import set_sample_step
from mbitool.wire.streams import from_edges
from mbitool.wire.waveform import MAX_TICKS, Gap, Ticks, Timebase, Waveform

SIGNATURE = Struct(Const(b"<SALEAE>"), "version" / Int32sl, "kind" / Int32sl)
_CHUNKS = {
    0: Struct("level" / Int32ul, "begin" / Float64l, "end" / Float64l, "count" / Int64ul),
    1: Struct("level" / Int32ul, "rate" / Float64l, "begin" / Float64l, "end" / Float64l, "count" / Int64ul),
}
_TICKS_PER_SECOND = 10**10  # coarse enough to hide the rounding of a float for a day
_MAX_CHUNKS = 100_000


class _Channel(NamedTuple):
    """The content of one channel's file, in ticks."""

    begin: int
    end: int
    edges: Iterator[Ticks]
    gaps: list[Gap]


def _read(source: Source, options: ReadOptions) -> Waveform:
    files = {os.path.basename(source.path): source}
    if source.is_folder:
        numbered = [name for name in os.listdir(source.path) if re.fullmatch(r"digital_[0-9]+\.bin", name)]
        if not numbered:
            raise source.error("is a folder with no digital_N.bin in it; name a capture file")
        check_channel_count(source, len(numbered))
        numbered.sort(key=lambda name: int(name[8:-4]))
        files = {name: Source(os.path.join(source.path, name)) for name in numbered}
    channels = [_channel(file) for file in files.values()]
    names = tuple(re.sub(r"digital_([0-9]+)\.bin", r"Channel \1", name) for name in files)
    begin, end = min(each.begin for each in channels), max(each.end for each in channels)
    blocks = from_edges([each.edges for each in channels], 0, begin, end)
    waveform = Waveform(names, Timebase(Fraction(1, _TICKS_PER_SECOND)), blocks)
    set_sample_step(waveform)
    record_gaps(waveform, (gap for each in channels for gap in each.gaps), source)
    return waveform


def _channel(source: Source) -> _Channel:
    stream = source.seekable
    stream.seek(0)
    signature = parse_exactly(SIGNATURE, stream, source, "signature")
    if signature.kind != 0 or signature.version not in _CHUNKS:
        raise source.error("is no digital export of version 0 or 1; export the raw digital data as CSV", offset=8)
    count = parse_exactly(Int64ul, stream, source, "chunk count") if signature.version else 1
    if not 0 < count <= _MAX_CHUNKS:
        raise source.damaged(f"{count:,} chunks are announced, and the limit is 1 to {_MAX_CHUNKS:,}", offset=16)
    parts: list[Iterator[Ticks]] = []
    bounds: list[int] = []
    gaps = []
    level = 0
    for _ in range(count):
        offset = stream.tell()
        chunk = parse_exactly(_CHUNKS[signature.version], stream, source, "chunk header")
        bounds += _ticks(source, np.array([chunk.begin, chunk.end], "<f8").tobytes()).tolist()
        if bounds[-3:] != sorted(bounds[-3:]):
            raise source.damaged("time runs backwards", offset=offset)
        # A chunk may name its last sample as its end, so that the next begins one sample later with nothing lost.
        if len(bounds) > 2 and bounds[-2] - bounds[-3] > 1.5 * _sample_ticks(chunk.rate):
            gaps.append(Gap(bounds[-3], bounds[-2]))
        if bool(chunk.level) != level:
            parts.append(iter([np.array(bounds[-2:-1])]))
        parts.append(take_edge_list(source, stream, chunk.count, 8, partial(_ticks, source, within=bounds[-2:])))
        level = bool(chunk.level) != (chunk.count % 2 == 1)
    return _Channel(bounds[0], bounds[-1], chain.from_iterable(parts), gaps)


def _sample_ticks(rate: float) -> float:
    return _TICKS_PER_SECOND / rate if rate >= 1 else 1


def _ticks(source: Source, data: bytes, within: list[int] | None = None) -> Ticks:
    low, high = within or (-MAX_TICKS // 2, MAX_TICKS // 2)
    with np.errstate(all="ignore"):
        ticks = np.rint(np.frombuffer(data, "<f8") * _TICKS_PER_SECOND)
        if not ((ticks >= low) & (ticks <= high)).all():
            raise source.damaged("a time lies outside the capture", offset=source.seekable.tell() - len(data))
    return np.asarray(ticks, np.int64)


FORMAT = Format("saleae-binary", lambda source: source.is_folder or source.head.startswith(b"<SALEAE>"), _read)
