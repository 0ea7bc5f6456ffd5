"""Kingst VIS sessions (.kvdat): XML settings, then the sample numbers of each channel's edges."""

import os
import re
from fractions import Fraction

import numpy as np
from construct import Byte, Const, Int64ul, Padding, Struct

from mbitool.files.source import MAX_HEADER_BYTES, Source, parse_exactly
from mbitool.files.text import decode_name
from mbitool.formats.contract import Format, ReadOptions, check_channel_count
from mbitool.formats.edge_lists import take_edge_list
from mbitool.wire.streams import from_edges
from mbitool.wire.waveform import Ticks, Timebase, Waveform

_HEADER = Struct(Const(b"kvdat\0\0\0"), "samples" / Int64ul, "rate" / Int64ul, "trigger" / Int64ul, Padding(8))
_CHANNEL = Struct(Const(b"##D\0"), "number" / Byte, "level" / Byte, Padding(2), "count" / Int64ul)
_EDGE_BYTES = 5


def _read(source: Source, options: ReadOptions) -> Waveform:
    from html import unescape

    stream = source.seekable
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    settings = stream.read(MAX_HEADER_BYTES)
    found = re.search(rb"</settings>\s*(?=kvdat)", settings)
    if not found:
        raise source.damaged(f"no samples follow the settings within {MAX_HEADER_BYTES >> 20} MiB")
    labels = dict(re.findall(rb"<chnShowName(\d+)>([^<]+)<", settings[: found.start()]))
    stream.seek(found.end())
    header = parse_exactly(_HEADER, stream, source, "header")
    if not 0 < header.samples < 1 << 8 * _EDGE_BYTES:
        raise source.damaged(
            f"{header.samples:,} samples are announced, and the limit is 1 to {(1 << 8 * _EDGE_BYTES) - 1:,}",
            offset=found.end(),
        )
    names: list[str] = []
    channels, level = [], 0
    while stream.tell() < size:
        channel = parse_exactly(_CHANNEL, stream, source, "channel header")
        level |= bool(channel.level) << len(names)
        names.append(unescape(decode_name(labels.get(b"%d" % channel.number, b"CH%d" % channel.number))))
        check_channel_count(source, len(names))
        channels.append(take_edge_list(source, stream, max(channel.count - 1, 0), _EDGE_BYTES, _sample_numbers))
        if channel.count:
            stream.seek(_EDGE_BYTES, os.SEEK_CUR)  # the end mark
    check_channel_count(source, len(names))
    timebase = Timebase(Fraction(1, header.rate) if header.rate else None)
    return Waveform(tuple(names), timebase, from_edges(channels, level, 0, header.samples))


def _sample_numbers(data: bytes) -> Ticks:
    overlapping = np.ndarray(len(data) // _EDGE_BYTES, "<i8", data + bytes(3), strides=(_EDGE_BYTES,))
    return np.asarray(overlapping & ((1 << 8 * _EDGE_BYTES) - 1))


FORMAT = Format("kingst", lambda source: b"<settings>" in source.head[:200], _read)
