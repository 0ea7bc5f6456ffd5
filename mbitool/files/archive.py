"""The members and the INI metadata of the formats that are zip files."""

import re
from collections.abc import Iterable
from contextlib import suppress
from copy import copy
from typing import IO, TYPE_CHECKING

from mbitool.errors import quoted
from mbitool.files.source import MAX_HEADER_BYTES, Source
from mbitool.files.text import decode_name

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

_DEFLATED, _STORED = 8, 0
_ENCRYPTED = 1
_PACKED_PIECE = 1 << 20


class Member:
    """A member of a zip file, opened for reading. Its failures name the file."""

    def __init__(self, source: Source, name: str) -> None:
        assert source.archive is not None
        self._source = source
        self._name = name
        self._position = 0
        with source.zip_damage_reported(name):
            self._stream = _opened(source.archive, source.archive.getinfo(name))

    def read(self, size: int) -> bytes:
        with self._source.zip_damage_reported(self._name):
            data = self._stream.read(size)
        self._position += len(data)
        return data

    def tell(self) -> int:
        return self._position


def _opened(archive: "ZipFile", entry: "ZipInfo") -> "IO[bytes] | _FastInflater":
    if entry.compress_type == _DEFLATED and not entry.flag_bits & _ENCRYPTED:
        with suppress(ImportError):
            return _FastInflater(archive, entry)
    return archive.open(entry)


class _FastInflater:
    """A reader of a deflated member through ISA-L, which is about three times as fast as zlib but may be missing."""

    def __init__(self, archive: "ZipFile", entry: "ZipInfo") -> None:
        from isal import igzip_lib, isal_zlib

        # Described as stored and with no checksum, a member is given out by zipfile just as it lies in the file.
        packed = copy(entry)
        packed.compress_type, packed.file_size = _STORED, entry.compress_size
        del packed.CRC
        self._packed, self._entry = archive.open(packed), entry
        self._inflater, self._crc32, self._checksum = igzip_lib.IgzipDecompressor(), isal_zlib.crc32, 0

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


def member_names(source: Source) -> list[str]:
    return source.archive.namelist() if source.archive else []


def by_number(names: Iterable[str], prefix: str, suffix: str = "") -> dict[int, str]:
    """The names that are a number between this prefix and suffix, such as `probe3`, by that number and in its order."""
    matches = (re.fullmatch(f"{re.escape(prefix)}([0-9]{{1,9}}){re.escape(suffix)}", name) for name in names)
    return dict(sorted((int(match[1]), match[0]) for match in matches if match))


def member_series(source: Source, prefix: str, first: int) -> list[str]:
    """The members that hold one stream of samples in pieces, numbered from `first`. A missing piece is refused."""
    members = by_number(member_names(source), prefix)
    for expected, (number, name) in enumerate(members.items(), first):
        if number != expected:
            raise source.damaged(f"the samples before {quoted(name)} are missing")
    return list(members.values())


def read_metadata(source: Source, name: str) -> bytes:
    data = Member(source, name).read(MAX_HEADER_BYTES + 1)
    if len(data) > MAX_HEADER_BYTES:
        raise source.error(f"{name} unpacks to over {MAX_HEADER_BYTES >> 20} MiB, the limit; export it as CSV")
    return data


def read_ini(source: Source, name: str) -> dict[str, str]:
    """The keys and values of all sections of an INI file in a zip. configparser would trip over stray indents."""
    pairs = (decode_name(line).partition("=") for line in read_metadata(source, name).splitlines())
    return {key.strip().lstrip("\ufeff").lower(): value.strip() for key, equals, value in pairs if equals}
