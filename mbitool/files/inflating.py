"""Unpacking a zip's member with ISA-L where that is installed. It is about three times as fast as zlib."""

from copy import copy
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

_DEFLATED, _STORED = 8, 0
_PACKED_PIECE = 1 << 16


def open_member(archive: "ZipFile", name: str) -> "IO[bytes] | _Inflater":
    entry = archive.getinfo(name)
    try:
        from isal import isal_zlib
    except ImportError:
        return archive.open(entry)
    is_plain_deflate = entry.compress_type == _DEFLATED and not entry.flag_bits & 1  # which marks encryption
    return _Inflater(archive, entry, isal_zlib) if is_plain_deflate else archive.open(entry)


class _Inflater:
    def __init__(self, archive: "ZipFile", entry: "ZipInfo", library: Any) -> None:
        # Described as stored and with no checksum, a member is given out by zipfile just as it lies in the file.
        packed = copy(entry)
        packed.compress_type, packed.file_size = _STORED, entry.compress_size
        del packed.CRC
        self._packed, self._entry, self._library = archive.open(packed), entry, library
        self._inflater, self._checksum = library.decompressobj(-15), 0

    def read(self, size: int) -> bytes:
        parts = []
        while size > 0 and not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._packed.read(_PACKED_PIECE)
            part = self._inflater.decompress(packed, size)
            if not (packed or part):
                raise EOFError("it ends too early")
            parts.append(part)
            size, self._checksum = size - len(part), self._library.crc32(part, self._checksum)
        if self._inflater.eof and self._checksum != self._entry.CRC:
            raise ValueError("Bad CRC-32")
        return b"".join(parts)
