"""What the decoders of all families share."""

from abc import ABC, abstractmethod
from collections import Counter
from typing import NamedTuple

import numpy as np

from mbitool.checks.gclk import Mode
from mbitool.checks.log import FindingLog
from mbitool.chips.model import Chip
from mbitool.chips.registers import Words
from mbitool.events import Traffic
from mbitool.wire.sampling import Pins, Pulses, Transfers
from mbitool.wire.waveform import Timebase


class Panel(NamedTuple):
    """What is being decoded, and how."""

    chip: Chip
    chain: int
    pins: Pins
    timebase: Timebase
    from_power_on: bool = False
    all_latches: bool = False
    usual_latches: int | None = None
    """Per frame, as detection saw them. It places a frame whose beginning was missed."""
    quiet_start: bool = False
    """The capture opens with so much idle time that a pre-active before its first command would be in it."""
    usual_period: float = 1e12
    """Of the clock in ticks, as detection saw it."""


class Decoder(ABC):
    def __init__(self, panel: Panel, log: FindingLog) -> None:
        self.panel = panel
        self.log = log
        self.commands: Counter[str] = Counter()
        self.le_clocks: Counter[int] = Counter()
        self.registers: dict[str, Words] = {}
        self.assumptions: list[str] = []
        self._modes: list[Mode] = []
        self._ready: list[Traffic] = []

    def feed(self, transfers: Transfers) -> list[Traffic]:
        self._count_lengths(transfers.pulses)
        self._feed(transfers)
        ready, self._ready = self._ready, []
        return ready

    def finish(self, end: int) -> list[Traffic]:
        """What the end of the capture, at this tick, leaves."""
        self._finish(end)
        return self._ready

    def resume(self, earlier: "Decoder") -> None:
        """Go on after a gap in the capture. Only the totals and the registers carry over."""
        self.commands, self.le_clocks = earlier.commands, earlier.le_clocks
        self.registers, self.assumptions = earlier.registers, earlier.assumptions

    def take_modes(self) -> list[Mode]:
        """The changes of the PWM settings since the last call."""
        modes, self._modes = self._modes, []
        return modes

    @abstractmethod
    def _feed(self, transfers: Transfers) -> None: ...

    @abstractmethod
    def _finish(self, end: int) -> None: ...

    def _count_lengths(self, pulses: Pulses) -> None:
        lengths = pulses.high_clocks
        for usual in (0, 1):
            if count := int(np.count_nonzero(lengths == usual)):
                self.le_clocks[usual] += count
        self.le_clocks.update(lengths[lengths > 1].tolist())

    def _assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)
