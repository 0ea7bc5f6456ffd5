"""A reader of zip members that uses ISA-L where that is installed, which is about three times as fast as zlib."""

from collections.abc import Callable
from copy import copy
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

_DEFLATED, _STORED = 8, 0
_ENCRYPTED = 1
_PACKED_PIECE = 1 << 20


def open_member(archive: "ZipFile", name: str) -> "IO[bytes] | _Inflater":
    entry = archive.getinfo(name)
    try:
        from isal import igzip_lib, isal_zlib
    except ImportError:
        return archive.open(entry)
    if entry.compress_type != _DEFLATED or entry.flag_bits & _ENCRYPTED:
        return archive.open(entry)
    return _Inflater(archive, entry, igzip_lib.IgzipDecompressor(), isal_zlib.crc32)


class _Inflater:
    def __init__(self, archive: "ZipFile", entry: "ZipInfo", inflater: Any, crc32: Callable[[bytes, int], int]) -> None:
        # Described as stored and with no checksum, a member is given out by zipfile just as it lies in the file.
        packed = copy(entry)
        packed.compress_type, packed.file_size = _STORED, entry.compress_size
        del packed.CRC
        self._packed, self._entry = archive.open(packed), entry
        self._inflater, self._crc32, self._checksum = inflater, crc32, 0

    def read(self, size: int) -> bytes:
        parts = []
        while size > 0 and not self._inflater.eof:
            is_starved = self._inflater.needs_input
            packed = self._packed.read(_PACKED_PIECE) if is_starved else b""
            part = self._inflater.decompress(packed, size)
            if is_starved and not (packed or part or self._inflater.eof):
                raise EOFError("it ends too early")
            parts.append(part)
            size, self._checksum = size - len(part), self._crc32(part, self._checksum)
        if self._inflater.eof and self._checksum != self._entry.CRC:
            raise ValueError("Bad CRC-32")
        return b"".join(parts)
