"""The search through the beginning of a capture for a bus, and the bus that flags and names state."""

from collections.abc import Callable

import numpy as np

from mbitool.chips import packet_chips
from mbitool.chips.model import LATCHED_ROLES
from mbitool.detect.channels.connectors import stated_connector
from mbitool.detect.channels.window import Lookahead, Window
from mbitool.detect.clock.latched_bus import CLEAN, LONGEST_COMMAND, LatchedBus, latched_bus
from mbitool.detect.clock.pairs import find_latched_bus
from mbitool.detect.given import Given
from mbitool.detect.packets import PacketBus, find_packets
from mbitool.errors import MbitoolError, listed
from mbitool.wire.statistics import median
from mbitool.wire.waveform import Block

_FIRST_ROWS = 1 << 18
_MORE_ROWS = 1 << 20
_MOST_ATTEMPTS = 64
_ENOUGH_LATCHES = 256
_PINS_OF_A_BUS = 3

Bus = LatchedBus | PacketBus


def search(lookahead: Lookahead, window_of: Callable[[list[Block]], Window], given: Given) -> tuple[Window, Bus | None]:
    """Read on until a stretch of the capture shows enough of an LED bus; return it, and the bus or None."""
    window = window_of(lookahead.take(_FIRST_ROWS))
    bus, attempts = find_bus(window, given), 0
    while _may_come_later(window, bus) and not (lookahead.exhausted or attempts == _MOST_ATTEMPTS):
        if len(window.active) > 1:  # a lone free-running clock is no activity
            attempts += 1
        window = window_of([window.block.rows(slice(-_FIRST_ROWS // 4, None)), *lookahead.take(_MORE_ROWS)])
        bus = find_bus(window, given)
    for rows in (_FIRST_ROWS, _MORE_ROWS - _FIRST_ROWS):
        if not isinstance(bus, LatchedBus) or lookahead.exhausted or _is_enough(bus):
            break
        window = window_of([window.block, *lookahead.take(rows)])
        bus = find_bus(window, given) or bus.on(window, bus.le)
    return window, bus


def _may_come_later(window: Window, bus: Bus | None) -> bool:
    """Whether to search on: no bus was found, or only a slow square wave, as from a controller that is booting."""
    if not isinstance(bus, LatchedBus):
        return bus is None
    is_slow = median(bus.high) > LONGEST_COMMAND
    return bus.is_a_square_wave and is_slow and window.counts.count(0) >= _PINS_OF_A_BUS


def find_bus(window: Window, given: Given) -> Bus | None:
    """The likeliest LED bus in a stretch of capture, or None. Signals decide what flags and names leave open."""
    connector = stated_connector(window, given)
    clocks, les = connector["dclk"], connector["le"]
    if _is_dead(window, clocks):
        return None
    if given.has_packet_chip:
        return None if given.pins.get("le") else find_packets(window, given, connector)
    bus = find_latched_bus(window, given, clocks, les) or _with_a_misnamed_pin(window, given, clocks, les)
    if given.chip or given.pins.get("le") or (bus and _is_beyond_chance(window, bus)):
        return bus
    packets = find_packets(window, given, connector)
    if packets is None or (any(connector[role] for role in ("le", "rows", "oe")) and not packets.mostly_opens):
        return bus  # a preamble or two can be chance
    return packets if bus is None or bus.le in packets.lanes or not bus.is_steady else bus


def _is_dead(window: Window, stated: list[int]) -> bool:
    return bool(stated) and set(stated).isdisjoint(window.active)


def _with_a_misnamed_pin(window: Window, given: Given, clocks: list[int], les: list[int]) -> LatchedBus | None:
    """A bus of the one clock or LE that is named and a partner found from the signals, so that it can be diagnosed."""
    if bool(clocks) == bool(les) or (found := find_latched_bus(window, given)) is None:
        return None
    clock, le = (clocks or [found.clock])[0], (les or [found.le])[0]
    if not (window.counts[clock] and window.counts[le]):
        return None
    return found if clock == le else latched_bus(window, clock, le, given.likely_edge)


def _is_beyond_chance(window: Window, bus: LatchedBus) -> bool:
    return bus.sensible_share > CLEAN and (
        bool(bus.armed_writes.any()) or (window.hints(bus.le, "le") and bus.is_steady)
    )


def _is_enough(bus: LatchedBus) -> bool:
    if bus.usual_high not in (None, 1):
        return len(bus.fall) > _ENOUGH_LATCHES
    return int(np.count_nonzero(bus.frame_ends)) >= (1 if bus.armed_writes.any() else 4)


def stated_bus(window: Window, given: Given) -> Bus | None:
    """The bus as the flags and channel names give it, as a fallback when the signals themselves show none."""
    connector = stated_connector(window, given)
    clocks, les = (connector[role] or window.named(role) for role in ("dclk", "le"))
    is_named_for_packets = any(
        chip.clock_pin.lower() in window.nets[each].name.words for each in clocks for chip in packet_chips()
    )
    looks_like_packets = not les and (is_named_for_packets or len(window.active) == 2)
    if given.has_packet_chip or (looks_like_packets and not given.chip):
        return _stated_packets(window, clocks, connector["sdi"])
    if connector["le"] or _is_dead(window, connector["dclk"]):  # any other channel that moves may be its partner
        others = [each for each in window.active if each not in (*clocks, *les)]
        clocks, les = clocks or others, les or others
    if not (clocks and les):
        return None
    clock, le = (max(each, key=window.counts.__getitem__) for each in (clocks, les))
    return latched_bus(window, clock, le, given.likely_edge) if clock != le else None


def _stated_packets(window: Window, clocks: list[int], lanes: list[int]) -> PacketBus | None:
    """The packet bus with the named clock and lanes. If just two channels change, the busier is the default clock."""
    if len(window.active) == 2:
        quieter, busier = sorted(window.active, key=window.counts.__getitem__)
        clocks, lanes = clocks or [busier], lanes or [quieter]
    return PacketBus(clocks[0], lanes) if clocks and lanes and clocks[0] not in lanes else None


def no_bus_found(window: Window, given: Given) -> MbitoolError:
    seen = listed((f"{name} {count:,}" for name, count in zip(window.names, window.counts, strict=True) if count), 12)
    seen = f"edges seen: {seen}" if seen else "no channel changes"
    flags = " ".join(f"--pin {role}=CHANNEL" for role in (given.chip.bus_roles if given.chip else LATCHED_ROLES))
    return MbitoolError(
        f"{given.source}: no clock with latches or packets was found ({seen}); name the pins with {flags}"
        + ("" if given.chip else ", and the chip with --chip")
    )
