"""Telling the user what was taken from a capture, and what a replay of it drops."""

import re
from collections.abc import Iterator
from math import ceil

from mbitool.chips.model import COLOURS
from mbitool.encoding.clocking import Playback
from mbitool.encoding.imitation import Controller
from mbitool.encoding.rates import RequestedTiming
from mbitool.encoding.request import Program, Request
from mbitool.encoding.style import Style, learned_style
from mbitool.errors import in_words
from mbitool.events import chip_of
from mbitool.pipeline.stored import Stored
from mbitool.units import counted, format_quantity
from mbitool.wire.rows import address_bits

_PROBE_NAME = re.compile(r"(?i)(d|ch|channel|probe)?[ _]?\d+")
_MOST_ROW_LINES = 5
"""A to E, on a HUB75 connector."""
_ROLES = {
    "dclk": "the clock",
    "le": "LE",
    "sdi": "the data",
    "gclk": "GCLK",
    "oe": "OE",
    "rows": "the row lines from A up",
}


def replay_style(stored: Stored, asked_for: Style, asked: RequestedTiming, warnings: list[str]) -> Style:
    """A decoding that does not say how its controller was clocked is sent in the chip's usual way."""
    if not stored.summary.drive:
        return asked_for
    learned, is_on_off = learned_style(stored.setup, stored.summary), chip_of(stored.setup).is_on_off
    roles = {"gclk": "GCLK", "oe": "OE", "rows": "the row lines"}
    dropped = [
        title
        for role, title in roles.items()
        if role in learned.pins and (not asked.lit or (is_on_off and role == "rows"))
    ]
    if dropped:
        remedy = "--like drives them" if is_on_off and "rows" in learned.pins else "--light adds them"
        warnings.append(
            f"{stored.setup.source}: the capture has {in_words(dropped)}, which this replay leaves out; {remedy}"
        )
    return learned._replace(
        pins={},
        latch_clocks=0,
        keeps_clocks=False,
        frame_period=None,
        row_scheme=asked_for.row_scheme or learned.row_scheme,
    )


def about_copied_faults(like: Controller) -> list[str]:
    if not like.errors:
        return []
    first = like.errors[0]
    return [
        f"{like.setup.source}: the captured controller breaks the rule {first.rule} ({first.message}), and the output "
        "may repeat that fault; write it as .sr, and run `mbitool check` on that"
    ]


def describe_learning(like: Controller, request: Request, program: Program, asked: RequestedTiming) -> list[str]:
    chip = request.chip
    lacking = list(like.from_table)
    taken = [
        f"the {like.chip.title}",
        *(
            [f"{counted(program.chain, 'chip')} on {counted(like.lanes, 'lane')}"]
            if program.chain == like.setup.chain
            else []
        ),
        *([counted(program.lines, "scan line")] if program.lines > 1 and like.lines_shown() == program.lines else []),
        *([f"the words of {counted(len(like.summary.registers), 'register')}"] if like.summary.registers else []),
    ]
    facts = _clock_facts(like, asked) | _light_facts(like, request, asked)
    for what, learned in facts.items():
        (taken if learned else lacking).append(learned or what)
    notes = [f"taken from the capture: {'; '.join(taken)}"]
    if lacking:
        notes.append(f"not in the capture, so taken from the {chip.title}'s table: {'; '.join(lacking)}")
    if not asked.lit:
        notes.append("the capture shows no GCLK or OE that repeats with each line, so only the data is sent")
    if like.summary.table_repeats is False:
        notes.append(
            "the other register words come from a different panel, and may not suit this one; "
            "a capture of 50 frames or more shows its own"
        )
    notes += _about_the_scale(like, request, program)
    if like.setup.confidence == "doubtful":
        notes.append("the capture may not be of an LED panel at all; `mbitool decode` says why")
    return [*notes, *_about_unprobed_lines(like, request, program)]


def _about_the_scale(like: Controller, request: Request, program: Program) -> Iterator[str]:
    chip = request.chip
    bits = request.value_bits(chip.words_of_lane(program.registers))
    white = f"white is sent as 0x{(1 << bits) - 1:04X}, while the capture peaks at 0x{like.peak:04X}"
    if chip.is_catch_all:
        remedy = "value_bits in a table of your own (--chip FILE.toml) sets it"
        yield f"no table gives this chip's depth, so {white}; {remedy}"
    elif chip.wider_scales and not request.bits:
        others = " or ".join(map(str, sorted({chip.value_bits({}), *chip.wider_scales} - {bits})))
        yield f"working drivers disagree on the full scale, so {white}; --bits {others} picks another scale"
    elif like.peak >> (bits - 1) == 0 and (rival := next((each for each in like.rivals if each.wider_scales), None)):
        yield f"{white}; the {rival.title} fits too, and --chip {rival.name} keeps to the captured scale"


def _about_unprobed_lines(like: Controller, request: Request, program: Program) -> list[str]:
    chip, notes = request.chip, []
    if like.panel_lanes % COLOURS and request.layout.is_grey and not chip.has_colour_outputs:
        notes.append(
            f"colour takes the data lanes in threes, but the capture has {like.lanes}, so the picture is sent in "
            "grey; for colour, give --order rgb and the panel's --size"
        )
    row_lines = len(like.style.pins.get("rows", ()))
    if like.scans_rows and row_lines < _MOST_ROW_LINES and program.lines == 1 << row_lines:
        notes.append(
            f"the scan lines are counted from {counted(row_lines, 'row line')}; if the panel has more than were "
            "probed, give --set scan_lines"
        )
    if like.summary.signals.get("lacks_low_row_line"):
        notes.append("the capture lacks a low row line, so all row lines are sent under their usual names, from A up")
    elif like.style.row_scheme == "binary" and 0 < row_lines < address_bits(program.lines):
        notes.append(
            f"{program.lines} scan lines need {address_bits(program.lines)} row lines, and the capture has "
            f"{row_lines}; those are taken as the lowest, and the others are added"
        )
    if len(program.lane_names) > like.lanes:
        notes.append(_about_added_lanes(like, request, program.lane_names))
    return notes


def _about_added_lanes(like: Controller, request: Request, sent: list[str]) -> str:
    places = like.places(request, len(sent))
    pairs = zip(like.lane_names, places or range(like.lanes), strict=False)
    renamed = ", ".join(f"{name} is {sent[place]}" for name, place in pairs if name != sent[place])
    note = f"{counted(len(sent), 'lane')} are sent, and those that were not captured repeat the registers of the others"
    if renamed and places:
        return f"{note}; the captured {renamed}"
    if renamed:
        return f"{note}; the names do not say which lanes were captured, so it is assumed that {renamed}"
    return note


def describe_playback(request: Request, program: Program, playback: Playback) -> Iterator[str]:
    """What someone who wires up the buffer must know besides its bits."""
    names, driver, light = playback
    if any(_PROBE_NAME.fullmatch(name) for name in names):
        roles = driver.pins.by_role().items()
        pins = [f"{_ROLES[role]} on {', '.join(names[each] for each in own)}" for role, own in roles if own]
        if len(driver.pins.sdi) % COLOURS == 0 and request.layout.order in (None, "rgb"):
            pins.append("the data lanes are taken as red, green and blue in turn, which --order changes")
        yield f"the pins keep the capture's names: {'; '.join(pins)}"
    chip = request.chip
    pwm = chip.pwm_for(chip.words_of_lane(program.registers))
    if light and light.pattern and light.pattern.gclk_period and pwm and not (light.hold or light.frame_period):
        milliseconds = ceil(pwm.passes * len(light.pattern.others) / driver.rate * 10_000) / 10
        if milliseconds:
            yield (
                "the capture does not show how long a frame lasts, so the loop is as short as can be; "
                f"all grey levels need {pwm.passes} passes over the rows, which --hold {milliseconds:g}ms gives"
            )


def _clock_facts(like: Controller, asked: RequestedTiming) -> dict[str, str | None]:
    """For each thing that matters, how it was learned, or None."""
    style, facts = like.style, dict[str, str | None]()
    if not asked.clock:
        facts["the clock's rate"] = f"a clock of {format_quantity(style.clock, 'Hz')}" if style.clock else None
    if style.edge == "both":
        facts["the edges"] = "bits on both edges"
    if style.clock_pauses is False:
        facts["its pauses"] = "no pause in the clock"
    if (spare := style.latch_clocks - like.setup.chain * like.chip.shift_bits) > 0:
        facts["idle clocks"] = f"{counted(spare, 'idle clock')} before each latch"
    return facts


def _light_facts(like: Controller, request: Request, asked: RequestedTiming) -> dict[str, str | None]:
    chip, style, facts = request.chip, like.style, dict[str, str | None]()
    if not asked.lit:
        return facts
    is_overridden = request.style.row_scheme != style.row_scheme
    if (chip.is_scanned or request.scans_rows) and not is_overridden:
        facts["the row scheme"] = style.row_scheme and f"{style.row_scheme} rows"
    if request.scans_rows:
        planes = sum(map(len, style.planes))
        facts["the bit planes"] = counted(planes, "bit plane") if planes else None
    elif chip.row_pulse or (chip.is_catch_all and style.row_pulse):
        pulse = style.row_pulse
        facts["the pulses of OE"] = f"a pulse of OE of {pulse.width} in every {pulse.line} clocks" if pulse else None
    elif chip.light == "gclk":
        if not asked.gclk:
            facts["GCLK's rate"] = f"a GCLK of {format_quantity(style.gclk, 'Hz')}" if style.gclk else None
        if chip.is_scanned:
            count = style.gclks_per_line
            facts["the GCLKs and the dead time of a line"] = f"{count} GCLKs a line" if count else None
    return facts
