"""Rules for a panel that gives light, but not the picture that was meant."""

from collections import Counter
from collections.abc import Iterator

from mbitool.checks.rule import Fault, Outcome, Rule, Trait
from mbitool.chips.places import name_places
from mbitool.chips.reserved import fields_with_reserved_codes
from mbitool.errors import listed
from mbitool.events import Severity
from mbitool.meters.facts import Facts

_LOW_BYTE = 0xFF
_FULL_8_BITS = 0xF8
"""White in 8 bits, less the low bits that a 13-bit mode has no use for."""
_DIM_8_BITS = 0x10
_LEAST_TELLING_SCALE = 0xFFF
"""The least full scale on which a picture that keeps to the low byte is too dim to be meant."""


@Rule(
    "lane-mismatch",
    "error",
    meaning="One lane or chip disagrees with the others on a setting that all must share.",
    effect="Those chips fall out of step with the rows and GCLK.",
    remedy="Send that setting alike to all chips and lanes.",
    applies=lambda chip: chip.shared_fields,
    pins=("sdi",),
    traits=Trait.NOT_DRAWN | Trait.UPSETS_THE_SETTINGS,
)
def lane_mismatch(facts: Facts) -> Iterator[Outcome]:
    bus = facts.bus
    silent = {lane for lane, channel in enumerate(bus.pins.sdi) if not facts.pins.moves(channel)}
    for field, (tick, values) in facts.frames.disagreements.items():
        if tick < facts.since and values != facts.registers.setting(field):
            continue
        places = {(lane, chip): value for lane, row in enumerate(values) for chip, value in enumerate(row)}
        counts = Counter(value for (lane, _), value in places.items() if lane not in silent)
        usual = max(counts, key=counts.__getitem__, default=values[0][0])
        odd, rest = ([place for place in places if (places[place] == usual) == is_usual] for is_usual in (False, True))
        theirs, others = map(bus.chip.setting(field).describe, (places[odd[0]], usual))
        few, many = (name_places(each, bus.lane_names, len(values[0])) for each in (odd, rest))
        message = f"the setting is {theirs} on {few}, but {others} on {many}"
        severity: Severity = "error"
        if {lane for lane, _ in odd} <= silent:
            severity, doubt = facts.flat_pin()
            message += f"; that lane never changes{doubt}"
        lanes = [bus.pins.sdi[lane] for lane, _ in odd]
        yield Fault(tick, message, theirs, others, variant=tuple(odd), severity=severity, pins=lanes)


@Rule(
    "reserved-mode",
    "warning",
    meaning="Frames are sent in a mode that the datasheet reserves (a note at power-on).",
    effect="How the chips show them is undocumented.",
    remedy="Write one of the documented modes first.",
    applies=fields_with_reserved_codes,
    pins=("sdi",),
    traits=Trait.OF_THE_SETTINGS,
)
def reserved_mode(facts: Facts) -> Iterator[Outcome]:
    for name, (tick, word) in facts.frames.reserved_modes.items():
        register, field = facts.bus.chip.fields[name]
        allowed, is_from_power_on = listed(field.setting.allowed), word == register.default
        message = (
            f"frames are sent while {register.name} is 0x{word:04X}{', as at power-on' if is_from_power_on else ''}, "
            f"which gives {name} a code that the datasheet calls reserved"
        )
        remedy = f"Set {name} to one of {allowed}; `mbitool config` gives the word."
        yield Fault(
            tick, message, f"0x{word:04X}", allowed, severity="note" if is_from_power_on else None, remedy=remedy
        )


@Rule(
    "low-byte",
    "warning",
    meaning="No value of any frame uses the high byte (a note for a single dim frame).",
    effect="The LEDs reach at most 0.4% of full brightness.",
    remedy="If these are 8-bit colours, multiply them by 257.",
    applies=lambda chip: (1 << chip.word_bits) > _LEAST_TELLING_SCALE,
    pins=("sdi",),
    causes=("unused-bits",),
)
def low_byte(facts: Facts) -> Iterator[Outcome]:
    history, full = facts.frames, (1 << facts.bus.chip.value_bits(facts.registers.commonest_words)) - 1
    if full < _LEAST_TELLING_SCALE or not history.whole_frames or not _DIM_8_BITS <= history.peak <= _LOW_BYTE:
        return
    frames = "the frame" if history.frames == 1 else f"all {history.frames:,} frames"
    yield Fault(
        history.first_frame,
        f"the highest value of {frames} is 0x{history.peak:04X}, as if 8-bit colours were sent in the low byte",
        history.peak,
        f"up to {full}",
        severity="warning" if history.peak >= _FULL_8_BITS or history.whole_frames > 1 else "note",
        effect=f"The LEDs reach at most {_LOW_BYTE / full:.1%} of full brightness.",
        remedy=f"If these are 8-bit colours, multiply them by {full // _LOW_BYTE}.",
    )
