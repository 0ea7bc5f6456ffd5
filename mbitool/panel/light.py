"""How bright a frame makes each LED."""

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import Chip
from mbitool.chips.packets import DOT_TOP
from mbitool.events import Command, Frame


class Dimmer:
    """Follows the dot correction, and the register that switches it off."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._dots: Command | None = None
        self._enabled: NDArray[np.bool_] | None = None

    def follow(self, command: Command) -> None:
        if command.ignored or not command.words or "dot_correction" not in self._chip.fields:
            return
        register = self._chip.fields["dot_correction"][0]
        if command.name == "dot_correction":
            self._dots = command
        elif command.register == register.name:
            self._enabled = np.array(
                [[register.parse(word)["dot_correction"] for word in lane] for lane in command.words]
            ).repeat(3, axis=1)

    def light(self, frame: Frame) -> NDArray[np.float64]:
        """`[lane][line][output]` as a share of full brightness, with NaN for what a partial frame lacks."""
        light = frame.values / (1 if self._chip.family == "shift" else (1 << (frame.bits or 16)) - 1)
        if self._dots and self._dots.bits == frame.bits and np.shape(self._dots.words or []) == light[:, 0].shape:
            factors = (np.array(self._dots.words) + 1) / (DOT_TOP[frame.bits or 16] + 1)
            known = self._enabled is not None and self._enabled.shape == factors.shape
            light *= np.where(self._enabled if known and self._enabled is not None else True, factors, 1)[:, None]
        if not frame.complete:
            light[:, self._missing(frame)] = np.nan
        return light

    def _missing(self, frame: Frame) -> NDArray[np.bool_]:
        _, lines, width = frame.values.shape
        index = np.arange(width)
        if self._chip.family == "shift":
            return index[None] >= (frame.clocks or 0)
        if self._chip.family == "packet":
            return index[None, ::-1] >= (frame.latches or 0)
        latch = 16 * np.arange(lines)[:, None] + 15 - index % 16 - frame.first_latch
        missing: NDArray[np.bool_] = (latch < 0) | (latch >= (frame.latches or 0))
        return missing
