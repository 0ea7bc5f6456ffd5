"""What the chips of a panel hold as the traffic goes by. `check`, `render` and `diff` all ask this one model.

Whatever the capture has not shown is unknown, never assumed.
"""

from dataclasses import replace
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import FRAME_ENDS, Chip
from mbitool.chips.packets import DOT_TOP
from mbitool.chips.register_file import Registers
from mbitool.events import Command, Frame, FrameRun, Traffic


class Blanking(Enum):
    """The reason for which a command has turned the outputs off."""

    RESET = auto()
    """A software reset, which blanks until the next VSYNC."""
    DETECTION = auto()
    """Open detection, which blanks until the next LE of one clock."""
    SWITCHED_OFF = auto()
    """The command that switches the outputs off, until another switches them on."""


class Panel:
    """The registers, the frames and the blanking of all chips, kept up to date event by event."""

    def __init__(self, chip: Chip, registers: Registers) -> None:
        self.chip = chip
        self.registers = registers
        """The registers at the last event. The decoder, which runs ahead, hands them on with each write."""
        self.waiting: Frame | None = None
        """The last frame, if it is latched and not shown yet."""
        self.shown: Frame | None = None
        self.last_whole: Frame | None = None
        """The last whole frame as the chips took it, whether it is shown yet or not."""
        self.blanked: dict[Blanking, int] = {}
        """Each reason for which the outputs are off, and the tick since when."""
        self._shows_at_once = chip.command(*FRAME_ENDS) is None
        self._dots: Command | None = None
        self.peak = 0
        """The highest grey value so far, on a chip whose full scale is not known."""

    def value_bits(self) -> int:
        return self.chip.value_bits(self.registers.commonest_words, self.peak)

    def follow(self, item: Traffic) -> None:
        if self.chip.wider_scales and isinstance(item, Frame):
            self.peak = max(self.peak, int(item.values.max()))
        if isinstance(item, Command):
            if not (item.ignored or (item.truncated and item.name != "stop_detection")):
                self._command(item)
        elif isinstance(item, FrameRun):
            self.shown = next(item.frames(len(item.values) - 1))
            if len(whole := np.flatnonzero(item.complete)):
                self.last_whole = next(item.frames(int(whole[-1])))
        else:
            self._frame(item)

    def _frame(self, frame: Frame) -> None:
        if not self._shows_at_once:
            self.waiting = frame
            self.blanked.pop(Blanking.DETECTION, None)
        elif frame.complete or frame.bits is None:  # a chip takes only a whole packet
            self.shown = self._as_taken(frame)
        if frame.complete:
            self.last_whole = self.shown if self._shows_at_once else frame

    def forget_frames(self) -> None:
        """Drop all but the registers, since what seemed to be frames and commands so far was noise."""
        self.waiting = self.shown = self.last_whole = None
        self.blanked.clear()

    def _command(self, command: Command) -> None:
        tick, self.registers = command._ticks[1], command._registers or self.registers
        match command.name:
            case "dot_correction":
                self._dots = self._dots_as_taken(command)
            case "vsync" | "global_latch":
                self.shown, self.waiting = self.waiting or self.shown, None
                self.blanked.pop(Blanking.RESET, None)
            case "reset":
                self.blanked = {Blanking.RESET: self.blanked.get(Blanking.RESET, tick)}
            case "start_detection" if self.chip.stop_detection_length:
                self.blanked.setdefault(Blanking.DETECTION, tick)
            case "stop_detection":
                self.blanked.pop(Blanking.DETECTION, None)
            case "outputs_off":
                self.blanked.setdefault(Blanking.SWITCHED_OFF, tick)
            case "outputs_on":
                self.blanked.pop(Blanking.SWITCHED_OFF, None)

    def _as_taken(self, frame: Frame) -> Frame:
        """A frame as the chips take it: one that drops the packet goes on showing what it had."""
        if not frame.ignored_by:
            return frame
        has_earlier = self.shown is not None and self.shown.values.shape == frame.values.shape
        earlier = self.shown.values if self.shown and has_earlier else np.zeros_like(frame.values)
        values = np.where(self._outputs_of(frame.ignored_by, frame.values[:, 0].shape)[:, None], earlier, frame.values)
        return Frame(values, frame.time, bits=frame.bits, _ticks=frame._ticks)

    def _dots_as_taken(self, dots: Command) -> Command:
        """A dot correction as the chips take it: one that drops the packet keeps what it had."""
        earlier, shape = self._dots, np.shape(dots.words or [])
        if not (dots.ignored_by and earlier and earlier.bits == dots.bits and np.shape(earlier.words or []) == shape):
            return dots
        words = np.where(self._outputs_of(dots.ignored_by, shape), earlier.words or [], dots.words or [])
        still_without = [chip for chip in dots.ignored_by if chip in (earlier.ignored_by or ())]
        return replace(dots, words=words.tolist(), ignored_by=still_without)

    def _outputs_of(self, chips: list[list[int]] | None, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        """Which outputs belong to these chips, as `[lane][output]`."""
        chosen = np.zeros(shape, bool)
        for lane, chip in chips or ():
            chosen[lane : lane + 1, chip * self.chip.channels : (chip + 1) * self.chip.channels] = True
        return chosen

    def light(self, frame: Frame) -> NDArray[np.float64]:
        """The frame's `[lane][line][output]` as shares of full brightness."""
        word_bits = frame.bits or self.value_bits()
        light = np.minimum(frame.values / ((1 << word_bits) - 1), 1)
        if self._dots and self._dots.bits == frame.bits and np.shape(self._dots.words or []) == light[:, 0].shape:
            light *= self._dot_factors(self._dots, word_bits)[:, None]
        return light

    def without_switched_off(self, light: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.where(self._outputs_of(self.registers.switched_off(), light[:, 0].shape)[:, None], 0, light)

    def _dot_factors(self, dots: Command, word_bits: int) -> NDArray[np.float64]:
        factors = (np.array(dots.words) + 1) / (DOT_TOP[word_bits] + 1)
        applies = ~self._outputs_of(dots.ignored_by, factors.shape)
        if setting := self.registers.setting("dot_correction"):
            is_on = np.array(setting, bool).repeat(self.chip.channels, axis=1)
            if is_on.shape == factors.shape:
                applies &= is_on
        return np.where(applies, factors, 1)
