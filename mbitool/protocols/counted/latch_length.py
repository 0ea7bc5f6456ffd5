"""Words whose LE is always too long, too short or missing, so that the chip stores none of them."""

import numpy as np

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import Fault, Rule, Trait
from mbitool.chips.model import FRAME_ENDS
from mbitool.description.bus import BusSetup
from mbitool.events import Severity
from mbitool.protocols.counted.pulses import Pulse
from mbitool.units import counted
from mbitool.wire.miscounts import Rhythm, frame_rhythm
from mbitool.wire.sampling import IDLE_WORDS, Transfers
from mbitool.wire.waveform import NO_TICKS, mask_of

_PULSES_KEPT = 8192
"""Several of the longest frames."""

LATCH_LENGTH = Rule(
    "latch-length",
    "error",
    meaning="No word ends with the LE of a data latch (a warning or a note where the words may be dummies).",
    effect="The chip stores none of these words.",
    remedy="Raise LE only for the last clock of each word, and count the clocks of the other commands too.",
    applies=lambda chip: chip.command(*FRAME_ENDS),
    causes=(
        "unknown-command",
        "missing-pre-active",
        "short-shift",
        "early-vsync",
        "vsync-length",
        "vsync-gclk",
        "outputs-off",
        "command-gap",
        "readback-mismatch",
        "reserved-bits",
        "no-traffic",
        "detection-rows",
        "detection-time",
        "write-length",
        "short-read",
        "detection-stop",
    ),
    traits=Trait.DARKENS | Trait.SPOILS | Trait.HINTS_AT_ANOTHER_CHIP,
)


class LatchLength:
    """It is fed only for as long as no data latch has brought a word, and reports only if none ever does."""

    def __init__(self, bus: BusSetup, log: FaultLog) -> None:
        self._chip, self._chain_bits, self._log = bus.chip, bus.chain_bits, log
        self._ticks = self._lengths = self._clocks = NO_TICKS
        self._first_with_words: Pulse | None = None
        self._frame_ends_with_words = 0
        self._words_vary = False
        self._lanes, self._is_from_power_on = mask_of(bus.pins.sdi), bus.from_power_on
        self._pulses = self._data_changes = 0
        self._first_after_many_bits: Pulse | None = None

    def add_block(self, transfers: Transfers) -> None:
        pulses = transfers.pulses
        if transfers.block.times[0] >= self._log.since:
            self._pulses += len(pulses.fall)
            self._data_changes += transfers.count_changes(self._lanes)
        first = int(np.searchsorted(pulses.fall, self._log.since))
        kept = slice(first, first + _PULSES_KEPT - len(self._ticks))
        self._ticks = np.append(self._ticks, pulses.fall[kept])
        self._lengths = np.append(self._lengths, pulses.high_clocks[kept])
        self._clocks = np.append(self._clocks, pulses.clocks[kept])

    def add_frame_end(self, pulse: Pulse) -> None:
        if pulse.tick < self._log.since or pulse.clocks < self._chain_bits:
            return
        if pulse.clocks >= self._chip.channels * self._chain_bits:
            self._first_after_many_bits = self._first_after_many_bits or pulse
        if ((pulse.words != IDLE_WORDS[0]) & (pulse.words != IDLE_WORDS[1])).any():
            self._first_with_words = self._first_with_words or pulse
            self._frame_ends_with_words += 1
            self._words_vary |= not np.array_equal(pulse.words, self._first_with_words.words)

    def finish(self) -> None:
        latch = self._chip.command("data_latch")
        if latch is None or self._chip.is_catch_all:
            return
        rhythm = frame_rhythm(self._lengths, self._clocks)
        if rhythm and (rhythm.word_length > max(self._chip.latch_lengths) or self._all_are_short(rhythm)):
            self._report_frames(rhythm.word_length, latch.clocks)
        elif self._first_after_many_bits and self._data_changes > (self._pulses + 1) * self._chain_bits:
            self._report_no_latches(self._first_after_many_bits, latch.clocks)
        elif self._first_with_words and self._frame_ends_with_words >= self._chip.channels:
            self._report_doubt(self._first_with_words, latch.clocks)

    def _all_are_short(self, rhythm: Rhythm) -> bool:
        """If only the latches are, then the rule for unknown commands says it better."""
        frame_ends = self._chip.lengths_of(*FRAME_ENDS)
        return rhythm.word_length < min(self._chip.latch_lengths) and rhythm.end_length + 1 == min(
            frame_ends, default=0
        )

    def _report_frames(self, length: int, needed: int) -> None:
        ticks = self._ticks[(self._lengths == length) & (self._clocks >= self._chip.shift_bits)]
        message = (
            f"the words of each frame end with an LE of {length} clocks, but a data latch takes {needed}: "
            f"LE seems to be {counted(abs(length - needed), 'clock')} too {'long' if length > needed else 'short'}"
        )
        self._log.add(LATCH_LENGTH, Fault(int(ticks[0]), message, length, needed, "clocks"))

    def _report_no_latches(self, frame_end: Pulse, needed: int) -> None:
        """The data changes more often than all commands could need. Later in a run, that may still be a filler."""
        message = (
            f"{frame_end.clocks:,} bits are shifted before the {self._chip.frame_end_name}, "
            "but no data latch stores any of them"
        )
        severity: Severity = "error" if self._is_from_power_on else "warning"
        remedy = f"Raise LE for the last {counted(needed, 'clock')} of every {self._chain_bits} bits."
        self._log.add(
            LATCH_LENGTH, Fault(frame_end.tick, message, 0, needed, "clocks", severity=severity, remedy=remedy)
        )

    def _report_doubt(self, first: Pulse, needed: int) -> None:
        """Where no frame is seen to end, the words may as well be fillers, and most likely are if all are alike."""
        severity: Severity = "warning" if self._words_vary else "note"
        message = (
            f"{self._frame_ends_with_words:,} words end with an LE of {counted(first.length, 'clock')}, which is a "
            f"{self._chip.frame_end_name}, and none with a data latch; the capture cannot tell whether they are "
            "dummy words between frames, or pixels whose LE is too long"
        )
        remedy = (
            f"If they are pixels, end each with an LE of {counted(needed, 'clock')}. "
            "Otherwise, capture a stretch that holds a frame."
        )
        self._log.add(
            LATCH_LENGTH, Fault(first.tick, message, first.length, needed, "clocks", severity=severity, remedy=remedy)
        )
