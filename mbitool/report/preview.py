"""A picture as characters, each of which stands for two pixels, one above the other."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_SHADES = " .:-=+*#%@"


def row_pairs(tones: NDArray[np.uint8], width: int | None) -> Iterator[tuple[NDArray[np.uint8], NDArray[np.uint8]]]:
    """The upper and lower colours of each line of characters. In a picture that is too wide, the brightest wins."""
    step = math.ceil(tones.shape[1] / (width or tones.shape[1]))
    rgb = np.broadcast_to(tones, (*tones.shape[:2], 3))
    rgb = np.pad(rgb, ((0, -len(rgb) % (2 * step)), (0, -rgb.shape[1] % step), (0, 0)))
    cells = rgb.reshape(len(rgb) // step, step, -1, step, 3).max(axis=(1, 3))
    return zip(cells[0::2], cells[1::2], strict=True)


def shaded_lines(tones: NDArray[np.uint8], width: int | None) -> Iterator[str]:
    for upper, lower in row_pairs(tones, width):
        brightest = np.maximum(upper, lower).max(axis=1).tolist()
        yield "".join(_SHADES[math.ceil(tone * (len(_SHADES) - 1) / 255)] for tone in brightest)
