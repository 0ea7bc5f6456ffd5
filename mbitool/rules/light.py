"""Rules for what keeps a panel dark although frames reach its chips."""

from collections.abc import Iterator

import numpy as np

from mbitool.checks.rule import Fault, Outcome, Rule, Trait, Undecided
from mbitool.chips.model import FRAME_ENDS
from mbitool.chips.places import name_places
from mbitool.display.model import Blanking
from mbitool.events import Severity
from mbitool.meters.facts import Facts
from mbitool.outcome import PanelState
from mbitool.protocols.light import light_of
from mbitool.rules.pins import dead_pin
from mbitool.units import counted, format_quantity

_SILENCE = 4
"""The factor by which a pause must exceed the longest so far, for the bus to have fallen silent."""
_HARDLY_EVER = 0.1
_RARE, _FEWEST_VISITS = 0.03, 2
_MUCH_MORE, _FLASH = 1.6, 3
"""The factors by which a row must outshine the others: over the whole capture, and on one visit."""
_BLANKINGS = {
    Blanking.RESET: ("a reset turns the outputs off, and no VSYNC follows", "Send a VSYNC after the reset."),
    Blanking.DETECTION: (
        "open detection turns the outputs off, and it is never stopped",
        "Stop the detection with an LE of one clock.",
    ),
    Blanking.SWITCHED_OFF: ("a command switches the outputs off, and none switches them on again", "Switch them on."),
}


@Rule(
    "no-gclk",
    "error",
    meaning="GCLK is captured and never runs, or stops for good.",
    effect="GCLK drives the PWM, so the panel gives no light.",
    remedy="Keep GCLK running.",
    applies=lambda chip: light_of(chip).role == "gclk",
    pins=("gclk",),
    causes=("gclk-ratio", "vsync-gclk", "row-stuck", "gclk-count", "dead-time"),
)
def no_gclk(facts: Facts) -> Iterator[Outcome]:
    if not dead_pin(facts):
        yield from light_of(facts.bus.chip).darkness(facts)


@Rule(
    "outputs-off",
    "error",
    meaning="OE never enables, or a reset, a detection, a command or a register bit leaves the outputs off.",
    effect="The panel stays dark.",
    remedy="Turn the outputs on.",
    applies=lambda chip: chip.can_be_switched_off,
    pins=("le",),
)
def outputs_off(facts: Facts) -> Iterator[Outcome]:
    if dead_pin(facts):
        return
    if not no_gclk.applies(facts.bus.chip):
        yield from light_of(facts.bus.chip).darkness(facts)
    yield from filter(None, (_off_by_register(facts), _off_by_resets(facts) or _off_by_command(facts)))


def _off_by_register(facts: Facts) -> Fault | None:
    bus, off = facts.bus, facts.registers.switched_off()
    if not (off and facts.frames.frames):
        return None
    register, field = bus.chip.fields["outputs_enabled"]
    is_everywhere = len(off) == bus.chain * len(bus.pins.sdi)
    if register.name not in facts.registers.written:
        reason = f"{register.name} is never written, so the outputs stay off"
    else:
        where = "" if is_everywhere else f" on {name_places(off, bus.lane_names, bus.chain)}"
        reason = f"bit {field.position} of {register.name} is 0{where}, which keeps the outputs off"
    remedy = f"Write {register.name} with bit {field.position} set, to every chip of every lane."
    lanes = [bus.pins.sdi[lane] for lane, _ in off]
    if is_everywhere:
        dark = PanelState("dark", reason, throughout=facts.last_write <= facts.frames.first_frame)
        return Fault(facts.last_write, reason, "off", "on", remedy=remedy, leaves=dark, pins=lanes)
    severity, doubt = facts.flat_pin(is_probed=facts.pins.moves(*lanes))
    effect = "Those LEDs stay dark."
    return Fault(
        facts.last_write, reason + doubt, "off", "on", severity=severity, remedy=remedy, effect=effect, pins=lanes
    )


def _off_by_resets(facts: Facts) -> Fault | None:
    history = facts.frames
    if history.first_shown is None or history.resets_after_frames < 2:
        return None
    if history.time_shown >= _HARDLY_EVER * (facts.pins.end - history.first_shown):
        return None
    dark = PanelState("dark", "each VSYNC is soon followed by a reset, which turns the outputs off again", True)
    return Fault(history.first_shown, dark.reason, "off", "on", remedy="Reset the chips only at start-up.", leaves=dark)


def _off_by_command(facts: Facts) -> Outcome | None:
    history = facts.frames
    for blanking, since in history.blanked.items():
        if blanking is Blanking.RESET and (history.last_frame > since or not history.frames):
            continue  # the start-up is under way
        (reason, remedy), throughout = _BLANKINGS[blanking], history.first_shown is None or since < history.first_shown
        if not history.frames:
            return PanelState("dark", f"{reason} before the capture ends", throughout)
        if severity := _severity_of_blanking(facts, blanking, since):
            dark = PanelState("dark", reason, throughout)
            return Fault(since, reason, "off", "on", severity=severity, remedy=remedy, leaves=dark)
        return PanelState("unknown", f"{reason}, but the capture ends soon after")
    return None


def _severity_of_blanking(facts: Facts, blanking: Blanking, since: int) -> Severity | None:
    """How grave it is that a command left the outputs off. None where the capture may just have ended too soon."""
    history, end = facts.frames, facts.pins.end
    if facts.is_visible_pause(end - since, 0) or (history.last_frame > since and history.first_shown is not None):
        return "error"
    needed = facts.bus.chip.supply(None).get("detection") if blanking is Blanking.DETECTION else None
    is_overdue = needed is not None and (facts.bus.timebase.seconds(end - since) or 0) > _SILENCE * needed
    return "warning" if is_overdue or end - (history.last_event or since) > _SILENCE * history.longest_silence else None


@Rule(
    "never-shown",
    "error",
    meaning="Frames are latched, and what would show them clearly never comes.",
    effect="The frames stay in the chip's memory.",
    remedy="Follow each frame with the command that shows it.",
    applies=lambda chip: chip.command(*FRAME_ENDS),
    pins=("le",),
)
def never_shown(facts: Facts) -> Iterator[Outcome]:
    history, chip, waited = facts.frames, facts.bus.chip, facts.pins.end - facts.frames.last_frame
    name, command = chip.frame_end_name, chip.command(*FRAME_ENDS)
    if history.waiting is None or command is None or chip.is_catch_all or dead_pin(facts):
        return
    if history.first_shown is None and history.frames > 1 and history.resets_after_frames > 1:
        reason = f"each frame is followed by a reset, and never by a {name}"
    elif history.first_shown is None and history.frames > 2:
        reason = f"{counted(history.frames, 'frame')} are latched, and no {name} shows any of them"
    elif facts.is_visible_pause(waited, history.longest_wait):
        duration = format_quantity(facts.bus.timebase.seconds(waited) or 0, "s", 3)
        reason = f"a frame is latched, and no {name} shows it in the {duration} that follow"
    else:
        return
    remedy = f"Follow each frame with a {name}, which is an LE of {command.clocks} clocks."
    dark = PanelState("dark", reason, True) if history.first_shown is None else None  # else an older frame is shown
    severity: Severity = "error" if dark else "warning"
    yield Fault(history.last_frame, reason, 0, 1, "commands", severity=severity, remedy=remedy, leaves=dark)


@Rule(
    "uneven-light",
    "warning",
    meaning="One row, or one moment, gets much more light than the others.",
    effect="That row stands out, or flashes.",
    remedy="Turn OE off by a timer, and before any work that may take long.",
    applies=lambda chip: light_of(chip).can_be_uneven,
    pins=("oe",),
    traits=Trait.SPOILS | Trait.NOT_DRAWN,
)
def uneven_light(facts: Facts) -> Iterator[Outcome]:
    if facts.on_time is None or facts.frames.is_black or len(rows := np.flatnonzero(facts.on_time.visits_by_row)) < 2:
        return
    visits = [each for _, each in sorted(facts.on_time.visits.items(), reverse=True)]
    # The top bit plane comes for every row, so its visits are no rarity.
    at_least_as_long = np.cumsum([each.times for each in visits])
    usual = visits[int(np.searchsorted(at_least_as_long, max(_RARE * at_least_as_long[-1], len(rows) / 2), "right"))]
    times, counts = facts.on_time.by_row[rows], facts.on_time.visits_by_row[rows]
    if counts.min() < _FEWEST_VISITS:
        yield Undecided("it needs three passes over the rows")
        return
    means = times / counts
    top = int(means.argmax())
    ratio = float(means[top] / np.median(means))
    if ratio > _MUCH_MORE and times[top] - visits[0].length > _MUCH_MORE * np.median(times):
        message = f"row {rows[top]} is lit for {ratio:.2g} times as long as the others"
        yield Fault(facts.frames.first_frame, message, round(ratio, 2), 1, "times")
    elif flashes := [each for each in visits if each.length > _FLASH * usual.length]:
        first = min(flashes, key=lambda each: each.tick)
        ratio = first.length / usual.length
        message = f"row {first.row} is lit once for {ratio:.3g} times as long as a row is otherwise"
        yield Fault(first.tick, message, round(ratio, 2), 1, "times", count=sum(each.times for each in flashes))
