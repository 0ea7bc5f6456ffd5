"""The input files of the command or public function that is running, which no output may replace.

They are taken from its arguments at the door, and `files/output.py` asks for them before it writes. So no command
lists its own, and a new argument is protected unless it is declared here to be no file.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from mbitool.files.source import path_behind

_NO_INPUTS = {
    *("out", "output"),
    # These hold plain words, which may happen to be the name of the output too.
    *("format", "name", "pattern", "order", "mirror", "edge", "rows", "frame", "package"),
    *("channels", "commands", "ignore", "skip", "invert"),
}
_protected: ContextVar[tuple[str, ...]] = ContextVar("protected", default=())


def protected_files() -> tuple[str, ...]:
    """The real paths of the files that no output may replace. `-` stands for whatever feeds standard input."""
    return _protected.get()


@contextmanager
def protecting(arguments: Iterable[tuple[str, object]]) -> Iterator[None]:
    """A context in which no output may replace the files that these `(name, value)` arguments refer to."""
    files = [path for name, value in arguments for path in _files_in(name, value)]
    token = _protected.set(tuple(dict.fromkeys([*protected_files(), *files])))
    try:
        yield
    finally:
        _protected.reset(token)


def protect(name: str, path: str | None) -> None:
    """Keep outputs from replacing a file that an input refers to, as if it were the running call's argument `name`."""
    _protected.set((*protected_files(), *_files_in(name, path)))


def _files_in(name: str, value: object) -> Iterator[str]:
    if name in _NO_INPUTS:
        return
    if name.endswith("_options") and isinstance(value, Mapping):
        yield from (path for key, each in value.items() for path in _files_in(key, each))
    elif name == "inputs" and isinstance(value, tuple):
        yield from (path for each in value for path in _files_in("input", each))
    elif name == "layout":
        yield from _files_in("map", getattr(value, "map", None))
    elif path := path_behind(value) or path_behind(getattr(value, "filename", None)):  # an image has a `filename`
        if not name.startswith("chip") or path.strip().lower().endswith(".toml"):
            yield from _files_at(path)
    else:  # the result of an earlier call remembers what it was made from
        yield from getattr(value, "_inputs", ())


def _files_at(path: str) -> Iterator[str]:
    if path == "-":
        yield path
    elif os.path.isdir(path):  # a Saleae export
        folder = os.path.realpath(path)
        names = os.listdir(folder) if os.access(folder, os.R_OK) else []
        yield from (os.path.join(folder, name) for name in names if name.endswith(".bin"))
    elif os.path.exists(path):
        yield os.path.realpath(path)
