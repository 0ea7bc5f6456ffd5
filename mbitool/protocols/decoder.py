"""What the decoders of all families share."""

from abc import ABC, abstractmethod
from collections import Counter

from mbitool.checks.log import FaultLog
from mbitool.chips.limits import Supply
from mbitool.chips.register_file import Registers
from mbitool.chips.registers import Words
from mbitool.description.bus import BusSetup
from mbitool.events import BulkTraffic, Command
from mbitool.meters.intervals import IntervalMeters
from mbitool.meters.pins import Pace
from mbitool.wire.rates import RateMeter
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import MAX_TICKS


class WordHistory:
    """The distinct register writes in order, by LE length. It gathers a register table sent one word per frame."""

    MOST = 1024

    def __init__(self) -> None:
        self.writes: dict[str, list[Words]] = {}
        self.repeats = False
        """Whether a write came again after others, so that a whole turn of the table was seen."""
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
    """The events, faults, registers and measurements that decoding gathers. It is kept across gaps in the capture."""

    def __init__(self, bus: BusSetup, supply: Supply, since: int = -MAX_TICKS) -> None:
        self.log = FaultLog(bus, since)
        self.traffic: list[BulkTraffic] = []
        """The events that are decoded, and that nobody has taken yet."""
        self.intervals = IntervalMeters(supply, bus.timebase)
        self.registers = Registers(bus.chip, {}, {})
        if bus.from_power_on:
            self.registers = Registers.at_power_on(bus.chip, len(bus.pins.sdi), bus.chain)
        self.word_history = WordHistory()
        self.commands: Counter[str] = Counter()
        self.assumptions: list[str] = []
        self.clock, self.gclk = RateMeter(), RateMeter()
        self.gclks_per_line: Counter[int] = Counter()
        self.dead_time: tuple[int, int] | None = None
        """The ticks for which a line's last GCLK pulse is high and then low."""
        self.row_changes_inside_lines = Pace()
        self.lacks_low_row_line = bus.preview.lacks_low_row_line
        """Whether a low row line has no probe, as detection found or as the counts of GCLK show later."""

    def restart_counts(self) -> None:
        """Forget the counts and the measurements so far, where the range that is to be shown begins."""
        self.commands.clear()
        self.gclks_per_line.clear()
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
    """The base of the decoders, which turn transfers into traffic. Each reports the faults that change its state."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        self.bus, self.chip, self.logbook, self.log = bus, bus.chip, logbook, logbook.log

    @abstractmethod
    def feed(self, transfers: Transfers) -> None:
        """Decode one block, and put the events that it completes into the logbook."""

    @abstractmethod
    def finish(self, end: int) -> None:
        """Put what is left into the logbook, where the recording stops at this tick."""

    def conclude(self) -> None:  # noqa: B027
        """Run the checks that need the whole capture. If it has gaps, only the last part's decoder is called."""
