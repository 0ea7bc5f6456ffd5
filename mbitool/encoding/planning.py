"""From a request and its inputs to a program with its timing."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from mbitool.chips import ChipName, find_chip
from mbitool.chips.model import Chip, Target
from mbitool.chips.settings import field_name, parse_integer
from mbitool.description.layout import Layout
from mbitool.encoding.clocking import can_light, no_gclk, plan_playback
from mbitool.encoding.imitation import Controller
from mbitool.encoding.inputs import Numbers, Pictures, delays_warning, pattern_input
from mbitool.encoding.learned import about_copied_faults, describe_learning, describe_playback, replay_style
from mbitool.encoding.program import build_program
from mbitool.encoding.rates import RequestedTiming
from mbitool.encoding.replay import replay_program
from mbitool.encoding.request import Request
from mbitool.encoding.shapes import MOST_SCANNED_ROWS
from mbitool.encoding.style import without_pins
from mbitool.encoding.timed import TimedProgram
from mbitool.errors import MbitoolError, in_words, quoted
from mbitool.events import chip_of
from mbitool.panel.tones import USUAL_GAMMA
from mbitool.pipeline.stored import Stored
from mbitool.units import format_quantity

_USUAL_ROWS = 8
_HOLD_TOLERANCE = 0.01

Loaded = Numbers | Pictures | Stored


class Sources(NamedTuple):
    """What is to be shown, and whom to imitate."""

    inputs: Sequence[Loaded]
    pattern: str | None
    size: tuple[int, int] | None
    like: Controller | None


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


def plan_encoding(request: Request, sources: Sources, asked: RequestedTiming) -> TimedProgram:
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
    program.warnings.extend(_without_effect(request, sources, is_replay=replay is not None))
    chip, style = request.chip, request.style
    if asked.lit and not can_light(chip, style):
        raise no_gclk(chip, _flags_for_light(asked, request))
    asked = asked._replace(lit=asked.lit or request.scans_rows or bool(like and can_light(chip, style)))
    lanes = len(program.lane_names)
    if like and lanes > like.lanes:  # a mix of two ways to name lanes would not say which is which
        style = without_pins(style, "sdi")
    target = Target(chip, program.chain, lanes, request.supply, style.latch_le, style.latch_clocks, style.keeps_clocks)
    playback = plan_playback(target, program, asked, style)
    if like:
        program.warnings.extend(about_copied_faults(like))
        notes += [*describe_learning(like, request, program, asked), *describe_playback(request, program, playback)]
    timed = TimedProgram(target, program, asked, playback)
    return timed._replace(notes=[*notes, *_about_the_hold(timed)])


def _about_the_hold(timed: TimedProgram) -> Iterator[str]:
    hold = timed.asked.hold
    if hold and (real := timed.picture_time()) and abs(real / hold - 1) > _HOLD_TOLERANCE:
        steps = ", and the light comes in whole passes over the rows or PWM cycles"
        light = timed.playback.light
        yield (
            f"--hold {format_quantity(hold, 's')} is rounded up, and each frame lasts {format_quantity(real, 's', 3)}: "
            f"sending a frame takes time{steps if light and (light.pattern or light.slots) else ''}"
        )


def _flags_for_light(asked: RequestedTiming, request: Request) -> str:
    implying = {"--gclk": asked.gclk, "--hold": asked.hold, "--rows": request.style.row_scheme}
    return in_words([flag for flag, value in implying.items() if value] or ["--light"])


def _without_effect(request: Request, sources: Sources, *, is_replay: bool) -> Iterator[str]:
    if sources.size and not (sources.pattern or sources.like):
        yield "--size has no effect, since it is the size of a --pattern"
    for what, is_given in (
        ("--no-config", not request.send_configuration),
        ("--gamma", request.gamma != USUAL_GAMMA),
        ("a picture's layout", request.layout != Layout()),
    ):
        if is_replay and is_given:
            yield f"{what} has no effect on a capture or a decoding, which is sent again as it is"


def _with_rows(request: Request, sources: Sources) -> Request:
    """Take over what the capture shows, and work out whether the controller has rows to scan."""
    chip, like, scheme = request.chip, sources.like, request.style.row_scheme
    if scheme and not (chip.is_on_off or chip.is_scanned):
        raise MbitoolError(f"the {chip.title} drives no rows; leave --rows out")
    fields, lines = dict(request.settings.fields), None
    is_replay = any(isinstance(each, Stored) for each in sources.inputs)
    scans = chip.is_on_off and not is_replay and bool(scheme or request.layout.multiplex or (like and like.scans_rows))
    if chip.is_on_off and not (scans or is_replay) and "scan_lines" in map(field_name, fields):
        raise MbitoolError(f"the {chip.title} leaves the rows to its controller; with scan_lines, give --rows binary")
    if scans or chip.is_catch_all:  # no register of theirs holds the lines
        for name in [name for name in fields if field_name(name) == "scan_lines"]:
            lines = parse_integer(text := fields.pop(name))
            most = MOST_SCANNED_ROWS if scans else chip.max_lines
            if lines is None or not 1 <= lines <= most:
                raise MbitoolError(f"scan_lines cannot be {quoted(text)}; allowed: 1 to {most}")
    request = request._replace(settings=request.settings._replace(fields=fields), scans_rows=scans, lines=lines)
    return like.adapt(request) if like else request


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
    size = sources.size or _panel_size(request, like)
    if pattern == "gradient" and request.chip.is_on_off and request.layout.is_grey and size[1] == 1:
        pattern = "gradient:white"  # the colours of its first line are all too dark to turn an LED on
    if pattern:
        frames.append(pattern_input(pattern, size))
    for each in frames if like and not (request.layout.width or request.layout.map) else ():
        if isinstance(each, Pictures) and each.size != size and not request.chip.has_colour_outputs:
            raise MbitoolError(
                f"{each.name}: is {each.size[0]}×{each.size[1]}, but the panel is taken to be {size[0]}×{size[1]}; "
                "resize it, or give --chain or --multiplex; if row lines were not probed, give --set scan_lines; "
                "if data lines were not, give the panel's --size"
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
