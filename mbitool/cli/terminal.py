"""Standard output and standard error: messages, progress, and terminals that are not UTF-8."""

import codecs
import io
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from mbitool.errors import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_STAND_INS = {"×": "x", "µ": "u", "Ω": "ohm", "÷": "/", "−": "-", "▀": "#"}
_PATIENCE = 0.5


def _stand_in(problem: UnicodeError) -> tuple[str, int]:
    assert isinstance(problem, UnicodeEncodeError)
    text = problem.object[problem.start : problem.end]
    return "".join(_STAND_INS.get(char) or ascii(char)[1:-1] for char in text), problem.end


def _fill_closed_streams() -> None:
    """Open each standard stream that is closed, since the next file to be opened would otherwise take its number.

    Input and output get a file that is open the wrong way round, so that using them fails like any other bad file.
    """
    if sys.stdin is None:
        sys.stdin = os.fdopen(os.open(os.devnull, os.O_WRONLY), "r")
    if sys.stdout is None:
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if sys.stderr is None:
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")


def prepare_streams() -> None:
    _fill_closed_streams()
    codecs.register_error("mbitool", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="mbitool")


def flush_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()


def say(kind: str, message: str) -> None:
    write_error_stream(f"mbitool: {kind}: {printable(message)}")


def write_error_stream(text: str) -> None:
    with suppress(OSError):  # there is nowhere left to report that, and the exit status still tells
        print(text, file=sys.stderr)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        say("warning", message)


@contextmanager
def progress_bar() -> Iterator[Callable[[float | None], None] | None]:
    """A progress bar that shows on a terminal once the work has proved long, and is gone before any result."""
    if not sys.stderr.isatty():
        yield None
        return
    began, bars = time.monotonic(), list["Progress"]()

    def close() -> None:
        while bars:
            bars.pop().stop()

    def update(share: float | None) -> None:
        if share == 1:
            close()
        elif bars:
            bars[0].update(bars[0].task_ids[0], completed=share)
        elif time.monotonic() - began > _PATIENCE:
            from rich.console import Console
            from rich.progress import Progress

            bars.append(
                Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False)
            )
            bars[0].add_task("working", total=None if share is None else 1)
            bars[0].start()

    try:
        yield update
    finally:
        close()
