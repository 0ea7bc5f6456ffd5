"""The profile of a capture: all that `diff` needs to know of one side."""

from collections import Counter

import numpy as np

from mbitool.chips.model import FRAME_ENDS
from mbitool.chips.registers import Words
from mbitool.events import Command, Frame, FrameRun, Values
from mbitool.pipeline.run import Pipeline
from mbitool.pipeline.stored import Stored
from mbitool.report.decoding.listing import command_label
from mbitool.report.wording import runs_of_words

_LONGEST_STARTUP = 200
_MOST_COMMANDS = 200


class Profile:
    """The commands, registers and frames of one controller, with the repetition taken out."""

    def __init__(self, result: Pipeline | Stored, keep_pixels: bool) -> None:
        self.startup: list[str] = []
        self.commands: dict[str, None] = {}
        self.latches: Counter[int] = Counter()
        self.frames: list[Values] = []
        self._framed = False
        self._unended: int | None = None
        """The latches of a partial frame. They count once a VSYNC shows that the capture did not just end there."""
        self._began_midway = self._opens_with_vsync = False
        self.registers: dict[str, Words] = {}
        for item in result.traffic():
            if isinstance(item, Command):
                self._command(item)
                continue
            self._began_midway |= (
                not self._framed and not self.startup and isinstance(item, Frame) and item.first_latch > 0
            )
            self._framed = True
            if isinstance(item, FrameRun):
                self.commands["frames"] = None
                self.frames += list(item.values[item.complete].astype(np.uint16)) if keep_pixels else []
            else:
                self._frame(item, keep_pixels)
        self.setup, self.chip = result.setup, result.panel.chip
        self.description, self.signals = result.description, result.signals
        self.panel, self.faults = result.summary.panel, {finding.rule for finding in result.findings}
        self.light = result.summary.light
        written = {
            name: words for name, words in result.panel.registers.written.items() if self.chip.has_register(name)
        }
        self.lacks_startup = (
            result.summary.table_repeats is False
            or self._began_midway
            or bool(written.keys() - self.registers.keys())  # before --start
            or (self._opens_with_vsync and not self.registers)
        )
        """Whether the capture began after the controller did, so that what is sent only once may be missing."""
        self.registers |= written  # with what came before --start, and less what chips dropped

    def _command(self, command: Command) -> None:
        if command.truncated or command.name == "data_latch" or command.le_clocks == 0:
            return
        if self._unended and command.name in FRAME_ENDS:
            self.latches[self._unended] += 1
            self._unended = None
        label = command_label(command) + (f" (LE×{command.le_clocks})" if command.le_clocks else "")
        label += f" {runs_of_words(command.words[0])}" if command.name == "unknown" and command.words else ""
        label += " (ignored by the chip)" if command.ignored else ""
        if len(self.commands) < _MOST_COMMANDS:
            self.commands[label] = None
        if not self._framed and len(self.startup) < _LONGEST_STARTUP:
            self._opens_with_vsync |= not self.startup and command.name in FRAME_ENDS
            self.startup.append(label)
        if command.words and not command.ignored and command.name in ("write_config", "dot_correction"):
            self.registers[command.register or "dot correction"] = command.words

    def _frame(self, frame: Frame, keep_pixels: bool) -> None:
        self.commands[f"{frame.bits}-bit frames" if frame.bits else "frames"] = None
        self._unended = None
        if frame.latches and not frame.bits and not frame.first_latch:
            if frame.complete:
                self.latches[frame.latches] += 2  # a whole frame says more
            else:
                self._unended = frame.latches
        if frame.complete and keep_pixels:
            self.frames.append(frame.values)
