"""Which channels are data lanes. A lane must behave like one, or be named like the others that do."""

from collections.abc import Sequence

from mbitool.chips.model import COLOURS
from mbitool.detect.channels.names import lane_order
from mbitool.detect.channels.window import Window
from mbitool.detect.evidence import FAIR, STRONG, WEAK
from mbitool.detect.pins.behaviour import Behaviours, BusView

_MOST_USUAL_LANES = 18
_WIDEST_USUAL_BUS = 12


def named_lanes(view: BusView, free: Behaviours) -> list[int]:
    """The free channels that are named as data lanes, even idle ones. Empty if the signals contradict the names."""
    window = view.window
    named = [each for each, kind in free.items() if window.hints(each, "sdi") and (kind != "clock" or view.names_hold)]
    named = [each for each in named if not (window.hints(each, "rows") and free[each] == "slow")]
    groups = _named_alike(window, named)
    others = [each for each, kind in free.items() if kind == "lane" and each not in named]
    if window.is_design:
        best = _likeliest(view, groups + _unnamed_groups(window, others), free)
        is_believed = view.names_hold or not others or any(free[each] == "lane" for each in best)
        return best if is_believed and best in groups else []
    groups = [group for group in groups if view.closeness(group[0]) >= 0]
    living = [group for group in groups if any(free[each] != "dead" for each in group)]
    active = [group for group in living if any(free[each] == "lane" for each in group)]
    others = [each for each in others if not (view.names_hold and _has_a_role(window, each))]
    is_believed = bool(view.names_hold and living) or not others
    return [each for group in active or living or groups for each in group] if is_believed else []


def unnamed_lanes(view: BusView, free: Behaviours) -> list[int]:
    """The channels that behave as lanes, or else the one that comes nearest to it."""
    lanes = [each for each, kind in free.items() if kind == "lane"]
    if view.window.is_design:
        lanes = _likeliest(view, _unnamed_groups(view.window, lanes), free)
    spare = [each for each in free if not _has_a_role(view.window, each)]
    for kinds in (("stray", "strobe"), ("dead",), ("slow",), ("clock",)):
        lanes = lanes or [each for each in spare if free[each] in kinds][:1]
    return lanes


def _likeliest(view: BusView, groups: Sequence[list[int]], free: Behaviours) -> list[int]:
    """The group of channels that is likeliest to be the data lanes, by its names, signals and closeness to LE."""

    def merit(group: list[int]) -> int:
        net = view.window.nets[group[0]]
        behaves = any(free[each] == "lane" for each in group)
        is_named, is_a_colour = "sdi" in net.name.roles, "colour" in net.name.roles
        comes_in_threes, fills_a_hub75 = len(group) % COLOURS == 0, len(group) == 2 * COLOURS
        is_a_memory = len(group) > _MOST_USUAL_LANES or (is_named and net.width > _WIDEST_USUAL_BUS)
        in_favour = STRONG * behaves + FAIR * (is_named + is_a_colour) + WEAK * (comes_in_threes + fills_a_hub75)
        return view.closeness(group[0]) + in_favour - STRONG * is_a_memory

    return max(groups, key=merit, default=[])


def _named_alike(window: Window, channels: Sequence[int]) -> list[list[int]]:
    return window.grouped(channels, lambda net: (net.name.scope, net.name.kind, net.width))


def _unnamed_groups(window: Window, channels: Sequence[int]) -> list[list[int]]:
    """The sets of channels that may be the lanes: each bus, each scope's single wires, and those named alike."""
    alike = [group for group in _named_alike(window, channels) if len(group) >= COLOURS]
    return window.grouped(channels, lambda net: net.bus or net.name.scope) + alike


def _has_a_role(window: Window, channel: int) -> bool:
    return window.hints(channel, "rows") or window.hints(channel, "oe")


def in_lane_order(window: Window, lanes: Sequence[int]) -> list[int]:
    """The lanes in the order that their names give, and otherwise in that of the file."""
    if not all(window.hints(lane, "sdi") for lane in lanes):
        return sorted(lanes)
    return sorted(lanes, key=lambda lane: (lane_order(window.nets[lane].name), lane))
