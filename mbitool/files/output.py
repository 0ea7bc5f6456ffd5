"""Output files and their formats. A failure leaves the old file as it was, and no input is ever replaced."""

import codecs
import errno
import io
import os
import re
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any, BinaryIO, TextIO, cast

from mbitool.errors import MbitoolError, cannot_write, is_closed_pipe, printable, unknown, wrong_type
from mbitool.files.inputs import protected_files
from mbitool.files.source import Path, path_behind

_DESCRIPTOR_FOLDER = re.compile(r"/dev/fd|/proc/\d+(/task/\d+)?/fd")
_MOST_LINKS = 40  # as in Linux


Output = Path | IO[Any]
"""A path, `-` for standard output, or an open stream."""


class _Unchosen(str):
    """A default string, whose type tells it apart from the same string given by a user."""


TEXT = _Unchosen("text")
"""The format `"text"`, unless the suffix of a path names another."""
_WAVEFORM_SUFFIXES = ("vcd", "sr", "fst")
_FORMAT_OF_SUFFIX = {"h": "c", "v": "verilog", "xml": "junit"}


def suffix_of(output: Output) -> str:
    return os.path.splitext(path_behind(output) or "")[1].lower().lstrip(".")


def is_stream(output: Output) -> bool:
    """Whether an output is an open stream, standard output, a device or a pipe, and so needs no suffix."""
    if not isinstance(output, str | os.PathLike):
        return True
    name = os.fspath(output)
    return name == "-" or _descriptor_named(name) is not None or _is_device_or_pipe(name)


def _is_device_or_pipe(name: str) -> bool:
    return os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))


def _descriptor_named(name: str) -> int | None:
    """The file descriptor behind a path like `/dev/stdout`, or None. Reopening it would truncate a redirected log."""
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        if last.isdecimal() and _DESCRIPTOR_FOLDER.fullmatch(os.path.realpath(folder)):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def _identity(name: str, standard_stream: int) -> tuple[int, int] | str | None:
    """A key that is equal for all names of one regular file. None for anything else, which holds nothing to lose."""
    try:
        descriptor = standard_stream if name == "-" else _descriptor_named(name)
        status = os.stat(os.path.realpath(name) if descriptor is None else descriptor)
    except (OSError, OverflowError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    # Some network drives give every file the number 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(name))


def refuse_inputs(output: Output) -> None:
    """Refuse an output that is one of the inputs, however either is spelled, linked or redirected."""
    if not isinstance(output, str | os.PathLike) and not callable(getattr(output, "write", None)):
        raise wrong_type("the output", output, "a path or an open stream")
    if not (name := path_behind(output)):
        return
    target = _identity(name, standard_stream=1)
    if target is not None and any(_identity(each, standard_stream=0) == target for each in protected_files()):
        shown = "standard output" if name == "-" else printable(name)
        raise MbitoolError(f"{shown}: is also an input, which would be lost; write to another file")


@contextmanager
def text_output(output: Output) -> Iterator[TextIO]:
    """A text stream that writes to the output. An open text stream is used as it is, so a terminal keeps colours."""
    refuse_inputs(output)
    if isinstance(output, str | os.PathLike) or _takes_bytes(output):
        with replace_file(output) as stream:
            yield cast(TextIO, _Encoded(stream))
    else:
        yield cast(TextIO, output)


def _takes_bytes(stream: IO[Any]) -> bool:
    if getattr(stream, "closed", False) or (
        isinstance(stream, io.BufferedIOBase | io.TextIOWrapper) and not stream.writable()
    ):
        raise MbitoolError("the output is closed, or not open for writing; give a path, or open it with 'w' or 'wb'")
    return isinstance(stream, io.RawIOBase | io.BufferedIOBase) or "b" in str(getattr(stream, "mode", ""))


class _Encoded(io.TextIOBase):
    """A text stream that writes UTF-8 to a stream of bytes."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(text.encode("utf-8", "backslashreplace"))
        return len(text)


class _Decoded(io.RawIOBase):
    """A stream of bytes that writes to a text stream, and refuses what is not text."""

    def __init__(self, stream: IO[str]) -> None:
        self._stream, self._decoder = stream, codecs.getincrementaldecoder("utf-8")()

    def write(self, data: Any) -> int:
        try:
            self._stream.write(self._decoder.decode(bytes(data)))
        except UnicodeDecodeError:
            raise MbitoolError("this format is not text; give a path, or a stream opened with 'wb'") from None
        return len(data)


@contextmanager
def replace_file(path: Output) -> Iterator[BinaryIO]:
    """A binary stream whose content replaces the file `path` once complete. If `path` is a stream, it is written to."""
    refuse_inputs(path)
    if not isinstance(path, str | os.PathLike):
        yield cast(BinaryIO, _InOrder(path) if _takes_bytes(path) else _Decoded(path))
        return
    name = os.fspath(path)
    try:
        with _open_output(name) as stream:
            yield stream
    except OSError as problem:
        if is_closed_pipe(problem):
            raise
        raise cannot_write("standard output" if name == "-" else name, problem) from None


class _InOrder(io.RawIOBase):
    """A wrapper that hides a stream's `seek`, so that a zip writer also works on a stream opened for appending."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def write(self, data: Any) -> int:
        return self._stream.write(data)


@contextmanager
def _open_output(name: str) -> Iterator[BinaryIO]:
    if name == "-":
        yield cast(BinaryIO, _InOrder(sys.stdout.buffer))
        sys.stdout.buffer.flush()
    elif (descriptor := _descriptor_named(name)) is not None:
        os.stat(name)  # it may not be open
        with open(descriptor, "wb", closefd=False) as stream:
            yield cast(BinaryIO, _InOrder(stream))
    elif _is_device_or_pipe(name):  # it cannot be replaced
        with open(name, "wb") as stream:
            yield stream
    else:
        with _through_temporary(os.path.realpath(name)) as stream:
            yield stream


@contextmanager
def _through_temporary(target: str) -> Iterator[BinaryIO]:
    if os.path.isdir(target):
        raise IsADirectoryError(errno.EISDIR, "it is a folder")
    temporary = os.path.join(os.path.dirname(target), f".mbitool-{os.urandom(6).hex()}.part")
    try:
        with open(temporary, "xb") as stream:
            yield stream
        if os.name != "nt" and os.path.exists(target):  # on Windows, a read-only copy could not be removed again
            os.chmod(temporary, os.stat(target).st_mode)
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            os.remove(temporary)


def format_for(output: Output, format: str, known: Sequence[str]) -> str:
    """The format of a report: the one that is asked for, or by default the one that the output's suffix names."""
    suffix = suffix_of(output) if isinstance(output, str | os.PathLike) else ""
    by_suffix = _FORMAT_OF_SUFFIX.get(suffix, suffix)
    if format is TEXT and by_suffix in known:
        return by_suffix
    if format is TEXT and suffix in _WAVEFORM_SUFFIXES:
        raise MbitoolError(f"a report cannot be a .{suffix} file; `mbitool convert` saves a capture, or give --format")
    if format not in known:
        raise unknown("format", str(format), known)
    return str(format)
