"""The declarations of a VCD."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

from mbitool.errors import MbitoolError, quoted
from mbitool.formats.support.contract import MAX_HEADER_BYTES
from mbitool.formats.support.signals import Variable
from mbitool.formats.support.source import Source
from mbitool.formats.support.text import decode_name
from mbitool.units import parse_quantity

NO_TIME_BASE = "no time base"
_NO_WIRES = ("real", "realtime", "shortreal", "string", "event", "parameter", "real_parameter")
_ANALYZERS = re.compile(r"sigrok|saleae|kingst|dsview|dslogic|acquisition|channel[ _]\d", re.IGNORECASE)


@dataclass
class Header:
    lines: int
    variables: list[Variable] = field(default_factory=list)
    signals: dict[bytes, int] = field(default_factory=dict)
    tick: Fraction | None = None
    sample_rate: Fraction | None = None
    from_analyzer: bool = False


def read_header(source: Source, chunks: Iterator[bytes]) -> tuple[Header, bytes]:
    """The header, and the bytes after it that were read with it."""
    data = b""
    while not (end := re.search(rb"\$enddefinitions\s+\$end", data)):
        more = next(chunks, None)
        if more is None:
            raise source.error("the VCD has no $enddefinitions; write it again", line=data.count(b"\n") + 1)
        if len(data) > MAX_HEADER_BYTES:
            raise source.error(f"the declarations pass the limit of {MAX_HEADER_BYTES >> 20} MiB; dump fewer signals")
        data += more
    header = Header(data.count(b"\n", 0, end.end()))
    scopes: list[str] = []
    remarks = ""
    for offset, keyword, words in _declarations(data[: end.start()]):
        text = decode_name(b" ".join(words))
        try:
            if keyword == b"$scope":
                scopes.append(text.partition(" ")[2])
            elif keyword == b"$upscope":
                scopes = scopes[:-1]
            elif keyword == b"$timescale":
                header.tick = parse_quantity(text.lower(), "s", "timescale")
            elif keyword == b"$var":
                _declare(header, ".".join(filter(None, scopes))[:1000], words)
            else:
                remarks += text + "\n"
        except (ValueError, IndexError, MbitoolError):
            line = data.count(b"\n", 0, offset) + 1
            raise source.error(f"cannot read {keyword.decode()} {quoted(text)}; write it again", line=line) from None
    if stated := re.search(r"(?:channels|sampled) at ([\d.]+ ?[kMG]?Hz)", remarks):
        with suppress(MbitoolError):
            header.sample_rate = parse_quantity(stated[1], "Hz", "rate")
    header.from_analyzer = any(map(_ANALYZERS.search, [remarks, *(each.name for each in header.variables)]))
    if NO_TIME_BASE in remarks:
        header.tick = None
    return header, data[end.end() :]


def _declarations(data: bytes) -> Iterator[tuple[int, bytes, list[bytes]]]:
    opening = None
    words: list[bytes] = []
    for token in re.finditer(rb"\S+", data):
        if opening is None:
            opening, words = token if token[0].startswith(b"$") else None, []
        elif token[0] == b"$end":
            yield opening.start(), opening[0], words
            opening = None
        else:
            words.append(token[0])


def _declare(header: Header, scope: str, words: list[bytes]) -> None:
    signal = header.signals.setdefault(words[2], len(header.signals))
    width, name = int(words[1]), decode_name(b" ".join([words[3], *words[4:]]))
    if words[0].decode() in _NO_WIRES or width == 0:
        return
    if not 0 < width < 1 << 31 or len(words[2]) > 64:
        raise ValueError
    indexes = range(width) if width > 1 else None
    if bus := re.fullmatch(r"(.+?) ?\[(-?\d{1,9}):(-?\d{1,9})\]", name):
        name, first, last = bus[1], int(bus[2]), int(bus[3])
        if abs(first - last) + 1 == width:
            indexes = range(last, first + 1) if first >= last else range(last, first - 1, -1)
    header.variables.append(Variable(scope, name.replace(" [", "["), signal, indexes))
