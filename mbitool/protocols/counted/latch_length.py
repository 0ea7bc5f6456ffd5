"""Words that no data latch ends, so that the chip stores none of them."""

import numpy as np

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import Fault, Rule, Trait
from mbitool.chips.model import FRAME_ENDS
from mbitool.description.bus import BusSetup
from mbitool.events import Severity
from mbitool.protocols.counted.pulses import Pulse
from mbitool.units import counted
from mbitool.wire.sampling import IDLE_WORDS, Transfers
from mbitool.wire.waveform import mask_of

LATCH_LENGTH = Rule(
    "latch-length",
    "error",
    meaning="LE is clocks off, so no word ends with a data latch (a warning or a note where the words may be dummies).",
    effect="The chip stores none of these words.",
    remedy="Raise LE only for the last clock of each word, and count the clocks of the other commands too.",
    applies=lambda chip: chip.command(*FRAME_ENDS),
    pins=("le",),
    causes=("early-vsync", "vsync-length", "vsync-gclk", "outputs-off", "command-gap", "no-traffic"),
    traits=Trait.DARKENS | Trait.SPOILS | Trait.HINTS_AT_ANOTHER_CHIP,
)


class LatchLength:
    """The check that data latches have the right LE length, which passes as soon as any one stores a word."""

    def __init__(self, bus: BusSetup, log: FaultLog) -> None:
        self._chip, self._chain_bits, self._log = bus.chip, bus.chain_bits, log
        self.any_word_latched = False
        self._first_with_words: Pulse | None = None
        self._frame_ends_with_words = 0
        self._words_vary = False
        self._lanes, self._is_from_power_on = mask_of(bus.pins.sdi), bus.from_power_on
        self._pulses = self._data_changes = 0
        self._first_after_many_bits: Pulse | None = None

    def add_block(self, transfers: Transfers) -> None:
        if not self.any_word_latched and transfers.block.times[0] >= self._log.since:
            self._pulses += len(transfers.pulses.fall)
            self._data_changes += transfers.count_changes(self._lanes)

    def add_frame_end(self, pulse: Pulse) -> None:
        if self.any_word_latched or pulse.tick < self._log.since or pulse.clocks < self._chain_bits:
            return
        if pulse.clocks >= self._chip.channels * self._chain_bits:
            self._first_after_many_bits = self._first_after_many_bits or pulse
        if ((pulse.words != IDLE_WORDS[0]) & (pulse.words != IDLE_WORDS[1])).any():
            self._first_with_words = self._first_with_words or pulse
            self._frame_ends_with_words += 1
            self._words_vary |= not np.array_equal(pulse.words, self._first_with_words.words)

    def finish(self) -> None:
        latch = self._chip.command("data_latch")
        if self.any_word_latched or latch is None or self._chip.is_catch_all:
            return
        if self._first_after_many_bits and self._data_changes > (self._pulses + 1) * self._chain_bits:
            self._report_no_latches(self._first_after_many_bits, latch.clocks)
        elif self._first_with_words and self._frame_ends_with_words >= self._chip.channels:
            self._report_doubt(self._first_with_words, latch.clocks)

    def _report_no_latches(self, frame_end: Pulse, needed: int) -> None:
        """Report that many bits were shifted in before a frame's end, but that no data latch stored any of them."""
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
        """Report that all words end with a VSYNC's LE length: they are dummy words, or pixels whose LE is too long."""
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
