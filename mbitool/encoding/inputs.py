"""What `encode` is given: frames, pictures, or a decoding to replay."""

import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbitool.errors import MbitoolError
from mbitool.files.number_tables import number_array, number_table, parse_json, plain_json_array
from mbitool.files.pictures import DeepTones, PictureFile, has_picture_signature
from mbitool.files.source import Path, Source
from mbitool.files.text import read_text, text_head
from mbitool.panel.layout import MAX_PIXELS
from mbitool.panel.patterns import pattern_pictures
from mbitool.pipeline.stored import InMemory, Stored, holds_events, is_json, stored_result

Input = Path | InMemory | ArrayLike


class Numbers(NamedTuple):
    name: str
    values: NDArray[np.int64]
    """`[frame][lane][line][index]`."""
    lines: list[int] | None = None
    """Each row's line in a table."""
    warnings: Sequence[str] = ()

    def place(self, index: tuple[int, ...]) -> str:
        if self.lines:
            return f"{self.name}, line {self.lines[index[2]]}, column {index[3] + 1}"
        axes = zip(("frame", "lane", "scan line", "index"), index, self.values.shape, strict=True)
        return ", ".join([self.name, *(f"{axis} {at}" for axis, at, size in axes if size > 1)])


class Pictures(NamedTuple):
    name: str
    size: tuple[int, int]
    grey: bool
    frames: Callable[[], Iterator[DeepTones]]
    delays: Sequence[float] = ()
    """An animation's milliseconds for each frame."""
    warnings: Sequence[str] = ()


def delays_warning(animation: Pictures) -> str:
    shortest, longest = min(animation.delays), max(animation.delays)
    span = f"{longest:g} ms" if shortest == longest else f"{shortest:g} to {longest:g} ms"
    return (
        f"{animation.name}: its delays of {span} a frame are not kept; "
        f"--hold {longest:g}ms shows every frame for that long"
    )


def load_input(item: Input, array_name: str = "the frame") -> Numbers | Pictures | Stored:
    if isinstance(item, InMemory):
        return Stored(item.setup, item.events, item.summary)
    if not isinstance(item, str | os.PathLike):
        return _from_array(item, array_name)
    source = Source(item)
    if is_json(source) and not has_picture_signature(source):
        data = read_text(source)
        if (values := plain_json_array(data)) is not None:
            return Numbers(source.name, np.array(values, ndmin=4, copy=None))
        document = parse_json(data, source)
        return stored_result(document, source) if holds_events(document) else _from_json(document, source)
    with source.damage_reported():
        if text_head(source) is None or has_picture_signature(source):
            return _from_picture(source)
        warnings: list[str] = []
        table, lines = number_table(read_text(source), source, warnings)
    return Numbers(source.name, table[None, None], lines, warnings)


def _from_picture(source: Source) -> Pictures:
    file = PictureFile(source, MAX_PIXELS)
    height, width, colours = next(file.frames()).shape
    return Pictures(source.name, (width, height), colours == 1, file.frames, file.delays(), file.warnings)


def _from_array(item: ArrayLike, name: str) -> Numbers:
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
    if min(size) < 1 or size[0] * size[1] > MAX_PIXELS:
        raise MbitoolError(
            f"--size cannot be {size[0]}x{size[1]}; give the panel's pixels, like 64x32, up to {MAX_PIXELS:,} in all"
        )
    next(pattern_pictures(spec, size))  # so that a wrong name is refused now
    return Pictures("the pattern", size, False, lambda: pattern_pictures(spec, size))
