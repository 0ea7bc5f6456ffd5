"""Picture files, through Pillow."""

import io
import warnings
from collections.abc import Iterator, Sequence
from typing import IO, TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError, printable, quoted
from mbitool.panel.layout import MAX_PIXELS

if TYPE_CHECKING:
    from PIL.Image import Image

Tones = NDArray[np.uint8]
"""`[y][x][colour]`, with one colour or three."""

_MARK = (255, 0, 255)
_MOST_SCALED_PIXELS = 1 << 26


def read_pictures(stream: IO[bytes], name: str) -> Iterator[Tones]:
    """Each frame of a picture. What is transparent is dark."""
    from PIL import Image, ImageSequence, UnidentifiedImageError

    stream.seek(0)
    try:
        with warnings.catch_warnings(action="ignore"):
            picture = Image.open(stream)
        grey = picture.mode in ("1", "L", "LA", "I", "I;16", "I;16B", "I;16L", "F")
        if picture.width * picture.height > MAX_PIXELS:
            raise MbitoolError(f"{name}: {picture.width}×{picture.height} is over {MAX_PIXELS:,} pixels; resize it")
        for frame in ImageSequence.Iterator(picture):
            yield _tones(frame, grey)
    except MbitoolError:
        raise
    except Exception as problem:  # Pillow's decoders raise many unrelated types
        cause = "" if isinstance(problem, UnidentifiedImageError) else f" ({printable(str(problem))})"
        raise MbitoolError(
            f"{name}: is no frame file and no readable picture{cause}; give JSON, CSV or a PNG"
        ) from None


def _tones(frame: "Image", grey: bool) -> Tones:
    from PIL import Image, ImageOps

    frame = ImageOps.exif_transpose(frame) or frame
    if frame.mode.startswith("I"):
        return np.asarray(np.rint(np.asarray(frame) / 257).clip(0, 255), np.uint8)[..., None]
    flat = Image.alpha_composite(Image.new("RGBA", frame.size, "black"), frame.convert("RGBA"))
    return np.asarray(flat)[..., : 1 if grey else 3]


def to_grey(tones: Tones) -> Tones:
    if tones.shape[2] == 1:
        return tones
    return np.asarray(np.rint(tones @ np.array([0.299, 0.587, 0.114])), np.uint8)[..., None]


def to_rgb(tones: Tones) -> Tones:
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
