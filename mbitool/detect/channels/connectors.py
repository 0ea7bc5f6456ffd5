"""Connectors: the pins that the names of a capture's channels state, before any behaviour is looked at."""

import re
from collections.abc import Iterator, Mapping, Sequence

from mbitool.detect.channels.nets import PIN_ROLES, Net
from mbitool.detect.channels.window import Window
from mbitool.detect.given import Given
from mbitool.wire.waveform import mask_of

Connector = Mapping[str, list[int]]
"""For each role, the channels that are stated to have it."""
_FEWEST_ROLES = 3
_INNER_MARKS = re.compile(r"[_.]*(reg|next|nxt|int|comb|ff|sig|out|in|oe|dly|[dqrswion]\d?)?[_.]*")
"""The parts of a name that set a design's registers apart from the ports that they drive."""


def stated_connector(window: Window, given: Given) -> Connector:
    """The channels of each pin role, as the flags give them, or else as the best group of related names does."""
    named = [each for each in window.channels if _roles(window, each) and each not in given.taken()]
    groups = window.grouped(named, lambda net: (net.name.scope, net.name.tag))

    def size(group: list[int]) -> int:
        return len({role for each in group for role in _roles(window, each)})

    def merit(group: list[int]) -> tuple[bool, int, int]:
        return size(group) >= _FEWEST_ROLES, -min(window.nets[each].depth for each in group), size(group)

    own = max((group for group in groups if any(window.counts[each] for each in group)), key=merit, default=[])
    strays = [each for group in groups if group is not own and size(group) < _FEWEST_ROLES for each in group]
    strays = [each for each in strays if not own or window.nets[each].scopes & window.nets[own[0]].scopes]
    connector = {}
    for role in sorted(PIN_ROLES):
        borrowed = [each for each in strays if role in _roles(window, each) and _says_enough(window, each)]
        connector[role] = [each for each in own if role in _roles(window, each)] or borrowed
    # Of a design's two clocks the busier is its own. With no LE they are a HUB12's, which calls its latch SCLK.
    if window.is_design and len(connector["dclk"]) > 1 and connector["le"]:
        connector["dclk"].remove(max(connector["dclk"], key=window.counts.__getitem__))
    return {**connector, **given.pins}


def _roles(window: Window, channel: int) -> frozenset[str]:
    roles = window.nets[channel].name.roles
    return frozenset() if roles & {"device", "system"} and window.is_design else roles & PIN_ROLES


def _says_enough(window: Window, channel: int) -> bool:
    """Whether a channel's name alone marks it as a pin. In a simulated design, `load` or `addr` does not."""
    roles = window.nets[channel].name.roles
    return not window.is_design or bool(roles & {"latch", "dclk", "gclk", "panel"})


def other_connectors(nets: Sequence[Net]) -> list[int]:
    """For each connector, the mask of the channels that are another's. With one connector, that is `[0]`.

    Connectors have the same names but for a mark, as in `j1_lat` and `j2_lat`. A pin with no such twin is shared.
    """
    paths = [f"{net.name.scope}.{net.name.stem}[{net.name.bit}]".lower() for net in nets]
    strobes = [at for at, net in enumerate(nets) if net.name.roles & {"le"} or "cki" in net.name.words]
    strobes = [at for at in strobes if nets[at].depth == min(nets[each].depth for each in strobes)]
    for first in strobes:
        twins = [dict(_twins(paths, first, other)) for other in strobes if other != first]
        twins = [
            pairs for pairs in twins if len({role for at in pairs for role in nets[at].name.roles & PIN_ROLES}) > 1
        ]
        if twins:
            own = [{each for pairs in twins for each in pairs}, *(set(pairs.values()) for pairs in twins)]
            return [mask_of(set().union(*own) - channels) for channels in own]
    return [0]


def _twins(paths: Sequence[str], first: int, other: int) -> Iterator[tuple[int, int]]:
    """The pairs of indexes into `paths` whose names differ in the same way as those at `first` and `other`."""
    ours, theirs = paths[first], paths[other]
    head, tail = _length_alike(ours, theirs), _length_alike(ours[::-1], theirs[::-1])
    tail = min(tail, len(ours) - head, len(theirs) - head)
    mark, their_mark = ours[head : len(ours) - tail], theirs[head : len(theirs) - tail]
    if not (mark and their_mark) or all(_INNER_MARKS.fullmatch(each) for each in (mark, their_mark)):
        return
    positions = {path: at for at, path in enumerate(paths)}
    for at, path in enumerate(paths):
        # The mark keeps its distance from the start of the name, or else from its end.
        for start in (head, len(path) - tail - len(mark)):
            is_marked = (
                start >= 0
                and path.startswith(mark, start)
                and (path[:start] == ours[:head] or path[start:] == ours[head:])
            )
            if is_marked and (twin := positions.get(path[:start] + their_mark + path[start + len(mark) :])) is not None:
                yield at, twin
                break


def _length_alike(one: str, other: str) -> int:
    return next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
