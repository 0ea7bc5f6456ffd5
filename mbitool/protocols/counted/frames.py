"""The frames of LE-counted chips, assembled from their data latches.

Words come scan line by scan line, and within a line from the highest channel down to 0. So a frame has one latch for
each channel and line, however long the chain is.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.rule import Fault, Rule, Trait
from mbitool.chips.model import FRAME_ENDS, Chip
from mbitool.description.bus import BusSetup
from mbitool.events import Command, Frame, Values
from mbitool.protocols.counted.pulses import Pulse
from mbitool.protocols.decoder import Logbook
from mbitool.units import counted
from mbitool.wire.waveform import MAX_TICKS, Ticks

_MOST_WAITING_EVENTS = 20_000
_MOST_FRAMES_HELD = 4
"""The most frames, of the chip's longest, that are held with no VSYNC. Then they are passed on, to bound the memory."""
_STOPPED = 4
"""The factor by which a silence must exceed the latches' longest distance, for them to have stopped."""


FRAME_LENGTH = Rule(
    "frame-length",
    "error",
    meaning="The data latches of a frame do not match the configured scan lines.",
    effect="Pixels land on the wrong lines or stay stale.",
    remedy="Send one latch for each channel of each configured line.",
    applies=lambda chip: chip.command(*FRAME_ENDS),
    pins=("le",),
    causes=("early-vsync",),
    traits=Trait.OF_THE_SETTINGS,
)
MISSING_VSYNC = Rule(
    "missing-vsync",
    "error",
    meaning="More than a frame was latched with no VSYNC or global latch.",
    effect="The chip goes on showing the old frame.",
    remedy="Follow each frame with the command that shows it.",
    applies=lambda chip: chip.command(*FRAME_ENDS),
    pins=("le",),
    causes=("never-shown", "frame-length", "vsync-gclk"),
)


class _Latches(NamedTuple):
    """Some data latches: when each fell, and their words as `[latch][lane][chip]`."""

    ticks: Ticks
    words: Values


class FrameBuilder:
    """The collector of data latches into frames. It delays commands inside a frame, to keep events in time order."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        self._bus, self._chip, self._logbook, self._log = bus, bus.chip, logbook, logbook.log
        self._per_line = bus.chip.channels
        self._longest = self._per_line * bus.chip.max_lines
        self.latches = 0
        """The number of data latches that the frame has so far."""
        self._batches: list[_Latches] = []
        self._waiting: list[tuple[int, Command | Frame]] = []
        self._start_was_seen = bus.from_power_on
        self._is_overlong = False
        """Whether far more than a frame has been latched with no VSYNC, so that its first part has been passed on."""
        self._configured_lengths: list[int] = []
        self._expected: int | None = None
        self.any_unconfigured = False
        """Whether some frame came before its number of lines was known."""

    def expect(self, lines: list[int]) -> None:
        """Note the scan lines that the chips are set to, the commonest first."""
        self._configured_lengths = [self._per_line * count for count in lines]
        self._expected = next(iter(self._configured_lengths), None)

    def note_command(self) -> None:
        """Note that a command came. If no frame is in progress, the next data latch is then known to begin one."""
        self._start_was_seen |= not self.latches

    def may_be_whole(self) -> bool:
        if not self._start_was_seen:
            return self.latches >= self._per_line
        if self._expected:
            return self.latches == self._expected
        return self.latches > 0 and self.latches % self._per_line == 0

    def takes_as_short_vsync(self, pulse: Pulse) -> bool:
        """Whether a pulse of a data latch's length is a VSYNC that lacks a clock. If so, the frame breaks off."""
        vsync, word = self._chip.command(*FRAME_ENDS), self._chip.shift_bits
        if vsync is None or vsync.clocks != pulse.length + 1 or not self.may_be_whole():
            return False
        if pulse.clocks >= self._bus.chain_bits or pulse.clocks > word + 1 or pulse.clocks % word > vsync.clocks:
            return False  # it brings data
        message = (
            f"VSYNC is one clock short: after {counted(self.latches, 'data latch')}, LE is high for "
            f"{counted(pulse.length, 'clock')} and needs {vsync.clocks}"
        )
        remedy = f"Hold LE high for {counted(vsync.clocks, 'clock')}."
        fault = Fault(pulse.tick, message, pulse.length, vsync.clocks, "clocks", variant="short", remedy=remedy)
        self._log.add(MISSING_VSYNC, fault)
        self.break_off(pulse.tick)
        return True

    def lacks_one_latch(self) -> bool:
        return (self.latches + 1) % self._per_line == 0

    def pass_on(self, tick: int, event: Command) -> None:
        self._waiting.append((tick, event))
        if not self.latches or len(self._waiting) > _MOST_WAITING_EVENTS:
            self._release()

    def _release(self, before: int = MAX_TICKS) -> None:
        """Put the events before a tick into the logbook in order of time, and a frame before its own first latch."""
        ordered = sorted(self._waiting, key=lambda entry: (entry[0], isinstance(entry[1], Command)))
        self._logbook.traffic += [event for tick, event in ordered if tick < before]
        self._waiting = [(tick, event) for tick, event in ordered if tick >= before]

    def add(self, ticks: Ticks, words: Values) -> None:
        done, most = 0, _MOST_FRAMES_HELD * self._longest
        while done < len(ticks):
            if self.latches == most:
                self._pass_on_whole_frames()
            part = slice(done, done + most - self.latches)
            self._keep(_Latches(ticks[part], words[part]))
            done += len(ticks[part])

    def close(self, tick: int) -> None:
        """End the frame at a VSYNC or a global latch, and judge its length."""
        if self.latches:
            latches = self._take()
            if self._is_overlong:
                self._split(latches, self._expected or self._longest, certain=True)
            elif size := self._size_of_cut_frame(len(latches.ticks)):
                self._hold_frame(latches, size, complete=False, first_latch=size - len(latches.ticks))
            else:
                self._judge_length(tick, latches)
        self._await_next_frame()

    def break_off(self, end: int) -> None:
        """Emit the frame in progress, which a reset or the capture's end cuts off, without reporting it as short."""
        if not self.latches:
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
        self.latches += len(latches.ticks)

    def _take(self) -> _Latches:
        latches = _Latches(*map(np.concatenate, zip(*self._batches, strict=True)))
        self._batches, self.latches = [], 0
        return latches

    def list_latches(self, ticks: Ticks, words: Values, clocks: Ticks, lengths: Ticks) -> None:
        """Queue a `data_latch` command event for each of these latches."""
        for tick, latched, count, length in zip(
            *(each.tolist() for each in (ticks, words, clocks, lengths)), strict=True
        ):
            time = self._bus.timebase.seconds(tick)
            self._waiting.append((tick, Command("data_latch", time, length, count, words=latched, _ticks=(tick, tick))))

    def _size_of_cut_frame(self, count: int) -> int | None:
        """The full number of latches in a frame whose start the capture missed, of which `count` were seen; or None."""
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
            self._report_length(tick, count, unmet[0] if unmet else None)
        if expected and count > expected and count % expected == 0:
            self._split(latches, expected, certain=False)
        else:
            self._hold_frame(latches, max(count, expected or 0), complete=fits)

    def _report_length(self, tick: int, count: int, expected: int | None) -> None:
        seen = (
            f"{counted(count, 'data latch')} {'comes' if count == 1 else 'come'} before the {self._chip.frame_end_name}"
        )
        if expected:
            lines = expected // self._per_line
            need = f"{counted(lines, 'scan line')} {'needs' if lines == 1 else 'need'}"
            message = f"{seen}, but {need if self._chip.is_scanned else 'a frame needs'} {expected}"
            self._log.add(FRAME_LENGTH, Fault(tick, message, count, expected, "latches", variant=count))
        elif not self._chip.is_catch_all:
            allowed = f"a multiple of {self._per_line}, up to {self._longest}"
            message = f"{seen}; a frame has {allowed}"
            self._log.add(FRAME_LENGTH, Fault(tick, message, count, allowed, "latches", variant=count))

    def _pass_on_whole_frames(self) -> None:
        ticks, words = self._take()
        size = self._expected or self._longest
        whole = (len(ticks) - 1) // size * size
        self._split(_Latches(ticks[: whole + 1], words[:whole]), size, certain=True)
        self._keep(_Latches(ticks[whole:], words[whole:]))
        self._is_overlong = True
        self._release(before=int(ticks[whole]))

    def _split(self, latches: _Latches, size: int, *, certain: bool) -> None:
        """Pass on latches that hold several frames with no VSYNC between them, frame by frame."""
        vsync = self._chip.frame_end_name
        message = f"a whole frame of {size} latches is followed by more data instead of a {vsync}"
        message += "" if certain else f"; either a {vsync} is missing, or the frame is too long"
        fault = Fault(0, message, 0, 1, "commands", severity=None if certain else "warning")
        for first in range(0, len(latches.words), size):
            part = _Latches(latches.ticks[first : first + size], latches.words[first : first + size])
            self._hold_frame(part, size, complete=len(part.words) == size == self._expected and self._start_was_seen)
            if first + size < len(latches.ticks) and not self._chip.is_catch_all:
                self._log.add(MISSING_VSYNC, replace(fault, tick=int(latches.ticks[first + size])))

    def _await_next_frame(self) -> None:
        self._start_was_seen, self._is_overlong = True, False
        self._release()

    def _hold_frame(self, latches: _Latches, size: int, *, complete: bool, first_latch: int = 0) -> None:
        if self._expected is None:
            self.any_unconfigured = True
        count, lanes, chain = latches.words.shape
        lines, channels = -(-size // self._per_line), self._per_line
        padded = np.zeros((lines * channels, lanes, chain), np.uint16)
        padded[first_latch : first_latch + count] = latches.words
        by_channel = padded.reshape(lines, channels, lanes, chain)[:, ::-1]
        values = by_channel.transpose(2, 0, 3, 1).reshape(lanes, lines, chain * channels)
        start, end = latches.ticks[[0, count - 1]].tolist()
        frame = Frame(values, self._bus.timebase.seconds(start), complete, count, first_latch, _ticks=(start, end))
        self._waiting.append((start, frame))


def place_of_latch(latch: Ticks, chip: Chip) -> tuple[Ticks, Ticks]:
    line, within_line = np.divmod(latch, chip.channels)
    return line, chip.channels - 1 - within_line


def missing_values(frame: Frame, chip: Chip) -> NDArray[np.bool_]:
    _, lines, width = frame.values.shape
    channel = np.arange(width) % chip.channels
    latch = chip.channels * np.arange(lines)[:, None] + (chip.channels - 1 - channel) - frame.first_latch
    missing: NDArray[np.bool_] = (latch < 0) | (latch >= (frame.latches or 0))
    return missing
