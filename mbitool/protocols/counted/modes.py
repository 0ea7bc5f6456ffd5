"""What the registers of LE-counted chips mean for the traffic that follows them."""

from typing import NamedTuple

import numpy as np

from mbitool.chips.register_file import Registers
from mbitool.chips.traits import Pwm
from mbitool.description.bus import BusSetup


class Mode(NamedTuple):
    """The settings from a moment on. None until the capture shows them."""

    tick: int
    pwm: Pwm | None
    lines: int | None
    any_doubled: bool
    """Some chip has its GCLK multiplier on."""


UNKNOWN_MODE = Mode(0, None, None, False)


class ModeTracker:
    def __init__(self, bus: BusSetup) -> None:
        self._chip, self._registers = bus.chip, Registers(bus.chip, {}, {})
        self._has_gclk = bus.pins.gclk is not None
        self.scan_lines: list[int] = []
        """What the chips are set to, the commonest first."""
        self.unused_bits = np.zeros((len(bus.pins.sdi), bus.chain), np.uint16)
        """`[lane][chip]`: the mask of the bits of a value that the chip's depth leaves unused."""
        self._mode = UNKNOWN_MODE
        self._changes: list[Mode] = []

    def follow(self, registers: Registers, tick: int) -> None:
        self._registers = registers
        self.scan_lines = registers.all_scan_lines or ([] if self._chip.is_scanned else [1])
        self._find_unused_bits()
        if self._has_gclk:  # only its rules ask for the mode
            self._find_mode(tick)

    def _find_mode(self, tick: int) -> None:
        doubled = any(any(lane) for lane in self._registers.setting("gclk_multiplier") or [])
        mode = Mode(tick, self._pwm(), self.scan_lines[0] if self.scan_lines else None, doubled)
        if mode._replace(tick=0) != self._mode._replace(tick=0):
            self._mode = mode
            self._changes.append(mode)

    def take_changes(self) -> list[Mode]:
        changes, self._changes = self._changes, []
        return changes

    def _find_unused_bits(self) -> None:
        chip = self._chip
        if depths := self._registers.setting("grey_bits"):
            unused = [
                [(1 << chip.word_bits - bits) - 1 if isinstance(bits, int) else 0 for bits in lane] for lane in depths
            ]
            self.unused_bits = np.array(unused, np.uint16)
        if chip.right_aligned:
            depth = chip.value_bits(self._registers.commonest_words)
            self.unused_bits[:] = 0xFFFF >> depth << depth

    def _pwm(self) -> Pwm | None:
        """The PWM that the settings give, or None until the registers that decide it are known."""
        chip, registers = self._chip, self._registers
        if chip.light != "gclk":
            return None
        if any(field in chip.fields and not registers.knows(field) for field in ("grey_bits", "gclk_multiplier")):
            return None
        pwm = chip.pwm_for(registers.commonest_words if chip.registers else {})
        if pwm and "double_refresh" in chip.fields and not registers.knows("double_refresh"):
            return pwm._replace(section=pwm.section // 2, halved_by_inference=True)  # it may be on or off
        return pwm
