"""The declarations of a VCD."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

from mbitool.errors import MbitoolError, listed, quoted
from mbitool.files.source import MAX_HEADER_BYTES, Source
from mbitool.files.text import decode_name
from mbitool.formats.signals import Variable, name_and_indexes
from mbitool.units import parse_quantity

NO_TIME_BASE = "no time base"
_NO_WIRES = ("real", "realtime", "shortreal", "string", "event", "parameter", "real_parameter", "port")
_KEYWORDS = (b"$var", b"$scope", b"$upscope")
_LONGEST_IDENTIFIER = 64
_ANALYZERS = re.compile(r"sigrok|saleae|kingst|dsview|dslogic|acquisition|channel[ _]\d", re.IGNORECASE)


@dataclass
class Header:
    """What a VCD declares before its value changes, and the number of lines that this takes."""

    lines: int
    variables: list[Variable] = field(default_factory=list)
    signals: dict[bytes, int] = field(default_factory=dict)
    tick: Fraction | None = None
    sample_rate: Fraction | None = None
    from_analyzer: bool = False
    unreadable: list[tuple[int, str]] = field(default_factory=list)
    """The offset and the text of each `$var` that was left out."""


def read_header(source: Source, chunks: Iterator[bytes], warnings: list[str]) -> tuple[Header, bytes]:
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
    remarks = _read_declarations(header, data[: end.start()], source)
    if header.unreadable:
        line, texts = data.count(b"\n", 0, header.unreadable[0][0]) + 1, (quoted(text) for _, text in header.unreadable)
        warnings.append(f"{source.name}, line {line}: a $var that cannot be read is left out: {listed(texts, 3)}")
    if stated := re.search(r"(?:channels|sampled) at ([\d.]+ ?[kMG]?Hz)", remarks):
        with suppress(MbitoolError):
            header.sample_rate = parse_quantity(stated[1], "Hz", "rate")
    header.from_analyzer = any(map(_ANALYZERS.search, [remarks, *(each.name for each in header.variables)]))
    if NO_TIME_BASE in remarks:
        header.tick = None
    return header, data[end.end() :]


def _read_declarations(header: Header, data: bytes, source: Source) -> str:
    """Enter the declarations in the header, and return the text of the comments, the date and the version."""
    scopes: list[str] = []
    remarks = ""
    for offset, keyword, words in _declarations(data):
        text = decode_name(b" ".join(words))
        if keyword == b"$scope":
            scopes.append(text.partition(" ")[2])
        elif keyword == b"$upscope":
            scopes = scopes[:-1]
        elif keyword == b"$var":
            _declare(header, ".".join(filter(None, scopes))[:1000], words, offset)
        elif keyword == b"$timescale":
            try:
                header.tick = parse_quantity(text.lower(), "s", "timescale")
            except MbitoolError:
                line = data.count(b"\n", 0, offset) + 1
                raise source.error(f"cannot read $timescale {quoted(text)}; write it again", line=line) from None
        else:
            remarks += text + "\n"
    return remarks


def _declarations(data: bytes) -> Iterator[tuple[int, bytes, list[bytes]]]:
    opening = None
    words: list[bytes] = []
    for token in re.finditer(rb"\S+", data):
        if opening is None:
            opening, words = token if token[0].startswith(b"$") else None, []
        elif token[0] in _KEYWORDS and opening[0] in _KEYWORDS:  # the one before lacks its $end
            yield opening.start(), opening[0], words
            opening, words = token, []
        elif token[0] == b"$end":
            yield opening.start(), opening[0], words
            opening = None
        else:
            words.append(token[0])


def _declare(header: Header, scope: str, words: list[bytes], offset: int) -> None:
    """Enter one `$var` in the header. Its `words` should be a type, a width, an identifier and a name."""
    if len(words) < 4 or not re.fullmatch(rb"[0-9]{1,9}", words[1]) or len(words[2]) > _LONGEST_IDENTIFIER:
        header.unreadable.append((offset, decode_name(b" ".join(words))))
        return
    signal = header.signals.setdefault(words[2], len(header.signals))
    width = int(words[1])
    if decode_name(words[0]) not in _NO_WIRES and width > 0:
        name, indexes = name_and_indexes(decode_name(b" ".join(words[3:])), width)
        header.variables.append(Variable(scope, name, signal, indexes))
