"""The commands and frames that `encode` sends for frames, pictures and settings."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, cycle, islice
from math import lcm

from mbitool.description.layout import PixelMap, Shape
from mbitool.encoding.commands import named_commands
from mbitool.encoding.configuration import configure_lanes
from mbitool.encoding.dot_correction import dot_command, load_dots
from mbitool.encoding.frames import FrameSource
from mbitool.encoding.inputs import Numbers, Pictures
from mbitool.encoding.request import Program, Request, numbered_lanes
from mbitool.encoding.script import Commands, Script, usual_script
from mbitool.errors import MbitoolError
from mbitool.events import Command, Frame, Values
from mbitool.panel.tones import check_gamma

_MOST_FRAMES_IN_A_TURN = 512

ScriptFor = Callable[[Shape, list[str]], Script]
"""From the frames' lanes, lines and width to the commands around them. It may add warnings."""


def build_program(
    request: Request, inputs: Sequence[Numbers | Pictures], script_for: ScriptFor | None = None
) -> Program:
    """The configuration, then each frame with what shows it, then the commands that were asked for by name."""
    chip = request.chip
    check_gamma(request.gamma)
    warnings = [warning for each in inputs for warning in each.warnings]
    source, dots = FrameSource(request, inputs, warnings), load_dots(request, warnings)
    chips = request.chain or (dots.values.shape[3] // chip.channels if dots else 1)
    lanes, lines, width = shape = source.shape or (request.settings.lane_count(), 0, chips * chip.channels)
    chips = width // chip.channels
    stated_bits = request.word_bits if chip.packets else None  # only a packet says how wide its words are
    if script_for:
        script = script_for(shape, warnings)
    else:
        registers = configure_lanes(request, lanes, lines, chips, warnings)
        script = usual_script(chip, registers, stated_bits, configures=_configures(request, bool(inputs or dots)))
    source.fit_to(script.registers, warnings)
    opening = [*script.opening, *([dot_command(request, dots, lanes, chips)] if dots else [])]
    closing = [command for name in request.commands for command in named_commands(chip, name)]
    if not (opening or inputs or closing):
        raise MbitoolError(f"there is nothing to send to the {chip.title}; give a frame, a picture or --pattern")

    def events() -> Iterator[Command | Frame]:
        yield from opening
        for latches, commands in _with_commands(source, script):
            yield from (Frame(values, bits=stated_bits) for values in latches)
            yield from commands
        yield from closing

    return Program(
        chips,
        _lane_names(request, lanes, source.mapping),
        script.registers,
        events,
        list(dict.fromkeys(warnings)),
        lines or _configured_lines(request, script),
        source.planes.slots() if source.planes else (),
        len(script.after_first_frames) * source.latches_a_picture if inputs and not closing else None,
    )


def _with_commands(source: FrameSource, script: Script) -> Iterator[tuple[Iterator[Values], Commands]]:
    """Each picture with what follows it. The first picture also stands in while the controller is starting up."""
    for commands in script.after_first_frames:
        yield next(source.pictures()), commands
    pictures: Iterator[Iterator[Values]] = source.pictures()
    if script.turns_fully and len(script.after_frames) > 1:
        count, turn = sum(1 for _ in source.pictures()), len(script.after_frames)
        total = lcm(count, turn) if lcm(count, turn) <= _MOST_FRAMES_IN_A_TURN else count + -count % turn
        pictures = islice(chain.from_iterable(source.pictures() for _ in range(total)), total)
    yield from zip(pictures, cycle(script.after_frames), strict=False)


def _configured_lines(request: Request, script: Script) -> int:
    chip = request.chip
    words = chip.words_of_lane(script.registers)
    return int(chip.meanings(chip.defaults | words).get("scan_lines", 1))


def _configures(request: Request, has_data: bool) -> bool:
    """Commands that are asked for by themselves go without the configuration."""
    has_settings = bool(request.settings.fields or request.settings.registers)
    return request.send_configuration and (has_data or has_settings or not request.commands)


def _lane_names(request: Request, lanes: int, mapping: PixelMap | None) -> list[str]:
    """R1, G1, B1 and so on, where a lane carries one colour of a picture."""
    if mapping is None or request.chip.has_colour_outputs or lanes == 1:
        return numbered_lanes(lanes)
    colours = "W" if mapping.is_grey else "RGB"
    return [f"{colour}{band + 1}" for band in range(lanes // len(colours)) for colour in colours]
