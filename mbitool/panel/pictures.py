"""Picture files, through Pillow."""

import io
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError, quoted

Tones = NDArray[np.uint8]
"""`[y][x][colour]`, with one colour or three."""

AnyTones = TypeVar("AnyTones", Tones, NDArray[np.uint8 | np.uint16])

_MARK = (255, 0, 255)
_MOST_SCALED_PIXELS = 1 << 26


def to_grey(tones: AnyTones) -> AnyTones:
    if tones.shape[2] == 1:
        return tones
    return np.asarray(np.rint(tones @ np.array([0.299, 0.587, 0.114])), tones.dtype)[..., None]


def to_rgb(tones: AnyTones) -> AnyTones:
    return np.broadcast_to(tones, (*tones.shape[:2], 3))


def mark_missing(tones: Tones, missing: NDArray[np.bool_]) -> Tones:
    """A magenta chequer where the capture has no value."""
    marked = to_rgb(tones).copy()
    chequer = np.indices(missing.shape).sum(axis=0) % 2 == 0
    marked[missing & chequer], marked[missing & ~chequer] = _MARK, 0
    return marked


def picture_bytes(pictures: Sequence[Tones], suffix: str, scale: int, delay_ms: int) -> bytes:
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
