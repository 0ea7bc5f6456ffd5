"""Pictures as the bytes of a file, and as characters that each stand for two pixels, one above the other."""

import io
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError, quoted

_MOST_SCALED_PIXELS = 1 << 26
_SHADES = " .:-=+*#%@"


def picture_bytes(pictures: Sequence[NDArray[np.uint8]], suffix: str, scale: int, delay_ms: int) -> bytes:
    """The content of a picture file in the format that `suffix` names. Several pictures make an animation."""
    from PIL import Image

    kind = Image.registered_extensions().get(suffix.lower())
    if kind not in Image.SAVE:
        raise MbitoolError(f"cannot tell a picture format from {quoted(suffix)}; use a suffix such as .png or .gif")
    height, width = pictures[0].shape[:2]
    if scale < 1 or width * height * scale**2 > _MOST_SCALED_PIXELS:
        raise MbitoolError(f"--scale cannot be {scale}; give 1 to {int((_MOST_SCALED_PIXELS / width / height) ** 0.5)}")
    images = (
        Image.fromarray(tones if tones.shape[2] == 3 else tones[..., 0]).resize(
            (width * scale, height * scale), Image.Resampling.NEAREST
        )
        for tones in pictures
    )
    data = io.BytesIO()
    try:
        if len(pictures) > 1:
            next(images).save(data, kind, save_all=True, append_images=images, duration=delay_ms, loop=0)
        else:
            next(images).save(data, kind)
    except (OSError, ValueError, KeyError) as problem:
        raise MbitoolError(f"Pillow cannot write this as {kind} ({problem}); use .png or .gif") from None
    return data.getvalue()


def row_pairs(tones: NDArray[np.uint8], width: int | None) -> Iterator[tuple[NDArray[np.uint8], NDArray[np.uint8]]]:
    """The upper and lower pixel row of each line of terminal text, shrunk to `width` by keeping the brightest."""
    step = math.ceil(tones.shape[1] / (width or tones.shape[1]))
    rgb = np.broadcast_to(tones, (*tones.shape[:2], 3))
    rgb = np.pad(rgb, ((0, -len(rgb) % (2 * step)), (0, -rgb.shape[1] % step), (0, 0)))
    cells = rgb.reshape(len(rgb) // step, step, -1, step, 3).max(axis=(1, 3))
    return zip(cells[0::2], cells[1::2], strict=True)


def shaded_lines(tones: NDArray[np.uint8], width: int | None) -> Iterator[str]:
    for upper, lower in row_pairs(tones, width):
        brightest = np.maximum(upper, lower).max(axis=1).tolist()
        yield "".join(_SHADES[math.ceil(tone * (len(_SHADES) - 1) / 255)] for tone in brightest)
