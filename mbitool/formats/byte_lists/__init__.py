"""Text that lists the bytes or bits that were sent: a log, an analyzer's SPI table, or the listing of `encode`."""

import re
from collections.abc import Callable

from mbitool.files.source import Source
from mbitool.files.text import decode_name, read_text, text_head
from mbitool.formats.byte_lists import analyzers, packets, shifts
from mbitool.formats.byte_lists.words import Lines
from mbitool.formats.contract import Format, ReadOptions
from mbitool.wire.listed_bits import ListedBits, waveform_of
from mbitool.wire.waveform import Waveform

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")


def _lines(text: bytes) -> Lines:
    plain = _COLOUR_CODE.sub("", decode_name(text))
    numbered = ((number, line.rstrip()) for number, line in enumerate(plain.split("\n"), 1))
    return [(number, line) for number, line in numbered if line and not line.lstrip().startswith(("#", "//"))]


def _reader_of(source: Source) -> Callable[[Source, Lines], ListedBits] | None:
    lines = _lines(b"\n".join((text_head(source) or b"").splitlines()))
    for recognises, read in (
        (analyzers.is_from_sigrok, analyzers.read_sigrok),
        (analyzers.is_from_saleae, analyzers.read_saleae),
        (shifts.recognises, shifts.read),
        (packets.recognises, packets.read),
    ):
        if lines and recognises(lines):
            return read
    return None


def _read(source: Source, options: ReadOptions) -> Waveform:
    read = _reader_of(source)
    assert read is not None
    listed = read(source, _lines(read_text(source)))
    return waveform_of(listed, both_edges=options.both_edges, latches_each=options.latches_each)


def recognises(source: Source) -> bool:
    return _reader_of(source) is not None


FORMAT = Format("bytes", recognises, _read, last_resort=True)
