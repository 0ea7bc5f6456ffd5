"""A file, folder or pipe to read, unpacked if it is gzipped."""

import io
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import IO, TYPE_CHECKING, Any

from construct import ConstructError

from mbitool.errors import MbitoolError, printable, temporary_space_reported, wrong_type

if TYPE_CHECKING:
    from zipfile import ZipFile

Path = str | os.PathLike[str]
Readable = Path | IO[Any]
"""A path, `-` for standard input, or an open file."""
_HEAD_BYTES = 1 << 16
MAX_HEADER_BYTES = 16 << 20
"""The most that is held of a file's declarations or metadata."""


class _Rewound(io.RawIOBase):
    """A stream with bytes that were already taken from it put back in front."""

    def __init__(self, head: bytes, rest: IO[bytes] | io.BufferedIOBase) -> None:
        self._head = io.BytesIO(head)
        self._rest = rest

    def read(self, size: int = -1) -> bytes:
        return self._head.read(size) or self._rest.read(size)


class _OpenFile(io.RawIOBase):
    """The bytes of a file that the caller has opened, as text or not, and that stays the caller's to close."""

    def __init__(self, file: IO[Any]) -> None:
        self._file = file

    def read(self, size: int = -1) -> bytes:
        try:
            data = self._file.read(size)
        except UnicodeError:
            raise MbitoolError(f"{name_of_file(self._file)}: is not text; open it with mode 'rb'") from None
        except ValueError:
            raise MbitoolError(f"{name_of_file(self._file)}: is closed or not for reading; open it with 'rb'") from None
        return data.encode("utf-8", "replace") if isinstance(data, str) else bytes(data or b"")


def path_behind(file: object) -> str | None:
    """The path that a string, a path object or an open file stands for, if any."""
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | os.PathLike) else None


def name_of_file(file: object) -> str:
    return printable(path_behind(file) or "the open file")


class Source:
    """An input file, folder or pipe. `head` holds its first bytes, and `read` starts at the beginning all the same."""

    def __init__(self, path: Readable) -> None:
        self._file: IO[bytes] | None = None
        opened = None if isinstance(path, str | os.PathLike) else path
        if not isinstance(path, str | os.PathLike) and not callable(getattr(opened, "read", None)):
            raise wrong_type("the input", path, "a path, an open file, or arrays as mbitool.Capture.from_samples(...)")
        self.path = path_behind(path) or ""
        self.name = name_of_file(path) if opened else printable(self.path)
        if self.path == "-":
            self.name = "standard input"
        self.is_folder = os.path.isdir(self.path)
        self.head = b""
        self._size = 0
        if self.is_folder:
            return
        with self.damage_reported():
            self._file = None if opened or self.path == "-" else open(self.path, "rb")  # noqa: SIM115
            stream: Any = _OpenFile(opened) if opened else self._file or sys.stdin.buffer
            self._size = os.fstat(stream.fileno()).st_size if self._file and stream.seekable() else 0
            self.head = stream.read(_HEAD_BYTES)
            self._packed = self.head.startswith(b"\x1f\x8b")
            if self._packed:
                from gzip import GzipFile

                stream = GzipFile(fileobj=_Rewound(self.head, stream), mode="rb")
                self.head = stream.read(_HEAD_BYTES)
            self._stream = _Rewound(self.head, stream)
        if not self.head:
            raise self.error("is empty; capture or export it again")

    def __del__(self) -> None:
        if self._file:
            self._file.close()

    def error(self, message: str, *, line: int | None = None, offset: int | None = None) -> MbitoolError:
        place = "" if offset is None else f", offset {offset}"
        if line is not None:
            place = f", line {line}"
        return MbitoolError(f"{self.name}{place}: {message}")

    def damaged(self, what: str, *, offset: int | None = None) -> MbitoolError:
        return self.error(f"damaged or cut short ({what}); save it again, or export it as CSV", offset=offset)

    @contextmanager
    def damage_reported(self) -> Iterator[None]:
        """A context in which the failures of files and unpackers become our own error, which names this file."""
        try:
            yield
        except (OSError, EOFError, zlib.error, ConstructError) as problem:
            if isinstance(problem, OSError) and problem.errno:
                raise self.error(f"cannot be read ({problem.strerror}); check the path") from problem
            raise self.damaged(printable(str(problem).rpartition("\n")[2])) from problem

    def read(self, size: int) -> bytes:
        if self.is_folder:
            raise self.error("is a folder; name a file")
        return self._stream.read(size)

    def progress(self) -> float | None:
        return os.lseek(self._file.fileno(), 0, os.SEEK_CUR) / self._size if self._file and self._size else None

    @cached_property
    def seekable(self) -> IO[bytes]:
        """The whole content as a seekable file. A pipe or a gzip is first copied to an unnamed temporary file."""
        if self._file and self._is_plain_file:
            return self._file
        from tempfile import TemporaryFile

        copy = TemporaryFile()  # noqa: SIM115
        self._copy_to(copy)
        return copy

    @contextmanager
    def as_named_file(self) -> Iterator[str]:
        """The path of the whole content, for another process to open."""
        if self._is_plain_file:
            yield os.path.realpath(self.path)
            return
        from tempfile import TemporaryDirectory

        with TemporaryDirectory(prefix="mbitool-") as folder:
            path = os.path.join(folder, "capture")
            with open(path, "wb") as copy:  # closed first, since Windows lets nobody else open it before
                self._copy_to(copy)
            yield path

    @property
    def _is_plain_file(self) -> bool:
        return self._size > 0 and not self._packed

    def _copy_to(self, copy: IO[bytes]) -> None:
        while data := self.read(1 << 20):
            with temporary_space_reported():
                copy.write(data)
                copy.flush()

    @cached_property
    def archive(self) -> "ZipFile | None":
        if not self.head.startswith(b"PK"):
            return None
        from zipfile import ZipFile

        with self.zip_damage_reported("the zip's directory"):
            return ZipFile(self.seekable)

    @contextmanager
    def zip_damage_reported(self, part: str) -> Iterator[None]:
        try:
            yield
        except Exception as problem:  # zipfile and its codecs raise a dozen unrelated types
            raise self.damaged(printable(f"{part}: {str(problem)[:100]}")) from problem


def parse_exactly(layout: Any, stream: Any, source: Source, what: str) -> Any:
    """Parse a fixed-size Construct layout from the stream's position."""
    offset = stream.tell()
    try:
        return layout.parse(stream.read(layout.sizeof()))
    except ConstructError as problem:
        raise source.damaged(f"bad {what}", offset=offset) from problem
