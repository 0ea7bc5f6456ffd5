"""Between a picture's tones and the values that LEDs are driven with."""

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError


def check_gamma(gamma: float) -> None:
    if not 0.1 <= gamma <= 10:
        raise MbitoolError(f"--gamma cannot be {gamma}; give 0.1 to 10, where 1 is linear")


def to_values(tones: NDArray[np.uint8 | np.uint16], gamma: float, bits: int) -> NDArray[np.uint16]:
    """From tones of 8 or 16 bits. An on/off output is lit from half tone up."""
    light = np.linspace(0, 1, 256**tones.itemsize) ** (gamma if bits > 1 else 1)
    return np.rint(light * ((1 << bits) - 1)).astype(np.uint16)[tones]


def to_tones(light: NDArray[np.float64], gamma: float) -> NDArray[np.uint8]:
    """From the share of full brightness."""
    return np.asarray(np.rint(light.clip(0, 1) ** (1 / gamma) * 255), np.uint8)
