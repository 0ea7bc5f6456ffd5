"""Rules that hold the traffic against the panel that the user describes, and the picture that they expect."""

from collections.abc import Iterator
from math import prod

from mbitool.checks.rule import Fault, Outcome, Rule, Trait, Undecided
from mbitool.chips.places import name_places
from mbitool.meters.facts import Facts
from mbitool.protocols.light import light_of
from mbitool.units import counted
from mbitool.wire.rows import address_bits, lines_of_scan

WRONG_PROTOCOL = Rule(
    "wrong-protocol",
    "error",
    meaning="The traffic is for another kind of chip than the one that was named.",
    effect="The panel stays dark, or shows noise.",
    remedy="Use a library for the panel's chip; `mbitool chips MARKING` says which kind that is.",
    traits=Trait.DARKENS | Trait.OF_ANY_CHIP,
)


@Rule(
    "panel-differs",
    "error",
    meaning="The traffic is for another scan than the panel's (a warning for more pixels, a note for register words).",
    effect="Rows stay dark, or show the wrong lines.",
    remedy="Set the controller to the panel's size and scan.",
    traits=Trait.SPOILS,
)
def panel_differs(facts: Facts) -> Iterator[Outcome]:
    yield from _other_scan(facts)
    yield from _other_words(facts)


def _lines_sent(facts: Facts) -> int | None:
    """The scan lines that the chips are set to, or else those that the rows go through."""
    rows = light_of(facts.bus.chip).scanned_rows(facts.rows)
    return facts.registers.scan_lines or (lines_of_scan(rows, facts.bus.row_driver.scheme) if rows else None)


def _other_scan(facts: Facts) -> Iterator[Outcome]:
    bus, panel, tick = facts.bus, facts.bus.panel, max(facts.last_write, facts.frames.first_frame)
    needed, sent = bus.fewest_lines, _lines_sent(facts)
    if not (needed and sent):
        return
    may_lack_a_probe = not bus.timebase.exact and len(bus.pins.rows) == address_bits(sent) and sent.bit_count() == 1
    if sent < needed and may_lack_a_probe and not facts.registers.scan_lines:
        yield Undecided(f"the captured row lines can count only {sent} of the {needed} scan lines")
    elif sent < needed or sent > (panel.scan_lines or sent):
        message = f"the traffic is for {counted(sent, 'scan line')}, but the panel has {needed}"
        yield Fault(tick, message + ("" if panel.scan_lines else " or more, by its size"), sent, needed, "lines")
    elif panel.size and "chain" in panel.inferred and (pixels := sent * bus.pixels_of_a_line) > prod(panel.size):
        message = f"the traffic is for {pixels:,} pixels, but the panel has {prod(panel.size):,}"
        effect = "Only a part of the picture is shown."
        yield Fault(tick, message, pixels, prod(panel.size), "pixels", severity="warning", effect=effect)


def _other_words(facts: Facts) -> Iterator[Fault]:
    bus, written = facts.bus, facts.registers.written
    for name in (each for each in bus.panel.registers if each in written):
        sent, wanted = written[name], bus.panel.words_for(name, len(written[name]), bus.chain)
        places = [
            (lane, at) for lane, own in enumerate(sent) for at, word in enumerate(own) if word != wanted[lane][at]
        ]
        if places:
            lane, at = places[0]
            is_everywhere = len(places) == len(sent) * bus.chain
            where = "" if is_everywhere else f" on {name_places(places, bus.lane_names, bus.chain)}"
            message = f"{name} is 0x{sent[lane][at]:04X}{where}, but 0x{wanted[lane][at]:04X} in the panel's file"
            effect, remedy = "The panel may look different.", "`mbitool config` explains both words."
            yield Fault(facts.last_write, message, variant=name, severity="note", effect=effect, remedy=remedy)


@Rule(
    "wrong-picture",
    "error",
    meaning="The light is not the picture of --expect, by any rising tone curve.",
    effect="The panel does not show that picture.",
    remedy="`mbitool view --expect` marks the wrong pixels. The capture must show that picture alone, and whole.",
    traits=Trait.SPOILS | Trait.OF_ANY_CHIP | Trait.AFTER_THE_OTHERS,
)
def wrong_picture(facts: Facts) -> Iterator[Outcome]:
    if facts.showing:
        from mbitool.rules.picture_mistakes import differences  # most runs expect no picture

        yield from differences(facts, facts.showing)
