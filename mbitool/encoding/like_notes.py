"""The notes of `--like`, which tell the user what was taken from the capture and what is assumed."""

import re
from collections.abc import Iterator

from mbitool.chips.model import COLOURS
from mbitool.description.drive import exact
from mbitool.description.panel import Description
from mbitool.encoding.like_controller import Controller
from mbitool.encoding.playback import Plan
from mbitool.encoding.program import Program
from mbitool.encoding.request import Request
from mbitool.pipeline.lanes import Lanes
from mbitool.protocols.light.generator import Copied
from mbitool.units import counted, format_quantity
from mbitool.wire.rows import address_bits

_PROBE_NAME = re.compile(r"(?i)(d|ch|channel|probe)?[ _]?\d+")
_ROLES = {
    "dclk": "the clock",
    "le": "LE",
    "sdi": "the data",
    "gclk": "GCLK",
    "oe": "OE",
    "rows": "the row lines from A up",
}


def about_copied_faults(like: Controller) -> list[str]:
    if not like.errors:
        return []
    first = like.errors[0]
    return [
        f"{like.setup.source}: the captured controller breaks the rule {first.rule} ({first.message}), and the output "
        "may repeat that fault; write it as .sr, and run `mbitool check` on that"
    ]


def about_the_imitation(like: Controller, plan: Plan) -> Iterator[str]:
    """The notes on what came from the capture, what from the chip's table, and what is assumed."""
    request, program = plan.request, plan.program
    figures, lanes = _figures(like.panel, request), Lanes(request.panel)
    taken = [f"the {like.chip.title}"]
    if program.chain == like.panel.chain:
        taken.append(f"{counted(program.chain, 'chip')} on {counted(lanes.count, 'lane')}")
    if 1 < program.lines == like.panel.scan_lines:
        taken.append(counted(program.lines, "scan line"))
    if like.panel.registers:
        taken.append(f"the words of {counted(len(like.panel.registers), 'register')}")
    yield f"taken from the capture: {'; '.join([*taken, *filter(None, figures.values())])}"
    if lacking := [*program.from_table, *(what for what, copied in figures.items() if not copied)]:
        yield f"not in the capture, so taken from the {request.chip.title}'s table: {'; '.join(lacking)}"
    if not request.lit:
        yield "the capture shows no GCLK or OE that repeats with each line, so only the data is sent"
    if like.summary.table_repeats is False:
        yield (
            "the other register words come from a different panel, and may not suit this one; "
            "a capture of 50 frames or more shows its own"
        )
    yield from _about_the_scale(like, request, program)
    if like.setup.confidence == "doubtful":
        yield "the capture may not be of an LED panel at all; `mbitool decode` says why"
    yield from _about_unprobed_lines(like, request, program, lanes)
    yield from _about_probe_names(plan)
    yield from plan.schedule.caveats()


def _figures(captured: Description, request: Request) -> Copied:
    """The captured clock and light timing in words, by subject, less what the user overrides. None marks an unknown."""
    drive, generator, figures = captured.drive, request.generator, Copied()
    if not request.clock:
        clock = exact(drive.clock_rate)
        figures["the clock's rate"] = f"a clock of {format_quantity(clock, 'Hz')}" if clock else None
    if captured.edge == "both":
        figures["the edges"] = "bits on both edges"
    if drive.clock_pauses is False:
        figures["its pauses"] = "no pause in the clock"
    if spare := captured.idle_clocks:
        figures["idle clocks"] = f"{counted(spare, 'idle clock')} before each latch"
    if not request.lit:
        return figures
    if generator.most_lines() > 1 and request.panel.row_scheme == captured.row_scheme:
        figures["the row scheme"] = captured.row_scheme and f"{captured.row_scheme} rows"
    theirs, ours = (generator.copied(each, has_own_gclk=bool(request.gclk)) for each in (drive, request.panel.drive))
    return figures | {what: copied for what, copied in theirs.items() if ours[what] == copied}  # flags change the rest


def _about_the_scale(like: Controller, request: Request, program: Program) -> Iterator[str]:
    chip = request.chip
    bits = request.value_bits(chip.words_of_lane(program.registers))
    peak = like.panel.peak_value or 0
    white = f"white is sent as 0x{(1 << bits) - 1:04X}, while the capture peaks at 0x{peak:04X}"
    if chip.is_catch_all:
        remedy = "value_bits in a table of your own (--chip FILE.toml) sets it"
        yield f"no table gives this chip's depth, so {white}; {remedy}"
    elif chip.wider_scales and not request.bits:
        others = " or ".join(map(str, sorted({chip.value_bits({}), *chip.wider_scales} - {bits})))
        yield f"working drivers disagree on the full scale, so {white}; --bits {others} picks another scale"
    elif peak >> (bits - 1) == 0 and (rival := next((each for each in like.rivals if each.wider_scales), None)):
        yield f"{white}; the {rival.title} fits too, and --chip {rival.name} keeps to the captured scale"


def _about_unprobed_lines(like: Controller, request: Request, program: Program, lanes: Lanes) -> Iterator[str]:
    if not lanes.make_whole_bands and request.panel.layout.is_grey:
        yield (
            f"colour takes the data lanes in threes, but the capture has {lanes.count}, so the picture is sent in "
            "grey; for colour, give --order rgb and the panel's --size"
        )
    yield from request.generator.caveats(like.panel, program.lines)
    row_lines = len(like.panel.pins.get("rows", ()))
    if like.signals.lacks_low_row_line:
        yield "the capture lacks a low row line, so all row lines are sent under their usual names, from A up"
    elif like.panel.row_scheme == "binary" and 0 < row_lines < address_bits(program.lines):
        yield (
            f"{program.lines} scan lines need {address_bits(program.lines)} row lines, and the capture has "
            f"{row_lines}; those are taken as the lowest, and the others are added"
        )
    if len(program.lane_names) > lanes.count:
        yield _about_added_lanes(lanes, program.lane_names)


def _about_added_lanes(lanes: Lanes, sent: list[str]) -> str:
    places = lanes.places(len(sent))
    pairs = zip(lanes.names, places or range(lanes.count), strict=False)
    renamed = ", ".join(f"{name} is {sent[place]}" for name, place in pairs if name != sent[place])
    note = f"{counted(len(sent), 'lane')} are sent, and those that were not captured repeat the registers of the others"
    if renamed and places:
        return f"{note}; the captured {renamed}"
    if renamed:
        return f"{note}; the names do not say which lanes were captured, so it is assumed that {renamed}"
    return note


def _about_probe_names(plan: Plan) -> Iterator[str]:
    """The note on which pin is which, where the pins have names like D0."""
    names, driver = plan.pin_names, plan.driver
    if any(_PROBE_NAME.fullmatch(name) for name in names):
        roles = driver.pins.by_role().items()
        pins = [f"{_ROLES[role]} on {', '.join(names[each] for each in own)}" for role, own in roles if own]
        if len(driver.pins.sdi) % COLOURS == 0 and plan.request.panel.layout.order in (None, "rgb"):
            pins.append("the data lanes are taken as red, green and blue in turn, which --order changes")
        yield f"the pins keep the capture's names: {'; '.join(pins)}"
