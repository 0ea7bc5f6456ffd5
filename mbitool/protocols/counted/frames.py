"""The frames of LE-counted chips, assembled from their data latches.

Words come scan line by scan line, and within a line from the highest channel down to 0. So a frame has one latch for
each channel and line, however long the chain is.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import Chip
from mbitool.description.bus import BusSetup
from mbitool.events import Command, Frame, Values
from mbitool.protocols.counted.event_queue import EventQueue
from mbitool.protocols.counted.rules import CommandRules
from mbitool.wire.waveform import Ticks

_MOST_WAITING_EVENTS = 20_000
_MOST_FRAMES_HELD = 4
"""Of the chip's longest. With more latches than that and no VSYNC, whole frames are passed on to bound the memory."""
_STOPPED = 4
"""Latches have stopped, rather than been cut off, once the silence is this many times their longest distance."""


class FrameState(Enum):
    START_MISSED = auto()
    """The capture may have begun inside this frame."""
    START_SEEN = auto()
    OVERLONG = auto()
    """Far more than a frame has been latched with no VSYNC, and the first part has been passed on."""
    OVERLONG_START_MISSED = auto()


class _Latches(NamedTuple):
    ticks: Ticks
    words: Values
    """`[latch][lane][chip]`."""


class FrameBuilder:
    def __init__(self, bus: BusSetup, rules: CommandRules, queue: EventQueue) -> None:
        self._bus, self._rules, self._queue = bus, rules, queue
        self._per_line = bus.chip.channels
        self._longest = self._per_line * bus.chip.max_lines
        self._state = FrameState.START_SEEN if bus.from_power_on else FrameState.START_MISSED
        self._batches: list[_Latches] = []
        self._count = 0
        self._configured_lengths: list[int] = []
        self.any_unconfigured = False
        """Some frame came before its number of lines was known."""

    def expect(self, lines: list[int]) -> None:
        """The scan lines that each chip is set to."""
        self._configured_lengths = [self._per_line * count for count in dict.fromkeys(lines)]

    @property
    def _expected(self) -> int | None:
        return self._configured_lengths[0] if self._configured_lengths else None

    @property
    def _start_was_seen(self) -> bool:
        return self._state in (FrameState.START_SEEN, FrameState.OVERLONG)

    @property
    def _is_overlong(self) -> bool:
        return self._state in (FrameState.OVERLONG, FrameState.OVERLONG_START_MISSED)

    def note_command(self) -> None:
        """Note a command, after which the next data latch is taken to begin a frame."""
        if not self._count:
            self._state = FrameState.START_SEEN

    @property
    def latches(self) -> int:
        """The data latches so far of the frame that is open."""
        return self._count

    def may_be_whole(self) -> bool:
        if not self._start_was_seen:
            return self._count >= self._per_line
        return (
            self._count == self._expected if self._expected else self._count > 0 and self._count % self._per_line == 0
        )

    def lacks_one_latch(self) -> bool:
        return (self._count + 1) % self._per_line == 0

    def pass_on(self, tick: int, event: Command) -> None:
        self._queue.hold(tick, event)
        if not self._count or len(self._queue) > _MOST_WAITING_EVENTS:
            self._queue.release()

    def add(self, ticks: Ticks, words: Values) -> None:
        done, most = 0, _MOST_FRAMES_HELD * self._longest
        while done < len(ticks):
            if self._count == most:
                self._pass_on_whole_frames()
            part = slice(done, done + most - self._count)
            self._keep(_Latches(ticks[part], words[part]))
            done += len(ticks[part])

    def close(self, tick: int) -> None:
        """A VSYNC or global latch."""
        if self._count:
            latches = self._take()
            if self._is_overlong:
                self._split(latches, self._expected or self._longest, certain=True)
            elif size := self._size_of_cut_frame(len(latches.ticks)):
                self._hold_frame(latches, size, complete=False, first_latch=size - len(latches.ticks))
            else:
                self._judge_length(tick, latches)
        self._await_next_frame()

    def break_off(self, end: int) -> None:
        """Pass on what a reset or the capture's end leaves of a frame. That is no fault."""
        if not self._count:
            return
        latches = self._take()
        count, size = len(latches.ticks), self._expected or self._bus.preview.usual_latches
        if self._is_overlong or count > (self._expected or self._longest):
            self._split(latches, self._expected or self._longest, certain=True)
        else:
            is_whole = count == size if size else self._stopped_after_whole_lines(latches.ticks, end)
            self._hold_frame(latches, max(count, size or 0), complete=self._start_was_seen and is_whole)
        self._await_next_frame()

    def _keep(self, latches: _Latches) -> None:
        self._batches.append(latches)
        self._count += len(latches.ticks)

    def _take(self) -> _Latches:
        latches = _Latches(*map(np.concatenate, zip(*self._batches, strict=True)))
        self._batches, self._count = [], 0
        return latches

    def list_latches(self, ticks: Ticks, words: Values, clocks: Ticks, lengths: Ticks) -> None:
        """Pass each latch on as a command too."""
        for tick, latched, count, length in zip(
            *(each.tolist() for each in (ticks, words, clocks, lengths)), strict=True
        ):
            time = self._bus.timebase.seconds(tick)
            self._queue.hold(tick, Command("data_latch", time, length, count, words=latched, _ticks=(tick, tick)))

    def _size_of_cut_frame(self, count: int) -> int | None:
        """The latches that the frame must have had, if the capture began inside it."""
        if self._start_was_seen:
            return None
        if size := self._expected or self._bus.preview.usual_latches:
            return size if count < size else None
        lacking = -count % self._per_line
        return count + lacking if lacking and count < self._longest else None

    def _stopped_after_whole_lines(self, ticks: Ticks, end: int) -> bool:
        return len(ticks) % self._per_line == 0 and bool(end - ticks[-1] > _STOPPED * np.diff(ticks).max())

    def _judge_length(self, tick: int, latches: _Latches) -> None:
        count, expected = len(latches.ticks), self._expected
        unmet = [length for length in self._configured_lengths if length != count]
        could_be_a_frame = count % self._per_line == 0 and count <= self._longest
        fits = count == expected if expected else could_be_a_frame
        if unmet or not fits:
            self._rules.frame_length(tick, count, unmet[0] if unmet else None)
        if expected and count > expected and count % expected == 0:
            self._split(latches, expected, certain=False)
        else:
            self._hold_frame(latches, max(count, expected or 0), complete=fits)

    def _pass_on_whole_frames(self) -> None:
        ticks, words = self._take()
        size = self._expected or self._longest
        whole = (len(ticks) - 1) // size * size
        self._split(_Latches(ticks[: whole + 1], words[:whole]), size, certain=True)
        self._keep(_Latches(ticks[whole:], words[whole:]))
        self._state = FrameState.OVERLONG if self._start_was_seen else FrameState.OVERLONG_START_MISSED
        self._queue.release(before=int(ticks[whole]))

    def _split(self, latches: _Latches, size: int, *, certain: bool) -> None:
        """Pass on latches that hold several frames with no VSYNC between them, frame by frame."""
        for first in range(0, len(latches.words), size):
            part = _Latches(latches.ticks[first : first + size], latches.words[first : first + size])
            self._hold_frame(part, size, complete=len(part.words) == size == self._expected and self._start_was_seen)
            if first + size < len(latches.ticks):
                self._rules.missing_frame_end(int(latches.ticks[first + size]), size, certain=certain)

    def _await_next_frame(self) -> None:
        self._state = FrameState.START_SEEN
        self._queue.release()

    def _hold_frame(self, latches: _Latches, size: int, *, complete: bool, first_latch: int = 0) -> None:
        if self._expected is None:
            self.any_unconfigured = True
        count, lanes, chain = latches.words.shape
        lines, channels = -(-size // self._per_line), self._per_line
        padded = np.zeros((lines * channels, lanes, chain), np.uint16)
        padded[first_latch : first_latch + count] = latches.words
        by_channel = padded.reshape(lines, channels, lanes, chain)[:, ::-1]
        values = by_channel.transpose(2, 0, 3, 1).reshape(lanes, lines, chain * channels)
        tick = int(latches.ticks[0])
        span = (tick, int(latches.ticks[count - 1]))
        self._queue.hold(
            tick, Frame(values, self._bus.timebase.seconds(tick), complete, count, first_latch, _ticks=span)
        )


def place_of_latch(latch: Ticks, chip: Chip) -> tuple[Ticks, Ticks]:
    line, within_line = np.divmod(latch, chip.channels)
    return line, chip.channels - 1 - within_line


def missing_values(frame: Frame, chip: Chip) -> NDArray[np.bool_]:
    _, lines, width = frame.values.shape
    channel = np.arange(width) % chip.channels
    latch = chip.channels * np.arange(lines)[:, None] + (chip.channels - 1 - channel) - frame.first_latch
    missing: NDArray[np.bool_] = (latch < 0) | (latch >= (frame.latches or 0))
    return missing
