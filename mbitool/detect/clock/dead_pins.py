"""A clock or an LE that never changes. Another channel may then pass for it, and so hide the very fault."""

from mbitool.chips.model import COLOURS
from mbitool.detect.channels.names import is_unnamed
from mbitool.detect.channels.nets import PIN_ROLES, has_another_prefix, shares_the_scope
from mbitool.detect.channels.window import Window
from mbitool.detect.clock.latched_bus import CLEAN, LATCHES_A_LINE, MOSTLY_SENSE, LatchedBus
from mbitool.detect.clock.packet_bus import PacketBus
from mbitool.detect.given import Given
from mbitool.wire.sampling import WORD_BITS

_FEWEST_BURSTS = 3
"""For packets on another clock than the named one. A single preamble can be chance."""


def stands_in_for_a_dead_pin(window: Window, bus: LatchedBus | PacketBus, given: Given) -> bool:
    """Whether the names give a clock and an LE of which one is dead, and this bus is not sound enough to doubt them."""
    clocks, les = (given.pins.get(role) or window.named(role) for role in ("dclk", "le"))
    if not (clocks and les) or (given.chip and not given.chip.has_le):
        return False
    is_clock_dead, is_le_dead = (not any(window.counts[each] for each in named) for named in (clocks, les))
    if not (is_clock_dead or is_le_dead):
        return isinstance(bus, LatchedBus) and _hides_a_dead_port(window, bus, given)
    if isinstance(bus, PacketBus):
        fewest_bursts = 1 if bus.clock in clocks else _FEWEST_BURSTS
        return 2 * bus.openings < max(bus.bursts, fewest_bursts)
    stand_in = window.nets[bus.clock if is_clock_dead else bus.le].name
    # At the rate of the data clock, GCLK gives the pulses of LE their right lengths.
    if is_clock_dead and bus.le in les and stand_in.roles & {"gclk", "oe"}:
        return True
    if _are_idle_by_right(window, bus, [*(clocks if is_clock_dead else ()), *(les if is_le_dead else ())]):
        return False
    if len(window.named("colour")) >= COLOURS and not is_unnamed(stand_in):  # so many names are no accident
        return True
    are_both_names_wrong = bus.clock not in clocks and bus.le not in les and _has_sound_latches(bus)
    if are_both_names_wrong or _has_writes_or_frames(bus):
        return False
    may_be_no_pin = not is_clock_dead and not any(window.hints(each, "latch") for each in les)  # such as `load`
    is_free = is_unnamed(stand_in) or (may_be_no_pin and not stand_in.roles & PIN_ROLES)
    return not (is_free and bus.sensible_share >= MOSTLY_SENSE)


def _are_idle_by_right(window: Window, bus: LatchedBus, dead: list[int]) -> bool:
    """Whether the dead nets are likelier to belong to something else, such as `wb_stb` or `flash_clk`."""
    for channel, role in ((bus.clock, "dclk"), (bus.le, "le")):
        net = window.nets[channel]
        if net.name.roles & PIN_ROLES - {role} or net.depth > min(window.nets[each].depth for each in dead):
            return False
    return _has_sound_latches(bus) and not any(_is_named_for_the_panel(window, each, bus) for each in dead)


def _is_named_for_the_panel(window: Window, channel: int, bus: LatchedBus) -> bool:
    name = window.nets[channel].name
    if name.roles & {"latch", "panel"} or ("dclk" in name.roles and "device" not in name.roles):
        return True
    named = [each for each in (bus.clock, bus.le) if window.nets[each].name.roles & PIN_ROLES] + window.named("colour")
    begins_alike = name.prefix in {window.nets[each].name.prefix for each in named}
    is_an_inner_name = window.is_design and not name.prefix  # a bare `load` or `stb`
    return begins_alike and not is_an_inner_name


def half_dead_ports(window: Window, given: Given) -> tuple[int, int] | None:
    """A design's outermost clock and LE, if their names begin alike and just one of the two never changes."""
    if not window.is_design or given.pins.keys() & {"dclk", "le"}:
        return None
    if ports := _dead_clock_of_a_panel(window):
        return ports
    clocks, les = ([each for each in window.named(role) if window.nets[each].depth == 0] for role in ("dclk", "latch"))
    if len(clocks) > 1:  # the busiest then runs the design
        clocks.remove(max(clocks, key=window.counts.__getitem__))
    pairs = [(clock, le) for clock in clocks for le in les if not has_another_prefix(window.neighbours(clock, le))]
    if any(window.counts[clock] and window.counts[le] for clock, le in pairs):
        return None
    return next(((clock, le) for clock, le in pairs if window.counts[clock] or window.counts[le]), None)


def _dead_clock_of_a_panel(window: Window) -> tuple[int, int] | None:
    """A name such as `hub_clk` says enough, at any depth and beside an LE of any name."""
    clocks = [each for each in window.named("dclk") if window.hints(each, "panel")]
    if any(window.counts[each] for each in clocks):
        return None
    les = [each for each in window.named("le") if window.counts[each]]
    return next(((clock, le) for clock in clocks for le in les if shares_the_scope(window.neighbours(clock, le))), None)


def _hides_a_dead_port(window: Window, bus: LatchedBus, given: Given) -> bool:
    """The net that should drive a port makes perfect sense, and so may the system clock."""
    ports = half_dead_ports(window, given)
    if ports is None:
        return False
    clock = ports[0]
    if window.counts[clock]:
        return window.nets[bus.le].depth > 0
    is_as_far_out = window.nets[bus.clock].depth <= window.nets[clock].depth
    is_another_data_clock = window.hints(bus.clock, "dclk") and bus.clock_rests  # as no system clock does
    is_a_stranger, is_the_dead_one_too = (
        has_another_prefix(window.neighbours(each, bus.le)) for each in (bus.clock, clock)
    )
    if is_as_far_out and is_another_data_clock and bus.le == ports[1] and (is_the_dead_one_too or not is_a_stranger):
        return False
    name = window.nets[clock].name
    is_surely_the_panels = bool(name.prefix) or "dclk" in name.words  # a bare `sck` may be an idle input
    return window.nets[bus.clock].depth > 0 or is_surely_the_panels


def _has_writes_or_frames(bus: LatchedBus) -> bool:
    has_frames = 0 < int(bus.frame_ends.sum()) < int(bus.latches.sum()) / (LATCHES_A_LINE / 2)
    return bus.sensible_share > CLEAN and (has_frames or bool(bus.armed_writes.any()))


def _has_sound_latches(bus: LatchedBus) -> bool:
    clocks, share = bus.usual_shift
    return bus.sensible_share > CLEAN and share > CLEAN and clocks % WORD_BITS == 0 and bus.usual_high == 0
