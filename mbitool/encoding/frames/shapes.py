"""Whether frames and pictures fit the chip and the chain that they are to be sent to."""

from collections.abc import Sequence

import numpy as np

from mbitool.chips.model import COLOURS, MAX_CHAIN, MAX_LANES, Chip
from mbitool.description.geometry import Geometry, Shape, Size
from mbitool.description.layout import PixelMap, pixel_map
from mbitool.encoding.frames.inputs import Numbers, Pictures
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError
from mbitool.events import Values
from mbitool.files.number_tables import read_pixel_map
from mbitool.units import counted

_USUAL_TALLEST_BAND = 32
"""What the five row lines of a HUB75 connector can count."""


def map_picture(request: Request, picture: Pictures, warnings: list[str]) -> PixelMap:
    """The pixel map that lays a picture onto the panel, with as many lanes, lines and chips as it needs."""
    chip, layout, chain, geometry = request.chip, request.panel.layout, request.panel.chain, request.panel.geometry
    grey = layout.is_grey or (picture.grey and not (layout.order or layout.series))
    numbers, bands = read_pixel_map(layout.map, warnings), request.usual_bands
    width, height = size = picture.size
    if numbers is not None:
        if numbers.shape != (height, width):
            raise MbitoolError(
                f"{picture.name}: is {width}×{height}, but the map is {numbers.shape[1]}×{len(numbers)}; resize it"
            )
        size = size if chain is None and numbers.max() + 1 == numbers.size else (int(numbers.max()) + 1, 1)
    elif request.pads:
        step = request.scan_lines() or (bands if bands > 1 else None)
        stated = request.panel.size if request.file else None
        width, height = size = geometry.padded(size, chain, step, stated=stated)
    try:
        size, lines = geometry.unfolded(size), request.scan_lines()
        if lines is None and bands > 1 and size[1] <= bands * request.generator.most_lines():
            lines = size[1] // bands if size[1] % bands == 0 else size[1]
        if lines is None and geometry.has_fixed_rows:
            lines = _lines_of_two_halves(chip, size[1])
        if request.pads and numbers is None:
            size = geometry.with_whole_chains(size, chain, lines)
        shape = _shape_in_series(geometry, size, chain, lines, is_grey=grey)
    except MbitoolError as problem:
        can_pad = numbers is None and not request.pads and _padding_helps(request, picture)
        raise MbitoolError(f"{picture.name}: {problem}{', or give --pad' if can_pad else ''}") from None
    mapping = pixel_map(chip, shape, layout.with_width(width), grey, numbers)
    if request.pads:
        width, height = picture.size
        mapping = mapping._replace(outputs=mapping.outputs[:height, :width])
    if mapping.outputs.shape[:2] != (height, width):
        rows, columns = mapping.outputs.shape[:2]
        raise MbitoolError(f"{picture.name}: is {width}×{height}, but this layout is {columns}×{rows}; resize it")
    return mapping


def _shape_in_series(geometry: Geometry, size: Size, chain: int | None, lines: int | None, *, is_grey: bool) -> Shape:
    """The frame that an unfolded picture needs, with the lanes that are in series joined into one."""
    parts = geometry.series
    if (chain or 0) % parts:
        raise MbitoolError(f"--chain {chain} is not {parts} equal lanes in series; change it")
    lanes, lines, width = geometry.shape_for(size, chain and chain // parts, lines, is_grey=is_grey)
    if lanes % parts:
        raise MbitoolError(f"it needs {lanes} lanes, but series names {parts}; change that, or scan_lines")
    return lanes // parts, lines, width * parts


def _lines_of_two_halves(chip: Chip, height: int) -> int | None:
    """The scan lines of a picture that the chip could take as one band, but that is taller than a panel's band is."""
    usual = chip.meanings(chip.defaults).get("scan_lines")
    is_too_tall = usual is not None and max(int(usual), _USUAL_TALLEST_BAND) < height <= chip.max_lines
    return height // 2 if is_too_tall and height % 2 == 0 else None


def _padding_helps(request: Request, picture: Pictures) -> bool:
    try:
        map_picture(request._replace(pads=True), picture, [])
    except MbitoolError:
        return False
    return True


def check_shape(request: Request, frames: Numbers) -> Shape:
    chip, (_, lanes, lines, width) = request.chip, frames.values.shape
    problem = None
    if width > MAX_CHAIN * chip.channels:
        problem = f"a line has {width:,} values, over the limit of {MAX_CHAIN:,} chips; spread them over more lanes"
    elif width % chip.channels:
        fewer = width - width % chip.channels
        sizes = [size for size in (fewer, fewer + chip.channels) if size]
        problem = f"a line has {width} values, but each chip takes {chip.channels}; give {' or '.join(map(str, sizes))}"
        problem += ", or a picture as PIL.Image.fromarray(...)" if width == COLOURS else ""
    elif (chain := request.panel.chain) and width != chain * chip.channels:
        problem = f"a line has {width} values, but --chain {chain} takes {chain * chip.channels}; change one"
    elif lines > (most := request.generator.most_lines()):
        problem = f"has {lines} rows, but the {chip.title} takes {counted(most, 'scan line')}"
        problem += "; put all values on one row" if most == 1 else "; spread them over more lanes"
    elif lanes > MAX_LANES:
        problem = f"has {lanes} lanes, over the limit of {MAX_LANES}; split it"
    if problem:
        raise MbitoolError(f"{frames.name}: {problem}")
    return lanes, lines, width


def header_doubt(frames: Numbers) -> list[str]:
    """The warning that a table's first row, which just counts, may be column numbers."""
    first, *others = frames.values[0, 0].tolist()
    counts = first in (list(range(len(first))), list(range(1, len(first) + 1)))
    if frames.lines and counts and others and others[0][0] != first[-1] + 1:
        return [f"{frames.name}, line {frames.lines[0]}: is sent as a scan line; delete it if it is a header"]
    return []


def unused_bits(word_bits: int, depths: Sequence[int]) -> Values:
    """The low bits that each lane's depth drops, shaped to mask `[lane][line][index]`."""
    return np.array([(1 << word_bits - depth) - 1 for depth in depths], np.uint16)[:, None, None]


def check_range(frames: Numbers, top: int) -> None:
    values = frames.values
    if values.min() < 0 or values.max() > top:
        index = tuple(np.argwhere((values < 0) | (values > top))[0].tolist())
        raise MbitoolError(f"{frames.place(index)}: {values[index]} is out of range; give 0 to {top}")


def check_values(frames: Numbers, word_bits: int, depths: Sequence[int]) -> None:
    check_range(frames, (1 << word_bits) - 1)
    values, unused = frames.values, unused_bits(word_bits, depths)
    if unused.any() and len(stray := np.argwhere(values & unused)):
        index = tuple(stray[0].tolist())
        depth = depths[index[1]]
        raise MbitoolError(
            f"{frames.place(index)}: {values[index]} sets bits that the {depth}-bit mode drops; "
            f"values are left-aligned in {word_bits} bits, so give multiples of {1 << word_bits - depth}"
        )
