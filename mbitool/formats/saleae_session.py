"""Saleae Logic 2 sessions (.sal), as best effort: the layout is private and was inferred from sample files."""

import json
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from construct import Flag, Float64l, Int16ul, Int32ul, Int64ul, Padding, Struct

from mbitool.errors import MbitoolError
from mbitool.files import archive
from mbitool.files.source import Source, parse_exactly
from mbitool.formats.contract import Format, ReadOptions, check_channel_count, record_gaps
from mbitool.formats.saleae_binary import SIGNATURE
from mbitool.wire.streams import from_edges
from mbitool.wire.waveform import MAX_TICKS, NO_TICKS, Gap, Ticks, Timebase, Waveform

_HEADER = Struct(Padding(1), "rate" / Float64l, Padding(16))
_CHUNKS = {
    1: Struct("start" / Int64ul, "end" / Int64ul, Padding(24), "size" / Int64ul),
    2: Struct("start" / Int64ul, "end" / Int64ul, "level" / Int16ul, "size" / Int64ul),
}
_INDEX_ENTRY = Struct(Padding(16), "level" / Int32ul)
_MAX_CHUNK_BYTES = 64 << 20


class _Channel:
    """A reader of one channel's member of a session."""

    def __init__(self, source: Source, name: str) -> None:
        self._source = source
        self._name = name
        self._member = archive.Member(source, name)
        signature = self._parse(SIGNATURE)
        self._version = signature.version
        if signature.kind != 100 or self._version not in _CHUNKS:
            raise self._refusal(f"version {self._version}")
        self.rate = self._parse(_HEADER).rate
        self.first, self.last = (self._parse(Int64ul) if self._parse(Flag) else None for _ in range(2))
        self._count = self._parse(Int64ul)
        if not (1 <= self.rate <= 1e12 and self._count):
            raise self._refusal("no sample rate or no samples")

    def _parse(self, layout: Any) -> Any:
        return parse_exactly(layout, self._member, self._source, f"record in {self._name}")

    def _refusal(self, why: str) -> MbitoolError:
        message = f"{self._name} has a layout that is not known ({why}); in Logic 2, export the raw data as CSV"
        return self._source.error(message, offset=self._member.tell())

    def _bytes(self, size: int) -> bytes:
        if size > _MAX_CHUNK_BYTES or len(data := self._member.read(size)) != size:
            raise self._refusal(
                f"a chunk of {size:,} bytes is cut short, or over the limit of {_MAX_CHUNK_BYTES >> 20} MiB"
            )
        return data

    def chunks(self) -> Iterator[tuple[int, int, bool, bytes]]:
        """The first tick, the end tick, the first level and the packed run lengths of each chunk of samples."""
        reached = 0
        for _ in range(self._count):
            chunk = self._parse(_CHUNKS[self._version])
            if not reached <= chunk.start < chunk.end < MAX_TICKS:
                raise self._refusal("chunks out of order")
            reached, runs, level = chunk.end, self._bytes(chunk.size), chunk.get("level")
            if level is None:
                level = _INDEX_ENTRY.parse(self._bytes(self._parse(Int64ul) * _INDEX_ENTRY.sizeof())).level
            yield chunk.start, chunk.end, bool(level), runs

    def edges(self) -> Iterator[Ticks]:
        level = False
        for start, end, first_level, packed in self.chunks():
            runs = _unpack_runs(packed)
            ends = start + np.cumsum(runs)
            if not len(runs) or ends[-1] != end or ends.max() > end or ends.min() <= start:
                raise self._refusal("runs that do not add up")
            yield np.append(start, ends[:-1]) if first_level != level else ends[:-1]
            level = first_level == (len(runs) % 2 == 1)


def _unpack_runs(packed: bytes) -> Ticks:
    """The lengths of the runs of equal samples in a session's chunk, or none if it is damaged.

    A length's first byte has 6 bits and 0x40 for "more". Later ones have 7 bits and 0x80.
    """
    data = np.frombuffer(packed, np.uint8)
    if not len(data):
        return NO_TICKS
    # Bytes from 0x40 to 0x7F swap between "first" and "later"; any other byte settles what the next one is.
    index = np.arange(len(data))
    settled = np.maximum.accumulate(np.where(data >> 6 == 1, -1, index))
    more = ((settled >= 0) & (data[settled] >= 0x80)) ^ ((index - settled) % 2 == 1)
    first = np.append(True, ~more[:-1])
    starts = np.flatnonzero(first)
    lengths = np.diff(starts, append=len(data))
    if more[-1] or lengths.max() > 8:
        return NO_TICKS
    shifts = 7 * (np.repeat(starts + lengths - 1, lengths) - index)
    runs: Ticks = np.add.reduceat(np.where(first, data & 0x3F, data & 0x7F).astype(np.int64) << shifts, starts)
    return runs + 1


def _labels(source: Source) -> dict[int, str]:
    metadata = archive.read_metadata(source, "meta.json")
    try:
        rows = [row for row in json.loads(metadata)["data"]["rowsSettings"] if "channel" in row]
        return {
            row["channel"]["deviceChannel"]: str(row["name"]) for row in rows if row["channel"].get("type") != "Analog"
        }
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}  # the samples are still good under default names


def _read(source: Source, options: ReadOptions) -> Waveform:
    members = archive.by_number(archive.member_names(source), "digital-", ".bin")
    check_channel_count(source, len(members))
    labels = _labels(source)
    first_channel = _Channel(source, next(iter(members.values())))
    spans = [chunk[:2] for chunk in first_channel.chunks()]
    start, end = max(spans[0][0], first_channel.first or 0), min(spans[-1][1], first_channel.last or MAX_TICKS)
    if start >= end:
        raise source.damaged("no samples are kept")
    blocks = from_edges([_Channel(source, name).edges() for name in members.values()], 0, start, end)
    names = tuple(labels.get(number, f"Channel {number}") for number in members)
    waveform = Waveform(names, Timebase(1 / Fraction(first_channel.rate)), blocks)
    gaps = (Gap(earlier[1], later[0]) for earlier, later in pairwise(spans))
    record_gaps(waveform, (gap for gap in gaps if start < gap.start < gap.end < end), source)
    return waveform


FORMAT = Format("saleae-session", lambda source: "meta.json" in archive.member_names(source), _read)
