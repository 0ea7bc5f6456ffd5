"""Buffers for the items of a stream: on disk for later, or a few ahead of their reader."""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from queue import SimpleQueue
from tempfile import SpooledTemporaryFile
from threading import Semaphore, Thread
from typing import Generic, TypeVar

from mbitool.errors import temporary_space_reported

T = TypeVar("T")
_SPOOL_MEMORY = 4 << 20
_ITEMS_AHEAD = 3


class Spool(Generic[T]):
    """A sequence that moves to a temporary file once it outgrows memory."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_SPOOL_MEMORY)  # noqa: SIM115
        self._count = 0

    def __del__(self) -> None:
        with suppress(OSError):  # a full disk has been reported already
            self._file.close()

    def append(self, item: T) -> None:
        with temporary_space_reported():
            pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
        self._count += 1

    def __iter__(self) -> Iterator[T]:
        with temporary_space_reported():
            self._file.seek(0)
        for _ in range(self._count):
            yield pickle.load(self._file)


def read_ahead(items: Iterator[T]) -> Iterator[T]:
    """The same items, produced a few ahead in a second thread. Unzipping and numpy release the GIL, so both run."""
    ready: SimpleQueue[tuple[T] | BaseException | None] = SimpleQueue()
    room = Semaphore(_ITEMS_AHEAD)
    wanted = True

    def produce() -> None:
        try:
            for item in items:
                ready.put((item,))
                room.acquire()
                if not wanted:
                    return
            ready.put(None)
        except BaseException as error:
            ready.put(error)

    Thread(target=produce, daemon=True).start()
    try:
        while (entry := ready.get()) is not None:
            if isinstance(entry, BaseException):
                raise entry
            room.release()
            yield entry[0]
    finally:
        wanted = False
        room.release()
