"""The one fault that explains why the user's reading fails: that of a wire, or a library for another kind of chip."""

from contextlib import suppress
from dataclasses import replace

from mbitool.checks.rule import Fault
from mbitool.chips import plain_chips
from mbitool.chips.model import ARMING, FRAME_ENDS
from mbitool.detect.channels.window import Window
from mbitool.detect.clock.latched_bus import LONGEST_LATCH, LatchedBus
from mbitool.detect.clock.search import find_bus
from mbitool.detect.diagnosis.faults import Suspect, joined_pins, suspects
from mbitool.detect.given import Detection, Given
from mbitool.detect.reading import Reading
from mbitool.errors import MbitoolError
from mbitool.outcome import PanelState
from mbitool.rules.panel import WRONG_PROTOCOL
from mbitool.wire.statistics import distinct
from mbitool.wire.waveform import MAX_TICKS


def diagnosed(seen: Reading) -> Detection:
    """The result of detection, with the first suspected fault of wiring or protocol that is confirmed, if any."""
    if joined := next(joined_pins(seen), None):
        bus = seen.detection.bus
        if {bus.pins.dclk, bus.pins.le} & {*(joined[1].pins or ())} and not (seen.is_sound or seen.given.chip):
            bus = bus.previewing(chip_is_a_guess=True)
            bus = bus.inferring(chip=plain_chips()[0]) if bus.pins.le is not None else bus  # which reads any pulse
        return seen.detection._replace(bus=bus, reports=[joined, *seen.detection.reports])
    for suspect in suspects(seen):
        with suppress(MbitoolError):  # a repair that leaves no bus at all explains nothing
            if suspect.explains(seen, suspect.repaired):
                return _with_cause(seen, suspect)
    return for_another_kind(seen.window, seen.given, seen) or seen.detection


def _with_cause(seen: Reading, suspect: Suspect) -> Detection:
    """The detection of the capture as repaired for a confirmed fault, with that fault added to its reports."""
    detection = suspect.repaired.detection
    if not suspect.is_undone:
        is_at_another_edge = suspect.repaired.given.edge != seen.given.edge
        panel = replace(detection.bus.panel, edge=seen.given.edge) if is_at_another_edge else detection.bus.panel
        detection = detection._replace(bus=detection.bus._replace(panel=panel, inverted=seen.inverted))
    return detection._replace(reports=[(suspect.rule, suspect.fault), *detection.reports])


def for_another_kind(window: Window, given: Given, seen: Reading | None) -> Detection | None:
    """A detection with the fault `wrong-protocol` if the traffic suits another kind of chip than given, or None."""
    if given.chip is None or given.chip.is_catch_all or (seen and _suits_its_chip(seen)):
        return None
    unnamed = given._replace(panel=replace(given.panel, chip=None, chain=None, size=None, scan_lines=None))
    with suppress(MbitoolError):
        if (bus := find_bus(window, unnamed)) is None:
            return None
        free = Reading(window, bus, unnamed, seen.inverted if seen else 0)
        other = free.detection.bus.chip
        if other.kind != given.chip.kind and not other.is_catch_all and _shows_its_kind(free):
            message = f"a library for {other.panels} drives {given.chip.kind}: the traffic suits the {other.title}"
            dark = PanelState("dark", f"the {given.chip.title} cannot follow it", throughout=True)
            fault = Fault(-MAX_TICKS, message, other.name, given.chip.name, leaves=dark, pins=(), is_root=True)
            # It is decoded as the named chips see it, if they see anything.
            shown = seen if seen and type(seen.bus) is type(bus) else free
            return shown.detection._replace(reports=[(WRONG_PROTOCOL, fault)], confidence=free.detection.confidence)
    return None


def _suits_its_chip(seen: Reading) -> bool:
    """Whether the traffic suits the chip that it is decoded as, going by its commands or its error-free frames."""
    if not isinstance(seen.bus, LatchedBus):
        return seen.is_sound
    chip, lengths = seen.detection.bus.chip, set(distinct(seen.bus.high[seen.bus.high > LONGEST_LATCH]).tolist())
    if lengths and lengths <= set(chip.lengths_of("write_config", "reset", *ARMING)):
        return True
    return seen.is_sound and bool(chip.command(*FRAME_ENDS)) == bool(seen.bus.frame_ends.any())


def _shows_its_kind(free: Reading) -> bool:
    """Whether a decoding with no chip given is error-free and has traffic that is typical of the chip it found."""
    facts, is_sound = free.facts, free.detection.confidence != "doubtful" and not free.protocol_errors
    if not isinstance(free.bus, LatchedBus):
        return free.is_sound
    if free.detection.bus.chip.command(*FRAME_ENDS):
        return is_sound and bool(facts.frames.vsyncs and (facts.frames.frames or facts.registers.written))
    has_no_commands = not free.bus.high.any()
    return is_sound and bool(facts.frames.whole_frames) and (has_no_commands or bool(facts.light and facts.light.runs))
