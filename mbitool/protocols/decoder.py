"""What the decoders of all families share."""

from abc import ABC, abstractmethod
from collections import Counter

import numpy as np

from mbitool.checks.log import FaultLog
from mbitool.chips.limits import Supply
from mbitool.chips.register_file import Registers
from mbitool.chips.registers import Words
from mbitool.description.bus import BusSetup
from mbitool.events import BulkTraffic, Command
from mbitool.meters.intervals import IntervalMeters
from mbitool.meters.pins import Pace
from mbitool.wire.rates import RateMeter
from mbitool.wire.sampling import Pulses, Transfers
from mbitool.wire.waveform import MAX_TICKS


class WordHistory:
    """Every distinct write of an LE length, in order. A table that goes out one word a frame builds up here."""

    MOST = 1024

    def __init__(self) -> None:
        self.writes: dict[str, list[Words]] = {}
        self.repeats = False
        """A write came again after others, so a whole turn of the table was seen."""
        self._seen: set[tuple[str, str]] = set()
        self._last: tuple[str, str] | None = None

    def add(self, key: str, words: Words) -> None:
        write = (key, str(words))
        if write in self._seen:
            self.repeats |= write != self._last
        elif len(self._seen) < self.MOST:
            self._seen.add(write)
            self.writes.setdefault(key, []).append(words)
        self._last = write


class Logbook:
    """What decoders write down as they go. It outlasts a gap in the capture, after which a new decoder starts."""

    def __init__(self, bus: BusSetup, supply: Supply, since: int = -MAX_TICKS) -> None:
        self.log = FaultLog(bus, since)
        self.intervals = IntervalMeters(supply, bus.timebase)
        self.registers = Registers(bus.chip, {}, {})
        if bus.from_power_on:
            self.registers = Registers.at_power_on(bus.chip, len(bus.pins.sdi), bus.chain)
        self.word_history = WordHistory()
        self.commands: Counter[str] = Counter()
        self.le_clocks: Counter[int] = Counter()
        self.assumptions: list[str] = []
        self.clock, self.gclk = RateMeter(), RateMeter()
        self.gclks_per_line: Counter[int] = Counter()
        self.dead_time: tuple[int, int] | None = None
        """The ticks for which a line's last GCLK pulse is high and then low."""
        self.row_changes_inside_lines = Pace()
        self.lacks_low_row_line = bus.preview.lacks_low_row_line
        """As detection found, or as the counts of GCLK show later."""

    def restart_counts(self) -> None:
        """Forget the counts and the measurements so far, where the range that is to be shown begins."""
        for counter in (self.commands, self.le_clocks, self.gclks_per_line):
            counter.clear()
        for meter in (self.intervals, self.clock, self.gclk):
            meter.forget()

    def write(self, command: Command, register: str) -> bool:
        """Have the chips take the words of a command, and say whether that changes anything."""
        before = self.registers
        self.registers = before.after_write(register, command.words or [], command._ticks[1], command.ignored_by)
        command._registers = self.registers
        return self.registers is not before

    def assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)


class Decoder(ABC):
    """The base of the decoders, which turn transfers into events. Each reports the faults that change its state."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        self.bus = bus
        self.logbook = logbook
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
                self.logbook.le_clocks[latch_length] += count
        self.logbook.le_clocks.update(lengths[lengths > 1].tolist())
