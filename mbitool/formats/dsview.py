"""DSView sessions (.dsl): a zip of an INI header like sigrok's and, per channel, blocks of 8 samples a byte."""

from collections.abc import Iterator

import numpy as np

from mbitool.files import archive
from mbitool.files.source import Source
from mbitool.formats.contract import Format, ReadOptions, check_channel_count
from mbitool.formats.sigrok import channel_names, sample_period
from mbitool.wire.streams import from_edges
from mbitool.wire.waveform import MAX_TICKS, Ticks, Timebase, Waveform, changes_in


def _read(source: Source, options: ReadOptions) -> Waveform:
    assert source.archive is not None
    ini = archive.read_ini(source, "header")
    names, channels, sizes = [], [], []
    for number, name in channel_names(ini, "probe").items():
        if members := archive.member_series(source, f"L-{number}/", 0):
            names.append(name)
            channels.append(_edges(source, members))
            sizes.append(sum(source.archive.getinfo(member).file_size for member in members))
    check_channel_count(source, len(names))
    if not 0 < 8 * min(sizes) < MAX_TICKS:
        raise source.damaged("a channel has no samples")
    timebase = Timebase(sample_period(source, ini))
    waveform = Waveform(tuple(names), timebase, from_edges(channels, 0, 0, 8 * min(sizes)))
    if min(sizes) != max(sizes):
        waveform.warnings.append(f"{source.name}: the channels differ in length; read up to the end of the shortest")
    return waveform


def _edges(source: Source, members: list[str]) -> Iterator[Ticks]:
    position, level = 0, np.uint8(0)
    for name in members:
        member = archive.Member(source, name)
        while data := member.read(1 << 15):
            if data.strip(b"\xff" if level else b"\0"):
                samples = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
                yield np.flatnonzero(changes_in(samples, level).view(bool)) + np.int64(position)
                level = samples[-1]
            position += 8 * len(data)


FORMAT = Format("dsview", lambda source: "header" in archive.member_names(source), _read)
