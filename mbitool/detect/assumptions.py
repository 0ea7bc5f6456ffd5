"""The notes that tell the user what detection had to assume, and which channels it left out."""

from collections import Counter

from mbitool.chips.model import COLOURS
from mbitool.description.bus import BusSetup
from mbitool.detect.channels.names import is_unnamed
from mbitool.detect.channels.window import Window
from mbitool.detect.clock.latched_bus import LatchedBus
from mbitool.detect.given import Given
from mbitool.detect.pins.offset import Offset
from mbitool.errors import in_words, listed
from mbitool.units import counted, format_quantity
from mbitool.wire.sampling import WORD_BITS, Pins
from mbitool.wire.statistics import distinct
from mbitool.wire.waveform import Timebase


def pulses_by_length(bus: LatchedBus) -> str:
    return listed(f"{length}: {count:,}" for length, count in sorted(Counter(bus.high.tolist()).items()))


def chip_is_a_guess(bus: LatchedBus, given: Given) -> bool:
    return not (given.chip or (len(bus.times) and len(bus.fall)))


def about_the_chips(setup: BusSetup, bus: LatchedBus, given: Given) -> list[str]:
    assumptions = []
    if chip_is_a_guess(bus, given):
        return ["with no clock or no pulse of LE, the chip and the chain are guesses; --chip and --chain give them"]
    if not given.chip and setup.chip.is_catch_all:
        assumptions.append(
            f"no chip table fits the LE pulses (by length, {pulses_by_length(bus)}); --chip forces one, "
            "and `mbitool chips CHIP --format toml` prints one to edit for --chip FILE.toml"
        )
    if not (given.edge or given.chip) and bus.edge == "both":
        assumptions.append("the LE pulses make sense only if both clock edges count")
    usual = bus.usual_shift[0] if bus.latches.any() else 0
    if usual > setup.chain_bits and (not given.chain or usual - setup.chain_bits < WORD_BITS):
        spare = counted(usual - setup.chain_bits, "clock")
        assumptions.append(f"a latch has {usual} clocks: {counted(setup.chain, 'chip')} and {spare} to spare")
    elif usual - setup.chain_bits >= WORD_BITS:
        assumptions.append(
            f"a latch has {usual} clocks, but --chain {setup.chain} holds {setup.chain_bits} bits, so the first "
            f"{usual - setup.chain_bits} pass through; the controller may be set for a longer chain"
        )
    elif not given.chain and not (bus.latches[1:].any() or bus.armed_writes.any()):
        assumptions.append("no latch or write is surely whole, so the chain length is a guess; --chain gives it")
    return assumptions


def about_a_live_sdo(window: Window, pins: Pins, given: Given) -> list[str]:
    if pins.sdo is None or "sdi" in given.pins or not window.counts[pins.sdo]:
        return []
    if any(window.counts[each] for each in pins.sdi):
        return []
    sdo = window.names[pins.sdo]
    return [f"{sdo} is the output of the last chip; if it is the controller's output instead, give --pin sdi={sdo}"]


def chip_selects(window: Window, pins: Pins) -> tuple[int, ...]:
    """The channels that select other devices, which may share the clock and the data with the chips."""
    used = pins.channels()
    return tuple(each for each in window.named("select") if each not in used)


def about_a_shared_bus(window: Window, bus: LatchedBus, pins: Pins, given: Given) -> list[str]:
    selects = [window.names[each] for each in chip_selects(window, pins) if window.counts[each]]
    if given.chain or not selects or len(distinct(bus.clocks[1:] // WORD_BITS)) < 2:
        return []
    return [
        f"all bits count towards the chain, but {listed(selects, 4)} may select another device on the same bus; "
        "if so, give --chain"
    ]


def about_the_offset(offset: Offset, timebase: Timebase) -> list[str]:
    if not (offset.ticks and offset.reasons):
        return []
    seconds = timebase.seconds(abs(offset.ticks))
    distance = format_quantity(seconds, "s", 3) if seconds else counted(abs(offset.ticks), "sample")
    side = "after" if offset.ticks > 0 else "before"
    return [
        f"the data changes at the clock edge, so it is read {'just' if timebase.exact else distance} {side} it: "
        f"{in_words(offset.reasons)} (--sample-offset overrides this)"
    ]


def about_dark_lanes(window: Window, pins: Pins, given: Given) -> list[str]:
    flat = [window.names[each] for each in quiet_channels(window, pins) if is_unnamed(window.nets[each].name)]
    if "sdi" in given.pins or not flat or not pins.rows or len(pins.sdi) % COLOURS == 0:
        return []
    return [
        f"nothing changes on {listed(flat, 8)}; if lanes of a solid colour are among those, give them with --pin sdi="
    ]


def about_row_lines(unprobed: str | None) -> list[str]:
    if not unprobed:
        return []
    return [f"the capture lacks {unprobed}, so it cannot tell which row is selected; probe all row lines from A up"]


def quiet_channels(window: Window, pins: Pins) -> list[int]:
    used = pins.channels()
    return [channel for channel in window.channels if not window.counts[channel] and channel not in used]
