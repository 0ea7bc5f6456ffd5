"""A bus with packets and no LE: its clock and lanes, its chip and chain, and whether it is an LED driver's at all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbitool.chips import packet_chips
from mbitool.description.bus import NO_CLOCK_PERIOD, BusSetup, Preview
from mbitool.detect.channels.connectors import Connector
from mbitool.detect.channels.window import Window
from mbitool.detect.chip.trial import Trial, try_chip
from mbitool.detect.clock.pairs import clock_candidates, free_channels
from mbitool.detect.confidence import confidence_of
from mbitool.detect.evidence import FAIR, STRONG, WEAK, Evidence
from mbitool.detect.given import Detection, Given
from mbitool.detect.pins.lanes import in_lane_order
from mbitool.events import Command, Frame
from mbitool.protocols.preambles import LIKELY_PREAMBLE, stated_chain
from mbitool.wire.sampling import PinNames, Pins, Sampler, Transfers
from mbitool.wire.statistics import commonest, median
from mbitool.wire.waveform import Ticks, bit_string

_PAUSE = 20
"""The clock periods of rest that end a burst of packets."""
_MOST_BURSTS = 64


class PacketBus(NamedTuple):
    """The channels that are taken for the clock and the lanes of a bus with no LE."""

    clock: int
    lanes: list[int]
    bursts: int = 0
    openings: int = 0
    """The number of bursts that begin with a preamble."""

    @property
    def mostly_opens(self) -> bool:
        """Whether most bursts begin with a preamble."""
        return 2 * self.openings >= max(self.bursts, 1)


def burst_ends(clocks: Ticks) -> Ticks:
    """The running count of clock edges at the end of each burst, that is, at each pause and after the last edge."""
    gaps = np.diff(clocks)
    return np.append(np.flatnonzero(gaps > _PAUSE * median(gaps)) + 1, len(clocks))


def find_packets(window: Window, given: Given, connector: Connector) -> PacketBus | None:
    """The clock and lanes on which most bursts begin with a preamble, or None. Names that swap the two prevail."""
    clocks = clock_candidates(window, given, connector["dclk"] if window.is_design else ())
    buses = [bus for clock in clocks if (bus := _packets_on(window, given, clock))]
    best = max(buses, key=lambda bus: (bus.openings, -window.nets[bus.clock].depth), default=None)
    if best and best.clock in connector["sdi"] and best.lanes[0] in connector["dclk"]:
        return PacketBus(best.lanes[0], connector["sdi"])
    return best


def _packets_on(window: Window, given: Given, clock: int) -> PacketBus | None:
    edge = given.edge or "falling"
    levels = window.levels_at(clock, edge)
    starts = [0, *burst_ends(window.edges(clock, edge))[:-1][: _MOST_BURSTS - 1].tolist()]
    lanes = [lane for lane in free_channels(window, given, "sdi") if window.counts[lane] < window.counts[clock]]
    texts = {lane: bit_string(levels, lane) for lane in lanes}
    openings = {
        lane: sum(bool(LIKELY_PREAMBLE.match(text[start : start + 256].lstrip(b"\0"))) for start in starts)
        for lane, text in texts.items()
    }
    if most := max(openings.values(), default=0):
        lanes = [lane for lane in lanes if openings[lane] >= most / 2]
        outermost = min(window.nets[lane].depth for lane in lanes)
        return PacketBus(clock, [lane for lane in lanes if window.nets[lane].depth == outermost], len(starts), most)
    # After junk, or with no pauses at all, a preamble can be anywhere. Chance data has them too, though.
    if len(window.active) == 2 and any(LIKELY_PREAMBLE.search(text) for text in texts.values()):
        return PacketBus(clock, lanes, len(starts))
    return None


class Packets(NamedTuple):
    """A candidate packet bus (one with no LE) and its trial decoding, to be scored for being an LED driver's."""

    window: Window
    bus: PacketBus
    trial: Trial
    given: Given


def _by_record_length(trials: Sequence[Trial]) -> Trial:
    """The likeliest of the trial decodings of a packet bus, one for each chip, when all have errors.

    A wrong packet length is a common fault, so a later chip beats the first only if it finds more whole frames and has
    room for the data of every packet.
    """
    return max([trials[0], *filter(_has_room, trials[1:])], key=_whole_frames)


def _has_room(trial: Trial) -> bool:
    lengths = (each for each in trial.found("packet-length") if each.unit == "bits")
    return all(float(each.measured or 0) <= float(each.allowed or 0) for each in lengths)


def _whole_frames(trial: Trial) -> int:
    return sum(isinstance(each, Frame) and each.complete for each in trial.events)


evidence = Evidence[Packets]()


@evidence(weight=STRONG, says="the flags say that this is an LED driver's bus")
def chip_is_given(seen: Packets) -> bool:
    return seen.given.chip is not None


@evidence(weight=FAIR, says="most bursts of the clock begin with a preamble")
def bursts_begin_with_preambles(seen: Packets) -> bool:
    return seen.bus.mostly_opens


@evidence(weight=WEAK, says="several do")
def several_bursts_do(seen: Packets) -> bool:
    return bursts_begin_with_preambles(seen) and seen.bus.openings > 1


@evidence(weight=STRONG, says="packets have the length and the parity that their preambles state")
def packets_are_sound(seen: Packets) -> bool:
    is_whole = [
        each.complete if isinstance(each, Frame) else bool(getattr(each, "words", None)) for each in seen.trial.events
    ]
    faults = sum(each.count for each in seen.trial.hinting_at_another_chip())
    return sum(is_whole) > faults


@evidence(weight=STRONG, says="the clock is named CKI")
def clock_is_named(seen: Packets) -> bool:
    return seen.trial.setup.chip.clock_pin.lower() in seen.window.nets[seen.bus.clock].name.words


@evidence(weight=-FAIR, says="a chip select or another bus's pin is beside it")
def has_foreign_pins(seen: Packets) -> bool:
    window = seen.window
    return seen.given.chip is None and any(window.hints(each, "foreign") for each in window.active)


def read_as_packets(window: Window, bus: PacketBus, given: Given) -> Detection:
    chips = [given.chip] if given.chip else packet_chips()
    edge, offset = given.edge or chips[0].edge, given.offset or 0
    pins = Pins(bus.clock, sdi=tuple(given.pins.get("sdi") or in_lane_order(window, bus.lanes)))
    transfers = Sampler(pins, edge).read_whole(window.block, offset)
    period = median(np.diff(transfers.clock_times)) or NO_CLOCK_PERIOD
    setup = BusSetup(given.panel, pins, window.timebase, PinNames(window.names), offset, Preview(usual_period=period))
    setups = [setup.inferring(chip=chip, edge=edge) for chip in chips]
    trials = [
        try_chip(each.inferring(chain=given.chain or _chain_of_packets(each, transfers)), transfers) for each in setups
    ]
    sound = [trial for trial in trials if not any(each.severity == "error" for each in trial.findings)]
    best, *others = sound or [_by_record_length(trials)]
    weighing = evidence.weigh(Packets(window, bus, best, given))
    return Detection(
        best.setup.previewing(also_fits=tuple(trial.setup.chip for trial in others)),
        confidence_of(weighing, given, has_rivals=bool(others)),
        weighing.sentences(),
        [],
        window.quiet_beside(pins),
    )


def _chain_of_packets(setup: BusSetup, transfers: Transfers) -> int:
    events, channels = try_chip(setup, transfers).events, setup.chip.channels
    frames = [event.values.shape[2] // channels for event in events if isinstance(event, Frame)]
    written = [
        len(event.words[0]) // (1 if event.register else channels)
        for event in events
        if isinstance(event, Command) and event.words
    ]
    if frames or written:
        return commonest(np.array(frames))[0] or max(written)
    return stated_chain(bit_string(transfers.bits, setup.pins.sdi[0])) or 1
