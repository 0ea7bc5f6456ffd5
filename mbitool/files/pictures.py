"""Picture files, read at their full depth. Pillow does that for all but PNGs with 16 bits a colour."""

import io
import os
import re
import sys
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, TYPE_CHECKING, TypeGuard, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbitool.errors import MbitoolError, printable, wrong_type
from mbitool.files.source import Readable, Source

if TYPE_CHECKING:
    from PIL.Image import Image

DeepTones = NDArray[np.uint8 | np.uint16]
"""A picture as `[y][x][colour]`, with one colour or three, of 8 or 16 bits."""

_FULL_16_BITS = 0xFFFF
_GREY_MODES = ("1", "L", "LA", "I", "I;16", "I;16B", "I;16L", "F")
_SIGNATURES = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0|II[*+]\0|MM\0[*+]|RIFF....WEBP|qoif|8BPS|DDS |....ftyp"
    rb"|\0\0[\x01\x02]\0|.[\0\x01][\x01-\x03\x09-\x0b]\0\0|\x0a[\0-\x05]\x01|\x01\xda"  # ICO, TGA, PCX and SGI
    rb"|P[1-6f]\s+[#\d]|/\* XPM|#define",
    re.DOTALL,
)
_PNG_DEPTH = 24
"""The offset of the bits per sample in a PNG's first chunk."""
_PACKED_METADATA = (b"zTXt", b"iTXt", b"iCCP")


def has_picture_signature(source: Source) -> bool:
    """Whether a file starts with the signature of a picture format. A bright picture could pass for text."""
    return bool(_SIGNATURES.match(source.head))


def is_image(value: object) -> TypeGuard["Image"]:
    """Whether the value is a Pillow image. Finding out does not import Pillow, which is slow."""
    return "PIL.Image" in sys.modules and isinstance(value, sys.modules["PIL.Image"].Image)


def tones_of_image(image: "Image") -> list[DeepTones]:
    """The pixels of each frame of a Pillow image, as its file would give them. The image is left at its frame."""
    try:
        position, tones = image.tell(), list(_tones_of_frames(image))
        image.seek(position)
    except (OSError, ValueError, AssertionError, AttributeError) as problem:
        raise MbitoolError(f"the image cannot be read ({printable(str(problem))}); give one that is open") from None
    return tones


def read_picture(picture: "Readable | Image | ArrayLike", most_pixels: int) -> DeepTones:
    """The pixels of a picture file, a Pillow image or an array. Of an animation, they are the last frame's."""
    if is_image(picture):
        return tones_of_image(picture)[-1]
    if isinstance(picture, str | os.PathLike) or hasattr(picture, "read"):
        source = Source(cast(Readable, picture))
        if not has_picture_signature(source):
            raise source.error("is no picture; give a PNG of what the panel should show")
        with source.damage_reported():
            return deque(PictureFile(source, most_pixels).frames(), 1)[0]
    with suppress(ValueError, TypeError):
        tones = np.atleast_3d(np.asarray(picture))
        is_a_picture = tones.size and tones.shape[2:] in ((1,), (3,)) and tones.dtype.kind in "iu"
        if is_a_picture and tones.dtype == np.uint16:
            return tones
        if is_a_picture and 0 <= tones.min() <= tones.max() <= 0xFF:
            return tones.astype(np.uint8)
    raise wrong_type("the picture", picture, "a path, a Pillow image, or tones from 0 to 255 as [y][x][colour]")


class PictureFile:
    """A still or animated picture in a file. What is transparent is dark, and a photograph is turned upright."""

    def __init__(self, source: Source, most_pixels: int) -> None:
        self._source, self._most_pixels = source, most_pixels
        self.warnings: list[str] = []
        with self._failures_reported():
            picture = self._open()
        if picture.width * picture.height > self._most_pixels:
            raise source.error(
                f"{picture.width}×{picture.height} is over the limit of {self._most_pixels:,} pixels; "
                "resize it to the panel's size"
            )
        self._is_animation = _is_animation(picture)
        is_deep = self._has_deep_colours(picture)
        self._is_deep_png = is_deep and picture.format == "PNG" and not self._is_animation
        if is_deep and not self._is_deep_png:
            self.warnings.append(f"{source.name}: only 8 bits of each colour are read; a still PNG keeps all 16")

    def frames(self) -> Iterator[DeepTones]:
        with self._failures_reported():
            yield from [self._deep_png()] if self._is_deep_png else _tones_of_frames(self._open())

    def delays(self) -> list[float]:
        """The milliseconds for which an animation shows each frame. Empty where it sets none."""
        if not self._is_animation:
            return []
        with self._failures_reported():
            delays = []
            for frame in _frames(self._open()):
                frame.load()  # a WebP knows it only then
                delays.append(float(frame.info.get("duration") or 0))
        return delays if any(delays) else []

    def _stream(self) -> IO[bytes]:
        self._source.seekable.seek(0)
        return self._source.seekable

    def _open(self) -> "Image":
        from PIL import Image

        stream = self._stream()
        if self._source.head.startswith(b"\x89PNG"):
            stream = _without_packed_metadata(stream)
        with warnings.catch_warnings(action="ignore"):
            return Image.open(stream)

    def _has_deep_colours(self, picture: "Image") -> bool:
        """Whether a picture has 16 bits a colour, of which Pillow drops the low byte unless it is plain grey."""
        if picture.mode.startswith(("I", "F")):
            return False
        if picture.format == "PNG":
            return self._source.head[_PNG_DEPTH] == 16
        if picture.format == "PPM":
            header = re.sub(rb"#.*", b"", self._source.head[:1024]).split()
            return picture.mode == "RGB" and int(header[3]) > 255
        return any(re.search(r"(RGB|CMY|L)[AaXK]?;16[BLN]", str(tile)) for tile in getattr(picture, "tile", ()))

    def _deep_png(self) -> DeepTones:
        import png

        width, height, rows, facts = png.Reader(file=self._stream()).read()
        samples = np.array(list(rows), np.uint16).reshape(height, width, facts["planes"])
        if "transparent" in facts:
            samples[(samples == facts["transparent"]).all(axis=2)] = 0
        if not facts["alpha"]:
            return samples
        return np.asarray(np.rint(samples[..., :-1] * (samples[..., -1:] / _FULL_16_BITS)), np.uint16)

    @contextmanager
    def _failures_reported(self) -> Iterator[None]:
        from PIL import Image, UnidentifiedImageError

        try:
            yield
        except MbitoolError:
            raise
        except Image.DecompressionBombError:
            raise self._source.error(f"is over the limit of {self._most_pixels:,} pixels; resize it") from None
        except Exception as problem:  # Pillow's decoders raise many unrelated types
            if self._source.head[4:10] == b"ftyphe":
                raise self._source.error("is a HEIC photograph, which cannot be read; save it as JPEG or PNG") from None
            cause = "" if isinstance(problem, UnidentifiedImageError) else f" ({printable(str(problem))})"
            raise self._source.error(
                f"is no frame file and no readable picture{cause}; give JSON, CSV or a PNG"
            ) from None


def _without_packed_metadata(stream: IO[bytes]) -> IO[bytes]:
    """A PNG without its packed metadata, which Pillow refuses if it unpacks to over a megabyte."""
    import png

    copy = io.BytesIO()
    try:
        chunks = png.Reader(file=stream).chunks()
        png.write_chunks(copy, (chunk for chunk in chunks if chunk[0] not in _PACKED_METADATA))
    except png.Error:  # Pillow is more lenient, and otherwise says what is wrong
        stream.seek(0)
        return stream
    return io.BytesIO(copy.getvalue())


def _is_animation(image: "Image") -> bool:
    # The further pictures in a phone's JPEG are previews or depth maps, not frames.
    return image.format != "MPO" and getattr(image, "is_animated", False)


def _frames(image: "Image") -> Iterable["Image"]:
    from PIL import ImageSequence

    return ImageSequence.Iterator(image) if _is_animation(image) else [image]


def _tones_of_frames(image: "Image") -> Iterator[DeepTones]:
    grey = image.mode in _GREY_MODES
    return (_tones(_upright(frame), grey) for frame in _frames(image))


def _upright(frame: "Image") -> "Image":
    from PIL import ImageOps

    frame.load()
    with suppress(Exception), warnings.catch_warnings(action="ignore"):  # damaged metadata does not spoil the pixels
        return ImageOps.exif_transpose(frame) or frame
    return frame


def _tones(frame: "Image", grey: bool) -> DeepTones:
    from PIL import Image

    if frame.mode.startswith("I"):
        return np.asarray(np.asarray(frame).clip(0, _FULL_16_BITS), np.uint16)[..., None]
    if frame.mode == "F" and (shares := np.nan_to_num(np.asarray(frame))).max() <= 1:
        return np.asarray(np.rint(shares.clip(0) * _FULL_16_BITS), np.uint16)[..., None]
    flat = Image.alpha_composite(Image.new("RGBA", frame.size, "black"), frame.convert("RGBA"))
    return np.asarray(flat)[..., : 1 if grey else 3]
