"""From a request and its inputs to a program with its timing."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import ceil
from typing import NamedTuple

from mbitool.chips import ChipName, find_chip
from mbitool.chips.model import COLOURS, Chip, Target
from mbitool.chips.settings import field_name, parse_integer
from mbitool.encoding.clocking import Playback, can_light, plan_playback
from mbitool.encoding.imitation import Controller
from mbitool.encoding.inputs import Numbers, Pictures, delays_warning, pattern_input
from mbitool.encoding.learned import describe_learning, describe_playback, replay_style
from mbitool.encoding.lighting import Player
from mbitool.encoding.program import build_program
from mbitool.encoding.rates import Clocks
from mbitool.encoding.replay import replay_program
from mbitool.encoding.request import Program, Request
from mbitool.encoding.shapes import MOST_SCANNED_ROWS
from mbitool.errors import MbitoolError, quoted
from mbitool.events import Command, Frame, chip_of
from mbitool.files.source import path_behind
from mbitool.pipeline.capture import Progress
from mbitool.pipeline.stored import Stored
from mbitool.protocols import family_of
from mbitool.wire.driving import Burst
from mbitool.wire.streams import from_samples
from mbitool.wire.waveform import Timebase, Waveform

_USUAL_ROWS = 8

Loaded = Numbers | Pictures | Stored


class Sources(NamedTuple):
    """What is to be shown, and whom to imitate."""

    inputs: Sequence[Loaded]
    pattern: str | None
    size: tuple[int, int] | None
    like: Controller | None


class TimedProgram(NamedTuple):
    target: Target
    program: Program
    asked: Clocks
    playback: Playback
    notes: Sequence[str] = ()

    def bursts(self) -> Iterator[Burst]:
        frames = 0
        for burst in family_of(self.target.chip).encode(self._events(), self.target):
            is_frame = burst.label == "data_latch" or burst.label.endswith("grey-scale")
            yield burst._replace(starts_loop=True) if is_frame and frames == self.program.loops_from else burst
            frames += 1 if is_frame else 0

    def _events(self) -> Iterator[Command | Frame]:
        """A scanned plain panel holds a picture by showing it again and again."""
        light, driver, slots = self.playback.light, self.playback.driver, len(self.program.slots)
        if not (light and light.slots and light.hold):
            yield from self.program.events()
            return
        refresh = sum(lit + self.target.chain * self.target.chip.shift_bits * driver.period for _, lit in light.slots)
        latches: list[Frame] = []
        for event in self.program.events():
            if isinstance(event, Command):
                yield event
                continue
            latches.append(event)
            if len(latches) == slots:
                yield from latches * ceil(Fraction(driver.samples_in(light.hold), refresh))
                latches = []

    def waveform(self, progress: Progress | None = None) -> Waveform:
        names, driver, light = self.playback
        player = Player(driver, self.target, light)
        samples = player.play(self.bursts())
        if progress:
            samples = (progress(None) or piece for piece in samples)
        timebase = Timebase(1 / driver.rate, exact=True)
        return Waveform(names, timebase, from_samples(samples), samples=samples, loop_start=lambda: player.loop_start)


def chip_to_encode_for(given: ChipName | None, sources: Sources) -> Chip:
    """A replay names its own, and so does a capture to imitate."""
    replay = next((each for each in sources.inputs if isinstance(each, Stored)), None)
    if replay and (len(sources.inputs) > 1 or sources.pattern or sources.like):
        raise MbitoolError(
            f"{replay.setup.source}: is a capture or its decoding, which is sent again as it is; "
            "leave the other inputs out, or give it as --like to send them in its manner"
        )
    if given:
        return find_chip(given)
    if sources.like:
        return sources.like.chip
    if not (replay and replay.setup.chip):
        raise MbitoolError("no chip is named; give --chip (`mbitool chips` lists them)")
    return chip_of(replay.setup)


def plan_encoding(request: Request, sources: Sources, asked: Clocks) -> TimedProgram:
    request, like, notes = _with_rows(request, sources), sources.like, list[str]()
    replay = next((each for each in sources.inputs if isinstance(each, Stored)), None)
    if replay:
        program = replay_program(request, replay)
        request = request._replace(style=replay_style(replay, request.style, asked, program.warnings))
    else:
        frames = _frames_to_send(request, sources, notes)
        program = build_program(request, frames, partial(like.script, request) if like else None)
        for each in frames:
            if isinstance(each, Pictures) and each.delays and (asked.hold is None or len(set(each.delays)) > 1):
                program.warnings.append(delays_warning(each))
    chip, style = request.chip, request.style
    if asked.lit and not can_light(chip, style):
        raise MbitoolError(f"the {chip.title} has no GCLK to send, or none that is known; leave --light and --gclk out")
    asked = asked._replace(lit=asked.lit or request.scans_rows or bool(like and can_light(chip, style)))
    lanes = len(program.lane_names)
    target = Target(chip, program.chain, lanes, request.supply, style.latch_le, style.latch_clocks, style.keeps_clocks)
    playback = plan_playback(target, program, asked, style)
    if like:
        notes += [*describe_learning(like, request, program, asked), *describe_playback(request, program, playback)]
    return TimedProgram(target, program, asked, playback, notes)


def _with_rows(request: Request, sources: Sources) -> Request:
    """Take over what the capture shows, and work out whether the controller has rows to scan."""
    chip, like, scheme = request.chip, sources.like, request.style.row_scheme
    if scheme and not (chip.is_on_off or chip.is_scanned):
        raise MbitoolError(f"the {chip.title} drives no rows; leave --rows out")
    fields, lines = dict(request.settings.fields), None
    is_replay = any(isinstance(each, Stored) for each in sources.inputs)
    scans = chip.is_on_off and not is_replay and bool(scheme or request.layout.multiplex or (like and like.scans_rows))
    if scans or chip.is_catch_all:  # no register of theirs holds the lines
        for name in [name for name in fields if field_name(name) == "scan_lines"]:
            lines = parse_integer(text := fields.pop(name))
            if lines is None or not 1 <= lines <= (MOST_SCANNED_ROWS if scans else chip.max_lines):
                raise MbitoolError(f"scan_lines cannot be {quoted(text)}; allowed: 1 to {MOST_SCANNED_ROWS}")
    request = request._replace(settings=request.settings._replace(fields=fields), scans_rows=scans, lines=lines)
    if like is None:
        return request
    panels = request.layout._folding()[1]
    chain = request.chain or like.setup.chain * panels.columns * panels.rows
    style = like.style._replace(row_scheme=scheme or like.style.row_scheme)
    spare = max(style.latch_clocks - like.setup.chain * chip.shift_bits, 0)
    style = style._replace(latch_clocks=chain * chip.shift_bits + spare)
    if scheme not in (None, like.style.row_scheme):
        style = style._replace(pins={role: names for role, names in style.pins.items() if role != "rows"})
    if any(request.settings.mention(chip, name) for name in chip.shared_fields if name != "scan_lines") or request.bits:
        style = style._replace(gclks_per_line=None)
    layout = request.layout
    if chip.packets and like.last_frame:
        request = request._replace(bits=request.bits or like.last_frame.bits)
    if like.lanes % COLOURS and layout.order is None and not chip.has_colour_outputs:
        layout = replace(layout, order="grey")
    return request._replace(chain=chain, style=style, layout=layout, lines=request.requested_lines() or like.lines())


def _frames_to_send(request: Request, sources: Sources, notes: list[str]) -> list[Numbers | Pictures]:
    frames, like, pattern = (
        [each for each in sources.inputs if not isinstance(each, Stored)],
        sources.like,
        sources.pattern,
    )
    if like and not (frames or pattern):
        if (
            like.last_frame
            and like.last_frame.complete
            and not request.scans_rows
            and request.chain == like.setup.chain
        ):
            notes.append("no picture is given, so the capture's last frame is sent")
            return [Numbers(like.setup.source, like.last_frame.values[None].astype("int64"))]
        notes.append("no picture is given, so the pattern gradient is sent")
        pattern = "gradient"
    size = _panel_size(request, like)
    if pattern:
        frames.append(pattern_input(pattern, sources.size or size))
    for each in frames if like and not (request.layout.width or request.layout.map) else ():
        if isinstance(each, Pictures) and each.size != size and not request.chip.has_colour_outputs:
            raise MbitoolError(
                f"{each.name}: is {each.size[0]}×{each.size[1]}, but the panel is taken to be {size[0]}×{size[1]}; "
                "resize it, or give --chain, --set scan_lines or --multiplex"
            )
    return frames


def _panel_size(request: Request, like: Controller | None) -> tuple[int, int]:
    """The captured panel, or else the pixels that one set of lanes drives."""
    chip, (multiplex, panels) = request.chip, request.layout._folding()
    usual = _USUAL_ROWS if request.scans_rows else int(chip.meanings(chip.defaults).get("scan_lines", 1))
    lines, folds = request.requested_lines() or usual, len(multiplex.order) * panels.rows
    chain = request.chain or folds * panels.columns
    width, height = like.size(chain, lines) if like else (chain * chip.pixels, lines)
    if like is None and (request.scans_rows or request.layout.multiplex):
        height *= 2  # the upper and the lower half
    return max(width // folds, 1), height * folds


def files_among(inputs: Sequence[object]) -> tuple[str, ...]:
    paths = filter(None, (path_behind(each) or getattr(each, "filename", None) for each in inputs))
    return tuple(path if path == "-" else os.path.realpath(path) for path in paths)
