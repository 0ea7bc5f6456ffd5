"""Values that set bits which the chip's grey-scale depth does not use."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import Fault, Rule, Trait, Undecided
from mbitool.chips.register_file import Registers
from mbitool.description.bus import BusSetup
from mbitool.events import Values
from mbitool.wire.waveform import Ticks

UNUSED_BITS = Rule(
    "unused-bits",
    "warning",
    meaning="Values set bits that the chip's depth does not use (a note where they also fill the top of the word).",
    effect="The chip drops them, so right-aligned values come out dim.",
    remedy="Shift the values to the top of the word.",
    applies=lambda chip: "grey_bits" in chip.fields or chip.right_aligned,
    pins=("sdi",),
    traits=Trait.OF_THE_SETTINGS,
)


class _StrayBits(NamedTuple):
    """A latched word that sets some of the bits which its chip leaves `unused`."""

    tick: int
    word: int
    lane: int
    unused: int


class UnusedBits:
    """The check of each latched value against the depth that its chip is set to."""

    def __init__(self, bus: BusSetup, log: FaultLog) -> None:
        self._chip, self._lanes, self._log = bus.chip, bus.lane_names, log
        self._masks = np.zeros((len(bus.pins.sdi), bus.chain), np.uint16)
        """The bits of a value that each chip's depth leaves unused, as `[lane][chip]`."""
        self._stray_bits: _StrayBits | None = None
        self._stray_latches = self._all_words = 0

    def follow(self, registers: Registers) -> None:
        if depths := registers.setting("grey_bits"):
            width = self._chip.word_bits
            unused = [[(1 << width - bits) - 1 if isinstance(bits, int) else 0 for bits in lane] for lane in depths]
            self._masks = np.array(unused, np.uint16)
        if self._chip.right_aligned:
            depth = self._chip.value_bits(registers.commonest_words)
            self._masks[:] = 0xFFFF >> depth << depth

    def add(self, ticks: Ticks, words: Values) -> None:
        """Check `words[latch][lane][chip]` for set bits that the chip's grey depth leaves unused."""
        if not (masks := self._masks).any():
            return
        self._all_words |= int(np.bitwise_or.reduce(words, axis=None))
        stray = words & masks
        if stray.any() and ticks[0] >= self._log.since:
            self._stray_latches += int(stray.any(axis=(1, 2)).sum())
            if self._stray_bits is None:
                latch, lane, chip = map(int, np.unravel_index(np.argmax(stray != 0), stray.shape))
                unused = int(masks[lane, chip]).bit_count()
                self._stray_bits = _StrayBits(int(ticks[latch]), int(words[latch, lane, chip]), lane, unused)

    def finish(self) -> None:
        if self._stray_bits and self._chip.wider_scales:
            self._log.skip(
                UNUSED_BITS, Undecided(f"working drivers disagree on the full scale of the {self._chip.title}")
            )
        elif self._stray_bits:
            self._judge(self._stray_bits)

    def _judge(self, stray: _StrayBits) -> None:
        """Report the first word that sets unused bits, as a mere note if the chip only rounds full-width values."""
        depth, word = self._chip.word_bits - stray.unused, f"0x{stray.word:04X}"
        message = f"{word} on {self._lanes[stray.lane]} has some of its low {stray.unused} bits set in {depth}-bit mode"
        fault = Fault(stray.tick, message, word, f"low {stray.unused} bits 0", count=self._stray_latches)
        if self._chip.right_aligned:
            fault = replace(
                fault,
                message=f"{word} on {self._lanes[stray.lane]} is over the full scale of {depth} bits",
                allowed=f"top {stray.unused} bits 0",
                effect="Such values probably wrap around.",
                remedy=f"Keep the values in the low {depth} bits.",
            )
        elif self._all_words >> depth:
            fault = replace(fault, severity="note", effect="The chip drops them, which does no harm.", remedy="")
        else:
            fault = replace(
                fault, message=f"{message}, and no value uses the top {stray.unused}; values are left-aligned"
            )
        self._log.add(UNUSED_BITS, fault)
