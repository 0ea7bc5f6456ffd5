"""The picture for the page of `view`: the tones and values of the first frames, and the pixels that are wrong."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbitool.buffers import Spool
from mbitool.description.geometry import Shape
from mbitool.description.layout import Layout
from mbitool.display.likeness import Likeness, Showing
from mbitool.display.model import Panel
from mbitool.display.tones import to_tones
from mbitool.drawing.pictures import padded
from mbitool.events import Frame, FrameRun, Values
from mbitool.pipeline.picture import light_of_frame, map_of_panel
from mbitool.pipeline.run import Pipeline
from mbitool.report.view import Packed, in_parts, packed

_MOST_VALUES = 1 << 23
"""The grey values that are kept of all frames together. Later frames keep their place, but not their picture."""
_VALUES_AT_ONCE = 1 << 18

Picture = tuple[Values, NDArray[Any]]
"""The values and the light of a frame."""


class FramePictures:
    """The pictures of a capture's first frames."""

    def __init__(self, panel: Panel) -> None:
        self.kept: Spool[Picture] = Spool()
        self.shapes: list[Shape] = []
        self._panel, self._values = panel, 0

    def add(self, item: Frame | FrameRun) -> None:
        for frame in item.frames() if isinstance(item, FrameRun) else [item]:
            if self._values > _MOST_VALUES:
                return
            self._values += frame.values.size + 256
            light = light_of_frame(self._panel, frame).astype(np.float32)
            self.kept.append((frame.values, light))
            self.shapes.append(light.shape)


def picture_data(
    pipeline: Pipeline,
    frames: FramePictures,
    whole_capture: NDArray[np.float64] | None,
    layout: Layout,
    gamma: float,
    notes: list[str],
) -> dict[str, Any] | None:
    """The page's picture. Its tones are those that were latched, so that a dark panel's data can be followed too."""
    if not frames.shapes:
        return None
    pictures: Iterable[Picture] = frames.kept
    shapes, showing = frames.shapes, pipeline.facts.showing
    if whole_capture is not None:
        thousandths = np.nan_to_num(whole_capture * 1000).round().astype(np.uint16)
        pictures, shapes = [(thousandths, whole_capture)], [whole_capture.shape]
    lanes, lines, width = np.max(shapes, axis=0).tolist()
    if showing and showing.pixels and showing.pixels.shape == (lanes, lines, width):
        mapping = showing.pixels  # the expected picture may have decided the layout
    else:
        mapping = map_of_panel(pipeline.setup, (lanes, lines, width), layout, notes)
    parts: dict[str, list[Packed]] = {"tones": [], "missing": [], "values": []}
    for values, light in _batches(iter(pictures), mapping.shape):
        parts["tones"].append(packed(to_tones(np.nan_to_num(light).astype(float), gamma), np.uint8))
        parts["missing"].append(packed(np.isnan(light), np.uint8))
        parts["values"].append(packed(values, np.uint16))
    height, columns, colours = mapping.outputs.shape
    return {
        "width": columns,
        "height": height,
        "colours": colours,
        "lines": lines,
        "outputs": width,
        "count": len(shapes),
        "isWholeCapture": whole_capture is not None,
        "map": packed(mapping.outputs, np.int32),
        "wrong": _wrong_pixels(showing) if showing and showing.picture.shape[:2] == (height, columns) else None,
        **{name: in_parts(own) for name, own in parts.items()},
    }


def _batches(pictures: Iterator[Picture], shape: Shape) -> Iterator[Picture]:
    while batch := list(islice(pictures, _VALUES_AT_ONCE // math.prod(shape) + 1)):
        yield (
            np.array([padded(values, shape, 0) for values, _ in batch]),
            np.array([padded(light, shape, np.nan) for _, light in batch]),
        )


def _wrong_pixels(showing: Showing) -> Packed | None:
    """Whether each pixel differs from the expected picture. None where the two cannot be compared."""
    if showing.light is None or showing.pixels is None or not showing.has_its_size:
        return None
    leds = Likeness(showing.picture, showing.pixels, showing.slack).leds_to_mark(showing.light)
    return packed(showing.pixels.to_picture(leds.astype(float)).max(axis=2), np.uint8)
