"""Which channel is which pin, which chip it is, and how long the chain. Whatever is given wins over detection."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mbitool.chips.model import Chip
from mbitool.detect import fitting
from mbitool.detect.bus import GivenPins, Latching, PacketBus, find_latching, find_packets, latching
from mbitool.detect.names import in_lane_order
from mbitool.detect.roles import assign_roles
from mbitool.detect.window import Lookahead, Window, commonest, median
from mbitool.errors import MbitoolError, listed, printable
from mbitool.protocols.decoder import BusSetup
from mbitool.units import counted
from mbitool.wire.sampling import Edge, PinNames, Pins, Sampler
from mbitool.wire.streams import shift_channels
from mbitool.wire.waveform import Waveform

_FIRST_ROWS = 1 << 18
_MORE_ROWS = 1 << 20
_MOST_ATTEMPTS = 64


class Given(NamedTuple):
    chip: Chip | None
    chain: int | None
    pins: GivenPins
    edge: Edge | None
    offset: int
    """Ticks after the clock edge at which to read."""

    @property
    def family(self) -> str | None:
        return self.chip.family if self.chip else None


class Detection(NamedTuple):
    bus: BusSetup
    edge: Edge
    also_fits: list[Chip]
    assumptions: list[str]
    quiet: list[int]
    """Channels without a role that did not move in the part that was looked at."""


def detect_bus(waveform: Waveform, given: Given, source: str, start: int | None, end: int | None) -> Detection:
    """Look at the first activity. The waveform's blocks still start from the beginning afterwards."""
    lookahead = Lookahead(waveform.blocks)
    window = Window(lookahead.take(_FIRST_ROWS), waveform.names)
    bus, attempts, grown = _find_bus(window, given), 0, False
    while not (lookahead.exhausted or attempts == _MOST_ATTEMPTS or (bus and (grown or _is_enough(bus)))):
        attempts += len(window.active) > 1  # a lone free-running clock is no activity
        grown = bus is not None
        kept = window.block.rows(slice(None if grown else -_FIRST_ROWS // 4, None))
        window = Window([kept, *lookahead.take(_MORE_ROWS)], waveform.names)
        bus = _find_bus(window, given) or (bus if grown else None)
    waveform.blocks = lookahead.replay()
    bus = bus or _bus_by_names(window, given, source)
    if given.offset:
        window = Window(list(shift_channels([window.block], 1 << bus.clock, given.offset)), waveform.names)
    if isinstance(bus, PacketBus):
        return _detect_packets(window, bus, given, waveform)
    bus = latching(window, bus.clock, bus.le, bus.edge, window.edges(bus.clock, bus.edge))
    return _detect_latched(window, bus, given, waveform, source)


def _find_bus(window: Window, given: Given) -> Latching | PacketBus | None:
    family = given.family
    if len(window.active) < 2:
        return None
    edges: tuple[Edge, ...] = (given.edge,) if given.edge else ("rising", "both")
    bus = None if family == "packet" else find_latching(window, given.pins, edges)
    if family in ("shift", "counted") or (family is None and given.pins.get("le")):
        return bus
    if bus and bus.armed_writes.any() and bus.purity > 0.9:
        return bus
    packets = find_packets(window, given.pins, given.edge or "falling")
    return packets if packets and (bus is None or bus.le in packets.lanes or not bus.is_steady) else bus


def _is_enough(bus: Latching | PacketBus) -> bool:
    if isinstance(bus, PacketBus):
        return True
    if fitting.looks_like_plain_shifting(bus):
        return len(bus.fall) > 256
    frame_ends = np.count_nonzero((bus.high[1:] > 1) & (bus.high[1:] <= 3) & bus.latches[:-1])
    return bool(frame_ends >= (1 if bus.armed_writes.any() else 4))


def _bus_by_names(window: Window, given: Given, source: str) -> Latching | PacketBus:
    """Where behaviour shows nothing, as in a dead or garbled capture, flags and usual names must do."""
    taken = {channel for channels in given.pins.values() for channel in channels}
    clocks, les, lanes = (
        given.pins.get(role) or [channel for channel in window.named(role) if channel not in taken]
        for role in ("dclk", "le", "sdi")
    )
    family = given.family
    if family == "packet" and len(window.active) == 2:
        quieter, busier = sorted(window.active, key=lambda channel: window.counts[channel])
        clocks, lanes = clocks or [busier], lanes or [quieter]
    if clocks and les and family != "packet":
        clock = min(clocks, key=lambda channel: "dclk" not in window.names[channel].lower())
        return latching(window, clock, les[0], given.edge or "rising", window.edges(clock, given.edge or "rising"))
    if clocks and lanes and (family == "packet" or (family is None and "cki" in window.names[clocks[0]].lower())):
        return PacketBus(clocks[0], lanes)
    seen = listed((f"{name} {count:,}" for name, count in zip(window.names, window.counts, strict=True) if count), 12)
    seen = f"edges seen: {seen}" if seen else "no channel changes"
    flags = "--pin dclk=CHANNEL " + ("" if family == "packet" else "--pin le=CHANNEL ") + "--pin sdi=CHANNEL"
    raise MbitoolError(
        f"{source}: no clock with latches or packets was found ({seen}); name the pins with {flags}"
        + ("" if family else ", and the chip with --chip")
    )


def _quiet(window: Window, pins: Pins) -> list[int]:
    used = {pins.dclk, pins.le, *pins.sdi, pins.gclk, pins.oe, pins.sdo, *pins.rows}
    return [channel for channel, count in enumerate(window.counts) if not count and channel not in used]


def _detect_packets(window: Window, bus: PacketBus, given: Given, waveform: Waveform) -> Detection:
    chip, *others = [given.chip] if given.chip else fitting.chips_of("packet")
    edge = given.edge or chip.edge
    pins = Pins(bus.clock, sdi=tuple(given.pins.get("sdi") or in_lane_order(bus.lanes, window.names)))
    transfers = Sampler(pins, edge).feed(window.block)
    panel = BusSetup(
        chip,
        1,
        pins,
        waveform.timebase,
        PinNames(waveform.names),
        usual_period=median(np.diff(transfers.clock_times)) or 1e12,
    )
    panel = panel._replace(chain=given.chain or fitting.chain_of_packets(panel, transfers))
    return Detection(panel, edge, others, [], _quiet(window, pins))


def _detect_latched(window: Window, bus: Latching, given: Given, waveform: Waveform, source: str) -> Detection:
    plain = given.chip.is_on_off if given.chip else fitting.looks_like_plain_shifting(bus)
    chain = given.chain or fitting.chain_from_clocks(bus)
    pins = assign_roles(window, bus, chain, given.pins, counted=not plain, simulated=waveform.timebase.exact)
    lengths = listed(f"{length}: {count:,}" for length, count in sorted(Counter(bus.high.tolist()).items()))
    if not pins.sdi:
        clock, le = (printable(window.names[channel]) for channel in (bus.clock, bus.le))
        raise MbitoolError(
            f"{source}: {clock} is the clock and {le} is LE (pulses by length, {lengths or 'none'}), "
            "but no channel is left for the data; capture SDI too, or name it with --pin sdi=CHANNEL"
        )
    head = window.block.rows(slice(np.searchsorted(window.block.times, fitting.trial_end(bus), "right")))
    transfers = Sampler(pins, bus.edge).feed(head)
    if not given.chain and bus.armed_writes.any():
        chain = fitting.chain_from_words(bus, transfers, pins.sdi, chain)
    chips = [given.chip] if given.chip else fitting.chips_of("shift")
    panel = BusSetup(
        chips[0],
        chain,
        pins,
        waveform.timebase,
        PinNames(waveform.names),
        usual_latches=fitting.usual_frame_length(bus),
    )
    panel = panel._replace(quiet_start=fitting.starts_quietly(window, bus))
    panel = panel._replace(
        le_tied_high=window.starts_high(bus.le) and not window.counts[bus.le],
        steps_bit_by_bit=bool(4 * np.count_nonzero((bus.clocks > 0) & (bus.clocks <= 3)) > len(bus.clocks)),
        usual_period=median(np.diff(transfers.clock_times)) or 1e12,
    )
    if not given.chip and not plain:
        chips = fitting.rank_counted_chips(panel, transfers, bus)
    if not given.chip and bus.usual_high == 1 and not (bus.high > 1).any():  # latches alone fit either family
        chips += fitting.chips_of("counted" if plain else "shift")
    assumptions = []
    if not given.chip and chips[0].is_catch_all:
        assumptions.append(f"no chip table fits the LE pulses (by length, {lengths}); --chip forces one")
    if not given.edge and bus.edge == "both":
        assumptions.append("the LE pulses make sense only if both clock edges count")
    usual = commonest(bus.clocks[bus.latches])[0]
    if not given.chain and usual > 16 * chain:
        spare = counted(usual - 16 * chain, "clock")
        assumptions.append(f"a latch has {usual} clocks: {counted(chain, 'chip')} and {spare} to spare")
    elif not given.chain and not (bus.latches[1:].any() or bus.armed_writes.any()):
        assumptions.append("no latch or write is surely whole, so the chain length is a guess; --chain gives it")
    return Detection(panel._replace(chip=chips[0]), bus.edge, chips[1:], assumptions, _quiet(window, pins))
