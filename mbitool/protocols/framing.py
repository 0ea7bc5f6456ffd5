"""Assembling the data latches of LE-counted chips into frames.

Words come scan line by scan line, and within a line from channel 15 down to 0. A frame is dated by its first latch, so
commands that arrive while it is open wait until it has been passed on.
"""

from collections.abc import Callable

import numpy as np

from mbitool.checks.commands import CommandRules
from mbitool.events import Command, Frame, Values
from mbitool.protocols.base import Panel
from mbitool.wire.waveform import Ticks

_MOST_HELD = 20_000


class FrameBuilder:
    def __init__(self, panel: Panel, rules: CommandRules, emit: Callable[[Command | Frame], None]) -> None:
        self._panel, self._rules, self._emit = panel, rules, emit
        self._longest = 16 * panel.chip.max_lines
        self._ticks: list[Ticks] = []
        self._words: list[Values] = []
        self._count = 0
        self._held: list[tuple[int, int, Command | Frame]] = []
        self._start_seen = panel.from_power_on
        self._overflowed = False
        self._choices: list[int] = []
        self.unconfigured = False

    def expect(self, latches: list[int]) -> None:
        """The frame length that each chip is configured for."""
        self._choices = list(dict.fromkeys(latches))

    @property
    def expected(self) -> int | None:
        return self._choices[0] if self._choices else None

    def note_command(self) -> None:
        """Latches that follow another command are taken to begin a frame."""
        self._start_seen |= not self._count

    def lacks_one_latch(self) -> bool:
        return self._count % 16 == 15

    def pass_on(self, tick: int, event: Command) -> None:
        self._held.append((tick, 1, event))
        if not self._count or len(self._held) > _MOST_HELD:
            self._release()

    def add(self, ticks: Ticks, words: Values, clocks: Ticks, *, listed: bool) -> None:
        done = 0
        while done < len(ticks):
            if self._count == 4 * self._longest:
                self._overflow()
            part = slice(done, done + 4 * self._longest - self._count)
            self._ticks.append(ticks[part])
            self._words.append(words[part])
            self._count += len(ticks[part])
            done += len(ticks[part])
            if listed:
                self._hold_latches(ticks[part], words[part], clocks[part])

    def _hold_latches(self, ticks: Ticks, words: Values, clocks: Ticks) -> None:
        for tick, latched, count in zip(ticks.tolist(), words.tolist(), clocks.tolist(), strict=True):
            latch = Command("data_latch", self._panel.timebase.seconds(tick), 1, count, words=latched)
            self._held.append((tick, 1, latch))

    def _take(self) -> tuple[Ticks, Values]:
        ticks, words = np.concatenate(self._ticks), np.concatenate(self._words)
        self._ticks, self._words, self._count = [], [], 0
        return ticks, words

    def _overflow(self) -> None:
        """No frame is this long, so whole ones are passed on and memory stays bounded."""
        ticks, words = self._take()
        size = self.expected or self._longest
        whole = (len(ticks) - 1) // size * size
        self._split(ticks[: whole + 1], words[:whole], size, certain=True)
        self._ticks, self._words, self._count = [ticks[whole:]], [words[whole:]], len(ticks) - whole
        self._overflowed = True
        self._release(before=int(ticks[whole]))

    def _split(self, ticks: Ticks, words: Values, size: int, *, certain: bool) -> None:
        for first in range(0, len(words), size):
            part = words[first : first + size]
            self._hold_frame(
                int(ticks[first]), part, size, complete=len(part) == size == self.expected and self._start_seen
            )
            if first + size < len(ticks):
                self._rules.missing_frame_end(int(ticks[first + size]), size, certain=certain)

    def close(self, tick: int) -> None:
        """A VSYNC or global latch."""
        if self._count:
            ticks, words = self._take()
            count, expected = len(ticks), self.expected
            size = expected or self._panel.usual_latches or 0
            if self._overflowed:
                self._split(ticks, words, expected or self._longest, certain=True)
            elif not self._start_seen and (count < size or (not size and count % 16 and count < self._longest)):
                size = size or count + -count % 16
                self._hold_frame(int(ticks[0]), words, size, complete=False, first_latch=size - count)
            else:
                wrong = [each for each in self._choices if each != count]
                fits = count == expected if expected else count % 16 == 0 and count <= self._longest
                if wrong or not fits:
                    self._rules.frame_length(tick, count, wrong[0] if wrong else None)
                if expected and count > expected and count % expected == 0:
                    self._split(ticks, words, expected, certain=False)
                else:
                    self._hold_frame(int(ticks[0]), words, max(count, expected or 0), complete=fits)
        self._await_next_frame()

    def break_off(self, end: int) -> bool:
        """Pass on what a reset or the capture's end leaves of a frame. That is no fault. True if there was any."""
        if not self._count:
            return False
        ticks, words = self._take()
        count, size = len(ticks), self.expected or self._panel.usual_latches
        if self._overflowed or count > (self.expected or self._longest):
            self._split(ticks, words, self.expected or self._longest, certain=True)
        else:
            # With no length to go by, a frame is whole if its latches stopped well before the capture did.
            stopped = count % 16 == 0 and end - ticks[-1] > 4 * np.diff(ticks).max()
            complete = self._start_seen and bool(count == size if size else stopped)
            self._hold_frame(int(ticks[0]), words, max(count, size or 0), complete=complete)
        self._await_next_frame()
        return True

    def _await_next_frame(self) -> None:
        self._start_seen, self._overflowed = True, False
        self._release()

    def _hold_frame(self, tick: int, words: Values, size: int, *, complete: bool, first_latch: int = 0) -> None:
        self.unconfigured |= self.expected is None
        count, lanes, chain = words.shape
        lines = -(-size // 16)
        padded = np.zeros((16 * lines, lanes, chain), np.uint16)
        padded[first_latch : first_latch + count] = words
        values = (
            padded.reshape(lines, 16, lanes, chain)[:, ::-1].transpose(2, 0, 3, 1).reshape(lanes, lines, 16 * chain)
        )
        self._held.append((tick, 0, Frame(values, self._panel.timebase.seconds(tick), complete, count, first_latch)))

    def _release(self, before: int | None = None) -> None:
        held = sorted(self._held, key=lambda entry: entry[:2])
        self._held = [entry for entry in held if before is not None and entry[0] >= before]
        for _, _, event in held[: len(held) - len(self._held)]:
            self._emit(event)
