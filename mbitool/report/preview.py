"""A picture in the terminal."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_SHADES = " .:-=+*#%@"


def preview_lines(tones: NDArray[np.uint8], width: int | None, *, colour: bool) -> Iterator[str]:
    """Two pixels to a character cell, in colour or as shades. Where it is too wide, each cell shows its brightest."""
    step = -(-tones.shape[1] // (width or tones.shape[1]))
    rgb = np.broadcast_to(tones, (*tones.shape[:2], 3))
    rgb = np.pad(rgb, ((0, -len(rgb) % (2 * step)), (0, -rgb.shape[1] % step), (0, 0)))
    cells = rgb.reshape(len(rgb) // step, step, -1, step, 3).max(axis=(1, 3))
    for upper, lower in zip(cells[0::2], cells[1::2], strict=True):
        if colour:
            pairs = np.hstack([upper, lower]).tolist()
            yield "".join("\x1b[38;2;{};{};{};48;2;{};{};{}m▀".format(*pair) for pair in pairs) + "\x1b[0m"
        else:
            brightest = np.maximum(upper, lower).max(axis=1).tolist()
            yield "".join(_SHADES[-(-tone * (len(_SHADES) - 1) // 255)] for tone in brightest)
