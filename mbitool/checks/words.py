"""Rules for the words that are shifted, which hold for more than one family."""

import numpy as np

from mbitool.checks.log import FindingLog
from mbitool.chips.model import Chip
from mbitool.chips.registers import Words
from mbitool.chips.settings import reserved_changes
from mbitool.units import counted
from mbitool.wire.waveform import Ticks


def check_reserved_bits(log: FindingLog, chip: Chip, tick: int, name: str, words: Words) -> None:
    register = chip.register(name)
    for word in dict.fromkeys(word for lane in words for word in lane):
        if places := reserved_changes(register, word):
            message = f"{name} 0x{word:04X} has a reserved value in {' and '.join(places)}"
            log.add(
                "reserved-bits", tick, message, f"0x{word:04X}", f"those bits of 0x{register.default:04X}", variant=name
            )
            return


def check_shifts(log: FindingLog, chip: Chip, chain: int, ticks: Ticks, clocks: Ticks) -> None:
    short = clocks < chip.shift_bits * chain
    if short.any():
        first = int(np.argmax(short))
        report_short_shift(log, chip, chain, ticks[first], int(clocks[first]), "a data latch", int(short.sum()))


def report_short_shift(
    log: FindingLog, chip: Chip, chain: int, tick: int, clocks: int, what: str, count: int = 1
) -> None:
    message = (
        f"{what} came after {counted(clocks, 'clock')}, but a chain of {chain} holds {chip.shift_bits * chain} bits"
    )
    log.add("short-shift", tick, message, clocks, chip.shift_bits * chain, "clocks", variant=what, count=count)
