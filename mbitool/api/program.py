"""The commands and frames that `encode` sends for frames, pictures and settings."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbitool.api.inputs import Input, Numbers, Pictures, load_input, load_map
from mbitool.chips.limits import Supply
from mbitool.chips.model import ARMING, FRAME_ENDS, MAX_CHAIN, Chip
from mbitool.chips.packets import DOT_TOP
from mbitool.chips.registers import Value, Words
from mbitool.chips.settings import build_settings, field_name, parse_integer
from mbitool.errors import MbitoolError, unknown
from mbitool.events import Command, Frame, Values
from mbitool.panel.layout import MAX_LANES, Layout, PixelMap, Shape, pixel_map, shape_for_picture
from mbitool.panel.pictures import to_grey, to_rgb
from mbitool.panel.tones import check_gamma, to_values
from mbitool.units import counted


class Wishes(NamedTuple):
    """Settings as a user gives them. A comma list gives a value for each lane, and repeats over further lanes."""

    settings: Mapping[str, Value]
    registers: Mapping[str, Value]
    rext: Fraction | None

    def lane_count(self) -> int:
        return max(
            (str(value).count(",") + 1 for value in [*self.settings.values(), *self.registers.values()]), default=1
        )

    def of_lane(self, lane: int, lanes: int) -> "Wishes":
        def pick(values: Mapping[str, Value]) -> dict[str, Value]:
            options = {field_name(name): str(value).split(",") for name, value in values.items()}
            for name in (name for name, parts in options.items() if lanes % len(parts)):
                raise MbitoolError(
                    f"{name} has {len(options[name])} values for {counted(lanes, 'lane')}; give one, or one a lane"
                )
            return {name: parts[lane % len(parts)] for name, parts in options.items()}

        return Wishes(pick(self.settings), pick(self.registers), self.rext)

    def names(self, chip: Chip, field: str) -> bool:
        """Whether the user has chosen this field, by itself or through its register."""
        chosen = {field_name(name) for name in [*self.settings, *self.registers]}
        return field in chip.fields and bool(chosen & {field, chip.fields[field][0].name})


class Program(NamedTuple):
    chain: int
    lane_names: list[str]
    registers: dict[str, Words]
    events: Callable[[], Iterator[Command | Frame]]
    warnings: list[str]


class Request(NamedTuple):
    chip: Chip
    supply: Supply
    chain: int | None
    wishes: Wishes
    bits: int | None
    layout: Layout
    gamma: float
    commands: Sequence[str]
    dot_correction: Input | None
    send_configuration: bool

    def wished_lines(self) -> int | None:
        if not self.wishes.names(self.chip, "scan_lines"):
            return None
        first = self.wishes.of_lane(0, self.wishes.lane_count())
        return int(
            build_settings(self.chip, first.settings, first.registers, self.supply, first.rext).fields["scan_lines"]
        )


def numbered_lanes(count: int) -> list[str]:
    return ["SDI"] if count == 1 else [f"SDI{lane}" for lane in range(count)]


def build_program(request: Request, inputs: Sequence[Numbers | Pictures]) -> Program:
    chip = request.chip
    check_gamma(request.gamma)
    maps = {at: _map_picture(request, each) for at, each in enumerate(inputs) if isinstance(each, Pictures)}
    shapes = [
        _check_shape(request, each) if isinstance(each, Numbers) else maps[at].shape for at, each in enumerate(inputs)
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
            _check_values(each, word_bits, depths)
            warnings += _header_doubt(each)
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
            unused = np.array([(1 << word_bits - depth) - 1 for depth in depths], np.uint16)[:, None, None]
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
    return Program(chain, names, registers, events, warnings)


def _map_picture(request: Request, picture: Pictures) -> PixelMap:
    chip, layout = request.chip, request.layout
    grey, numbers = layout.is_grey or (picture.grey and layout.order is None), load_map(layout)
    width, height = size = picture.size
    if numbers is not None:
        if numbers.shape != (height, width):
            raise MbitoolError(
                f"{picture.name}: is {width}×{height}, but the map is {numbers.shape[1]}×{len(numbers)}; resize it"
            )
        whole_rows = request.chain is None and chip.channels != 3 and numbers.max() + 1 == numbers.size
        size = size if whole_rows else (int(numbers.max()) + 1, 1)
    try:
        shape = shape_for_picture(
            chip, size, grey, request.chain, request.wished_lines(), folded=bool(layout.width or layout.map)
        )
    except MbitoolError as problem:
        raise MbitoolError(f"{picture.name}: {problem}") from None
    mapping = pixel_map(chip, shape, layout.with_width(width), grey, numbers)
    if mapping.outputs.shape[:2] != (height, width):
        rows, columns = mapping.outputs.shape[:2]
        raise MbitoolError(f"{picture.name}: is {width}×{height}, but this layout is {columns}×{rows}; resize it")
    return mapping


def _check_shape(request: Request, frames: Numbers) -> Shape:
    chip, (_, lanes, lines, width) = request.chip, frames.values.shape
    problem = None
    if width % chip.channels or width > MAX_CHAIN * chip.channels:
        sizes = [
            n * chip.channels for n in sorted({min(max(width // chip.channels + up, 1), MAX_CHAIN) for up in (0, 1)})
        ]
        problem = f"a line has {width} values, but each chip takes {chip.channels}; give {' or '.join(map(str, sizes))}"
    elif request.chain and width != request.chain * chip.channels:
        problem = (
            f"a line has {width} values, but --chain {request.chain} takes {request.chain * chip.channels}; change one"
        )
    elif lines > chip.max_lines:
        problem = f"has {lines} rows, but the {chip.title} takes {counted(chip.max_lines, 'scan line')}"
        problem += "; put all values on one row" if chip.max_lines == 1 else "; spread them over more lanes"
    elif lanes > MAX_LANES:
        problem = f"has {lanes} lanes, over the limit of {MAX_LANES}; split it"
    if problem:
        raise MbitoolError(f"{frames.name}: {problem}")
    return lanes, lines, width


def _header_doubt(frames: Numbers) -> list[str]:
    """A table's first row that just counts may be column numbers."""
    first, *others = frames.values[0, 0].tolist()
    counts = first in (list(range(len(first))), list(range(1, len(first) + 1)))
    if frames.lines and counts and others and others[0][0] != first[-1] + 1:
        return [f"{frames.name}, line {frames.lines[0]}: is sent as a scan line; delete it if it is a header"]
    return []


def _check_values(frames: Numbers, word_bits: int, depths: Sequence[int], top: int | None = None) -> None:
    values, top = frames.values, top or (1 << word_bits) - 1
    if values.min() < 0 or values.max() > top:
        index = tuple(np.argwhere((values < 0) | (values > top))[0].tolist())
        raise MbitoolError(f"{frames.place(index)}: {values[index]} is out of range; give 0 to {top}")
    unused = np.array([(1 << word_bits - depth) - 1 for depth in depths])[:, None, None]
    if unused.any() and len(stray := np.argwhere(values & unused)):
        index = tuple(stray[0].tolist())
        depth = depths[index[1]]
        raise MbitoolError(
            f"{frames.place(index)}: {values[index]} sets bits that the {depth}-bit mode drops; "
            f"values are left-aligned in 16 bits, so give multiples of {1 << 16 - depth}"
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
    _check_values(dots, 8, [8], DOT_TOP.get(request.bits or 16))
    return dots._replace(values=dots.values.reshape(1, dots.values.shape[1], 1, -1))


def _dot_command(dots: Numbers, lanes: int, chain: int, bits: int) -> Command:
    values = dots.values[0, :, 0]
    if values.shape[1] not in (3, 3 * chain) or len(values) not in (1, lanes) or chain > MAX_CHAIN:
        raise MbitoolError(
            f"{dots.name}: has {values.size} dot values, but {counted(chain, 'chip')} take 3 or {3 * chain} a lane"
        )
    words = np.tile(values, (lanes // len(values), 3 * chain // values.shape[1]))
    return Command("dot_correction", words=words.tolist(), bits=bits)
