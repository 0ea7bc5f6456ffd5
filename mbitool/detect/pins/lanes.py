"""Which channels are data lanes. A lane must behave like one, or be named like the others that do."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mbitool.chips.model import COLOURS
from mbitool.detect.channels.names import lane_order
from mbitool.detect.channels.nets import belongs_elsewhere, closeness_to_le
from mbitool.detect.channels.window import Window
from mbitool.detect.evidence import FAIR, STRONG, WEAK, Evidence
from mbitool.detect.pins.behaviour import Behaviour, BusView

_MOST_USUAL_LANES = 18
_WIDEST_USUAL_BUS = 12

Behaviours = Mapping[int, Behaviour]


class Group(NamedTuple):
    """Some channels of one scope with one kind of name, which may be the data lanes."""

    view: BusView
    channels: list[int]
    behaviours: list[Behaviour]


evidence = Evidence[Group]()


@evidence(weight=FAIR, says="they are named as data")
def are_named(group: Group) -> bool:
    return group.view.window.hints(group.channels[0], "sdi")


@evidence(weight=FAIR, says="they are named after colours")
def are_colours(group: Group) -> bool:
    return group.view.window.hints(group.channels[0], "colour")


@evidence(weight=WEAK, says="they come in threes")
def come_in_threes(group: Group) -> bool:
    return len(group.channels) % COLOURS == 0


@evidence(weight=WEAK, says="there are six, as on a HUB75 connector")
def fill_a_connector(group: Group) -> bool:
    return len(group.channels) == 2 * COLOURS


@evidence(weight=STRONG, says="they change with the bits that are latched")
def behave_like_lanes(group: Group) -> bool:
    return "lane" in group.behaviours


@evidence(weight=-STRONG, says="they are as many as the bits of a pixel or a memory")
def are_too_many(group: Group) -> bool:
    is_wide = are_named(group) and group.view.window.nets[group.channels[0]].width > _WIDEST_USUAL_BUS
    return is_wide or len(group.channels) > _MOST_USUAL_LANES


def grouped(window: Window, channels: Sequence[int]) -> list[list[int]]:
    groups: dict[tuple[str, str, int], list[int]] = {}
    for channel in channels:
        name = window.nets[channel].name
        groups.setdefault((name.scope, name.kind, window.nets[channel].width), []).append(channel)
    return list(groups.values())


def _best_group(view: BusView, groups: Sequence[list[int]], free: Behaviours) -> list[int]:
    def score(channels: list[int]) -> int:
        closeness = closeness_to_le.score(view.window.neighbours(channels[0], view.bus.le))
        return closeness + evidence.score(Group(view, channels, [free[each] for each in channels]))

    return max(groups, key=score, default=[])


def named_lanes(view: BusView, free: Behaviours) -> list[int]:
    """The lanes that the names state, if those are to be believed. A lane that stays dark is a lane all the same."""
    window = view.window
    named = [each for each, kind in free.items() if window.hints(each, "sdi") and (kind != "clock" or view.names_hold)]
    named = [each for each in named if not (window.hints(each, "rows") and free[each] == "slow")]
    named = [each for each in named if not belongs_elsewhere(window.neighbours(each, view.bus.le))] or named
    groups = grouped(window, named)
    living = [group for group in groups if any(free[each] != "dead" for each in group)]
    behaving = [each for each, kind in free.items() if kind == "lane"]
    if window.is_design:
        best = _best_group(
            view, groups + _unnamed_groups(window, [each for each in behaving if each not in named]), free
        )
        is_believed = view.names_hold or set(behaving) <= set(named) or any(free[each] == "lane" for each in best)
        return best if is_believed and set(best) <= set(named) else []
    active = [group for group in living if any(free[each] == "lane" for each in group)]
    named = [each for group in active or living or groups for each in group]
    others = [each for each in behaving if each not in named and not (view.names_hold and _has_a_role(window, each))]
    return named if (view.names_hold and living) or not others else []


def _has_a_role(window: Window, channel: int) -> bool:
    return window.hints(channel, "rows") or window.hints(channel, "oe")


def _unnamed_groups(window: Window, channels: Sequence[int]) -> list[list[int]]:
    """The sets of channels that may be the lanes: each bus, each scope's single wires, and those named alike."""
    groups: dict[object, list[int]] = {}
    for channel in channels:
        net = window.nets[channel]
        groups.setdefault(net.bus or net.name.scope, []).append(channel)
    return [*groups.values(), *(group for group in grouped(window, channels) if len(group) >= COLOURS)]


def unnamed_lanes(view: BusView, free: Behaviours) -> list[int]:
    window = view.window
    lanes = [each for each, kind in free.items() if kind == "lane"]
    if window.is_design:
        lanes = _best_group(view, _unnamed_groups(window, lanes), free)
    leftovers = [
        each
        for kinds in (("stray", "strobe"), ("dead",), ("slow",), ("clock",))
        for each in free
        if free[each] in kinds
    ]
    return lanes or [each for each in leftovers if not _has_a_role(window, each)][:1]


def in_lane_order(window: Window, lanes: Sequence[int]) -> list[int]:
    """The lanes in the order that their names give, and otherwise in that of the file."""
    if not all(window.hints(lane, "sdi") for lane in lanes):
        return sorted(lanes)
    return sorted(lanes, key=lambda lane: (lane_order(window.nets[lane].name), lane))
