"""Whether the panel is lit at the end of the capture, and why. What keeps it dark is also reported as a finding."""

from collections.abc import Sequence
from dataclasses import replace

from mbitool.chips.model import FRAME_ENDS
from mbitool.chips.places import name_places
from mbitool.events import Finding, PanelState, Severity, causes_first
from mbitool.panel.dead_pins import is_parked, judge_dead_pins
from mbitool.panel.enabling import EnablingPin
from mbitool.panel.history import FRAMES_REMEMBERED
from mbitool.panel.model import Blanking
from mbitool.panel.watch import PanelWatch
from mbitool.units import counted, format_quantity

_VISIBLE_PAUSE = 0.1
"""Seconds. Anyone sees a pause this long, so it is no ordinary blanking, and no capture that merely ends."""
_SILENCE = 4
"""The bus has fallen silent once nothing has come for this many times its longest pause so far."""
_HARDLY_EVER = 0.1
_MERE_TAIL = 0.05
"""Of the time before it. A capture that goes on for no longer than this has simply ended."""
_ALL_DROPPED = PanelState("dark", "the chips drop packets, and take no grey-scale data", throughout=True)
_BLANKINGS = {
    Blanking.RESET: ("a reset turns the outputs off, and no VSYNC follows", "Send a VSYNC after the reset."),
    Blanking.DETECTION: (
        "open detection turns the outputs off, and it is never stopped",
        "Stop the detection with an LE of one clock.",
    ),
    Blanking.SWITCHED_OFF: ("a command switches the outputs off, and none switches them on again", "Switch them on."),
}
_SPOILING_AS_WARNINGS = ("pin-stops", "row-stuck", "row-order", "undriven", "write-length", "latch-length")
_HARMLESS_TO_THE_PICTURE = ("marginal-capture", "readback-mismatch", "detection-time", "detection-rows", "early-vsync")


def judge_panel(watch: PanelWatch) -> PanelState:
    """All causes of darkness are reported, and the first is the reason."""
    if dead := judge_dead_pins(watch):
        return dead
    causes = [
        check(watch)
        for check in (_never_enabled, _switched_off, _never_shown, _blanked, _no_longer_enabled, _all_dropped)
    ]
    states = sorted(filter(None, causes), key=lambda state: state.state != "dark")
    return next(iter(states), None) or _unknown(watch) or _lit(watch)


def with_findings(state: PanelState, findings: Sequence[Finding]) -> PanelState:
    """Name the fault that is behind a dark panel, or that spoils a lit one."""
    faults = [each for each in causes_first(findings) if each.severity != "note"]
    if state.state == "dark":
        causes = {each.follows_from for each in faults if each.rule in ("never-shown", "outputs-off", "no-gclk")}
        is_dropping = state is _ALL_DROPPED
        errors = [each for each in faults if each.severity == "error" and (is_dropping or each.rule == "latch-length")]
        cause = next((each for each in faults if each.rule in causes or each in errors), None)
        return replace(state, reason=f"{state.reason}, because {cause.message}") if cause else state
    spoiling = [each for each in faults if each.rule not in _HARMLESS_TO_THE_PICTURE]
    if not any(each.severity == "error" for each in spoiling):
        spoiling = [each for each in spoiling if each.rule in _SPOILING_AS_WARNINGS]
    if spoiling:
        joint = ", but the picture may be wrong: " if state.state == "lit" else "; the first fault is that "
        return replace(state, reason=state.reason + joint + spoiling[0].message)
    return state


def _duration(watch: PanelWatch, ticks: int) -> str:
    return format_quantity(watch.bus.timebase.seconds(ticks) or 0, "s", 3)


def _is_visible_pause(watch: PanelWatch, ticks: int, longest_before: int) -> bool:
    timebase = watch.bus.timebase
    return timebase.is_believable and (timebase.seconds(ticks) or 0) > _VISIBLE_PAUSE and ticks > 2 * longest_before


# ----- Dark


def _never_enabled(watch: PanelWatch) -> PanelState | None:
    pin, history = watch.enabling, watch.history
    if pin is None or not history.frames:
        return None
    name, (severity, doubt) = watch.enabling_name, watch.flat_pin()
    if not watch.bus.chip.is_on_off:
        if pin.runs:
            return None
        runs_during_frames = watch.bus.chip.gclks_before_vsync or watch.bus.chip.row_pulse
        if not runs_during_frames and not _had_time_to_enable(watch, history.first_shown):
            return None
        if watch.bus.chip.row_pulse:
            reason, remedy = (
                f"{name} never pulses, so no line starts{doubt}",
                f"Give {name} a high pulse for each line.",
            )
            watch.report("outputs-off", history.first_frame, reason, 0, "pulses", severity=severity, remedy=remedy)
        else:
            reason = f"{name} never runs{doubt}"
            watch.report("no-gclk", history.first_frame, reason, 0, "a clock", severity=severity)
        return PanelState("dark", reason, throughout=True)
    if (pin.last_active is not None and pin.last_active > history.first_frame) or not _had_time_to_enable(
        watch, history.first_frame
    ):
        return None
    if pin.edges:
        severity, doubt = "error", ""
    reason = f"{name} is never low{' after the first latch' if pin.edges else ''}, so the outputs stay off{doubt}"
    if not history.is_black:  # a controller may well leave OE off for a black picture
        remedy = f"Pull {name} low after each latch; it is active low."
        watch.report("outputs-off", history.first_frame, reason, "high", "low", severity=severity, remedy=remedy)
    return PanelState("dark", reason, throughout=True)


def _switched_off(watch: PanelWatch) -> PanelState | None:
    bus, off = watch.bus, watch.panel.switched_off()
    if not (off and watch.history.frames):
        return None
    register, field = bus.chip.fields["outputs_enabled"]
    is_everywhere = len(off) == bus.chain * len(bus.pins.sdi)
    if register.name not in watch.panel.registers.written:
        reason = f"{register.name} is never written, so the outputs stay off"
    else:
        where = "" if is_everywhere else f" on {name_places(off, bus.lane_names, bus.chain)}"
        reason = f"bit {field.position} of {register.name} is 0{where}, which keeps the outputs off"
    is_silent = not any(watch.changing >> bus.pins.sdi[lane] & 1 for lane, _ in off)
    severity, doubt = watch.flat_pin() if is_silent and not is_everywhere else ("error", "")
    watch.report(
        "outputs-off",
        watch.last_write,
        reason + doubt,
        "off",
        "on",
        severity=severity,
        remedy=f"Write {register.name} with bit {field.position} set, to every chip of every lane.",
        effect=None if is_everywhere else "Those LEDs stay dark.",
    )
    return (
        PanelState("dark", reason, throughout=watch.last_write <= watch.history.first_frame) if is_everywhere else None
    )


def _had_time_to_enable(watch: PanelWatch, since: int | None) -> bool:
    """Whether the capture goes on after the first frame could be shown, for more than a short last sample or two."""
    return since is not None and (
        watch.history.whole_frames > 1 or watch.end - since > _MERE_TAIL * (since - watch.start)
    )


def _never_shown(watch: PanelWatch) -> PanelState | None:
    history, name = watch.history, watch.bus.chip.frame_end_name
    if watch.panel.waiting is None or watch.bus.chip.is_catch_all:
        return None
    waited = watch.end - history.last_frame
    if history.first_shown is None and history.frames > 1 and history.resets_after_frames > 1:
        reason = f"each frame is followed by a reset, and never by a {name}"
    elif history.first_shown is None and history.frames > 2:
        reason = f"{counted(history.frames, 'frame')} are latched, and no {name} shows any of them"
    elif _is_visible_pause(watch, waited, history.longest_wait):
        reason = f"a frame is latched, and no {name} shows it in the {_duration(watch, waited)} that follow"
    else:
        return None
    command = watch.bus.chip.command(*FRAME_ENDS)
    remedy = f"Follow each frame with a {name}, which is an LE of {command.clocks if command else 0} clocks."
    shows_older_frame = history.first_shown is not None
    severity = "warning" if shows_older_frame else "error"
    watch.report("never-shown", history.last_frame, reason, 0, 1, unit="commands", severity=severity, remedy=remedy)
    return None if shows_older_frame else PanelState("dark", reason, throughout=True)


def _blanked(watch: PanelWatch) -> PanelState | None:
    history = watch.history
    if history.first_shown is not None and history.resets_after_frames > 1:
        span = watch.end - history.first_shown
        if history.time_shown(watch.end) < _HARDLY_EVER * span:
            reason = "each VSYNC is soon followed by a reset, which turns the outputs off again"
            watch.report(
                "outputs-off", history.first_shown, reason, "off", "on", remedy="Reset the chips only at start-up."
            )
            return PanelState("dark", reason, throughout=True)
    for blanking, since in watch.panel.blanked.items():
        if blanking is Blanking.RESET and (history.last_frame > since or not history.frames):
            continue  # the start-up is under way
        reason, remedy = _BLANKINGS[blanking]
        if history.frames and (severity := _severity_of_blanking(watch, blanking, since)):
            watch.report("outputs-off", since, reason, "off", "on", severity=severity, remedy=remedy)
        elif history.frames:
            return PanelState("unknown", f"{reason}, but the capture ends soon after")
        else:
            reason += " before the capture ends"
        return PanelState("dark", reason, throughout=history.first_shown is None or since < history.first_shown)
    return None


def _severity_of_blanking(watch: PanelWatch, blanking: Blanking, since: int) -> Severity | None:
    """None where the capture may just have ended before the controller went on."""
    history = watch.history
    if _is_visible_pause(watch, watch.end - since, 0) or (
        history.last_frame > since and history.first_shown is not None
    ):
        return "error"
    silence = watch.end - (history.last_event or since)
    needed = watch.bus.chip.supply(None).get("detection") if blanking is Blanking.DETECTION else None
    is_overdue = needed is not None and (watch.bus.timebase.seconds(watch.end - since) or 0) > _SILENCE * needed
    return "warning" if is_overdue or silence > _SILENCE * history.longest_silence else None


def _no_longer_enabled(watch: PanelWatch) -> PanelState | None:
    pin = watch.enabling
    if pin is None or pin.last_active is None or not (pin.runs or watch.bus.chip.is_on_off):
        return None
    history, name, is_on_off = watch.history, watch.enabling_name, watch.bus.chip.is_on_off
    if not history.frames or (is_on_off and pin.last_active <= history.first_frame):
        return None  # it was never on, which has been said
    rest, frames = watch.end - pin.last_active, history.frames_since(pin.last_active)
    is_left_behind = frames >= (FRAMES_REMEMBERED if is_on_off else 2) and rest > 2 * pin.longest_rest
    if not (is_left_behind or _is_visible_pause(watch, rest, pin.longest_rest)):
        return PanelState("dark", f"{name} switches the outputs off, and LE stops") if is_parked(watch) else None
    reason = f"{name} {'stays high' if is_on_off else 'stands still'}"
    reason += f" for the last {_duration(watch, rest)}" if watch.bus.timebase.tick else " at the end"
    # With nothing more sent, the controller may have switched the panel off on purpose.
    severity, doubt = watch.flat_pin() if is_left_behind else ("warning", "")
    reason += f", while frames keep coming{doubt}" if is_left_behind else ""
    if not _shows_black(watch):
        rule = "no-gclk" if watch.bus.chip.pwm_clock == "gclk" else "outputs-off"
        watch.report(rule, pin.last_active, reason, "off", "on", severity=severity)
    return PanelState("dark", reason, throughout=pin.last_active < (history.first_shown or history.first_frame))


def _all_dropped(watch: PanelWatch) -> PanelState | None:
    history = watch.history
    return _ALL_DROPPED if history.dropped_packets and not history.frames else None


# ----- Not known, or lit


def _unknown(watch: PanelWatch) -> PanelState | None:
    chip, history = watch.bus.chip, watch.history
    if not history.frames or (chip.packets and watch.panel.shown is None):
        return PanelState("unknown", "the capture holds no whole frame")
    will_be_shown = _next_vsync_will_come(watch)
    shown_since = history.first_frame if will_be_shown else history.first_shown
    if not will_be_shown and (watch.panel.shown is None or Blanking.RESET in watch.panel.blanked):
        return PanelState("unknown", f"the capture ends before a {watch.bus.chip.frame_end_name} shows the frame")
    if chip.has_field("outputs_enabled") and watch.panel.registers.setting("outputs_enabled") is None:
        register = chip.registers_of("outputs_enabled")[0].name
        return PanelState("unknown", f"the capture does not show {register}, which must turn the outputs on")
    if chip.pwm_clock == "internal":
        pwm = chip.pwm_for(watch.panel.registers.commonest_words())
        return PanelState("unknown", "the PWM clock is set to a reserved code") if pwm and not pwm.own_clock else None
    name = watch.enabling_name
    if watch.enabling is None:
        return PanelState("unknown", f"a frame was sent, but {name} was not captured, and the chips need it too")
    if not _was_enabled_since(watch.enabling, history.first_frame if chip.is_on_off else shown_since):
        action = "goes low" if chip.is_on_off else "runs"
        return PanelState("unknown", f"the capture ends before {name} {action} for the first frame")
    if chip.is_catch_all:
        return PanelState("unknown", "frames and GCLK are sent, but there is no table to say what else this chip needs")
    return None


def _next_vsync_will_come(watch: PanelWatch) -> bool:
    """No frame is shown yet. But where VSYNC opens each frame, one that was seen shows that the next will come."""
    history = watch.history
    opens_frames = "vsync" in watch.bus.chip.each_frame
    return opens_frames and history.first_shown is None and history.vsyncs > 0 and history.whole_frames > 0


def _was_enabled_since(pin: EnablingPin, tick: int | None) -> bool:
    return tick is not None and pin.last_active is not None and pin.last_active > tick


def _shows_black(watch: PanelWatch) -> bool:
    shown = watch.panel.shown
    if watch.bus.scans_rows:
        return watch.history.is_black
    return shown is not None and not shown.values.any()


def _lit(watch: PanelWatch) -> PanelState:
    chip = watch.bus.chip
    name = watch.enabling_name
    if chip.is_on_off:
        reason = f"data is latched, and {name} turns the outputs on"
    elif chip.row_pulse:
        reason = f"a frame is latched, VSYNC comes, and {name} pulses to start the lines"
    elif watch.enabling:
        reason = f"a frame is latched, a {watch.bus.chip.frame_end_name} shows it, and {name} runs"
    else:
        reason = "the chips take a frame, and show it by their own clock"
    if _shows_black(watch):
        reason += "; every value that was captured is 0, so the picture is black"
    return PanelState("lit", reason)
