"""Rules for a bus that carries nothing: pins that never change or stop for good, or no traffic at all."""

from collections.abc import Iterator
from dataclasses import replace

from mbitool.checks.rule import Fault, Outcome, Rule, Trait
from mbitool.errors import in_words
from mbitool.events import Severity
from mbitool.meters.facts import Facts
from mbitool.meters.pins import LONGER_THAN_A_SHIFT
from mbitool.outcome import PanelState
from mbitool.protocols.light import light_of
from mbitool.rules.rows import spare_row_lines
from mbitool.units import counted

_FEWEST_SHIFTS = 8
_FEWEST_PULSES = 3
"""The fewest pulses of LE that prove a clock dead. A capture may begin just after the bits for one or two."""


@Rule(
    "no-traffic",
    "error",
    meaning="The capture holds no command and no frame, or the clock, LE or all data lines never change.",
    effect="The chip receives nothing.",
    remedy="Check that the controller runs, and that its pins reach the probes.",
    pins=("dclk", "le"),
    causes=("short-shift", "missing-vsync", "never-shown", "reserved-bits", "required-bits"),
    traits=Trait.OF_ANY_CHIP | Trait.UPSETS_THE_SETTINGS,
)
def no_traffic(facts: Facts) -> Iterator[Outcome]:
    if fault := dead_pin(facts):
        yield fault
    elif not (facts.frames.frames or facts.frames.any_whole_command):
        yield _nothing_whole(facts)


def dead_pin(facts: Facts) -> Fault | None:
    """The fault of a clock, an LE or data lines that never change. It explains a dark panel by itself."""
    bus, activity = facts.bus, facts.pins
    clock, le, lanes = bus.names.of(bus.pins.dclk), bus.names.of(bus.pins.le), in_words(bus.lane_names)
    data_moves, has_le = activity.moves(*bus.pins.sdi), bus.pins.le is not None
    if bus.preview.le_tied_high and facts.frames.frames:  # the outputs follow the shift register
        return None
    if not activity.moves(bus.pins.dclk) and (activity.le_pulses.times >= _FEWEST_PULSES if has_le else data_moves):
        fault = _dead(facts, f"{clock} never changes, so no bit reaches the chips", "dclk")
        if data_moves or bus.from_power_on or bus.timebase.exact:
            return fault
        return replace(fault, leaves=PanelState("unknown", "the chips may hold bits from before the capture"))
    # A simulation shows all that was sent, so there a few shifts without a latch are enough.
    enough_clocks = max(0 if bus.timebase.exact else LONGER_THAN_A_SHIFT, _FEWEST_SHIFTS * bus.chain_bits)
    if has_le and data_moves and not activity.moves(bus.pins.le) and activity.clocks > enough_clocks:
        if bus.preview.le_tied_high:
            reason = f"{le} is always high, which only a plain shift register takes as a latch"
            return _dead(facts, reason, "le", advice=" For a plain shift register, give its --chip.")
        return _dead(facts, f"{le} never pulses, so none of the {activity.clocks:,} bits is latched", "le")
    if not (has_le or data_moves) and activity.clocks > bus.chip.channels * bus.chip.word_bits:
        return _dead(facts, f"the data on {lanes} never changes, so no packet begins", "sdi")
    if not data_moves and len(facts.registers.written) > 1:  # no controller writes the same 0 to them all
        reason = f"the data on {lanes} never changes, not even in the register writes"
        return _dead(facts, reason, "sdi", facts.flat_pin()[0])
    return None


def _dead(facts: Facts, reason: str, role: str, severity: Severity = "error", advice: str = "") -> Fault:
    """The fault for a pin of this role that never changes, and so leaves the panel dark."""
    dark = PanelState("dark", reason + facts.flat_pin()[1], throughout=True)
    pins = facts.bus.pins.by_role()[role]
    pin = "the data" if role == "sdi" else facts.bus.names.of(pins[0])
    remedy = f"Check that the controller drives {pin}. If that is on another channel, name it with --pin.{advice}"
    fault = Fault(facts.pins.start, dark.reason, "no change", "changes", severity=severity, remedy=remedy)
    return replace(fault, leaves=dark, pins=pins, is_root=True)


def _nothing_whole(facts: Facts) -> Fault:
    le, clocks, light, remedy, effect = facts.bus.pins.le, facts.pins.clocks, light_of(facts.bus.chip), None, None
    message = f"there is no whole command and no frame in {counted(clocks, 'clock')}"
    if facts.is_cut:
        message, remedy = f"up to --end {message}", "Give a later --end."
    elif light.shows_a_still_picture(facts):
        message = f"{light.pin_name(facts.bus)} runs, but no command and no frame is sent"
        effect, remedy = "A still picture needs neither, but nothing can be checked.", "Capture for longer."
    elif le is not None and clocks and not facts.pins.moves(le):
        message = f"there are {clocks:,} clocks, but {facts.bus.names.of(le)} never pulses to latch them"
    return Fault(facts.pins.start, message, 0, 1, "commands", remedy=remedy, effect=effect)


@Rule(
    "pin-stops",
    "warning",
    meaning="The clock or LE stops for good, while the other and the data go on.",
    effect="The chips take nothing more, which is right only for a still picture.",
    remedy="Look at what the controller does at that time.",
    traits=Trait.SPOILS,
)
def pin_stops(facts: Facts) -> Iterator[Outcome]:
    bus, activity, doubt = facts.bus, facts.pins, facts.flat_pin()[1]
    clock, le = bus.names.of(bus.pins.dclk), bus.names.of(bus.pins.le)
    if light_of(bus.chip).is_parked(facts):
        return
    if activity.le_has_stopped:
        message = f"{le} stops for good, and {activity.unlatched_clocks:,} more bits are not latched{doubt}"
        yield Fault(
            activity.le_pulses.last, message, "no change", "changes", pins=bus.pins.by_role()["le"], is_root=True
        )
    elif activity.clock_has_stopped:
        message = f"{clock} stops for good, while the data {f'and {le} go' if le else 'goes'} on{doubt}"
        yield Fault(activity.last_clock, message, "no change", "changes", pins=[bus.pins.dclk], is_root=True)


@Rule(
    "undriven",
    "warning",
    meaning="In a simulation, a pin is x or z from the beginning to the end (a note for a row line that may be spare).",
    effect="Such a pin is read as 0 here, but on a board its level is unknown.",
    remedy="Drive the pin, and reset the register behind it.",
    traits=Trait.SPOILS | Trait.OF_ANY_CHIP | Trait.OF_THE_CAPTURE,
)
def undriven(facts: Facts) -> Iterator[Outcome]:
    driven = facts.bus.pins._replace(sdo=None).by_role()  # SDO is the chip's to drive
    floating = [channel for channels in driven.values() for channel in channels if channel in facts.undriven]
    if names := facts.bus.names.each(floating):
        message = f"{in_words(names)} {'is' if len(names) == 1 else 'are'} x or z throughout"
        severity: Severity = "note" if set(floating) <= set(spare_row_lines(facts)) else "warning"
        yield Fault(facts.pins.start, message, "x or z", "0 or 1", severity=severity, pins=floating)
