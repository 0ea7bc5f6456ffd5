"""The commands and frames that `encode` sends for frames, pictures and settings."""

from collections.abc import Iterator, Sequence
from itertools import chain, cycle, islice
from math import lcm

from mbitool.description.geometry import numbered_lanes
from mbitool.description.script import Script, Step, Steps
from mbitool.display.tones import check_gamma
from mbitool.encoding.frames.dot_correction import dot_command, load_dots
from mbitool.encoding.frames.inputs import Numbers, Pictures
from mbitool.encoding.frames.source import FrameSource
from mbitool.encoding.program.named_commands import named_commands
from mbitool.encoding.program.script import copied_script, usual_script
from mbitool.encoding.request import Program, Request
from mbitool.errors import MbitoolError
from mbitool.events import Command, Frame, Values

_MOST_FRAMES_IN_A_TURN = 512


def build_program(request: Request, inputs: Sequence[Numbers | Pictures]) -> Program:
    """The program for some frames: the configuration, each frame with what shows it, then the named commands."""
    chip = request.chip
    check_gamma(request.gamma)
    warnings = [warning for each in inputs for warning in each.warnings]
    source, dots = FrameSource(request, inputs, warnings), load_dots(request, warnings)
    chips = request.panel.chain or (dots.values.shape[3] // chip.channels if dots else 1)
    lanes, lines, width = shape = source.shape or (request.settings.lane_count(), 0, chips * chip.channels)
    chips = width // chip.channels
    script, registers, from_table = (
        copied_script(request, request.panel.script, shape, warnings)
        if request.panel.script
        else usual_script(request, shape, warnings, configures=_configures(request, bool(inputs or dots)))
    )
    source.fit_to(registers, warnings)
    opening = script.opening + ((Step.of(dot_command(request, dots, lanes, chips)),) if dots else ())
    closing = [command for name in request.commands for command in named_commands(chip, name)]
    if not (opening or inputs or closing):
        raise MbitoolError(f"there is nothing to send to the {chip.title}; give a frame, a picture or --pattern")

    def events() -> Iterator[Command | Frame]:
        yield from map(Step.command, opening)
        for latches, steps in _with_steps(source, script, turns_fully=request.panel.script is not None):
            yield from (Frame(values, bits=request.word_bits) for values in latches)
            yield from map(Step.command, steps)
        yield from closing

    slots = source.planes.slots() if source.planes else ()
    return Program(
        chips,
        request.panel.geometry.lane_names(lanes, is_grey=source.mapping.is_grey)
        if source.mapping
        else numbered_lanes(lanes),
        registers,
        events,
        list(dict.fromkeys(warnings)),
        lines or int(chip.meanings(chip.defaults | chip.words_of_lane(registers)).get("scan_lines", 1)),
        slots,
        len(script.after_first_frames) * (len(slots) or 1) if inputs and not closing else None,
        from_table,
        script._replace(opening=opening),
        source,
    )


def _with_steps(source: FrameSource, script: Script, *, turns_fully: bool) -> Iterator[tuple[Iterator[Values], Steps]]:
    """Each picture with what follows it. The first picture also stands in while the controller is starting up."""
    for steps in script.after_first_frames:
        yield next(source.pictures()), steps
    pictures: Iterator[Iterator[Values]] = source.pictures()
    if turns_fully and len(script.rotation) > 1:  # pictures are repeated until the rotation has come round
        count, turn = sum(1 for _ in source.pictures()), len(script.rotation)
        total = lcm(count, turn) if lcm(count, turn) <= _MOST_FRAMES_IN_A_TURN else count + -count % turn
        pictures = islice(chain.from_iterable(source.pictures() for _ in range(total)), total)
    yield from zip(pictures, cycle(script.rotation), strict=False)


def _configures(request: Request, has_data: bool) -> bool:
    """Whether the configuration is sent. Commands that are asked for by themselves go without it."""
    has_settings = bool(request.settings.fields or request.settings.registers)
    return request.send_configuration and (has_data or has_settings or not request.commands)
