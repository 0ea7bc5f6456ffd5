"""The roles of the channels beside the clock and LE: data lanes, GCLK, OE, SDO and row lines."""

from collections.abc import Iterable
from typing import NamedTuple

from mbitool.chips.model import COLOURS
from mbitool.detect.channels.window import Window
from mbitool.detect.clock.latched_bus import LatchedBus
from mbitool.detect.given import Given
from mbitool.detect.pins.behaviour import Behaviour, BusView, is_plain_panel
from mbitool.detect.pins.lanes import in_lane_order, named_lanes, unnamed_lanes
from mbitool.detect.pins.rows import NO_ROWS, RowFinder, Rows
from mbitool.wire.sampling import Pins
from mbitool.wire.waveform import mask_of

_MOST_LANES_WITH_SDO = 8


class Roles(NamedTuple):
    """A bus with the role of each of its channels, and what was found out about its row lines and its chips."""

    view: BusView
    pins: Pins
    rows: Rows
    is_plain: bool
    """Whether the chips are plain shift registers."""

    @property
    def bus(self) -> LatchedBus:
        return self.view.bus

    @property
    def window(self) -> Window:
        return self.view.window


def find_roles(window: Window, bus: LatchedBus, given: Given) -> Roles:
    """The role of each channel: by its name once names have proved right for the clock and LE, else by behaviour."""
    view = BusView(window, bus, given)
    is_plain = given.chip.is_on_off if given.chip else is_plain_panel(view)
    free = _FreeChannels(view, has_pwm=not is_plain)
    sdo, gclk = free.named_sdo(), free.gclk()
    oe, lanes = free.named_oe(), free.named_lanes()
    if free.are_named_from_the_controller(lanes, sdo):
        lanes, sdo = sdo, []
    rows = free.named_rows()
    oe = oe or free.blanking_oe(has_lanes=bool(lanes))
    rows = rows if rows.driver.pins else free.counting_rows(has_lanes=bool(lanes))
    lanes = lanes or free.unnamed_lanes()
    sdo = sdo or free.echo(lanes)
    oe = oe or free.strobe(has_gclk=bool(gclk))
    first_gclk, first_oe, first_sdo = (next(iter(channels), None) for channels in (gclk, oe, sdo))
    data = tuple(lane for lane in lanes if lane not in sdo)
    pins = Pins(bus.clock, bus.le, data, first_gclk, first_oe, first_sdo, rows.driver.pins)
    return Roles(view, pins, rows, is_plain)


class _FreeChannels:
    """The channels that have no role yet. Each public method picks those for one role, or returns the user's choice."""

    def __init__(self, view: BusView, *, has_pwm: bool) -> None:
        self._view, self._window, self._given, self._has_pwm = view, view.window, view.given, has_pwm
        taken = {view.bus.clock, view.bus.le, *view.given.taken()}
        channels = (each for each in view.window.channels if each not in taken and not self._is_a_copy(each))
        self._free = {each: view.activity(each).behaviour(has_pwm=has_pwm) for each in channels}
        self._rows = RowFinder(view)

    def _is_a_copy(self, channel: int) -> bool:
        """Whether an inner net of a simulated design is only a copy of the clock or LE."""
        window, bus = self._window, self._view.bus
        if self._view.may_be_a_pin(channel) or window.hints(channel, "gclk"):  # a pin would be joined to the other
            return False
        return window.are_alike(channel, bus.clock, 0) or window.are_alike(channel, bus.le, 0)

    def _take(self, channels: Iterable[int]) -> list[int]:
        taken = list(channels)
        self._free = {channel: kind for channel, kind in self._free.items() if channel not in taken}
        return taken

    def _take_one(self, role: str, candidates: Iterable[int]) -> list[int]:
        """Hand out the candidate closest to LE: in a tie the busiest, or for OE the one that is low longest."""
        if role in self._given.pins:
            return self._given.pins[role]

        def merit(channel: int) -> tuple[int, ...]:
            closeness, activity = self._view.closeness(channel), self._view.activity(channel)
            if role != "oe":
                return closeness, activity.count
            return closeness, activity.blanks_latches + (not self._is_like_a_lane(channel)), activity.low_time

        return self._take(sorted(candidates, key=merit, reverse=True)[:1])

    def _is_like_a_lane(self, channel: int) -> bool:
        """Whether a channel moves as a lane does. A controller sets its lanes together, so they share most edges."""
        lanes = [each for each, kind in self._free.items() if kind == "lane" and each != channel]
        if len(lanes) < 2 or not self._window.counts[channel]:
            return self._free[channel] == "lane"
        with_others = self._window.changed[self._window.edge_rows(channel, "both")] & mask_of(lanes) != 0
        return self._free[channel] == "lane" and bool(with_others.mean() > 0.5)

    def _named(self, role: str) -> list[int]:
        """The unassigned channels named for `role` that are likeliest to be on the same connector as LE."""
        named = [each for each in self._free if self._view.names_hold and self._window.hints(each, role)]
        named = [each for each in named if self._free[each] != "dead" or self._is_beside_le(each)]
        closest = max([0, *map(self._view.closeness, named)])
        return [each for each in named if self._view.closeness(each) == closest]

    def _is_beside_le(self, channel: int) -> bool:
        return self._view.closeness(channel) > 0

    def _guessable(self, kind: Behaviour) -> list[int]:
        """The unassigned channels with this behaviour that may get a role without being named for it."""
        channels = [each for each in self._free if self._free[each] == kind and self._is_beside_le(each)]
        if self._window.is_design and self._view.names_hold:
            return list(filter(self._window.is_probe, channels)) if self._view.bus.latches.any() else []
        return channels

    def named_sdo(self) -> list[int]:
        """The channel that is named as SDO. A design's memories have a `dout` too, which does not count."""
        window = self._window
        named = [each for each in self._named("sdo") if "sdo" in window.nets[each].name.words or not window.is_design]
        return self._take_one("sdo", named)

    def are_named_from_the_controller(self, lanes: list[int], sdo: list[int]) -> bool:
        """Whether a simulation's `sdo` is the controller's output, since it carries data while `sdi` is dead."""
        window = self._window
        if not (sdo and window.timebase.exact) or self._given.pins.keys() & {"sdi", "sdo"}:
            return False
        is_data = self._view.activity(sdo[0]).behaviour(has_pwm=self._has_pwm) == "lane"
        return is_data and len(lanes) == 1 and not window.counts[lanes[0]]

    def gclk(self) -> list[int]:
        if not self._has_pwm:
            return self._given.pins.get("gclk", [])
        window, activity = self._window, self._view.activity
        is_hub75 = any(window.hints(each, "colour") for each in self._free)  # which carries GCLK on its OE pin
        kinds = ("clock", "dead") if is_hub75 else ("clock",)
        on_oe = [each for each in self._named("oe") if self._free[each] in kinds or activity(each).is_a_fast_square]
        clocks = [each for each in self._guessable("clock") if not window.hints(each, "system")]
        if self._view.names_hold:  # a shifting row driver has a clock too
            clocks = [each for each in clocks if not (window.hints(each, "sdi") or window.hints(each, "rows"))]
        clocks = [each for each in clocks if not activity(each).is_the_sampling_clock]
        named = self._named("gclk")
        if not any(window.counts[each] for each in named):  # an idle `gclk` is spare if OE carries a clock
            named = [each for each in on_oe if window.counts[each]] or named
        return self._take_one("gclk", named or on_oe or clocks)

    def named_oe(self) -> list[int]:
        named = self._named("oe")
        return self._take_one("oe", [each for each in named if not self._has_pwm or self._free[each] != "dead"])

    def blanking_oe(self, *, has_lanes: bool) -> list[int]:
        """The unassigned channel that is high around each latch, as OE is, in a list; empty if there is none."""
        activity = self._view.activity
        moving = [each for each in self._free if self._window.counts[each]]
        if self._has_pwm or not (has_lanes or len(moving) > 1):  # the data must be somewhere
            return []
        blanking = [each for each in moving if activity(each).blanks_latches and self._is_beside_le(each)]
        sure = [each for each in blanking if activity(each).changes_off_the_clock or not self._is_like_a_lane(each)]
        has_another_lane = has_lanes or sum(self._free[each] in ("lane", "dead") for each in self._free) > 1
        possible = [each for each in blanking if has_another_lane and not activity(each).carries_register_words]
        return self._take_one("oe", sure or sorted(possible, key=lambda each: activity(each).count)[:1])

    def strobe(self, *, has_gclk: bool) -> list[int]:
        return self._take_one("oe", [] if has_gclk else self._guessable("strobe"))

    def named_lanes(self) -> list[int]:
        if "sdi" in self._given.pins:
            return self._given.pins["sdi"]
        return self._take(in_lane_order(self._window, named_lanes(self._view, self._free)))

    def unnamed_lanes(self) -> list[int]:
        lanes = unnamed_lanes(self._view, self._free)
        # A lane that is nearly always dark is too quiet to look like one, but it completes the colours.
        probes = [each for each in self._free if self._window.counts[each] and self._window.is_probe(each)]
        quiet = [each for each in probes if each not in lanes and not self._view.activity(each).is_periodic]
        is_complete = len(lanes) > 1 and len(lanes) % COLOURS and (len(lanes) + len(quiet)) % COLOURS == 0
        return self._take(in_lane_order(self._window, [*lanes, *quiet] if is_complete else lanes))

    def echo(self, lanes: list[int]) -> list[int]:
        """The supposed lane that repeats another a whole chain later, and so is really SDO."""
        if self._given.pins.keys() & {"sdi", "sdo"} or len(lanes) > _MOST_LANES_WITH_SDO:
            return []
        unnamed = [each for each in lanes if not self._window.hints(each, "sdi")]
        return [each for each in unnamed for lane in lanes if lane != each and self._view.is_delayed(each, lane)][:1]

    def named_rows(self) -> Rows:
        if "rows" in self._given.pins:
            pins = self._given.pins["rows"]
            return self._rows.of_pins(pins) if pins else NO_ROWS
        rows = self._rows.named(self._free)
        if rows.driver.pins:  # with the lines of the connector that this scheme leaves idle
            self._take([*rows.driver.pins, *(each for each in self._named("rows") if self._free[each] != "lane")])
        return rows

    def counting_rows(self, *, has_lanes: bool) -> Rows:
        if "rows" in self._given.pins:
            return NO_ROWS
        rows = self._rows.by_behaviour(self._free)
        others = [each for each in self._free if each not in rows.driver.pins]
        if not has_lanes and not unnamed_lanes(self._view, {each: self._free[each] for each in others}):
            return NO_ROWS  # the data must be somewhere
        self._take(rows.driver.pins)
        return rows
