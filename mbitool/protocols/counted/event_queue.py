"""The queue that puts events in order of time. A frame is dated by its first latch, so commands inside it wait."""

from collections.abc import Callable

from mbitool.events import Command, Frame


class EventQueue:
    def __init__(self, emit: Callable[[Command | Frame], None]) -> None:
        self._emit = emit
        self._waiting: list[tuple[int, Command | Frame]] = []

    def __len__(self) -> int:
        return len(self._waiting)

    def hold(self, tick: int, event: Command | Frame) -> None:
        self._waiting.append((tick, event))

    def release(self, before: int | None = None) -> None:
        """Pass on all events, or those before a tick. A frame comes before its own first latch."""
        ordered = sorted(self._waiting, key=lambda entry: (entry[0], isinstance(entry[1], Command)))
        self._waiting = [entry for entry in ordered if before is not None and entry[0] >= before]
        for _, event in ordered[: len(ordered) - len(self._waiting)]:
            self._emit(event)
