"""The geometry of a panel: how its size, its chain, its lanes and its scan lines follow from each other.

There are two, a matrix with a data lane for each colour and a strip of RGB chips. `geometry_of` picks one for a chip.
"""

from dataclasses import replace
from math import ceil, lcm
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import COLOURS, MAX_CHAIN, MAX_LANES, Chip
from mbitool.description.folding import unfolded_size
from mbitool.errors import MbitoolError

if TYPE_CHECKING:
    from mbitool.description.layout import Layout

Size = tuple[int, int]
"""A width and a height in pixels."""
Shape = tuple[int, int, int]
"""The extent of a frame: its lanes, its lines, and the outputs on a line."""


def geometry_of(chip: Chip, layout: "Layout") -> "Geometry":
    return (StripGeometry if chip.has_colour_outputs else Geometry)(chip, layout)


def numbered_lanes(count: int) -> list[str]:
    return ["SDI"] if count == 1 else [f"SDI{lane}" for lane in range(count)]


def colour_lanes(count: int, *, is_grey: bool) -> list[str]:
    """The usual names of the lanes of whole bands: R1, G1, B1, R2 and so on, or W1, W2 on a grey panel."""
    colours = "W" if is_grey else "RGB"
    return [f"{colour}{band + 1}" for band in range(count // len(colours)) for colour in colours]


class Geometry:
    """The mapping of picture sizes to chips on a matrix panel, where each band of rows has its own data lanes."""

    lanes_a_band = COLOURS
    """The data lanes that together carry red, green and blue."""

    def __init__(self, chip: Chip, layout: "Layout") -> None:
        self.chip, self.layout = chip, layout
        self.multiplex, self.panels = layout.folding()
        self.folds = len(self.multiplex.order) * self.panels.rows
        """The rows of the picture that one scan line of a band runs through."""
        self.series = len(layout.series) or 1
        """The lanes that are wired into one."""

    @property
    def has_fixed_rows(self) -> bool:
        """Whether the chain decides how long a row is. Otherwise only the number of pixels must fit."""
        return not (self.layout.width or self.layout.map)

    def in_rows_of(self, width: int) -> "Layout":
        """The layout to use for a picture of this width. Only the layout of a strip depends on the width."""
        return self.layout

    def with_colour_order(self, *, is_grey: bool) -> "Layout":
        """The layout with the colours of the lanes filled in, unless it gives them."""
        return replace(self.layout, order=self.layout.order or ("grey" if is_grey and self.series == 1 else "rgb"))

    def lane_names(self, count: int, *, is_grey: bool) -> list[str]:
        return colour_lanes(count, is_grey=is_grey) if count > 1 else numbered_lanes(count)

    def plain_picture(self, index: NDArray[np.int64], *, is_grey: bool) -> NDArray[np.int64]:
        """A frame's `[lane][line][output]` as `[y][x][colour]`, before any folding or mirroring."""
        lanes, lines, width = index.shape
        left_to_right = index[..., ::-1]  # the first word sent travels farthest, and is the leftmost pixel
        if is_grey:
            return left_to_right.reshape(lanes * lines, width, 1)
        if lanes % COLOURS:
            raise MbitoolError(
                f"{lanes} lanes are no bands of three colours; use --order grey, or name the lanes with --pin"
            )
        bands = left_to_right.reshape(lanes // COLOURS, COLOURS, lines, width)
        return bands.transpose(0, 2, 3, 1).reshape(-1, width, COLOURS)

    def chain_for(self, size: Size, lanes: int) -> int | None:
        """The chips on each lane that a size needs, if that is a whole number."""
        if not self.has_fixed_rows:
            return None
        return _whole(self.unfolded(size)[0] * self.series, self.chip.channels)

    def lines_for(self, size: Size, lanes: int) -> int | None:
        """The scan lines with which this many lanes fill a size, if that is a whole number."""
        lanes *= self.series
        is_grey = self.layout.is_grey or (self.layout.order is None and lanes % COLOURS != 0)
        bands = _whole(lanes, 1 if is_grey else COLOURS)
        return _whole(self.unfolded(size)[1], bands) if self.has_fixed_rows and bands else None

    def size_for(self, chain: int | None, lines: int, bands: int) -> Size:
        """The size that a chain drives with this many bands of scan lines. By default the chain is the shortest."""
        width = (chain or self.folds * self.panels.columns * self.series) * self.chip.pixels // self.series
        if self.layout.series:
            bands = self.series if self.layout.is_grey else self.series // COLOURS
        if self.layout.width:
            return self.layout.width, ceil(width * bands * lines / self.layout.width)
        return max(width // self.folds, 1), bands * lines * self.folds

    def unfolded(self, size: Size) -> Size:
        """The size of a picture as the chips see it, with one row for each scan line."""
        return unfolded_size(size, self.multiplex, self.panels)

    def shape_for(self, size: Size, chain: int | None, lines: int | None, *, is_grey: bool) -> Shape:
        """The frame that an unfolded picture needs. One that fits no frame is refused, with the nearest that do."""
        chip, (width, height) = self.chip, size
        if chain and not self.has_fixed_rows:
            width, height = chip.channels * chain, ceil(width * height / (chip.channels * chain))
        lanes_a_band, most_lines = 1 if is_grey else COLOURS, lines or chip.max_lines
        widths = [chip.channels * count for count in ([chain] if chain else range(1, MAX_CHAIN + 1))]
        tallest = MAX_LANES // lanes_a_band * most_lines
        heights = [rows for rows in range(1, tallest + 1) if rows % (lines or ceil(rows / most_lines)) == 0]
        if width not in widths or height not in heights:
            nearest = " or ".join(self._as_seen(x, y) for x in _around(width, widths) for y in _around(height, heights))
            band = "one row" if most_lines == 1 else f"{'' if lines else 'up to '}{most_lines} scan lines"
            raise MbitoolError(
                f"a {self._as_seen(*size)} picture does not fit chips of {chip.channels} columns and equal bands of "
                f"{band}; resize it to {nearest}"
            )
        bands = ceil(height / most_lines)
        return bands * lanes_a_band, height // bands, width

    def _as_seen(self, width: int, height: int) -> str:
        """An unfolded size as that of the picture which a person sees."""
        return f"{width / self.folds:g}×{height * self.folds}"

    def padded(self, size: Size, chain: int | None, step: int | None, *, stated: Size | None) -> Size:
        """The size to which `--pad` grows a picture: `stated` if given, or else the least that fills whole chips.

        The unfolded height becomes a multiple of `step`, by default the fewest bands of scan lines that can hold it.
        """
        if stated:
            return stated
        (width, height), chip = size, self.chip
        if self.layout.width:
            full_width = self.layout.width
        elif chain:
            full_width = chain * chip.channels // self.folds
        else:
            block = int(self.multiplex.block) if self.multiplex.block.isdecimal() else 1
            full_width = _rounded_up(width, lcm(chip.channels, block or 1) * self.panels.columns)
        step = step or ceil(height / self.folds / chip.max_lines)
        return max(full_width, width), _rounded_up(height, step * self.folds)

    def with_whole_chains(self, size: Size, chain: int | None, lines: int | None) -> Size:
        """An unfolded size, grown to fill the last chain where the pixels run through one chain after the other."""
        if not (self.layout.width and chain):
            return size
        columns = chain * self.chip.channels
        return columns, _rounded_up(ceil(size[0] * size[1] / columns), lines or 1)


class StripGeometry(Geometry):
    """The geometry of chips that drive all three colours: one row of pixels, which can be laid out in any shape."""

    lanes_a_band = 1

    @property
    def has_fixed_rows(self) -> bool:
        return False

    def in_rows_of(self, width: int) -> "Layout":
        return self.layout if self.layout.map else self.layout.with_width(width)

    def with_colour_order(self, *, is_grey: bool) -> "Layout":
        return self.layout

    def lane_names(self, count: int, *, is_grey: bool) -> list[str]:
        return numbered_lanes(count)

    def plain_picture(self, index: NDArray[np.int64], *, is_grey: bool) -> NDArray[np.int64]:
        return index.reshape(len(index), -1, COLOURS)  # a strip begins at the nearest chip

    def chain_for(self, size: Size, lanes: int) -> int | None:
        return None if self.layout.map else _whole(size[0] * size[1], self.chip.pixels * lanes)

    def lines_for(self, size: Size, lanes: int) -> int | None:
        return 1

    def shape_for(self, size: Size, chain: int | None, lines: int | None, *, is_grey: bool) -> Shape:
        chip, (width, height) = self.chip, size
        chips = chain or max(width * height // chip.pixels, 1)
        lanes, rest = divmod(width * height, chips * chip.pixels)
        if rest or chips > MAX_CHAIN or lanes > MAX_LANES:
            pixels = (chain or MAX_CHAIN) * chip.pixels
            fits = f"{pixels} pixels, such as {pixels}×1" if chain else f"up to {pixels} pixels, such as 32×32"
            each = "a pixel is a chip" if chip.pixels == 1 else f"a chip has {chip.pixels} pixels"
            raise MbitoolError(f"a {width}×{height} picture does not fit: {each}, so a chain takes {fits}; resize it")
        return lanes, 1, chip.channels * chips

    def padded(self, size: Size, chain: int | None, step: int | None, *, stated: Size | None) -> Size:
        return max(self.layout.width or 0, size[0]), size[1]

    def with_whole_chains(self, size: Size, chain: int | None, lines: int | None) -> Size:
        return _rounded_up(size[0] * size[1], (chain or 1) * self.chip.pixels), 1


def _whole(count: int, each: int) -> int | None:
    return None if count % each else count // each


def _rounded_up(count: int, step: int) -> int:
    return count + -count % step


def _around(value: int, options: list[int]) -> list[int]:
    if value in options:
        return [value]
    return [option for option in options if option < value][-1:] + [option for option in options if option > value][:1]
