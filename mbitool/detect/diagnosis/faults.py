"""The faults that a wire can have. Each has a sign that makes it worth a trial, and a repair."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mbitool.checks.rule import Fault, Rule, Trait
from mbitool.chips.model import FRAME_ENDS
from mbitool.detect.clock.latched_bus import LONGEST_LATCH, LatchedBus
from mbitool.detect.clock.pairs import find_latched_bus
from mbitool.detect.diagnosis import repairs
from mbitool.detect.packets import PacketBus, burst_ends
from mbitool.detect.pins.roles import find_roles
from mbitool.detect.reading import Reading
from mbitool.outcome import PanelState
from mbitool.protocols.counted.latch_length import LATCH_LENGTH
from mbitool.protocols.rules import REQUIRED_BITS
from mbitool.rules.wires import BIT_ORDER, MISWIRED, SPI_MODE
from mbitool.units import counted
from mbitool.wire.edges import Edge
from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.statistics import commonest, median
from mbitool.wire.waveform import MAX_TICKS, Ticks, mask_of

_PROBES = PanelState("unknown", "it works only if the probes are at fault, and not the wires")
_OFTEN, _MOSTLY = 0.2, 0.6
_FEWEST_PULSES = 8


class Suspect(NamedTuple):
    """One fault that a capture may have, and the capture as it would be without it."""

    rule: Rule
    fault: Fault
    repaired: Reading
    explains: Callable[[Reading, Reading], bool] = Reading.is_mended_in
    """The test of whether the repair confirms the fault. It is given the reading as seen, and then as repaired."""
    is_undone: bool = False
    """Whether to decode the capture as repaired, since the probes may be to blame, and not as the chips see it."""


def suspects(seen: Reading) -> Iterator[Suspect]:
    """The faults of wiring or protocol that the decoded capture shows signs of, the likeliest first."""
    if isinstance(seen.bus, PacketBus):
        yield from _of_packets(seen, seen.bus) if any(seen.badness) or not seen.is_sound else ()
        return
    has_traffic = len(seen.bus.fall) > 2 and len(seen.bus.times) > WORD_BITS
    inverted_le = list(_inverted_le(seen, seen.bus)) if has_traffic else []
    yield from (each._replace(explains=_gives_frames) for each in inverted_le)  # no chance gives commands and frames
    yield from _against_their_names(seen, seen.bus)
    if has_traffic:
        yield from _lit_while_switching(seen, seen.bus)
        yield from inverted_le
        yield from _miscounted_le(seen, seen.bus)
        yield from _misplaced_bits(seen, seen.bus)


def _fault(message: str, remedy: str | None, *pins: int, leaves: PanelState | None = None) -> Fault:
    """A root-cause fault on these pins, dated from the capture's start. `leaves` is the panel's resulting state."""
    return Fault(-MAX_TICKS, message, remedy=remedy, leaves=leaves, pins=pins, is_root=True)


# ----- Swapped


def _swapped(seen: Reading, one: int, other: int) -> Suspect:
    pins = sorted([one, other])
    first, second = seen.names.each(pins)
    fault = _fault(f"{first} and {second} are swapped, or else their probes", "Swap them back.", *pins, leaves=_PROBES)
    return Suspect(MISWIRED, fault, seen.exchanging(one, other), is_undone=True)


def _against_their_names(seen: Reading, bus: LatchedBus) -> Iterator[Suspect]:
    """The suspected miswirings, found by detecting the roles again without channel names and comparing the two."""
    window, said = seen.window, {channel: role for role, channels in seen.connector.items() for channel in channels}
    if not said or (bus.is_clean and not seen.detection.out_of_character):
        return
    inner_nets = [each for each in window.channels if window.is_design and not (each in said or window.is_probe(each))]
    nameless = window.without(mask_of(inner_nets)).with_nets([net.nameless() for net in window.nets])
    found = find_latched_bus(nameless, given := seen.given._replace(pins={}))
    if found is None or not found.is_steady or found.is_a_square_wave:
        return
    roles = find_roles(nameless, found, given).pins.by_role()
    shown = {channel: role for role, channels in roles.items() for channel in channels}
    misnamed = [each for each in said if window.counts[each] and not _is_same_job(said[each], shown.get(each))]
    for one, other in combinations(misnamed, 2):
        is_each_the_other = _is_same_job(said[one], shown.get(other)), _is_same_job(said[other], shown.get(one))
        if all(is_each_the_other) or (any(is_each_the_other) and len(misnamed) == 2):
            yield _swapped(seen, one, other)._replace(explains=_reads_better)
    jobs = (("the clock", bus.clock, found.clock), ("LE", bus.le, found.le))
    moves = [(job, old, new) for job, old, new in jobs if old != new]
    is_a_dead_pin = any(not window.counts[old] and new in said for _, old, new in moves)
    if not moves or is_a_dead_pin or (bus.is_clean and found.clock == bus.clock):
        return
    behaves = " and ".join(f"{seen.names.of(new)} behaves as {job}" for job, _, new in moves)
    channels = sorted({each for _, *pair in moves for each in pair})
    message = f"{behaves}, in place of {' and '.join(seen.names.of(old) for _, old, _ in moves)}"
    fault = _fault(message, "Check those wires, their probes and their names.", *channels, leaves=_PROBES)
    is_an_exchange = len(channels) == 2 and set(misnamed) <= set(channels)
    repaired = seen.exchanging(*channels) if is_an_exchange else seen.of(nameless, found)
    yield Suspect(MISWIRED, replace(fault, severity="warning"), repaired, _reads_better, is_undone=True)


def _is_same_job(said: str, shown: str | None) -> bool:
    """Whether a pin's named role matches its observed one. OE and GCLK match, as HUB75 carries GCLK on its OE pin."""
    return said == shown or {said, shown} == {"oe", "gclk"}


def _reads_better(seen: Reading, repaired: Reading) -> bool:
    if repaired.detection.confidence == "doubtful" or seen.detection.confidence == "doubtful":
        return repaired.detection.confidence != "doubtful" and repaired.carries_something
    ours, theirs = (
        (each.badness, len(each.detection.out_of_character), -each.words_taken) for each in (repaired, seen)
    )
    return ours < theirs and (repaired.is_sound or not seen.is_sound)


def joined_pins(seen: Reading) -> Iterator[tuple[Rule, Fault]]:
    """A miswiring fault for each two pins that carry the same signal but should not."""
    bus = seen.detection.bus
    roles = {role: channels or seen.connector[role] for role, channels in bus.pins.by_role().items() if role != "sdo"}
    pins = [(channel, role) for role, channels in roles.items() for channel in channels]
    for (one, role), (other, other_role) in combinations(pins, 2):
        both = {role, other_role}
        # A picture may repeat a lane or follow a row line.
        if one == other or both in ({"sdi"}, {"sdi", "rows"}):
            continue
        # Software sets the lines of an address one after the other.
        is_address = both == {"rows"} and not bus.row_driver.shifts
        if not seen.window.are_alike(one, other, median(np.diff(seen.window.edges(one))) / 16 if is_address else 0):
            continue
        # One clock may serve as both, and a row driver may be clocked by LE or blanked by OE.
        may_be_meant = both == {"dclk", "gclk"} or (len(both) == 2 and "rows" in both and bus.row_driver.shifts)
        needed = {one, other, *(each for each in seen.connector["rows"] if seen.window.counts[each])}
        if may_be_meant and seen.is_sound and bus.pins.channels() >= needed:
            continue
        first, second = seen.names.each([one, other])
        remedy = "Look for a short between them, for one driven from the other's source, or for two probes on one pin."
        fault = _fault(f"{first} and {second} carry the same signal", remedy, one, other)
        yield MISWIRED, replace(fault, severity="warning" if both == {"le", "oe"} else "error")


# ----- Inverted


def _inverted(seen: Reading, pins: tuple[int, ...], role: str, sign: str) -> Suspect:
    name = seen.names.of(pins[0]) if len(pins) == 1 else "the data"
    flag = f"leave {role} out of --invert" if role in seen.given.panel.inverted else f"give --invert {role}"
    remedy = f"Invert it; or if an inverter lies between the probe and the chips, {flag}."
    fault = _fault(f"{name} seems to be inverted, since {sign}", remedy, *pins, leaves=_PROBES)
    return Suspect(MISWIRED, fault, seen.inverting(mask_of(pins)), is_undone=True)


def _lit_while_switching(seen: Reading, bus: LatchedBus) -> Iterator[Suspect]:
    """The suspected faults if the outputs are on at most row changes: OE is inverted, or swapped with LE."""
    oe = seen.detection.bus.pins.oe
    if oe is None or seen.window.counts[oe] < _FEWEST_PULSES:
        return
    if np.mean(seen.window.levels_at(bus.le, "both") >> oe & 1) > 1 - _MOSTLY:
        return  # OE blanks the latches, as it should
    light, rows = seen.facts.light, seen.facts.rows
    if not (light and rows and light.row_changes_while_on.times > max(_MOSTLY * rows.changes, 2)):
        return
    if not _is_mostly_high(bus.on(seen.window, oe)):
        yield _swapped(seen, bus.le, oe)
    suspect = _inverted(seen, (oe,), "oe", "the row changes while it is low, and never while it is high")
    remedy = "Leave oe out of --invert."
    if "oe" not in seen.given.panel.inverted:
        remedy = "A HUB12 panel wants that, so for one give --invert oe. For any other, invert OE."
    unknown = PanelState("unknown", "it depends on the level at which the panel's OE enables")
    yield suspect._replace(
        fault=replace(suspect.fault, severity="warning", remedy=remedy, leaves=unknown), is_undone=False
    )


def _is_mostly_high(bus: LatchedBus) -> bool:
    return bool(bus.high.sum() > _MOSTLY * bus.clocks.sum())


def _inverted_le(seen: Reading, bus: LatchedBus) -> Iterator[Suspect]:
    """The suspected fault that LE is inverted, if it is high for most clocks."""
    if not _is_mostly_high(bus):
        return

    def does_harm(seen: Reading, repaired: Reading) -> bool:
        keeps_frames = repaired.facts.frames.vsyncs > 0 or repaired.detection.bus.pins.gclk is not None
        is_seen = keeps_frames or (
            repaired.detection.bus.pins.oe is None and repaired.facts.le_clocks.get(1, 0) >= _FEWEST_PULSES
        )
        return repaired.is_sound and repaired.badness <= seen.badness and (is_seen or _shifts_while_lit(seen, bus))

    yield _inverted(seen, (bus.le,), "le", "it is high while the bits move")._replace(explains=does_harm)


def _shifts_while_lit(seen: Reading, bus: LatchedBus) -> bool:
    """Whether bits are often shifted in while LE is high and OE has the outputs on."""
    oe, levels = seen.detection.bus.pins.oe, seen.window.levels_at(bus.clock, "rising")
    return oe is not None and bool(np.mean(levels & (1 << bus.le | 1 << oe) == 1 << bus.le) > _OFTEN)


# ----- Early, late or backwards


def _miscounted_le(seen: Reading, bus: LatchedBus) -> Iterator[Suspect]:
    """The suspected fault that LE is too long or too short in data latches, once for each way to repair it."""
    is_word = bus.clocks >= WORD_BITS - 1
    usual = commonest(bus.high[is_word])[0]
    if usual == 1 or usual > LONGEST_LATCH or (bus.high == usual).all() or _is_gated(seen) or _shows_frames(seen):
        return
    excess, short = usual - 1, seen.shortened()
    assert isinstance(short.bus, LatchedBus)
    bus, is_word = short.bus, is_word[: len(short.bus.high)]
    message = (
        f"LE seems to be {counted(abs(excess), 'clock')} too {'long' if excess > 0 else 'short'}: "
        f"the words of each frame end with an LE of {usual} clocks, but a data latch takes 1"
    )
    fault = replace(_fault(message, None, bus.le), measured=usual, allowed=1, unit="clocks")
    rises = repairs.before_clock(bus, bus.end - bus.high + excess)
    for new_rises, new_falls in (
        (rises, bus.fall),
        (bus.rise + excess * bus.period, bus.fall + excess * bus.period),
        (np.where(is_word & (bus.high == usual), rises, bus.rise), bus.fall),
        (bus.rise, repairs.before_clock(bus, bus.end - excess)),
    ):
        repaired = short.with_levels(repairs.with_le_moved(short.window.block, bus, new_rises, new_falls))
        yield Suspect(LATCH_LENGTH, fault, repaired, _gives_frames)


def _is_gated(seen: Reading) -> bool:
    """Whether the chip has no VSYNC or global latch and its OE behaves as one, so that any length of LE will do."""
    bus, oe = seen.detection.bus, seen.detection.bus.pins.oe
    is_in_character = oe is not None and seen.window.counts[oe] > 2 and oe not in seen.detection.out_of_character
    return is_in_character and not bus.chip.command(*FRAME_ENDS)


def _shows_frames(reading: Reading) -> bool:
    """Whether the capture decodes without error, and has a displayed frame or else writes, latches and a VSYNC."""
    facts = reading.facts
    has_started = facts.registers.written and facts.commands.get("data_latch") and facts.frames.vsyncs
    return reading.is_sound and bool(facts.frames.first_shown is not None or has_started)


def _gives_frames(seen: Reading, repaired: Reading) -> bool:
    return _shows_frames(repaired) and repaired.badness <= max(seen.badness, (0, 1))


def _misplaced_bits(seen: Reading, bus: LatchedBus) -> Iterator[Suspect]:
    """The suspected faults if register values look wrong: the bits are a clock off, inverted or in reverse order."""
    if seen.detection.is_flawless or not (bus.high > LONGEST_LATCH).any():
        return
    short = seen.shortened()
    assert isinstance(short.bus, LatchedBus)
    if not (short.facts.registers.written and (_has_wrong_settings(short) or REQUIRED_BITS in short.first_faults)):
        return
    block, bus, lanes, le = short.window.block, short.bus, seen.detection.bus.pins.sdi, seen.names.of(bus.le)

    def mends_them(_: Reading, repaired: Reading) -> bool:
        if not (short.is_mended_in(repaired) and repaired.facts.registers.written):
            return False
        return not _has_wrong_settings(repaired) and repaired.odd_register_bits < short.odd_register_bits

    for when, step in (("late", -bus.period), ("early", bus.period)):
        message = f"{le} comes one clock too {when}, so the chips take every word shifted by a bit"
        fault = _fault(message, f"Let {le} fall directly after the clock of each word's last bit.", bus.le)
        repaired = short.with_levels(repairs.with_le_moved(block, bus, bus.rise + step, bus.fall + step))
        yield Suspect(LATCH_LENGTH, fault, repaired, mends_them)
    late_data = _fault("the data comes one clock too late for LE", "Send each bit a clock earlier.", *lanes)
    for suspect in (
        *_reversed_bits(short, bus.times, bus.end, lanes),
        _inverted(short, lanes, "sdi", "the opposite of its words fits the frames"),
        Suspect(LATCH_LENGTH, late_data, short.with_levels(repairs.advanced(block, mask_of(lanes), bus.period))),
    ):
        yield suspect._replace(explains=mends_them)


def _has_wrong_settings(reading: Reading) -> bool:
    return any(Trait.OF_THE_SETTINGS in rule.traits for rule in reading.first_faults)


def _reversed_bits(seen: Reading, clocks: Ticks, ends: Ticks, lanes: tuple[int, ...]) -> Iterator[Suspect]:
    for width, unit in ((WORD_BITS, "word"), (8, "byte")):
        fault = _fault(f"each {unit} is sent with its low bit first", None, *lanes)
        block = repairs.with_bits_reversed(seen.window.block, clocks, ends, lanes, width)
        yield Suspect(BIT_ORDER, fault, seen.with_levels(block))


def _of_packets(seen: Reading, bus: PacketBus) -> Iterator[Suspect]:
    """The suspected faults of a packet bus: swapped pins, the wrong SPI mode, or inverted or reversed bits."""
    window, clock, lanes = seen.window, bus.clock, tuple(bus.lanes)
    if not (window.counts[clock] and window.counts[lanes[0]]):
        return
    if window.counts[lanes[0]] > window.counts[clock]:
        yield _swapped(seen, clock, lanes[0])
        return
    idles_high = window.rests_high(clock)
    for mode in (3, 2) if idles_high else (0,):
        edge: Edge = "falling" if mode == 3 else "rising"  # once the clock idles low
        repaired = seen.inverting(1 << clock if idles_high else 0)
        repaired = replace(repaired, given=seen.given._replace(panel=replace(seen.given.panel, edge=edge)))
        message = f"the packets are sent in SPI mode {mode}, but the chips read mode 1"
        message += f", so {seen.names.of(clock)} is inverted" if mode == 3 else ""
        yield Suspect(SPI_MODE, _fault(message, None, clock), repaired)
    yield _inverted(seen, lanes, "sdi", "its opposite holds sound packets")
    clocks = window.edges(clock, "falling")
    yield from _reversed_bits(seen, clocks, burst_ends(clocks), lanes)
