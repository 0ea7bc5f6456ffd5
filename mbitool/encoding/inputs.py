"""The inputs of `encode`: grey values, pictures, test patterns, or a decoding to replay."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbitool.chips import ChipName
from mbitool.description.layout import MAX_PIXELS, checked_size
from mbitool.errors import MbitoolError, quoted, unknown, wrong_type
from mbitool.files.json_numbers import number_array, parse_json, plain_json_array
from mbitool.files.number_tables import number_table
from mbitool.files.pictures import DeepTones, PictureFile, has_picture_signature, is_image, tones_of_image
from mbitool.files.source import Readable, Source
from mbitool.files.text import read_text, starts_like_json, text_head
from mbitool.formats import has_capture_signature
from mbitool.pipeline.capture import Generated
from mbitool.pipeline.stored import InMemory, Stored, holds_events, stored_result

if TYPE_CHECKING:
    from PIL.Image import Image

Input: TypeAlias = "Readable | Generated | InMemory | Image | ArrayLike"

_CAPTURE_HEADER = re.compile(
    rb"""(?i)(^|[,;\t]) *"?(time( ?[\[(]\w*[\])])?|sample|d?clk|cki|clock)"? *[,;\t] *"?\w|by libsigrok"""
)
_MAY_BE_BYTES = "; if it lists the bytes that were sent, decode it to JSON first, and encode that"
_PATTERNS = ("solid", "gradient", "walk")


class Numbers(NamedTuple):
    """Frames that are given as grey values, from a file or an array."""

    name: str
    values: NDArray[np.int64]
    """The grey values as `[frame][lane][line][index]`."""
    lines: list[int] | None = None
    """Each row's line in a table."""
    warnings: Sequence[str] = ()
    other_reading: str = ""
    """The clause that ends each refusal of the file, if it may be something else than grey values."""

    def place(self, index: tuple[int, ...]) -> str:
        if self.lines:
            return f"{self.name}, line {self.lines[index[2]]}, column {index[3] + 1}"
        axes = zip(("frame", "lane", "scan line", "index"), index, self.values.shape, strict=True)
        return ", ".join([self.name, *(f"{axis} {at}" for axis, at, size in axes if size > 1)])


class Pictures(NamedTuple):
    """A picture, an animation or a pattern, whose frames are read when they are needed."""

    name: str
    size: tuple[int, int]
    grey: bool
    frames: Callable[[], Iterator[DeepTones]]
    delays: Sequence[float] = ()
    """An animation's milliseconds for each frame."""
    warnings: Sequence[str] = ()


Loaded = Numbers | Pictures | Stored


def delays_warning(animation: Pictures) -> str:
    shortest, longest = min(animation.delays), max(animation.delays)
    span = f"{longest:g} ms" if shortest == longest else f"{shortest:g} to {longest:g} ms"
    return (
        f"{animation.name}: its delays of {span} a frame are not kept; "
        f"--hold {longest:g}ms shows every frame for that long"
    )


def load_input(item: Input, array_name: str = "the frame", chip: ChipName | None = None) -> Loaded:
    """The content of one input. A capture is decoded, as `chip` if that is given."""
    if isinstance(item, InMemory):
        return Stored(item.setup, item.events, item.summary)
    if isinstance(item, Generated):
        return _from_capture(item, chip)
    if is_image(item):
        return _from_image(item)
    if not isinstance(item, str | os.PathLike) and not hasattr(item, "read"):
        return _from_array(item, array_name)
    source = Source(cast(Readable, item))
    if _is_capture(source):
        return _from_capture(source, chip)
    if starts_like_json(source) and not has_picture_signature(source):
        data = read_text(source)
        if (values := plain_json_array(data)) is not None:
            return Numbers(source.name, np.array(values, ndmin=4, copy=None))
        document = parse_json(data, source)
        return stored_result(document, source) if holds_events(document) else _from_json(document, source)
    with source.damage_reported():
        if text_head(source) is None or has_picture_signature(source):
            return _from_picture(source)
        return _from_table(source)


def _is_capture(source: Source) -> bool:
    """Whether a file is a capture. A table is one if its header names a time, a sample or a clock."""
    if has_picture_signature(source):
        return False
    if source.head.lstrip().startswith(b"["):  # a list of values, which spares loading the readers of captures
        return False
    if has_capture_signature(source):
        return True
    lines = [] if starts_like_json(source) else (text_head(source) or b"").splitlines()
    return bool(_CAPTURE_HEADER.search(next((line for line in lines if not line.startswith(b"#")), b"")))


def _from_capture(source: Source | Generated, chip: ChipName | None) -> Stored:
    from mbitool.pipeline.opening import all_events  # most encodings never need the decoder
    from mbitool.pipeline.run import Pipeline

    pipeline = Pipeline(source, {"chip": chip})
    events = all_events(pipeline.traffic(), lambda: pipeline.findings)
    return Stored(pipeline.setup, events, pipeline.summary)


def _from_table(source: Source) -> Numbers:
    """The grey values in a table. One in hex can look just like a list of bytes, and then the user is told."""
    from mbitool.formats import byte_lists

    warnings, doubt = list[str](), _MAY_BE_BYTES if byte_lists.recognises(source) else ""
    try:
        table, lines = number_table(read_text(source), source, warnings)
    except MbitoolError as problem:
        raise MbitoolError(f"{problem}{doubt}") from None
    doubt = doubt if table.max() <= 0xFF else ""
    warnings += [f"{source.name}: is read as grey values{doubt}"] if doubt else []
    return Numbers(source.name, table[None, None], lines, warnings, doubt)


def _from_image(image: "Image") -> Pictures:
    if not 0 < image.width * image.height <= MAX_PIXELS:
        raise MbitoolError(f"the image is {image.width}×{image.height}; resize it to the panel's size")
    frames = tones_of_image(image)
    height, width, colours = frames[0].shape
    return Pictures("the image", (width, height), colours == 1, lambda: iter(frames))


def _from_picture(source: Source) -> Pictures:
    file = PictureFile(source, MAX_PIXELS)
    height, width, colours = next(file.frames()).shape
    return Pictures(source.name, (width, height), colours == 1, file.frames, file.delays(), file.warnings)


def _from_array(item: Any, name: str) -> Numbers:
    if isinstance(item, list | tuple) and any(map(is_image, item)):
        raise wrong_type("an input", item, "each image as an argument of its own, as in encode(*images, ...)")
    try:
        values = np.array(item, ndmin=4)
    except ValueError:
        values = np.array(None)
    if values.dtype.kind not in "iub" or values.ndim != 4 or not values.size:
        raise MbitoolError(
            "a frame must be whole numbers as values[lane][line][index], with all lists of a level alike"
        )
    return Numbers(name, values.astype(np.int64))


def _from_json(document: Any, source: Source) -> Numbers:
    if isinstance(document, dict):
        keys = {str(key).strip().lower(): value for key, value in document.items()}
        document = keys.get("values", keys.get("frames"))
        if document is None:
            raise source.error('has no "values", "frames" or "events"; give a list of values for each scan line')
    return Numbers(source.name, np.array(number_array(document, source, "values"), ndmin=4, copy=None))


def pattern_input(spec: str, size: tuple[int, int]) -> Pictures:
    next(_pattern_pictures(spec, checked_size(*size)))  # so that a wrong name is refused now
    return Pictures("the pattern", size, False, lambda: _pattern_pictures(spec, size))


def _pattern_pictures(spec: str, size: tuple[int, int]) -> Iterator[NDArray[np.uint8]]:
    """The `[y][x][rgb]` pictures of `solid`, `gradient` or `walk`, which may have a colour, as in `solid:red`."""
    from PIL import ImageColor

    name, _, colour_name = spec.lower().partition(":")
    if name not in _PATTERNS:
        raise unknown("pattern", name, _PATTERNS)
    try:
        colour = np.array(ImageColor.getrgb(colour_name or "white")[:3]).clip(0, 255).astype(np.uint8)
    except ValueError:
        raise MbitoolError(f"--pattern: {quoted(colour_name)} is no colour; write it like red or #ff8000") from None
    width, height = size
    across, down = np.meshgrid(np.linspace(0, 1, width), np.linspace(0, 1, height))
    if name == "solid":
        yield np.broadcast_to(colour, (height, width, 3))
    elif name == "gradient" and colour_name:
        yield np.rint(across[..., None] * colour).astype(np.uint8)
    elif name == "gradient":
        yield np.rint(np.stack([across, down, 1 - across], axis=-1) * 255).astype(np.uint8)
    else:
        for step in range(width * height):
            picture = np.zeros((height, width, 3), np.uint8)
            picture[divmod(step, width)] = colour
            yield picture
