"""The values that are latched for the inputs of `encode`."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mbitool.chips.registers import Words
from mbitool.description.geometry import Shape
from mbitool.description.layout import PixelMap
from mbitool.display.tones import to_grey, to_rgb, to_values
from mbitool.encoding.frames.inputs import Numbers, Pictures
from mbitool.encoding.frames.shapes import check_shape, check_values, header_doubt, map_picture, unused_bits
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError
from mbitool.events import Values
from mbitool.wire.sampling import WORD_BITS


class FrameSource:
    """The inputs as frames of one shape, which can be gone through any number of times."""

    def __init__(self, request: Request, inputs: Sequence[Numbers | Pictures], warnings: list[str]) -> None:
        self._request, self._inputs = request, inputs
        self._maps = {
            at: map_picture(request, each, warnings) for at, each in enumerate(inputs) if isinstance(each, Pictures)
        }
        self.mapping = next(iter(self._maps.values()), None)
        self.shape = self._common_shape()
        self.planes = request.generator.planes(self.shape[1], request.bits) if self.shape else None
        self._bits, self._depths = request.word_bits, [request.word_bits]

    def _common_shape(self) -> Shape | None:
        shapes = [
            check_shape(self._request, each) if isinstance(each, Numbers) else self._maps[at].shape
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
        """Take each lane's depth from its registers, and refuse the numbers that do not fit it."""
        chip, lanes = self._request.chip, self.shape[0] if self.shape else 1
        by_lane = [chip.words_of_lane(registers, lane) for lane in range(lanes)]
        self._bits = self._request.value_bits(by_lane[0])
        depths = (chip.meanings(words).get("grey_bits") for words in by_lane)
        self._depths = [depth if isinstance(depth, int) and not chip.right_aligned else self._bits for depth in depths]
        for each in self._inputs:
            if isinstance(each, Numbers):
                widest = max([self._bits, *chip.wider_scales])
                check_values(each, widest, [widest] if chip.wider_scales else self._depths)
                warnings += header_doubt(each)

    def pictures(self) -> Iterator[Iterator[Values]]:
        """For each picture, what is latched for it: a frame, or on a scanned plain panel one for each row and plane."""
        for at, each in enumerate(self._inputs):
            bits = self._picture_bits() if isinstance(each, Pictures) else self._bits
            frames = (
                each.values.astype(np.uint16) if isinstance(each, Numbers) else self._drawn(each, self._maps[at], bits)
            )
            for values in frames:
                yield (
                    self.planes.latches(self.planes.split(values / ((1 << bits) - 1)))
                    if self.planes
                    else iter([values])
                )

    def _picture_bits(self) -> int:
        return WORD_BITS if self.planes and self.planes.depth > 1 else self._bits

    def bits_of_tones(self) -> Values:
        """What is sent for each 8-bit tone, as `[bit][tone]`: its bit planes, or its grey value from the low bit up."""
        bits = self._picture_bits()
        values = to_values(np.arange(256, dtype=np.uint8), self._request.gamma, bits)
        if self.planes:
            return self.planes.split(values / ((1 << bits) - 1))
        values &= ~unused_bits(self._bits, self._depths).max()
        return np.array([values >> bit & 1 for bit in range(self._request.word_bits)])

    def latches_of_bits(self, bits: Values) -> Iterator[Values]:
        """What is latched for a picture that is given as such bits, `[bit][lane][line][output]`."""
        if self.planes:
            return self.planes.latches(bits)
        return iter([np.bitwise_or.reduce([each << bit for bit, each in enumerate(bits)])])

    def _drawn(self, pictures: Pictures, mapping: PixelMap, bits: int) -> Iterator[Values]:
        unused = unused_bits(self._bits, self._depths)
        for tones in pictures.frames():
            if (tones.shape[1], tones.shape[0]) != pictures.size:
                raise MbitoolError(f"{pictures.name}: its frames differ in size; make them alike")
            if mapping.is_grey or self._request.panel.layout.is_grey:
                tones = to_grey(tones)
            if not mapping.is_grey:
                tones = to_rgb(tones)
            yield mapping.to_frame(to_values(tones, self._request.gamma, bits)) & ~unused
