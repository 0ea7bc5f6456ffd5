"""The notes that tell the user what detection had to assume."""

from collections import Counter
from collections.abc import Iterator

from mbitool.chips.model import COLOURS
from mbitool.description.bus import BusSetup
from mbitool.detect.channels.names import is_unnamed
from mbitool.detect.clock.latched_bus import LatchedBus
from mbitool.detect.given import Given
from mbitool.detect.pins.behaviour import BusView
from mbitool.detect.pins.offset import Offset
from mbitool.errors import in_words, listed
from mbitool.units import counted, format_quantity
from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.statistics import distinct
from mbitool.wire.waveform import Timebase


def pulses_by_length(bus: LatchedBus) -> str:
    return listed(f"{length}: {count:,}" for length, count in sorted(Counter(bus.high.tolist()).items()))


def about_the_chips(setup: BusSetup, bus: LatchedBus, given: Given) -> Iterator[str]:
    if setup.preview.chip_is_a_guess:
        yield "with no clock or no pulse of LE, the chip and the chain are guesses; --chip and --chain give them"
        return
    if not given.chip and setup.chip.is_catch_all:
        yield (
            f"no chip table fits the LE pulses (by length, {pulses_by_length(bus)}); --chip forces one, "
            "and `mbitool chips CHIP --format toml` prints one to edit for --chip FILE.toml"
        )
    if not (given.edge or given.chip) and bus.edge == "both":
        yield "the LE pulses make sense only if both clock edges count"
    usual = bus.usual_shift[0] if bus.latches.any() else 0
    spare = usual - setup.chain_bits
    if given.chain and spare >= WORD_BITS:
        yield (
            f"a latch has {usual} clocks, but --chain {setup.chain} holds {setup.chain_bits} bits, so the first "
            f"{spare} pass through; the controller may be set for a longer chain"
        )
    elif spare > 0:
        yield f"a latch has {usual} clocks: {counted(setup.chain, 'chip')} and {counted(spare, 'clock')} to spare"
    elif not given.chain and not (bus.latches[1:].any() or bus.armed_writes.any()):
        yield "no latch or write is surely whole, so the chain length is a guess; --chain gives it"


def about_the_offset(offset: Offset, timebase: Timebase) -> Iterator[str]:
    if offset.ticks and offset.reasons:
        seconds = timebase.seconds(abs(offset.ticks))
        distance = format_quantity(seconds, "s", 3) if seconds else counted(abs(offset.ticks), "sample")
        side = "after" if offset.ticks > 0 else "before"
        yield (
            f"the data changes at the clock edge, so it is read {'just' if timebase.exact else distance} {side} it: "
            f"{in_words(offset.reasons)} (--sample-offset overrides this)"
        )


def about_the_pins(view: BusView, setup: BusSetup, unprobed_rows: str | None) -> Iterator[str]:
    window, given, pins = view.window, view.given, setup.pins
    flat = [window.names[each] for each in window.quiet_beside(pins) if is_unnamed(window.nets[each].name)]
    if "sdi" not in given.pins and flat and pins.rows and len(pins.sdi) % COLOURS:
        names = listed(flat, 8)
        yield f"nothing changes on {names}; if lanes of a solid colour are among those, give them with --pin sdi="
    if "sdi" not in given.pins and pins.sdo in window.active and set(window.active).isdisjoint(pins.sdi):
        sdo = window.names[pins.sdo]
        yield f"{sdo} is the output of the last chip; if it is the controller's output instead, give --pin sdi={sdo}"
    selects = [window.names[each] for each in setup.preview.chip_selects if window.counts[each]]
    if selects and not given.chain and len(distinct(view.bus.clocks[1:] // WORD_BITS)) > 1:
        yield (
            f"all bits count towards the chain, but {listed(selects, 4)} may select another device on the same bus; "
            "if so, give --chain"
        )
    if unprobed_rows:
        yield (
            f"the capture lacks {unprobed_rows}, so it cannot tell which row is selected; probe all row lines from A up"
        )
