"""The layout of a picture on a panel, and the map from outputs to pixels that both encoding and rendering use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import COLOURS, Chip
from mbitool.description.folding import (
    Multiplex,
    Panels,
    Route,
    fold,
    multiplex_of,
    parse_multiplex,
    parse_panels,
    parse_route,
)
from mbitool.description.geometry import Shape, colour_lanes, geometry_of
from mbitool.errors import MbitoolError, listed, quoted, unknown

MAX_PIXELS = 1 << 22
ORDERS = (*("".join(order) for order in permutations("rgb")), "grey")
MIRRORS = ("x", "y", "xy")


def checked_size(width: int, height: int) -> tuple[int, int]:
    if min(width, height) < 1 or width * height > MAX_PIXELS:
        raise MbitoolError(
            f"--size cannot be {width}x{height}; give the panel's pixels, like 64x32, up to {MAX_PIXELS:,} in all"
        )
    return int(width), int(height)


@dataclass(frozen=True)
class Layout:
    """How a picture lies on a panel. The default is the usual HUB75 one."""

    order: str | None = None
    """The colours of a band's lanes (on the MBI6020, of A, B and C), such as `"grb"`; or `"grey"` for one lane."""
    mirror: str | None = None
    """The axes in which the picture is flipped: `"x"`, `"y"` or `"xy"`."""
    serpentine: bool = False
    """Whether every second row runs right to left."""
    width: int | None = None
    """Pixels to a row, where one chain is folded into several rows."""
    map: str | None = None
    """A CSV with a cell for each pixel, holding its number in the default layout."""
    multiplex: str | None = None
    """An outdoor panel's block width and order of row groups, such as `"32:1,0"` or `"8:0r,1"`; or `"hzeller:N"`."""
    panels: str | None = None
    """Columns and rows of chained panels, such as `"2x2"` or `"2x2:serpentine"`."""
    route: Route = ()
    """A pixel order in place of `multiplex`: the `(x, y)` of each pixel of line 0 of band 0, in the order sent."""
    series: tuple[str, ...] = ()
    """Lanes that are wired into one, the first nearest the controller, such as `("R1", "G1", "B1")`."""

    def __post_init__(self) -> None:
        for name, value, known in (("colour order", self.order, ORDERS), ("mirror axis", self.mirror, MIRRORS)):
            if value is not None and value.lower().replace("gray", "grey") not in known:
                raise unknown(name, value, known)
        if self.width is not None and not 0 < self.width <= MAX_PIXELS:
            raise MbitoolError(f"--width cannot be {quoted(self.width)}; give the pixels in a row, 1 to {MAX_PIXELS:,}")

        if self.is_folded and (self.width or self.map):
            raise MbitoolError("--multiplex and --panels do not go with --width or --map; give one way of folding")
        if self.route and self.multiplex:
            raise MbitoolError("route and multiplex both give the pixel order; leave one out")
        if self.series and sorted(self.series) != sorted(self.lanes_in_series):
            raise MbitoolError(
                f"series cannot be {listed(self.series)}; name each lane of whole bands once, like R1, G1, B1, "
                "or like W1, W2 with the order grey"
            )
        self.folding()

    @classmethod
    def of_route(cls, route: Route, lines: int) -> "Layout":
        """The plainest layout with this pixel order."""
        if list(route) == [(x, 0) for x in range(len(route))]:
            return cls()
        multiplex = multiplex_of(route, lines)
        return cls(multiplex=multiplex) if multiplex else cls(route=route)

    @property
    def lanes_in_series(self) -> list[str]:
        """The names of the lanes that `series` joins into one chain, in their usual order, such as R1, G1 and B1."""
        return colour_lanes(len(self.series), is_grey=self.is_grey)

    def overridden_by(self, flags: "Layout") -> "Layout":
        """This layout with each value that `flags` sets, and without its own folds where those conflict with them."""
        given = {name: value for name, value in vars(flags).items() if value}
        displaced: dict[str, Any] = {"width": None, "map": None} if flags.is_folded else {}
        if given.keys() & {"multiplex", "route", "width", "map"}:
            displaced |= {"multiplex": None, "route": ()}
        if flags.width or flags.map:
            displaced["panels"] = None
        return replace(self, **displaced | given)

    @property
    def is_folded(self) -> bool:
        return bool(self.multiplex or self.route or self.panels)

    def folding(self) -> tuple[Multiplex, Panels]:
        return parse_route(self.route) if self.route else parse_multiplex(self.multiplex), parse_panels(self.panels)

    def with_width(self, width: int) -> "Layout":
        return self if self.is_folded else replace(self, width=self.width or width)

    @property
    def is_grey(self) -> bool:
        return (self.order or "").lower() in ("grey", "gray")


class PixelMap(NamedTuple):
    """The output of a frame that drives each colour of each pixel."""

    shape: Shape
    outputs: NDArray[np.int64]
    """Indexes into the flattened frame as `[y][x][colour]`, with −1 for no LED. A grey panel has one colour."""

    @property
    def is_grey(self) -> bool:
        return bool(self.outputs.shape[2] == 1)

    def of_lanes(self, lanes: Sequence[int]) -> "PixelMap":
        """The map for frames that hold only these lanes, in this order."""
        shape = (len(lanes), *self.shape[1:])
        indexes = np.full(self.shape, -1, np.int64)
        indexes[list(lanes)] = np.arange(math.prod(shape)).reshape(shape)
        return PixelMap(shape, np.append(indexes.ravel(), -1)[self.outputs])

    def to_frame(self, picture: NDArray[np.uint16]) -> NDArray[np.uint16]:
        frame = np.zeros(math.prod(self.shape) + 1, np.uint16)
        frame[self.outputs] = picture
        return frame[:-1].reshape(self.shape)

    def to_picture(self, frame: NDArray[np.floating]) -> NDArray[np.float64]:
        return np.append(frame.ravel(), 0)[self.outputs]


def pixel_map(chip: Chip, shape: Shape, layout: Layout, grey: bool, numbers: NDArray[np.int64] | None) -> PixelMap:
    """The pixel of each output of a frame. `numbers` is the content of the layout's map file."""
    is_grey = layout.is_grey if layout.series else grey
    outputs = geometry_of(chip, layout).plain_picture(_by_lane(shape, layout), is_grey=is_grey)
    if outputs.shape[2] == COLOURS and layout.order and not layout.is_grey:
        outputs = outputs[..., [layout.order.lower().index(colour) for colour in "rgb"]]
    if layout.is_folded:
        outputs = fold(outputs, shape[1], *layout.folding())
    pixels = outputs.reshape(-1, outputs.shape[2])
    if numbers is not None:
        if numbers.max() >= len(pixels):
            raise MbitoolError(
                f"{layout.map}: pixel {numbers.max()} is past the panel's last, {len(pixels) - 1}; mend the map"
            )
        outputs = np.where(numbers[..., None] < 0, -1, pixels[numbers])
    elif layout.width:
        missing = -len(pixels) % layout.width
        outputs = np.pad(pixels, ((0, missing), (0, 0)), constant_values=-1).reshape(-1, layout.width, pixels.shape[1])
    if layout.serpentine:
        outputs = outputs.copy()
        outputs[1::2] = outputs[1::2, ::-1]
    mirror = (layout.mirror or "").lower()
    return PixelMap(shape, outputs[:: -1 if "y" in mirror else 1, :: -1 if "x" in mirror else 1])


def _by_lane(shape: Shape, layout: Layout) -> NDArray[np.int64]:
    """The flat index of each `[lane][line][output]` in a frame, with lanes wired in series split apart again."""
    (lanes, lines, width), parts = shape, len(layout.series)
    index = np.arange(lanes * lines * width, dtype=np.int64).reshape(shape)
    if not parts:
        return index
    if width % parts:
        raise MbitoolError(f"a line of {width} outputs is not {parts} equal lanes in series; check series and --chain")
    usual_order = [layout.series.index(name) for name in layout.lanes_in_series]
    return index.reshape(lanes, lines, parts, -1).swapaxes(1, 2)[:, usual_order].reshape(lanes * parts, lines, -1)
