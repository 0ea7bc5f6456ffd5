"""What the chain sends back on SDO after a read or an open detection, and the rules of both."""

import numpy as np

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import Fault, Rule, Trait, captured, has_figure, sound_times
from mbitool.chips.model import FRAME_ENDS, READS_BACK
from mbitool.chips.traits import LeCommand
from mbitool.description.bus import BusSetup
from mbitool.errors import listed
from mbitool.events import Command, OpenLed
from mbitool.protocols.counted.pulses import Pulse
from mbitool.protocols.decoder import Logbook
from mbitool.protocols.rules import spoken
from mbitool.units import counted
from mbitool.wire.sampling import Transfers, rows_changing
from mbitool.wire.waveform import Levels, mask_of

READBACK_MISMATCH = Rule(
    "readback-mismatch",
    "error",
    meaning="A register read back on SDO differs from what was written.",
    effect="The chain is not configured as the controller believes.",
    remedy="Check the chain's length and its wiring.",
    applies=lambda chip: chip.command(*FRAME_ENDS) and chip.lengths_of("read_config"),
    needs=(captured("sdo"),),
    pins=("sdo",),
    traits=Trait.HARMLESS | Trait.HINTS_AT_ANOTHER_CHIP | Trait.OF_THE_SETTINGS,
)
SHORT_READ = Rule(
    "short-read",
    "note",
    meaning="A read-back is not clocked out to its end.",
    effect="The nearest chips' answers are never seen.",
    remedy="Send a whole word's clocks for every chip after the command.",
    applies=lambda chip: chip.command(*FRAME_ENDS) and chip.lengths_of(*READS_BACK),
    pins=("dclk",),
)
DETECTION_STOP = Rule(
    "detection-stop",
    "error",
    meaning="Open detection is left for a data latch to stop (a warning where another command comes first).",
    effect="The outputs are off until then, and that latch stores no data.",
    remedy="Stop it with an LE of one clock, and then clock the result out.",
    applies=lambda chip: chip.stop_detection_length,
    pins=("le",),
    causes=("frame-length", "detection-rows"),
)
Rule(
    "detection-time",
    "error",
    meaning="Open detection is stopped too soon.",
    effect="The result of the detection is unreliable.",
    remedy="Wait longer before stopping it.",
    applies=has_figure("detection"),
    needs=(sound_times,),
    figures=("detection",),
    traits=Trait.HARMLESS,
)
DETECTION_ROWS = Rule(
    "detection-rows",
    "error",
    meaning="The row changes during open detection.",
    effect="The result mixes up the LEDs of several rows.",
    remedy="Hold the row lines until the detection is stopped.",
    applies=lambda chip: chip.stop_detection_length,
    pins=("rows",),
    traits=Trait.HARMLESS | Trait.HINTS_AT_ANOTHER_CHIP,
)


class ReadBack:
    """A command that waits for its answer, which leaves SDO with the farthest chip first."""

    def __init__(self, bus: BusSetup, sdo: int, tick: int, command: Command) -> None:
        self._bus, self._sdo = bus, sdo
        self.tick, self.command = tick, command
        self._bits: Levels = np.empty(0, np.uint8)

    def collect(self, transfers: Transfers, first_clock: int, stop_clock: int) -> None:
        clocks = slice(first_clock, min(stop_clock, first_clock + self._bus.chain_bits - len(self._bits)))
        # The edge itself moves SDO on, so the bit is the level just before it.
        rows = (np.searchsorted(transfers.block.times, transfers.clock_times[clocks], "right") - 1).clip(0)
        changes_then = transfers.block.times[rows] == transfers.clock_times[clocks]
        before = transfers.bits[clocks] ^ np.where(changes_then, transfers.changed[rows], 0)
        self._bits = np.concatenate([self._bits, ((before >> self._sdo) & 1).astype(np.uint8)])

    def complete(self, logbook: Logbook) -> Command:
        """The read command, with its answer from SDO or marked as truncated. A wrong read-back is reported."""
        command, chip, register = self.command, self._bus.chip, self.command.register
        if len(self._bits) < self._bus.chain_bits:
            command.truncated = True
            return command
        command.words = [read := np.packbits(self._bits).view(">u2")[::-1].tolist()]
        if register is None:
            open_outputs = np.flatnonzero(self._bits[::-1] == 0).tolist()
            command.open_leds = [OpenLed(0, *divmod(output, chip.channels)) for output in open_outputs]
            return command
        command.fields, written = chip.fields_of(register, command.words), logbook.registers.known.get(register)
        if written and read not in written:  # one SDO cannot say which lane it ends
            got, wanted = _hex_words(read), _hex_words(written[0])
            message = f"{register} reads back as {got}, but {wanted} was written"
            logbook.log.add(READBACK_MISMATCH, Fault(self.tick, message, got, wanted, variant=register))
        return command


def _hex_words(words: list[int]) -> str:
    return f"0x{words[0]:04X}" if len(set(words)) == 1 else listed((f"0x{word:04X}" for word in words), 8)


def check_read_length(log: FaultLog, previous: str | None, pulse: Pulse, bits: int) -> None:
    """Report a command that comes before the `bits` of the answer to the previous one are clocked out."""
    if previous in READS_BACK and pulse.length and pulse.clocks < bits:
        what = "open detection" if previous == "stop_detection" else "a read"
        message = f"the next command comes {counted(pulse.clocks, 'clock')} after {what}, whose answer has {bits} bits"
        log.add(SHORT_READ, Fault(pulse.tick, message, pulse.clocks, bits, "clocks", variant=what))


class OpenDetection:
    """The state and checks of open-LED detection, on chips where it runs until a stop command or a reset."""

    def __init__(self, bus: BusSetup, logbook: Logbook) -> None:
        self._bus, self._log = bus, logbook.log
        self._duration = logbook.intervals.interval("detection", bus.pins.by_role()["le"])
        self.is_running = False
        self._started: int | None = None
        self._row_change: tuple[int, int] | None = None
        """The tick and the channels of the first change of row since it started."""
        self._stop_with_words: int | None = None
        """The tick of a stop within this frame, if its pulse could have been a data latch."""

    def follow(self, pulse: Pulse, command: LeCommand, previous: str | None) -> None:
        if self._bus.chip.stop_detection_length is None:
            return
        if previous == "start_detection" and command.name != "stop_detection":
            message = f"open detection is not stopped before the next command, {spoken(command)}"
            self._log.add(
                DETECTION_STOP, Fault(pulse.tick, message, command.name, "stop_detection", severity="warning")
            )
        if command.name == "start_detection":
            self.is_running, self._started, self._row_change = True, pulse.tick, None
        elif command.name == "stop_detection":
            self._stop(pulse.tick)
            self._stop_with_words = pulse.tick if pulse.clocks >= self._bus.chain_bits else None
        elif command.name == "reset":
            self.is_running = False

    def watch_rows(self, transfers: Transfers, until: int) -> None:
        if self._started is None or self._row_change:
            return
        first, last = np.searchsorted(transfers.block.times, [self._started + 1, until]).tolist()
        mask = mask_of(self._bus.pins.rows)
        if len(changes := rows_changing(transfers.changed[first:last], mask)):
            row = first + int(changes[0])
            self._row_change = (int(transfers.block.times[row]), int(transfers.changed[row]) & mask)

    def _stop(self, tick: int) -> None:
        if self._started is not None and self._duration:
            self._duration.add(np.array([tick - self._started]), np.array([self._started]))
        if self._row_change:
            changed_at, channels = self._row_change
            names = listed(self._bus.names.each(row for row in self._bus.pins.rows if channels >> row & 1))
            message = f"the row changes on {names} between the start and the stop of open detection"
            self._log.add(DETECTION_ROWS, Fault(changed_at, message, "a change", "none"))
        self.is_running, self._started, self._row_change = False, None, None

    def end_frame(self, *, lacks_one_latch: bool) -> None:
        if self._stop_with_words is not None and lacks_one_latch:
            message = "open detection is never stopped, so a data latch stops it, and the frame lacks that latch"
            self._log.add(DETECTION_STOP, Fault(self._stop_with_words, message, "data_latch", "stop_detection"))
        self._stop_with_words = None
