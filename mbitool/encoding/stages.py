"""The stages of `encode` in their order: describe the panel, make the program, and plan its playback."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mbitool.chips import ChipName, find_chip
from mbitool.chips.model import Chip
from mbitool.chips.settings import field_name
from mbitool.description.layout import Layout
from mbitool.description.panel import Description
from mbitool.display.tones import USUAL_GAMMA
from mbitool.encoding.inputs import Loaded, Numbers, Pictures, delays_warning, pattern_input
from mbitool.encoding.like_controller import Controller, filled_in
from mbitool.encoding.like_notes import about_copied_faults, about_the_imitation
from mbitool.encoding.playback import Plan, plan_playback
from mbitool.encoding.program import build_program
from mbitool.encoding.replay import replay_program, replayed_panel
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError, in_words
from mbitool.outcome import chip_of
from mbitool.pipeline.lanes import Lanes
from mbitool.pipeline.stored import Stored
from mbitool.units import format_quantity

_HOLD_TOLERANCE = 0.01


def chip_to_encode_for(
    given: ChipName | None, inputs: Sequence[Loaded], pattern: str | None, like: Controller | None
) -> Chip:
    """The chip that is given, or else that of the capture to imitate or to replay."""
    replay = _replay_among(inputs)
    if replay and (len(inputs) > 1 or pattern or like):
        raise MbitoolError(
            f"{replay.setup.source}: is a capture or its decoding, which is sent again as it is; "
            "leave the other inputs out, or give it as --like to send them in its manner"
        )
    if given:
        return find_chip(given)
    if like:
        return like.chip
    if not (replay and replay.setup.chip):
        raise MbitoolError("no chip is named; give --chip (`mbitool chips` lists them)")
    return chip_of(replay.setup)


def _replay_among(inputs: Sequence[Loaded]) -> Stored | None:
    return next((each for each in inputs if isinstance(each, Stored)), None)


def plan_encoding(request: Request, like: Controller | None) -> Plan:
    replay, notes = _replay_among(request.inputs), list[str]()
    if request.file:
        request = _from_the_file(request, request.file, is_overruled=bool(like or replay))
        notes += [f"assumed: {each}" for each in request.panel.caveats]
    if request.panel.row_scheme and not request.panel.script and request.generator.most_lines() == 1:
        raise MbitoolError(f"the {request.chip.title} drives no rows; leave --rows out")
    unused = list(_without_effect(request, is_replay=replay is not None, is_imitation=like is not None))
    request = filled_in(request, like.panel) if like else request
    request = request if replay else _with_given_depth(request)
    request = _with_given_lines(request) if request.chip.is_catch_all or not replay else request
    if replay:
        program = replay_program(request, replay)
        request = request._replace(panel=replayed_panel(request, replay, program.warnings))
    else:
        frames = _frames_to_send(request, like, notes)
        program = build_program(request, frames)
        for each in frames:
            if isinstance(each, Pictures) and each.delays and (request.hold is None or len(set(each.delays)) > 1):
                program.warnings.append(delays_warning(each))
    program.warnings.extend(unused)
    if request.generator.is_known():
        request = request._replace(
            lit=request.lit or bool(request.panel.script or (request.panel.row_scheme and not replay))
        )
    elif request.lit:
        implying = {"--gclk": request.gclk, "--hold": request.hold, "--rows": request.panel.row_scheme}
        raise request.generator.no_gclk(in_words([flag for flag, value in implying.items() if value] or ["--light"]))
    program.warnings.extend(about_copied_faults(like) if like else ())
    plan = plan_playback(request, program)
    notes += about_the_imitation(like, plan) if like else ()
    return plan._replace(notes=[*notes, *_about_the_hold(plan)])


def _from_the_file(request: Request, file: Description, *, is_overruled: bool) -> Request:
    """The request completed from its panel file. With `is_overruled`, the file's commands and timing are dropped."""
    panel, chip = request.panel, request.chip
    panel = replace(panel, chain=panel.chain or panel.chain_for(chip, Lanes(panel).count))
    if is_overruled:
        return request._replace(panel=panel.without_controller())
    if panel.script:  # its controller is fitted to the flags, as that of `--like` is
        return filled_in(request._replace(panel=replace(panel, inferred=frozenset({"drive", "pins"}))), file)
    return request._replace(panel=replace(panel, row_scheme=panel.row_scheme or request.generator.implied_rows()))


def _about_the_hold(plan: Plan) -> Iterator[str]:
    hold = plan.request.hold
    if hold and (real := plan.picture_time()) and abs(real / hold - 1) > _HOLD_TOLERANCE:
        yield (
            f"--hold {format_quantity(hold, 's')} is rounded up, and each frame lasts {format_quantity(real, 's', 3)}: "
            f"sending a frame takes time{plan.schedule.hold_rounding()}"
        )


def _without_effect(request: Request, *, is_replay: bool, is_imitation: bool) -> Iterator[str]:
    if request.panel.size and not (request.pattern or is_imitation or request.file):
        yield "--size has no effect, since it is the size of a --pattern"
    if request.bits and (field := request.chip.depth_field) in set(map(field_name, request.settings.fields)):
        yield f"--bits has no effect beside --set {field}"
    for what, is_given in (
        ("--no-config", not request.send_configuration),
        ("--gamma", request.gamma != USUAL_GAMMA),
        ("a picture's layout", request.panel.layout != (request.file.layout if request.file else Layout())),
    ):
        if is_replay and is_given:
            yield f"{what} has no effect on a capture or a decoding, which is sent again as it is"


def _with_given_depth(request: Request) -> Request:
    """The request with `--bits` turned into a setting of the register field for the depth, if the chip has one."""
    chip, settings, bits = request.chip, request.settings, request.bits
    field = chip.depth_field
    if bits and field and field not in map(field_name, settings.fields):
        return request._replace(settings=settings._replace(fields={field: bits, **settings.fields}))
    if bits and not field and bits not in {*chip.word_widths, chip.value_bits({}), *chip.wider_scales}:
        request.generator.check_depth(bits)
    return request


def _with_given_lines(request: Request) -> Request:
    """The request with `--set scan_lines` moved into the description, where no register holds the lines."""
    panel, fields = request.panel, dict(request.settings.fields)
    for name, value in request.settings.fields.items():
        if field_name(name) == "scan_lines" and (lines := request.generator.given_lines(value)):
            panel = replace(panel, scan_lines=lines, inferred=panel.inferred - {"scan_lines"})
            del fields[name]
    return request._replace(panel=panel, settings=request.settings._replace(fields=fields))


def _frames_to_send(request: Request, like: Controller | None, notes: list[str]) -> list[Numbers | Pictures]:
    panel, pattern = request.panel, request.pattern
    frames = [each for each in request.inputs if not isinstance(each, Stored)]
    if like and request.scan_lines() is None:
        raise MbitoolError(
            f"{like.setup.source}: shows no whole frame, so its size is unknown; give --set scan_lines=N"
        )
    if panel.script and not (frames or pattern):
        is_a_picture = request.generator.planes(1, None) is None  # and not just one plane of one row
        if like and like.last_frame and is_a_picture and panel.chain == like.panel.chain:
            notes.append("no picture is given, so the capture's last frame is sent")
            return [Numbers(like.setup.source, like.last_frame.values[None].astype("int64"))]
        notes.append("no picture is given, so the pattern gradient is sent")
        pattern = "gradient"
    lines = request.scan_lines() or request.generator.usual_lines()
    bands = Lanes(panel).bands if panel.pins else request.usual_bands
    size = panel.size or panel.geometry.size_for(panel.chain, lines, bands)
    if pattern == "gradient" and panel.layout.is_grey and size[1] == 1:
        pattern = request.generator.one_row_gradient
    if pattern:
        frames.append(pattern_input(pattern, size))
    if (like or (request.file and panel.size)) and panel.geometry.has_fixed_rows:
        for each in frames:
            _check_size(request, each, size)
    return frames


def _check_size(request: Request, frame: Numbers | Pictures, size: tuple[int, int]) -> None:
    if not isinstance(frame, Pictures) or frame.size == size:
        return
    remedy = (
        "resize it, or give --chain or --multiplex; if row lines were not probed, give --set scan_lines; "
        "if data lines were not, give the panel's --size"
    )
    if request.file:
        is_smaller = frame.size[0] <= size[0] and frame.size[1] <= size[1]
        if is_smaller and request.pads:
            return
        remedy = f"resize it, or give {'--pad' if is_smaller else '--size or --panels'}"
    raise MbitoolError(
        f"{frame.name}: is {frame.size[0]}×{frame.size[1]}, but the panel is taken to be {size[0]}×{size[1]}; {remedy}"
    )
