"""Lists of edge times that lie at some offset of a binary file."""

import os
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np

from mbitool.files.source import Source
from mbitool.wire.waveform import Ticks

_EDGES_AT_ONCE = 1 << 16


def take_edge_list(
    source: Source, stream: IO[bytes], count: int, size: int, convert: Callable[[bytes], Ticks]
) -> Iterator[Ticks]:
    """A lazy iterator over `count` edge times of `size` bytes each in a stream. The stream is moved past them now."""
    first = stream.tell()
    if count * size > stream.seek(0, os.SEEK_END) - first:
        raise source.damaged(f"{count:,} edges are announced, but the file ends first", offset=first)
    stream.seek(first + count * size)

    def edges() -> Iterator[Ticks]:
        previous = np.iinfo(np.int64).min
        for done in range(0, count, _EDGES_AT_ONCE):
            stream.seek(first + done * size)
            times = convert(stream.read(min(_EDGES_AT_ONCE, count - done) * size))
            backwards = np.flatnonzero(times < np.append(previous, times[:-1]))
            if len(backwards):
                raise source.damaged("time runs backwards", offset=first + (done + int(backwards[0])) * size)
            previous = times[-1]
            yield times

    return edges()
