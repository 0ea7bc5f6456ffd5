"""The rules that the decoders of more than one family report."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.log import FaultLog
from mbitool.checks.rule import MISREAD, Fault, Rule, Trait, sound_times
from mbitool.chips.model import Chip
from mbitool.chips.places import name_places
from mbitool.chips.registers import Words
from mbitool.chips.reserved import reserved_changes, reserved_places
from mbitool.chips.traits import LeCommand
from mbitool.description.bus import BusSetup
from mbitool.errors import listed
from mbitool.meters.facts import Facts
from mbitool.units import counted
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.waveform import Ticks

LONGEST_STEP = 3
"""The most bits by which a running light moves on with each latch: one LED, or the three of a pixel."""


def timing_table(facts: Facts) -> str | None:
    """Why timing cannot be judged, if the chip's table has no figures for it."""
    chip = facts.bus.chip
    return None if chip.supply(None).get("clock_max") else f"no timing figures are known for the {chip.title}"


CLOCK_RATE = Rule(
    "clock-rate",
    "error",
    meaning="The data clock is faster or slower than the chip allows.",
    effect=MISREAD,
    remedy="Change the clock's rate.",
    needs=(sound_times, timing_table),
    pins=("dclk",),
    figures=("clock_max",),
)
UNKNOWN_COMMAND = Rule(
    "unknown-command",
    "error",
    meaning="An LE pulse has a length that is no command of the chip.",
    effect="The chip ignores it, or does something undocumented.",
    remedy="Count the rising clock edges while LE is high.",
    applies=lambda chip: chip.commands,
    pins=("le",),
    causes=("missing-pre-active", "missing-vsync", "never-shown", "frame-length", "no-traffic"),
    traits=Trait.LIKE_NOISE,
)
SHORT_SHIFT = Rule(
    "short-shift",
    "error",
    meaning="Fewer bits were shifted than the chain holds (on plain chips, up to three are a running light).",
    effect="The far end of the chain takes stale bits.",
    remedy="Shift a whole word for every chip before LE falls.",
    applies=lambda chip: chip.has_le,
    pins=("dclk", "le"),
    causes=("lane-mismatch", "frame-length", "readback-mismatch"),
    traits=Trait.LIKE_NOISE,
)
EXTRA_CLOCK = Rule(
    "extra-clock",
    "warning",
    meaning="Clocks seem to follow the data, instead of ending with it.",
    effect="The data moves on by those clocks, and its first bits are lost.",
    remedy="Send no clock between the last data bit and the fall of LE.",
    applies=lambda chip: chip.has_le,
    pins=("dclk", "le"),
    causes=("unexplained", "lane-mismatch", "reserved-bits", "required-bits"),
    traits=Trait.UPSETS_THE_SETTINGS,
)
RESERVED_BITS = Rule(
    "reserved-bits",
    "note",
    meaning="A write changes reserved bits, or picks a reserved code.",
    effect="The effect is undocumented.",
    remedy="",
    applies=lambda chip: any(field.setting.reserved for _, field in chip.fields.values()),
    pins=("sdi",),
)
REQUIRED_BITS = Rule(
    "required-bits",
    "warning",
    meaning="Bits that the datasheet prescribes have another value.",
    effect="The effect is undocumented.",
    remedy="Send the prescribed value.",
    applies=lambda chip: any(
        each.prescribed or any(chip.setting(name).prescribed for name in each.fields) for each in chip.registers
    ),
    pins=("sdi",),
    traits=Trait.HINTS_AT_ANOTHER_CHIP,
)


def check_reserved_bits(log: FaultLog, bus: BusSetup, tick: int, name: str, words: Words) -> None:
    """Report the bits of a write that are not as the datasheet says, unless the panel's own file has those words."""
    if name in bus.panel.registers and words == bus.panel.words_for(name, len(words), len(words[0])):
        return
    register, lanes = bus.chip.register(name), bus.lane_names
    if register.prescribed and (wrong := [word for lane in words for word in lane if word not in register.by_colour]):
        allowed = ", ".join(f"0x{word:04X}" for word in register.by_colour)
        message = (
            f"{name} is 0x{wrong[0]:04X}{_on_which(words, wrong[0], lanes)}; red, green and blue LEDs need {allowed}"
        )
        log.add(REQUIRED_BITS, Fault(tick, message, f"0x{wrong[0]:04X}", allowed, variant=name))
    changes = {
        word: reserved_changes(register, word) for word in dict.fromkeys(word for lane in words for word in lane)
    }
    for rule, prescribed in ((REQUIRED_BITS, True), (RESERVED_BITS, False)):
        wrong = [
            word for word, fields in changes.items() if any(each.setting.prescribed == prescribed for each in fields)
        ]
        if wrong and not log.count_again(rule, tick, name):
            word, places = wrong[0], reserved_places(register, wrong[0], prescribed=prescribed)
            value = "a wrong value" if prescribed else "a reserved value"
            message = f"{name} 0x{word:04X}{_on_which(words, word, lanes)} has {value} in {' and '.join(places)}"
            message += f", which must be as in 0x{register.default:04X}" if prescribed else ""
            log.add(
                rule, Fault(tick, message, f"0x{word:04X}", f"those bits of 0x{register.default:04X}", variant=name)
            )


def _on_which(words: Words, word: int, lanes: Sequence[str]) -> str:
    """The end of a message that names the lanes and chips which get `word`, or "" if all of them do."""
    places = [(lane, chip) for lane, row in enumerate(words) for chip, each in enumerate(row) if each == word]
    return "" if len(places) == len(words) * len(words[0]) else f" on {name_places(places, lanes, len(words[0]))}"


def check_write_clocks(
    log: FaultLog, bus: BusSetup, tick: int, write: LeCommand, shifted: ShiftRegister, end: int, clocks: int
) -> None:
    """Report a register write with too few `clocks` for the chain, or with extra ones after its words."""
    chip, spare = bus.chip, clocks - bus.chain_bits
    if spare < 0:
        report_short_shift(log, bus, tick, clocks, f"the {write.register} write")
    if spare <= 0:
        return
    bits = shifted.bits_before(np.array([end]), clocks)[0]
    early, late = _words_in(bits[:, :-spare], chip), _words_in(bits[:, spare:], chip)
    register = chip.register(write.register) if write.register and chip.has_register(write.register) else None
    if register and register.prescribed:
        is_late = np.isin(early, register.by_colour).all() and not np.isin(late, register.by_colour).all()
    else:  # controllers give each chip the same word, and leave the data at rest after it
        is_at_rest = spare == write.clocks and (bits[:, -spare:] == bits[:, -1:]).all() and bits[:, :spare].any()
        is_late = is_at_rest and (early == early[:, :1]).all() and (late.shape[1] == 1 or (late != late[:, :1]).any())
    if is_late:
        extra = f"the {spare} LE clocks" if spare == write.clocks else counted(spare, "clock")
        message = f"{extra} of the {write.register} write {'seems' if spare == 1 else 'seem'} to follow its word"
        log.add(EXTRA_CLOCK, Fault(tick, message, clocks, bus.chain_bits, "clocks", variant="write"))


def _words_in(bits: NDArray[np.bool_], chip: Chip) -> Ticks:
    """The words as `[lane][word]`, from `[lane][bit]`."""
    return np.asarray(bits.reshape(len(bits), -1, chip.shift_bits) @ (1 << np.arange(chip.shift_bits)[::-1]))


def check_shifts(log: FaultLog, bus: BusSetup, ticks: Ticks, clocks: Ticks) -> None:
    """Report the data latches that come after fewer clocks than the chain holds bits."""
    if len(short := np.flatnonzero(clocks < bus.chain_bits)):
        report_short_shift(log, bus, ticks[short[0]], int(clocks[short[0]]), "a data latch", len(short))


def report_short_shift(log: FaultLog, bus: BusSetup, tick: int, clocks: int, what: str, count: int = 1) -> None:
    message = f"{what} came after {counted(clocks, 'clock')}, but a chain of {bus.chain} holds {bus.chain_bits} bits"
    log.add(SHORT_SHIFT, Fault(tick, message, clocks, bus.chain_bits, "clocks", variant=what, count=count))


def unknown_length(bus: BusSetup, tick: int, length: int) -> Fault:
    """The fault of an LE pulse whose length is none of the chip's commands."""
    le, known = bus.names.of(bus.pins.le), listed(bus.chip.commands)
    message = f"{le} was high for {length} clocks, which is no {bus.chip.title} command ({known})"
    return Fault(tick, message, length, known, "clocks", variant=length)


def spoken(command: LeCommand) -> str:
    """A command's name as it stands in a sentence, such as `write cfg1`."""
    name = f"{command.name} {command.register or ''}".strip()
    return name.replace("_config", "").replace("pre_active", "pre-active").replace("_", " ")


class SpareClocks:
    """The check of data latches with more clocks than the chain has bits, which is harmless only before the data.

    Only latches with the same number of extra clocks as the first such latch are examined.
    """

    def __init__(self, bus: BusSetup, log: FaultLog, register: ShiftRegister) -> None:
        self._bus, self._log, self._register = bus, log, register
        self._first = self._spare = self._count = 0
        self._lost_patterns: set[bytes] = set()
        self._ends_with_data, self._all_under_le = False, True

    def add(self, ticks: Ticks, ends: Ticks, clocks: Ticks, under_le: Ticks) -> None:
        """Check some latches, given each one's tick, clock index in the block, clocks since the last, and LE length."""
        spare = clocks - self._bus.chain_bits
        chosen = np.flatnonzero((spare > 0) & (spare < self._bus.chip.shift_bits) & (ticks >= self._log.since))
        if len(chosen) and not self._spare:
            self._first, self._spare = int(ticks[chosen[0]]), int(spare[chosen[0]])
        chosen, batch = chosen[spare[chosen] == self._spare], self._register.batch_size()
        self._count += len(chosen)
        self._all_under_le &= bool((under_le[chosen] == self._spare).all())
        for first in range(0, len(chosen), batch):
            self._look_at(
                self._register.bits_before(ends[chosen[first : first + batch]], self._bus.chain_bits + self._spare)
            )

    def _look_at(self, bits: NDArray[np.bool_]) -> None:
        lost, tail = bits[:, :, : self._spare], bits[:, :, -self._spare - 1 :]
        if len(self._lost_patterns) < 2:
            self._lost_patterns |= {lost.min(axis=0).tobytes(), lost.max(axis=0).tobytes()}
        # An idle data line holds its last bit or goes low, so it never rises.
        self._ends_with_data |= bool((tail[:, :, 1:] > tail[:, :, :-1]).any())

    def finish(self) -> None:
        bus, spare, bits = self._bus, self._spare, self._bus.chain_bits
        lost_bits_vary, has = len(self._lost_patterns) > 1, f"latches have {bits + spare} clocks for {bits} bits"
        fault = Fault(self._first, "", bits + spare, bits, "clocks", count=self._count)
        if not self._ends_with_data and (lost_bits_vary or (self._all_under_le and any(map(any, self._lost_patterns)))):
            where = f"under {bus.names.of(bus.pins.le)}" if self._all_under_le else "before the latch"
            message, effect = (
                f"{has}, and no data comes in the last {spare}, {where}",
                f"The data moves on by {counted(spare, 'bit')}.",
            )
            self._log.add(EXTRA_CLOCK, replace(fault, message=message, effect=effect))
