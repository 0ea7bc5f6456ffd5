"""Looking through the beginning of a capture until it shows a bus."""

from collections.abc import Sequence

import numpy as np

from mbitool.chips import all_chips
from mbitool.detect.channels.nets import Net
from mbitool.detect.channels.window import Lookahead, Window
from mbitool.detect.clock.dead_pins import half_dead_ports, stands_in_for_a_dead_pin
from mbitool.detect.clock.latched_bus import CLEAN, LONGEST_COMMAND, MOSTLY_SENSE, LatchedBus, latched_bus
from mbitool.detect.clock.packet_bus import PacketBus, find_packets
from mbitool.detect.clock.pairs import find_latched_bus
from mbitool.detect.given import Given
from mbitool.errors import MbitoolError, listed
from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.statistics import median
from mbitool.wire.waveform import Block, Waveform

_FIRST_ROWS = 1 << 18
_MORE_ROWS = 1 << 20
_MOST_ATTEMPTS = 64
_ENOUGH_LATCHES = 256
_PINS_OF_A_BUS = 3

Bus = LatchedBus | PacketBus


def search(lookahead: Lookahead, waveform: Waveform, nets: Sequence[Net], given: Given) -> tuple[Window, Bus | None]:
    """A window moves on until it holds a bus, and then grows in two steps while that shows too little of it."""

    def window_of(blocks: list[Block]) -> Window:
        return Window(blocks, waveform.names, nets, waveform.timebase)

    window = window_of(lookahead.take(_FIRST_ROWS))
    bus, attempts = _find_bus(window, given), 0
    while _may_come_later(window, bus) and not (lookahead.exhausted or attempts == _MOST_ATTEMPTS):
        if len(window.active) > 1:  # a lone free-running clock is no activity
            attempts += 1
        window = window_of([window.block.rows(slice(-_FIRST_ROWS // 4, None)), *lookahead.take(_MORE_ROWS)])
        bus = _find_bus(window, given)
    for rows in (_FIRST_ROWS, _MORE_ROWS - _FIRST_ROWS):
        if not isinstance(bus, LatchedBus) or lookahead.exhausted or _is_enough(bus):
            break
        window = window_of([window.block, *lookahead.take(rows)])
        bus = _find_bus(window, given) or latched_bus(
            window, bus.clock, bus.le, bus.edge, window.edges(bus.clock, bus.edge)
        )
    return window, bus


def _may_come_later(window: Window, bus: Bus | None) -> bool:
    """While a controller boots, GCLK and a row line may run alone, and pass for a clock and an LE."""
    if not isinstance(bus, LatchedBus):
        return bus is None
    is_slow = median(bus.high) > LONGEST_COMMAND
    return bus.is_a_square_wave and is_slow and window.counts.count(0) >= _PINS_OF_A_BUS


def _is_only_the_scan(window: Window, bus: LatchedBus, given: Given) -> bool:
    """Where a still picture is latched again and again, the latches pass for a clock, and a row line for LE."""
    is_named_so = window.hints(bus.le, "rows") and any(window.hints(bus.clock, role) for role in ("le", "oe", "rows"))
    has_other_names = bool(window.named("dclk") and window.named("le")) and not given.pins.keys() & {"dclk", "le"}
    return is_named_so and has_other_names and bus.is_a_square_wave


def _find_bus(window: Window, given: Given) -> Bus | None:
    bus = _likeliest_bus(window, given)
    if isinstance(bus, LatchedBus) and _is_only_the_scan(window, bus, given):
        return None
    return None if bus and stands_in_for_a_dead_pin(window, bus, given) else bus


def _likeliest_bus(window: Window, given: Given) -> Bus | None:
    if len(window.active) < 2:
        return None
    if given.chip and not given.chip.has_le:
        return find_packets(window, given)
    bus = find_latched_bus(window, given)
    if given.chip or given.pins.get("le") or (bus and _is_beyond_chance(window, bus)):
        return bus
    packets = find_packets(window, given)
    return packets if packets and (bus is None or bus.le in packets.lanes or not _is_steady(bus)) else bus


def _is_beyond_chance(window: Window, bus: LatchedBus) -> bool:
    return bus.sensible_share > CLEAN and (
        bool(bus.armed_writes.any()) or (window.hints(bus.le, "le") and _is_steady(bus))
    )


def _is_steady(bus: LatchedBus) -> bool:
    """Stray pulses can pass for latches one by one, but do not keep a distance."""
    usual, share = bus.usual_shift
    return bus.sensible_share > MOSTLY_SENSE and share > 0.5 and (usual % WORD_BITS == 0 or len(bus.clocks) > 3)


def _is_enough(bus: LatchedBus) -> bool:
    if bus.usual_high not in (None, 1):
        return len(bus.fall) > _ENOUGH_LATCHES
    return int(np.count_nonzero(bus.frame_ends)) >= (1 if bus.armed_writes.any() else 4)


def bus_by_names(window: Window, given: Given, source: str) -> Bus:
    """Where behaviour shows nothing, as in a dead or garbled capture, flags and usual names must do."""
    clocks, les, lanes = (
        given.pins.get(role) or [channel for channel in window.named(role) if channel not in given.taken(role)]
        for role in ("dclk", "le", "sdi")
    )
    has_no_le = given.chip is not None and not given.chip.has_le
    if has_no_le and len(window.active) == 2:
        quieter, busier = sorted(window.active, key=lambda channel: window.counts[channel])
        clocks, lanes = clocks or [busier], lanes or [quieter]
    if ports := half_dead_ports(window, given):
        clocks, les = [ports[0]], [ports[1]]
    if clocks and les and not has_no_le:
        clock = min(clocks, key=lambda channel: "dclk" not in window.names[channel].lower())
        edge = given.edge or (given.chip.edge if given.chip else "rising")
        return latched_bus(window, clock, les[0], edge, window.edges(clock, edge))
    if clocks and lanes and (has_no_le or (given.chip is None and _is_named_for_packets(window.names[clocks[0]]))):
        return PacketBus(clocks[0], lanes)
    seen = listed((f"{name} {count:,}" for name, count in zip(window.names, window.counts, strict=True) if count), 12)
    seen = f"edges seen: {seen}" if seen else "no channel changes"
    flags = "--pin dclk=CHANNEL " + ("" if has_no_le else "--pin le=CHANNEL ") + "--pin sdi=CHANNEL"
    raise MbitoolError(
        f"{source}: no clock with latches or packets was found ({seen}); name the pins with {flags}"
        + ("" if given.chip else ", and the chip with --chip")
    )


def _is_named_for_packets(clock: str) -> bool:
    return any(chip.clock_pin.lower() in clock.lower() for chip in all_chips().values() if not chip.has_le)
