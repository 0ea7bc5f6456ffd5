"""Pictures as the bytes of a file, through Pillow."""

import io
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError, quoted

_MOST_SCALED_PIXELS = 1 << 26


def picture_bytes(pictures: Sequence[NDArray[np.uint8]], suffix: str, scale: int, delay_ms: int) -> bytes:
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
