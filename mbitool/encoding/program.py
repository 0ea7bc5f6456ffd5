"""The commands and frames that `encode` sends for frames, pictures and settings."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mbitool.chips.model import FRAME_ENDS
from mbitool.encoding.commands import configuration_commands, named_commands
from mbitool.encoding.configuration import configure_lanes
from mbitool.encoding.dot_correction import dot_command, load_dots
from mbitool.encoding.inputs import Numbers, Pictures
from mbitool.encoding.request import Program, Request, numbered_lanes
from mbitool.encoding.shapes import check_shape, check_values, header_doubt, map_picture, unused_bits
from mbitool.errors import MbitoolError
from mbitool.events import Command, Frame, Values
from mbitool.panel.layout import PixelMap, Shape
from mbitool.panel.tones import check_gamma, to_grey, to_rgb, to_values


def build_program(request: Request, inputs: Sequence[Numbers | Pictures]) -> Program:
    """The configuration, then each frame with what shows it, then the commands that were asked for by name."""
    chip = request.chip
    check_gamma(request.gamma)
    warnings = [warning for each in inputs for warning in each.warnings]
    maps = {at: map_picture(request, each, warnings) for at, each in enumerate(inputs) if isinstance(each, Pictures)}
    shape = _common_shape(request, inputs, maps)
    dots = load_dots(request, warnings)
    chain = request.chain or (dots.values.shape[3] // chip.channels if dots else 1)
    lanes, lines, width = shape or (request.settings.lane_count(), 0, chain * chip.channels)
    chain = width // chip.channels
    configuration = configure_lanes(request, lanes, lines, chain)
    warnings += configuration.warnings
    for each in inputs:
        if isinstance(each, Numbers):
            check_values(each, request.word_bits, configuration.depths)
            warnings += header_doubt(each)

    stated_bits = request.word_bits if chip.packets else None  # only a packet says how wide its words are
    opening = []
    if _sends_configuration(request, bool(inputs or dots)):
        opening += configuration_commands(chip, configuration.registers, stated_bits)
    if dots:
        opening.append(dot_command(request, dots, lanes, chain))
    closing = [command for name in request.commands for command in named_commands(chip, name)]
    if not (opening or inputs or closing):
        raise MbitoolError(f"there is nothing to send to the {chip.title}; give a frame, a picture or --pattern")
    frame_end = chip.command(*FRAME_ENDS)

    def events() -> Iterator[Command | Frame]:
        yield from opening
        for values in _frames(request, inputs, maps, configuration.depths):
            yield Frame(values, bits=stated_bits)
            if frame_end:
                yield Command(frame_end.name)
        yield from closing

    names = _lane_names(request, lanes, next(iter(maps.values()), None))
    return Program(chain, names, configuration.registers, events, list(dict.fromkeys(warnings)))


def _common_shape(request: Request, inputs: Sequence[Numbers | Pictures], maps: Mapping[int, PixelMap]) -> Shape | None:
    shapes = [
        check_shape(request, each) if isinstance(each, Numbers) else maps[at].shape for at, each in enumerate(inputs)
    ]
    for each, shape in zip(inputs, shapes, strict=True):
        if shape != shapes[0]:
            raise MbitoolError(
                f"{each.name}: its lanes, lines and values {shape} differ "
                f"from {inputs[0].name}'s {shapes[0]}; make them alike"
            )
    return shapes[0] if shapes else None


def _sends_configuration(request: Request, has_data: bool) -> bool:
    """Commands that are asked for by themselves go without it."""
    has_settings = bool(request.settings.fields or request.settings.registers)
    return request.send_configuration and (has_data or has_settings or not request.commands)


def _frames(
    request: Request, inputs: Sequence[Numbers | Pictures], maps: Mapping[int, PixelMap], depths: Sequence[int]
) -> Iterator[Values]:
    for at, each in enumerate(inputs):
        if isinstance(each, Numbers):
            yield from each.values.astype(np.uint16)
        else:
            yield from _picture_frames(request, each, maps[at], depths)


def _picture_frames(request: Request, pictures: Pictures, mapping: PixelMap, depths: Sequence[int]) -> Iterator[Values]:
    unused = unused_bits(request.word_bits, depths)
    for tones in pictures.frames():
        if (tones.shape[1], tones.shape[0]) != pictures.size:
            raise MbitoolError(f"{pictures.name}: its frames differ in size; make them alike")
        if mapping.is_grey or request.layout.is_grey:
            tones = to_grey(tones)
        if not mapping.is_grey:
            tones = to_rgb(tones)
        yield mapping.to_frame(to_values(tones, request.gamma, request.word_bits)) & ~unused


def _lane_names(request: Request, lanes: int, mapping: PixelMap | None) -> list[str]:
    """R1, G1, B1 and so on, where a lane carries one colour of a picture."""
    if mapping is None or request.chip.has_colour_outputs or lanes == 1:
        return numbered_lanes(lanes)
    colours = "W" if mapping.is_grey else "RGB"
    return [f"{colour}{band + 1}" for band in range(lanes // len(colours)) for colour in colours]
