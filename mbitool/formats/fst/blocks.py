"""What pywellen does not tell of an FST: its end time, and the index range with which each bus was declared."""

import gzip
import re
import zlib
from collections import defaultdict
from typing import IO, NamedTuple

import lz4.block
from construct import Byte, Const, Int64ub, Struct, VarInt

from mbitool.files.source import MAX_HEADER_BYTES, Source
from mbitool.files.text import decode_name
from mbitool.formats.signals import name_and_indexes

_BLOCK = Struct("kind" / Byte, "length" / Int64ub)
"""The heading of a block. Its length counts its own eight bytes, and a list of $dumpoff may have few more."""
_TIMES = Struct("start" / Int64ub, "end" / Int64ub)
_WRAPPER = Struct(Const(b"\xfe"), Int64ub, Int64ub)
_HEADER, _NAMES_GZIP, _NAMES_LZ4, _NAMES_LZ4_TWICE = 0, 4, 6, 7
_MOST_NAME_BYTES = 4 * MAX_HEADER_BYTES
_ENTRY = re.compile(
    rb"\xfe.(?P<scope>[^\0]*)\0[^\0]*\0"
    rb"|(?P<upscope>\xff)"
    rb"|\xfc..[^\0]*\0[\x80-\xff]*.|\xfd"  # an attribute, and its end
    rb"|..(?P<variable>[^\0]*)\0(?P<width>[\x80-\xff]*.)[\x80-\xff]*.",
    re.DOTALL,
)


class Outline(NamedTuple):
    """The end time of an FST, and the index ranges of its buses."""

    end: int
    indexes: dict[str, list[range]]
    """The index ranges of each bus, by its full name. A bus that was declared in pieces has several."""


def read_outline(path: str, source: Source) -> Outline:
    with open(path, "rb") as file:
        if not source.head.startswith(b"\xfe"):
            return _walk_blocks(file, source)
        file.seek(_WRAPPER.sizeof())
        with gzip.GzipFile(fileobj=file) as unpacked:
            return _walk_blocks(unpacked, source)


def _walk_blocks(file: IO[bytes] | gzip.GzipFile, source: Source) -> Outline:
    end = 0
    while True:
        start = file.tell()
        block = _BLOCK.parse(file.read(_BLOCK.sizeof()))
        if not Int64ub.sizeof() <= block.length < 1 << 48:
            raise source.damaged("a block has no usable length", offset=start)
        if block.kind == _HEADER:
            end = _TIMES.parse(file.read(_TIMES.sizeof())).end
        elif block.kind in (_NAMES_GZIP, _NAMES_LZ4, _NAMES_LZ4_TWICE):
            size = Int64ub.parse(file.read(Int64ub.sizeof()))
            if max(block.length, size) > _MOST_NAME_BYTES:
                raise source.error(f"its names pass the limit of {_MOST_NAME_BYTES >> 20} MiB; dump fewer signals")
            try:
                names = _unpacked(block.kind, file.read(max(block.length - 2 * Int64ub.sizeof(), 0)), size)
            except (lz4.block.LZ4BlockError, OverflowError):
                raise source.damaged("its names cannot be unpacked", offset=start) from None
            return Outline(end, _declared_indexes(names))
        file.seek(start + 1 + block.length)


def _unpacked(kind: int, data: bytes, size: int) -> bytes:
    if kind == _NAMES_GZIP:
        return zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(data, size)
    if kind == _NAMES_LZ4_TWICE:
        inner_size = VarInt.parse(data)
        data = lz4.block.decompress(data[len(VarInt.build(inner_size)) :], min(inner_size, _MOST_NAME_BYTES))
    return bytes(lz4.block.decompress(data, size))


def _declared_indexes(names: bytes) -> dict[str, list[range]]:
    scopes: list[str] = []
    found: dict[str, list[range]] = defaultdict(list)
    for entry in _ENTRY.finditer(names):
        if entry["scope"] is not None:
            scopes.append(decode_name(entry["scope"]))
        elif entry["upscope"]:
            scopes = scopes[:-1]
        elif entry["variable"] is not None:
            name, indexes = name_and_indexes(decode_name(entry["variable"]), VarInt.parse(entry["width"]))
            if indexes is None and (bit := re.fullmatch(r"(.+)\[(-?\d{1,9})\]", name)):
                name, indexes = bit[1], range(int(bit[2]), int(bit[2]) + 1)
            if indexes is not None:
                found[".".join([*filter(None, scopes), name])].append(indexes)
    return found
