"""The commands and frames that `encode` sends for frames, pictures and settings."""

import os
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mbitool.api.frame_shapes import check_shape, check_values, header_doubt, map_picture, unused_bits
from mbitool.api.inputs import Numbers, Pictures, load_input
from mbitool.api.request import Program, Request, numbered_lanes
from mbitool.chips.model import ARMING, FRAME_ENDS, MAX_CHAIN, Chip
from mbitool.chips.packets import DOT_TOP
from mbitool.chips.registers import Value, Words
from mbitool.chips.settings import build_settings, field_name, parse_integer
from mbitool.errors import MbitoolError, unknown
from mbitool.events import Command, Frame, Values
from mbitool.panel.layout import MAX_LANES
from mbitool.panel.pictures import to_grey, to_rgb
from mbitool.panel.tones import check_gamma, to_values
from mbitool.units import counted


def build_program(request: Request, inputs: Sequence[Numbers | Pictures]) -> Program:
    chip = request.chip
    check_gamma(request.gamma)
    about_inputs = [warning for each in inputs for warning in each.warnings]
    maps = {
        at: map_picture(request, each, about_inputs) for at, each in enumerate(inputs) if isinstance(each, Pictures)
    }
    shapes = [
        check_shape(request, each) if isinstance(each, Numbers) else maps[at].shape for at, each in enumerate(inputs)
    ]
    for each, shape in zip(inputs, shapes, strict=True):
        if shape != shapes[0]:
            raise MbitoolError(
                f"{each.name}: its lanes, lines and values {shape} differ "
                f"from {inputs[0].name}'s {shapes[0]}; make them alike"
            )
    dots = _load_dots(request)
    chain = request.chain or (dots.values.shape[3] // 3 if dots else 1)
    lanes, lines, width = shapes[0] if shapes else (request.wishes.lane_count(), 0, chain * chip.channels)
    chain = width // chip.channels
    registers, depths, warnings = _registers(request, lanes, lines, chain)
    word_bits = {"shift": 1, "counted": 16, "packet": request.bits or 16}[chip.family]
    depths = [min(depth, word_bits) for depth in depths]
    for each in inputs:
        if isinstance(each, Numbers):
            check_values(each, word_bits, depths)
            warnings += header_doubt(each)
    packet_bits = word_bits if chip.family == "packet" else None
    wanted = inputs or dots or request.wishes.settings or request.wishes.registers or not request.commands
    opening = list(_configuration(chip, registers, packet_bits)) if wanted and request.send_configuration else []
    opening += [_dot_command(dots, lanes, chain, word_bits)] if dots else []
    closing = [command for name in request.commands for command in _named_commands(chip, name)]
    if not (opening or inputs or closing):
        raise MbitoolError(f"there is nothing to send to the {chip.title}; give a frame, a picture or --pattern")
    frame_end = chip.command(*FRAME_ENDS)

    def frames() -> Iterator[Values]:
        for at, each in enumerate(inputs):
            if isinstance(each, Numbers):
                yield from each.values.astype(np.uint16)
                continue
            unused = unused_bits(word_bits, depths)
            for tones in each.frames():
                if (tones.shape[1], tones.shape[0]) != each.size:
                    raise MbitoolError(f"{each.name}: its frames differ in size; make them alike")
                tones = to_grey(tones) if maps[at].outputs.shape[2] == 1 or request.layout.is_grey else tones
                tones = tones if maps[at].outputs.shape[2] == 1 else to_rgb(tones)
                yield maps[at].to_frame(to_values(tones, request.gamma, word_bits)) & ~unused

    def events() -> Iterator[Command | Frame]:
        yield from opening
        for values in frames():
            yield Frame(values, bits=packet_bits)
            yield from [Command(frame_end.name)] if frame_end else []
        yield from closing

    names = numbered_lanes(lanes)
    if maps and chip.family != "packet" and lanes > 1:
        colours = "W" if next(iter(maps.values())).outputs.shape[2] == 1 else "RGB"
        names = [f"{colour}{band + 1}" for band in range(lanes // len(colours)) for colour in colours]
    return Program(
        chain,
        names,
        registers,
        events,
        list(dict.fromkeys([*about_inputs, *(dots.warnings if dots else ()), *warnings])),
    )


def _registers(request: Request, lanes: int, lines: int, chain: int) -> tuple[dict[str, Words], list[int], list[str]]:
    """Each register's `[lane][chip]`, each lane's grey-scale depth, and warnings."""
    chip = request.chip
    implied: dict[str, Value] = dict(chip.frame_settings) if lines else {}
    implied |= {"scan_lines": lines} if lines and "scan_lines" in chip.fields else {}
    if request.bits and "grey_bits" in chip.fields:
        implied["grey_bits"] = request.bits
    elif request.bits and request.bits not in {"shift": (1,), "counted": (16,), "packet": (10, 16)}[chip.family]:
        raise MbitoolError(
            f"--bits cannot be {request.bits} on the {chip.title}; `mbitool chips {chip.name}` shows its modes"
        )
    implied = {name: value for name, value in implied.items() if not request.wishes.names(chip, name)}
    if lanes > MAX_LANES:
        raise MbitoolError(f"{lanes} lanes are over the limit of {MAX_LANES}; give fewer values")
    per_lane = []
    for lane in range(lanes):
        wishes = request.wishes.of_lane(lane, lanes)
        per_lane.append(
            build_settings(chip, implied | dict(wishes.settings), wishes.registers, request.supply, wishes.rext)
        )
        if lines and (configured := per_lane[-1].fields.get("scan_lines", lines)) != lines:
            raise MbitoolError(
                f"the frame has {counted(lines, 'scan line')}, but the settings say {configured}; change one"
            )
    registers = {name: [[each.registers[name]] * chain for each in per_lane] for name in per_lane[0].registers}
    depths = [depth if isinstance(depth := each.fields.get("grey_bits"), int) else 16 for each in per_lane]
    return registers, depths, list(dict.fromkeys(warning for each in per_lane for warning in each.warnings))


def _configuration(chip: Chip, registers: Mapping[str, Words], bits: int | None) -> Iterator[Command]:
    arming = chip.command(*ARMING)
    yield from map(Command, chip.startup)
    for name, words in registers.items():
        yield from [Command(arming.name)] if arming else []
        yield Command("write_config", register=name, words=words, bits=bits)


def _named_commands(chip: Chip, text: str) -> list[Command]:
    reads = {
        f"read_{each.register}": [Command(each.name, register=each.register)]
        for each in chip.commands.values()
        if each.name == "read_config"
    }
    known = {
        each.name: [Command(each.name)]
        for each in chip.commands.values()
        if not each.register and each.name not in ("data_latch", "start_detection")
    }
    if reads:
        known |= {"read": [reads[f"read_{name}"][0] for name in chip.defaults if f"read_{name}" in reads], **reads}
    if chip.command("start_detection"):
        known["detect"] = [
            Command("start_detection"),
            *([Command("stop_detection")] if chip.stop_detection_length else []),
        ]
    name = field_name(text).replace("=", "_").replace(":", "_").replace("detection", "detect")
    if name not in known:
        raise unknown(f"{chip.title} command", text, known)
    return known[name]


def _load_dots(request: Request) -> Numbers | None:
    given = request.dot_correction
    if given is None:
        return None
    if request.chip.family != "packet":
        raise MbitoolError(f"the {request.chip.title} has no dot correction; leave --dot-correction out")
    if isinstance(given, str) and not os.path.exists(given):
        numbers = [number for part in given.split(",") if (number := parse_integer(part)) is not None]
        given = numbers if len(numbers) == given.count(",") + 1 else given
    dots = load_input(given)
    if not isinstance(dots, Numbers) or len(dots.values) > 1 or dots.values[0, 0].size % 3:
        raise MbitoolError(
            "--dot-correction takes three values for each chip, or three for all: a list like 255,128,200, or a file"
        )
    dots = dots._replace(name="--dot-correction") if dots.name == "the frame" else dots
    check_values(dots, 8, [8], DOT_TOP.get(request.bits or 16))
    return dots._replace(values=dots.values.reshape(1, dots.values.shape[1], 1, -1))


def _dot_command(dots: Numbers, lanes: int, chain: int, bits: int) -> Command:
    values = dots.values[0, :, 0]
    if values.shape[1] not in (3, 3 * chain) or len(values) not in (1, lanes) or chain > MAX_CHAIN:
        raise MbitoolError(
            f"{dots.name}: has {values.size} dot values, but {counted(chain, 'chip')} take 3 or {3 * chain} a lane"
        )
    words = np.tile(values, (lanes // len(values), 3 * chain // values.shape[1]))
    return Command("dot_correction", words=words.tolist(), bits=bits)
