"""The program of an encoding: its commands and frames in the order in which they are sent, with no timing yet."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, cycle, islice
from math import lcm
from typing import NamedTuple

from mbitool.chips.model import Chip
from mbitool.chips.registers import Words
from mbitool.chips.settings import field_name
from mbitool.description.drive import Script, Step, Steps
from mbitool.description.geometry import numbered_lanes
from mbitool.display.tones import check_gamma
from mbitool.encoding.frames import FrameSource, dot_command, load_dots
from mbitool.encoding.inputs import Numbers, Pictures
from mbitool.encoding.request import Request
from mbitool.encoding.script import copied_script, usual_script
from mbitool.errors import MbitoolError, unknown
from mbitool.events import Command, Frame, Values
from mbitool.protocols.light.generator import Slots

_MOST_FRAMES_IN_A_TURN = 512


class Program(NamedTuple):
    """The commands and frames that are to be sent, and the chips that they are for."""

    chain: int
    lane_names: list[str]
    registers: dict[str, Words]
    events: Callable[[], Iterator[Command | Frame]]
    warnings: list[str]
    lines: int = 1
    slots: Slots = ()
    loops_from: int | None = None
    """The number of the frame from which all can be played again and again."""
    from_table: Sequence[str] = ()
    """The parts that the panel's script lacked, in words, so that the chip's table had to give them."""
    script: Script = Script()
    source: FrameSource | None = None
    """The source of the frames. A replay has none, and no script."""

    @property
    def frames_a_picture(self) -> int:
        return len(self.slots) or 1


def build_program(request: Request, inputs: Sequence[Numbers | Pictures]) -> Program:
    """The `Program` for the inputs: register writes, each frame and the commands that show it, then any `--command`."""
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
    closing = [command for name in request.commands for command in _named_commands(chip, name)]
    if not (opening or inputs or closing):
        raise MbitoolError(f"there is nothing to send to the {chip.title}; give a frame, a picture or --pattern")

    def events() -> Iterator[Command | Frame]:
        pictures = _with_steps(source, script, turns_fully=request.panel.script is not None)
        yield from script_events(opening, pictures, request.word_bits)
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


def script_events(
    opening: Steps, pictures: Iterable[tuple[Iterator[Values], Steps]], word_bits: int
) -> Iterator[Command | Frame]:
    """The events to send: the `opening` commands, and then each picture's frames and the commands after them."""
    yield from map(Step.command, opening)
    for latches, steps in pictures:
        yield from (Frame(values, bits=word_bits) for values in latches)
        yield from map(Step.command, steps)


def _with_steps(source: FrameSource, script: Script, *, turns_fully: bool) -> Iterator[tuple[Iterator[Values], Steps]]:
    """Each picture's frames with the commands that follow. The first picture is repeated for each start-up group."""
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


def _named_commands(chip: Chip, text: str) -> list[Command]:
    """The commands that `--command` sends for a name like `reset`, `read_cfg1` or `detect`."""
    known = {
        each.name: [Command(each.name)]
        for each in chip.commands.values()
        if not each.register and each.name not in ("data_latch", "start_detection", "write_config")
    }
    readable = [each.register for each in chip.commands.values() if each.name == "read_config" and each.register]
    if readable:
        known["read"] = [Command("read_config", register=name) for name in chip.defaults if name in readable]
        known |= {f"read_{name}": [Command("read_config", register=name)] for name in readable}
    if chip.command("start_detection"):
        known["detect"] = [
            Command(name) for name in ("start_detection", "stop_detection", "read_errors") if chip.command(name)
        ]
    name = field_name(text).replace("=", "_").replace(":", "_").replace("detection", "detect")
    if name not in known:
        raise unknown(f"{chip.title} command", text, known)
    return known[name]
