"""Members and INI metadata of the formats that are zip files."""

import re

from mbitool.errors import quoted
from mbitool.files.inflating import open_member
from mbitool.files.source import MAX_HEADER_BYTES, Source
from mbitool.files.text import decode_name


class Member:
    """A member of a zip file, opened for reading. Its failures name the file."""

    def __init__(self, source: Source, name: str) -> None:
        assert source.archive is not None
        self._source = source
        self._name = name
        self._position = 0
        with source.zip_damage_reported(name):
            self._stream = open_member(source.archive, name)

    def read(self, size: int) -> bytes:
        with self._source.zip_damage_reported(self._name):
            data = self._stream.read(size)
        self._position += len(data)
        return data

    def tell(self) -> int:
        return self._position


def member_names(source: Source) -> list[str]:
    return source.archive.namelist() if source.archive else []


def numbered_members(source: Source, pattern: str) -> dict[int, str]:
    """The members whose names match a pattern, by the number in the pattern's group."""
    matches = (re.fullmatch(pattern, name) for name in member_names(source))
    return dict(sorted((int(match[1]), match[0]) for match in matches if match))


def consecutive(source: Source, members: dict[int, str], first: int) -> list[str]:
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
    """The keys of all sections of an INI member. configparser would trip over stray indents and `#` in values."""
    pairs = (decode_name(line).partition("=") for line in read_metadata(source, name).splitlines())
    return {key.strip().lstrip("\ufeff").lower(): value.strip() for key, equals, value in pairs if equals}
