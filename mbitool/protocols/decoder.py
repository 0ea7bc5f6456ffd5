"""What the decoders of all families share."""

from abc import ABC, abstractmethod
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.limits import TimingLimits
from mbitool.checks.log import FindingLog
from mbitool.chips.limits import Supply
from mbitool.chips.model import Chip
from mbitool.chips.register_file import RegisterFile, WordHistory
from mbitool.events import BulkTraffic
from mbitool.wire.rates import RateMeter
from mbitool.wire.rows import RowDriver, RowScheme
from mbitool.wire.sampling import PinNames, Pins, Pulses, Transfers
from mbitool.wire.waveform import Ticks, Timebase, is_among

NO_CLOCK_PERIOD = 1e12
"""Ticks that stand in for the period where there are not two clocks to measure it."""


class BusSetup(NamedTuple):
    """What is on the bus, and what is known of the capture before it is decoded."""

    chip: Chip
    chain: int
    pins: Pins
    timebase: Timebase
    names: PinNames
    from_power_on: bool = False
    all_latches: bool = False
    usual_latches: int | None = None
    """Per frame, as detection saw them. It places a frame whose beginning was missed."""
    quiet_start: bool = False
    """The capture opens with so much idle time that a pre-active before its first command would be in it."""
    usual_period: float = NO_CLOCK_PERIOD
    """Of the clock in ticks, as detection saw it."""
    le_tied_high: bool = False
    steps_bit_by_bit: bool = False
    """Many latches of a plain shift register follow only a bit or so, as in a running light."""
    chip_selects: tuple[int, ...] = ()
    """Of other devices on the bus. While one of them is low, the bits are not meant for the chips."""
    row_scheme: RowScheme = "binary"
    lacks_low_row_line: bool = False
    """A row line below the highest one has no probe, so the address does not tell which row is selected."""

    @property
    def row_driver(self) -> RowDriver:
        return RowDriver(self.row_scheme, self.pins.rows)

    @property
    def scans_rows(self) -> bool:
        """The chips are plain shift registers, and the controller shows the rows in turn."""
        return self.chip.is_on_off and bool(self.pins.rows)

    @property
    def lane_names(self) -> list[str]:
        return self.names.each(self.pins.sdi)

    @property
    def chain_bits(self) -> int:
        """The length of the shift register that the chain makes."""
        return self.chip.shift_bits * self.chain


class Totals:
    """What decoding adds up. It outlasts a gap in the capture, after which a new decoder starts."""

    def __init__(self, bus: BusSetup, supply: Supply) -> None:
        self.log = FindingLog(bus.timebase)
        self.limits = TimingLimits(supply, bus.timebase, self.log)
        self.registers = RegisterFile(bus.chip, len(bus.pins.sdi), bus.chain, from_power_on=bus.from_power_on)
        self.word_history = WordHistory()
        self.commands: Counter[str] = Counter()
        self.le_clocks: Counter[int] = Counter()
        self.assumptions: list[str] = []
        self.clock, self.gclk = RateMeter(), RateMeter()
        self.gclks_per_line: Counter[int] = Counter()
        self.dead_time: tuple[int, int] | None = None
        """The ticks for which a line's last GCLK pulse is high and then low."""
        self.lacks_low_row_line = bus.lacks_low_row_line
        """As detection found, or as the counts of GCLK show later."""

    def restart_counts(self) -> None:
        """Where the range that is to be shown begins."""
        for counter in (self.commands, self.le_clocks, self.gclks_per_line):
            counter.clear()
        for measurement in (self.limits, self.clock, self.gclk):
            measurement.forget()

    def assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)


class Decoder(ABC):
    """Turns transfers into events, block by block. It calls its rules itself, because a fault changes its state."""

    def __init__(self, bus: BusSetup, totals: Totals) -> None:
        self.bus = bus
        self.totals = totals
        self._ready: list[BulkTraffic] = []

    def feed(self, transfers: Transfers) -> list[BulkTraffic]:
        """The events that this block completes."""
        self._count_lengths(transfers.pulses)
        self._feed(transfers)
        return self._take_ready()

    def finish(self, end: int) -> list[BulkTraffic]:
        """What is left where the recording stops, at this tick."""
        self._finish(end)
        return self._take_ready()

    def conclude(self) -> None:  # noqa: B027
        """Judge what needs the whole capture. Called on the last decoder only."""

    @abstractmethod
    def _feed(self, transfers: Transfers) -> None: ...

    @abstractmethod
    def _finish(self, end: int) -> None: ...

    def _emit(self, event: BulkTraffic) -> None:
        self._ready.append(event)

    def _take_ready(self) -> list[BulkTraffic]:
        ready, self._ready = self._ready, []
        return ready

    def _count_lengths(self, pulses: Pulses) -> None:
        lengths = pulses.high_clocks
        for latch_length in (0, 1):  # nearly all pulses, so they are counted by numpy
            if count := int(np.count_nonzero(lengths == latch_length)):
                self.totals.le_clocks[latch_length] += count
        self.totals.le_clocks.update(lengths[lengths > 1].tolist())


def latches_among(lengths: Ticks, chip: Chip) -> NDArray[np.bool_]:
    """By the lengths of LE's pulses. On a chip with no commands, every one latches."""
    return is_among(lengths, chip.latch_lengths) if chip.commands else np.ones(len(lengths), bool)
