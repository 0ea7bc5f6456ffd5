"""Whether the panel is lit at the end of a capture, and why."""

from collections.abc import Sequence
from dataclasses import replace

from mbitool.checks.rule import RULES, Trait
from mbitool.display.model import Blanking
from mbitool.events import Finding, causes_first
from mbitool.inspection.judgement import Judgement
from mbitool.meters.facts import Facts
from mbitool.meters.pins import noise_begins
from mbitool.outcome import MAY_BE_NOISE, Cause, PanelState
from mbitool.protocols.light import light_of

_FEWEST_FOR_NOISE = 3
"""The fewest kinds of error that suggest noise, which breaks many rules at once."""
_ALL_DROPPED = PanelState("dark", "the chips drop packets, and take no grey-scale data", throughout=True)


def panel_state(facts: Facts, judgement: Judgement) -> PanelState:
    """Whether the panel is lit at the end, with the fault that is behind a dark one or that spoils a lit one."""
    dropped = [_ALL_DROPPED] if facts.frames.dropped_packets and not facts.frames.frames else []
    if darkness := sorted([*judgement.darkness, *dropped], key=lambda state: state.state != "dark"):
        state = darkness[0]
    else:
        state = PanelState("unknown", doubt) if (doubt := _doubt(facts)) else _lit(facts)
    faults = [each for each in causes_first(judgement.findings) if each.severity != "note"]
    if state.state == "lit" and errors_may_be_noise(facts, faults):
        return replace(state, reason=f"{state.reason}; {MAY_BE_NOISE}")
    return _with_its_cause(state, faults) if state.state == "dark" else _with_what_spoils_it(state, faults)


def leading_cause(findings: Sequence[Finding], state: PanelState) -> Cause | None:
    """The finding to mend first: a fault of a wire, or else the root of what darkens the panel or is gravest."""

    def urgency(finding: Finding) -> tuple[bool, ...]:
        traits = RULES[finding.rule].traits
        is_mild = finding.severity != "error"
        is_aside = bool(traits & (Trait.OF_THE_CAPTURE | Trait.HARMLESS))
        darkens = state.state == "dark" and finding.message in state.reason
        return not finding._is_root, not darkens, is_mild, is_aside, is_mild and Trait.SPOILS not in traits

    faults = sorted((each for each in findings if each.severity != "note"), key=urgency)
    if not faults:
        return None
    cause = faults[0]
    for _ in faults:  # rather than until there is none, since causes could form a ring
        cause = next((each for each in faults if each.rule == cause.follows_from), cause)
    return Cause(cause.rule, cause.pins, cause.severity, cause.message, cause.remedy)


def errors_may_be_noise(facts: Facts, findings: Sequence[Finding]) -> bool:
    ticks = [finding._tick for finding in findings if finding.severity == "error"]
    is_at_the_end = len(ticks) >= _FEWEST_FOR_NOISE and min(ticks) >= noise_begins(facts.pins.start, facts.pins.end)
    return is_at_the_end and facts.bus.timebase.tick is not None


def _with_its_cause(state: PanelState, faults: Sequence[Finding]) -> PanelState:
    blamed = {each.follows_from for each in faults if each.message == state.reason}
    for each in faults:
        is_enough = state is _ALL_DROPPED or Trait.DARKENS in RULES[each.rule].traits
        if each.rule in blamed or (is_enough and each.severity == "error"):
            return replace(state, reason=f"{state.reason}, because {each.message}")
    return state


def _with_what_spoils_it(state: PanelState, faults: Sequence[Finding]) -> PanelState:
    spoiling = [each for each in faults if Trait.HARMLESS not in RULES[each.rule].traits]
    if not any(each.severity == "error" for each in spoiling):
        spoiling = [each for each in spoiling if Trait.SPOILS in RULES[each.rule].traits]
    joint = ", but the picture may be wrong: " if state.state == "lit" else "; the first fault is that "
    return replace(state, reason=state.reason + joint + spoiling[0].message) if spoiling else state


def _doubt(facts: Facts) -> str | None:
    """Why the capture cannot tell whether the panel is lit, although it shows nothing that prevents light."""
    chip, history = facts.bus.chip, facts.frames
    if not history.frames or not (history.shown or history.waiting):
        return "the capture holds no whole frame"
    # Where VSYNC opens each frame, one that was seen shows that the next will come.
    will_be_shown = (
        "vsync" in chip.each_frame and history.first_shown is None and history.vsyncs and history.whole_frames
    )
    if not will_be_shown and (history.shown is None or Blanking.RESET in history.blanked):
        return f"the capture ends before a {chip.frame_end_name} shows the frame"
    if chip.has_field("outputs_enabled") and not facts.registers.knows("outputs_enabled"):
        return (
            f"the capture does not show {chip.registers_of('outputs_enabled')[0].name}, which must turn the outputs on"
        )
    return light_of(chip).doubt(facts, history.first_frame if will_be_shown else history.first_shown)


def _lit(facts: Facts) -> PanelState:
    light = light_of(facts.bus.chip)
    remark = "; every value that was captured is 0, so the picture is black" if light.shows_black(facts) else ""
    return PanelState("lit", light.why_lit(facts) + remark)
