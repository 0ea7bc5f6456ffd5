"""The conversions between a picture's tones and the values that LEDs are driven with."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError

USUAL_GAMMA = 2.2
Tones = NDArray[np.uint8]
"""A picture's 8-bit tones as `[y][x][colour]`, with one colour or three."""
AnyTones = TypeVar("AnyTones", Tones, NDArray[np.uint8 | np.uint16])

_LUMA = np.array([0.299, 0.587, 0.114])  # ITU-R BT.601
_MAGENTA = (255, 0, 255)


def check_gamma(gamma: float) -> None:
    if not 0.1 <= gamma <= 10:
        raise MbitoolError(f"--gamma cannot be {gamma}; give 0.1 to 10, where 1 is linear")


def to_values(tones: NDArray[np.uint8 | np.uint16], gamma: float, bits: int) -> NDArray[np.uint16]:
    """The grey values for tones of 8 or 16 bits. An on/off output is lit from half tone up."""
    light = np.linspace(0, 1, 256**tones.itemsize) ** (gamma if bits > 1 else 1)
    return np.rint(light * ((1 << bits) - 1)).astype(np.uint16)[tones]


def to_tones(light: NDArray[np.float64], gamma: float) -> NDArray[np.uint8]:
    """The tones for shares of full brightness."""
    return np.asarray(np.rint(light.clip(0, 1) ** (1 / gamma) * 255), np.uint8)


def to_grey(tones: AnyTones) -> AnyTones:
    if tones.shape[2] == 1:
        return tones
    return np.asarray(np.rint(tones @ _LUMA), tones.dtype)[..., None]


def to_rgb(tones: AnyTones) -> AnyTones:
    return np.broadcast_to(tones, (*tones.shape[:2], 3))


def mark_missing(tones: Tones, missing: NDArray[np.bool_]) -> Tones:
    """The picture with a magenta chequer where the capture has no value."""
    marked = to_rgb(tones).copy()
    chequer = np.indices(missing.shape).sum(axis=0) % 2 == 0
    marked[missing & chequer], marked[missing & ~chequer] = _MAGENTA, 0
    return marked
