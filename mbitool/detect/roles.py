"""Sorting the channels beside the clock and LE into data lanes, GCLK, OE, SDO and row lines."""

from typing import get_args

from mbitool.detect.behaviour import Behaviour, Observer
from mbitool.detect.bus import GivenPins, Latching
from mbitool.detect.names import in_lane_order, in_row_order, lane_kind
from mbitool.detect.window import Window
from mbitool.wire.sampling import Pins

_MOST_ROWS = 8
_MOST_LANES_WITH_SDO = 8
_ANY: tuple[Behaviour, ...] = get_args(Behaviour)
_MOVING = tuple(kind for kind in _ANY if kind != "dead")


class _Casting:
    """Hands out the channels that are still free. Names count once they have proved right for the clock and LE."""

    def __init__(self, window: Window, bus: Latching, observer: Observer, given: GivenPins, simulated: bool) -> None:
        self._window, self._observer, self._given = window, observer, given
        taken = {bus.clock, bus.le, *(channel for channels in given.values() for channel in channels)}
        self._free = {each: observer.behaviour(each) for each in range(len(window.names)) if each not in taken}
        self._trusted = window.hints(bus.clock, "dclk") and window.hints(bus.le, "le")
        self._names_only = self._trusted and simulated  # a simulation's inner signals can look like anything

    def _named(self, role: str, kinds: tuple[Behaviour, ...]) -> list[int]:
        return [each for each, kind in self._free.items() if kind in kinds and self._window.hints(each, role)]

    def _behaving(self, *kinds: Behaviour) -> list[int]:
        return [channel for channel, kind in self._free.items() if kind in kinds]

    def _take(self, channels: list[int]) -> list[int]:
        self._free = {channel: kind for channel, kind in self._free.items() if channel not in channels}
        return channels

    def pick(
        self, role: str, *, if_named: tuple[Behaviour, ...], otherwise: tuple[Behaviour, ...] = (), most: int = 1
    ) -> list[int]:
        """The busiest channels that have the role's name, or failing that its behaviour."""
        if role in self._given:
            return self._given[role]
        found = self._named(role, if_named) if self._trusted else []
        found = found or [each for each in self._behaving(*otherwise) if self._may_guess(each)]
        return self._take(sorted(found, key=lambda channel: -len(self._observer.edges(channel)))[:most])

    def _may_guess(self, channel: int) -> bool:
        return not self._names_only or self._window.hints(channel, "oe")  # HUB75 carries GCLK on its OE pin

    def lanes(self) -> list[int]:
        if "sdi" in self._given:
            return self._given["sdi"]
        window, lanes = self._window, self._behaving("lane")
        named = self._named("sdi", tuple(kind for kind in _ANY if kind != "clock"))
        # "B" is blue only beside an "R" or a "G"; otherwise it is a row line.
        has_colours = any(window.names[channel].lower() in ("r", "g") for channel in named)
        named = [
            each for each in named if not window.hints(each, "rows") or (has_colours and self._free[each] != "slow")
        ]
        # A lane that stays dark is believed only beside a live one with the same kind of name.
        living = {lane_kind(window.names[each]) for each in named if self._free[each] != "dead"}
        named = [each for each in named if not living or lane_kind(window.names[each]) in living]
        alive = any(self._free[channel] != "dead" for channel in named)
        if named and ((self._trusted and alive) or set(lanes) <= set(named)):
            lanes = named  # a lane that stays dark is a lane all the same
        leftovers = self._behaving("stray", "strobe") + self._behaving("dead") + self._behaving("slow")
        lanes = (
            lanes or [each for each in leftovers if not (window.hints(each, "rows") or window.hints(each, "oe"))][:1]
        )
        return self._take(in_lane_order(lanes, window.names))

    def echo(self, lanes: list[int]) -> list[int]:
        """A supposed lane that is really SDO."""
        if self._given.keys() & {"sdi", "sdo"} or len(lanes) > _MOST_LANES_WITH_SDO:
            return []
        unnamed = [each for each in lanes if not self._window.hints(each, "sdi")]
        return [each for each in unnamed for lane in lanes if lane != each and self._observer.is_delayed(each, lane)][
            :1
        ]

    def rows(self) -> list[int]:
        if "rows" in self._given:
            return self._given["rows"]
        names, named = self._window.names, self._named("rows", _ANY)
        if self._names_only:
            # A design has many address buses. Only one that says "row" is believed, and only in one scope.
            named = [each for each in named if "[" not in names[each] or "row" in names[each].lower()]
            named = [each for each in named if names[each].rpartition("[")[0] == names[named[0]].rpartition("[")[0]]
        if self._trusted and named and all(self._free[each] != "lane" for each in named):
            return in_row_order(named, names)[:_MOST_ROWS]  # a high address line may not move while it is watched
        rows = self.pick("rows", if_named=(), otherwise=("slow",), most=_MOST_ROWS)
        return in_row_order(rows, names) if all(self._window.hints(row, "rows") for row in rows) else rows


def assign_roles(
    window: Window, bus: Latching, chain: int, given: GivenPins, *, counted: bool, simulated: bool
) -> Pins:
    casting = _Casting(window, bus, Observer(window, bus, chain, counted), given, simulated)
    sdo = casting.pick("sdo", if_named=_ANY)
    gclk = casting.pick("gclk", if_named=_ANY if counted else (), otherwise=("clock",) if counted else ())
    oe = casting.pick("oe", if_named=() if counted else _ANY)
    lanes = casting.lanes()
    sdo = sdo or casting.echo(lanes)
    oe = oe or casting.pick("oe", if_named=("strobe",), otherwise=("strobe",))
    first_gclk, first_oe, first_sdo = (next(iter(channels), None) for channels in (gclk, oe, sdo))
    data = tuple(lane for lane in lanes if lane not in sdo)
    return Pins(bus.clock, bus.le, data, first_gclk, first_oe, first_sdo, tuple(casting.rows()))
