"""How bright a frame makes each LED."""

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import Chip
from mbitool.chips.packets import DOT_TOP
from mbitool.events import Command, Frame
from mbitool.protocols import family_of


class Brightness:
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
            ).repeat(self._chip.channels, axis=1)

    def light(self, frame: Frame) -> NDArray[np.float64]:
        """`[lane][line][output]` as a share of full brightness, with NaN for what a partial frame lacks."""
        chip = self._chip
        word_bits = frame.bits or chip.word_bits
        light = frame.values / ((1 << word_bits) - 1)
        if self._dots and self._dots.bits == frame.bits and np.shape(self._dots.words or []) == light[:, 0].shape:
            factors = (np.array(self._dots.words) + 1) / (DOT_TOP[word_bits] + 1)
            if self._enabled is not None and self._enabled.shape == factors.shape:
                factors = np.where(self._enabled, factors, 1)
            light *= factors[:, None]
        if not frame.complete:
            light[:, family_of(chip).missing_values(frame, chip)] = np.nan
        return light
