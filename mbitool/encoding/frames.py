"""The grey values that are latched for the inputs of `encode`, and the checks that those fit the chips."""

import os
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mbitool.chips.model import COLOURS, MAX_CHAIN, MAX_LANES, Chip
from mbitool.chips.packets import DOT_TOP
from mbitool.chips.registers import Words
from mbitool.chips.settings import parse_integer
from mbitool.description.geometry import Geometry, Shape, Size
from mbitool.description.layout import PixelMap, pixel_map
from mbitool.display.tones import to_grey, to_rgb, to_values
from mbitool.encoding.inputs import Numbers, Pictures, load_input
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError
from mbitool.events import Command, Values
from mbitool.files.number_tables import read_pixel_map
from mbitool.units import counted
from mbitool.wire.sampling import WORD_BITS

_USUAL_TALLEST_BAND = 32
"""The most scan lines that the five row lines of a HUB75 connector can count."""


class FrameSource:
    """The inputs of `encode` as frames of one shape, which can be gone through any number of times."""

    def __init__(self, request: Request, inputs: Sequence[Numbers | Pictures], warnings: list[str]) -> None:
        self._request, self._inputs = request, inputs
        self._maps = {
            at: _map_picture(request, each, warnings) for at, each in enumerate(inputs) if isinstance(each, Pictures)
        }
        self.mapping = next(iter(self._maps.values()), None)
        self.shape = self._common_shape()
        self.planes = request.generator.planes(self.shape[1], request.bits) if self.shape else None
        self._bits, self._depths = request.word_bits, [request.word_bits]

    def _common_shape(self) -> Shape | None:
        shapes = [
            _check_shape(self._request, each) if isinstance(each, Numbers) else self._maps[at].shape
            for at, each in enumerate(self._inputs)
        ]
        for each, shape in zip(self._inputs, shapes, strict=True):
            if shape != shapes[0]:
                raise MbitoolError(
                    f"{each.name}: its lanes, lines and values {shape} differ "
                    f"from {self._inputs[0].name}'s {shapes[0]}; make them alike"
                )
        return shapes[0] if shapes else None

    def fit_to(self, registers: Mapping[str, Words], warnings: list[str]) -> None:
        """Take each lane's grey-scale depth from its registers, and refuse input values that do not fit it."""
        chip, lanes = self._request.chip, self.shape[0] if self.shape else 1
        by_lane = [chip.words_of_lane(registers, lane) for lane in range(lanes)]
        self._bits = self._request.value_bits(by_lane[0])
        depths = (chip.meanings(words).get("grey_bits") for words in by_lane)
        self._depths = [depth if isinstance(depth, int) and not chip.right_aligned else self._bits for depth in depths]
        for each in self._inputs:
            if isinstance(each, Numbers):
                widest = max([self._bits, *chip.wider_scales])
                _check_values(each, widest, [widest] if chip.wider_scales else self._depths)
                warnings += _header_doubt(each)

    def pictures(self) -> Iterator[Iterator[Values]]:
        """The frames to latch for each picture: one, or on scanned shift registers one per row and bit plane."""
        for at, each in enumerate(self._inputs):
            bits = self._picture_bits() if isinstance(each, Pictures) else self._bits
            frames = (
                each.values.astype(np.uint16) if isinstance(each, Numbers) else self._drawn(each, self._maps[at], bits)
            )
            for values in frames:
                if self.planes:
                    yield self.planes.latches(self.planes.split(values / ((1 << bits) - 1)))
                else:
                    yield iter([values])

    def _picture_bits(self) -> int:
        return WORD_BITS if self.planes and self.planes.depth > 1 else self._bits

    def bits_of_tones(self) -> Values:
        """The bits sent for each 8-bit tone, as `[bit][tone]`: its bit planes, or its value from the low bit up."""
        bits = self._picture_bits()
        values = to_values(np.arange(256, dtype=np.uint8), self._request.gamma, bits)
        if self.planes:
            return self.planes.split(values / ((1 << bits) - 1))
        values &= ~_unused_bits(self._bits, self._depths).max()
        return np.array([values >> bit & 1 for bit in range(self._request.word_bits)])

    def latches_of_bits(self, bits: Values) -> Iterator[Values]:
        """The frames that are latched for a picture which is given bit by bit, as `[bit][lane][line][output]`."""
        if self.planes:
            return self.planes.latches(bits)
        return iter([np.bitwise_or.reduce([each << bit for bit, each in enumerate(bits)])])

    def _drawn(self, pictures: Pictures, mapping: PixelMap, bits: int) -> Iterator[Values]:
        unused = _unused_bits(self._bits, self._depths)
        for tones in pictures.frames():
            if (tones.shape[1], tones.shape[0]) != pictures.size:
                raise MbitoolError(f"{pictures.name}: its frames differ in size; make them alike")
            if mapping.is_grey or self._request.panel.layout.is_grey:
                tones = to_grey(tones)
            if not mapping.is_grey:
                tones = to_rgb(tones)
            yield mapping.to_frame(to_values(tones, self._request.gamma, bits)) & ~unused


def _map_picture(request: Request, picture: Pictures, warnings: list[str]) -> PixelMap:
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
        step = request.scan_lines() or (bands if bands > 1 and request.generator.most_lines() > 1 else None)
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
    """The `(lanes, lines, outputs)` of the frame for a picture, where `geometry.series` lanes are chained as one."""
    parts = geometry.series
    if (chain or 0) % parts:
        raise MbitoolError(f"--chain {chain} is not {parts} equal lanes in series; change it")
    lanes, lines, width = geometry.shape_for(size, chain and chain // parts, lines, is_grey=is_grey)
    if lanes % parts:
        raise MbitoolError(f"it needs {lanes} lanes, but series names {parts}; change that, or scan_lines")
    return lanes // parts, lines, width * parts


def _lines_of_two_halves(chip: Chip, height: int) -> int | None:
    """Half a picture's `height`, as its scan lines, if the chip could scan it all but usual panels do not; or None."""
    usual = chip.meanings(chip.defaults).get("scan_lines")
    is_too_tall = usual is not None and max(int(usual), _USUAL_TALLEST_BAND) < height <= chip.max_lines
    return height // 2 if is_too_tall and height % 2 == 0 else None


def _padding_helps(request: Request, picture: Pictures) -> bool:
    try:
        _map_picture(request._replace(pads=True), picture, [])
    except MbitoolError:
        return False
    return True


def _check_shape(request: Request, frames: Numbers) -> Shape:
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
        raise MbitoolError(f"{frames.name}: {problem}{frames.other_reading}")
    return lanes, lines, width


def _header_doubt(frames: Numbers) -> list[str]:
    """A warning if a table's first row counts up from 0 or 1, and so may be column numbers rather than grey values."""
    first, *others = frames.values[0, 0].tolist()
    counts = first in (list(range(len(first))), list(range(1, len(first) + 1)))
    if frames.lines and counts and others and others[0][0] != first[-1] + 1:
        return [f"{frames.name}, line {frames.lines[0]}: is sent as a scan line; delete it if it is a header"]
    return []


def _unused_bits(word_bits: int, depths: Sequence[int]) -> Values:
    """The low bits that each lane's depth drops, shaped to mask `[lane][line][index]`."""
    return np.array([(1 << word_bits - depth) - 1 for depth in depths], np.uint16)[:, None, None]


def _check_range(frames: Numbers, top: int) -> None:
    values = frames.values
    if values.min() < 0 or values.max() > top:
        index = tuple(np.argwhere((values < 0) | (values > top))[0].tolist())
        raise MbitoolError(f"{frames.place(index)}: {values[index]} is out of range; give 0 to {top}")


def _check_values(frames: Numbers, word_bits: int, depths: Sequence[int]) -> None:
    _check_range(frames, (1 << word_bits) - 1)
    values, unused = frames.values, _unused_bits(word_bits, depths)
    if unused.any() and len(stray := np.argwhere(values & unused)):
        index = tuple(stray[0].tolist())
        depth = depths[index[1]]
        raise MbitoolError(
            f"{frames.place(index)}: {values[index]} sets bits that the {depth}-bit mode drops; "
            f"values are left-aligned in {word_bits} bits, so give multiples of {1 << word_bits - depth}"
        )


def load_dots(request: Request, warnings: list[str]) -> Numbers | None:
    """The dot-correction values that the user gives, as one frame of one line. None if none are given."""
    chip, given = request.chip, request.dot_correction
    if given is None:
        return None
    if "dot_correction" not in chip.fields:
        raise MbitoolError(f"the {chip.title} has no dot correction; leave --dot-correction out")
    if isinstance(given, str) and not os.path.exists(given):
        numbers = [number for part in given.split(",") if (number := parse_integer(part)) is not None]
        if len(numbers) == given.count(",") + 1:
            given = numbers
    dots = load_input(given, array_name="--dot-correction")
    if not isinstance(dots, Numbers) or len(dots.values) > 1 or dots.values[0, 0].size % chip.channels:
        raise MbitoolError(
            f"--dot-correction takes {chip.channels} values for each {chip.title}, or {chip.channels} for all; "
            "give a list with commas, or a file"
        )
    warnings += dots.warnings
    _check_range(dots, DOT_TOP[request.word_bits])
    return dots._replace(values=dots.values.reshape(1, dots.values.shape[1], 1, -1))


def dot_command(request: Request, dots: Numbers, lanes: int, chain: int) -> Command:
    """The command that sends dot-correction values. Values for just one chip or one lane are repeated for all."""
    values, per_chip = dots.values[0, :, 0], request.chip.channels
    per_lane = per_chip * chain
    if values.shape[1] not in (per_chip, per_lane) or len(values) not in (1, lanes) or chain > MAX_CHAIN:
        raise MbitoolError(
            f"{dots.name}: has {values.size} dot values, "
            f"but {counted(chain, 'chip')} take {per_chip} or {per_lane} a lane"
        )
    words = np.tile(values, (lanes // len(values), per_lane // values.shape[1]))
    return Command("dot_correction", words=words.tolist(), bits=request.word_bits)
