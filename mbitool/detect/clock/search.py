"""The search through the beginning of a capture for a bus, and the bus that flags and names state."""

from collections.abc import Callable

import numpy as np

from mbitool.chips import packet_chips
from mbitool.chips.model import LATCHED_ROLES
from mbitool.detect.channels.connectors import Connector, stated_connector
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
    """The first window that holds a bus, grown in two steps while it shows too little of that; and the bus."""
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
    """Whether the real bus may start later. While a controller boots, GCLK and a row line can pass for one."""
    if not isinstance(bus, LatchedBus):
        return bus is None
    is_slow = median(bus.high) > LONGEST_COMMAND
    return bus.is_a_square_wave and is_slow and window.counts.count(0) >= _PINS_OF_A_BUS


def find_bus(window: Window, given: Given) -> Bus | None:
    """The likeliest bus by behaviour. Only a probe with no name may stand in for a stated pin that is at rest."""
    connector = stated_connector(window, given)
    resting = [
        role for role in ("dclk", "le") if connector[role] and not any(window.counts[each] for each in connector[role])
    ]
    if len(window.active) < 2 or ("dclk" in resting and not any(map(window.is_probe, window.active))):
        return None
    if given.chip and not given.chip.has_le:
        return None if given.pins.get("le") else find_packets(window, given)
    bus = find_latched_bus(window, given)
    if bus and resting:
        stand_ins = [bus.clock if role == "dclk" else bus.le for role in resting]
        bus = bus if bus.is_steady and all(map(window.is_probe, stand_ins)) else None
    if given.chip or given.pins.get("le") or (bus and _is_beyond_chance(window, bus)):
        return bus
    packets = find_packets(window, given)
    if (
        packets
        and any(connector[role] for role in ("le", "rows", "oe"))
        and 2 * packets.openings < max(packets.bursts, 1)
    ):
        return bus  # a preamble or two can be chance
    return packets if packets and (bus is None or bus.le in packets.lanes or not bus.is_steady) else bus


def _is_beyond_chance(window: Window, bus: LatchedBus) -> bool:
    return bus.sensible_share > CLEAN and (
        bool(bus.armed_writes.any()) or (window.hints(bus.le, "le") and bus.is_steady)
    )


def _is_enough(bus: LatchedBus) -> bool:
    if bus.usual_high not in (None, 1):
        return len(bus.fall) > _ENOUGH_LATCHES
    return int(np.count_nonzero(bus.frame_ends)) >= (1 if bus.armed_writes.any() else 4)


def stated_bus(window: Window, found: Bus | None, connector: Connector, given: Given) -> Bus | None:
    """The bus that flags and names state, even if it makes no sense. Behaviour settles what they leave open."""
    clocks, les = (connector[role] or (window.named(role) if found is None else []) for role in ("dclk", "le"))
    is_named_for_packets = any(
        chip.clock_pin.lower() in window.nets[each].name.words for each in clocks for chip in packet_chips()
    )
    wants_packets = not given.chip.has_le if given.chip else is_named_for_packets and not les
    if wants_packets or isinstance(found, PacketBus):
        is_as_stated = isinstance(found, PacketBus) and not (
            found.clock in connector["sdi"] and found.lanes[0] in clocks
        )
        return found if is_as_stated else _stated_packets(window, clocks, connector["sdi"])
    if (
        found
        and window.is_design
        and found.le in les
        and all(window.counts[each] == max(window.counts) for each in clocks)
    ):
        return found  # the only net that is named as a clock runs the design
    if found:
        clocks, les = (
            [own] if own in stated or not stated else stated for own, stated in ((found.clock, clocks), (found.le, les))
        )
    if les and not clocks and connector["le"]:
        clocks = [each for each in window.active if each not in les]
    if not (clocks and les):
        return _stated_packets(window, [], []) if given.chip is None else None
    clock, le = (max(each, key=window.counts.__getitem__) for each in (clocks, les))
    if found and (clock, le) == (found.clock, found.le):
        return found
    edge = given.edge or (given.chip.edge if given.chip else "rising")
    return latched_bus(window, clock, le, edge) if clock != le else found


def _stated_packets(window: Window, clocks: list[int], lanes: list[int]) -> PacketBus | None:
    """The packet bus that the names state. Of just two channels that move, the busier is taken for the clock."""
    if len(window.active) == 2:
        quieter, busier = sorted(window.active, key=window.counts.__getitem__)
        clocks, lanes = clocks or [busier], lanes or [quieter]
    return PacketBus(clocks[0], lanes) if clocks and lanes and clocks[0] not in lanes else None


def no_bus_found(window: Window, given: Given, source: str) -> MbitoolError:
    seen = listed((f"{name} {count:,}" for name, count in zip(window.names, window.counts, strict=True) if count), 12)
    seen = f"edges seen: {seen}" if seen else "no channel changes"
    flags = " ".join(f"--pin {role}=CHANNEL" for role in (given.chip.bus_roles if given.chip else LATCHED_ROLES))
    return MbitoolError(
        f"{source}: no clock with latches or packets was found ({seen}); name the pins with {flags}"
        + ("" if given.chip else ", and the chip with --chip")
    )
