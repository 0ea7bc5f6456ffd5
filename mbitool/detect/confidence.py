"""Whether this is an LED bus at all. Many other buses have a clock and a pulse that could pass for LE."""

import numpy as np

from mbitool.chips.model import COLOURS
from mbitool.detect.channels.names import is_unnamed
from mbitool.detect.channels.window import Window
from mbitool.detect.clock.latched_bus import LATCHES_A_LINE, MOSTLY_SENSE, SOME_SENSE, LatchedBus
from mbitool.detect.evidence import FAIR, STRONG, WEAK, Evidence, Weighing
from mbitool.detect.given import Given
from mbitool.detect.pins.roles import Roles
from mbitool.outcome import Confidence
from mbitool.wire.sampling import WORD_BITS
from mbitool.wire.statistics import median

_LIKELY = 3
_SURE = 7


def confidence_of(weighing: Weighing, given: Given, *, has_rivals: bool) -> Confidence:
    if given.chip and given.pins.keys() >= {*given.chip.bus_roles}:
        return "sure"
    if weighing.score < _LIKELY:
        return "doubtful"
    from_the_capture = weighing.score - (STRONG if given.chip or "le" in given.pins else 0)
    return "sure" if from_the_capture >= _SURE and not has_rivals else "likely"


latched = Evidence[Roles]()


@latched(weight=STRONG, says="the flags say that this is an LED driver's bus")
def flags_say_so(seen: Roles) -> bool:
    return seen.view.given.chip is not None or "le" in seen.view.given.pins


@latched(weight=STRONG, says="register writes follow their pre-active")
def writes_are_armed(seen: Roles) -> bool:
    bus = seen.bus
    is_whole = bool((bus.armed_writes & (bus.clocks >= seen.view.width)).any())
    return is_whole and (latches_are_steady(seen) or _is_a_start_up(bus))


@latched(weight=STRONG, says="runs of data latches end with a VSYNC or a global latch")
def frames_end(seen: Roles) -> bool:
    bus = seen.bus
    runs = np.diff(np.cumsum(bus.latches)[bus.frame_ends], prepend=0)
    return latches_are_steady(seen) and len(runs) > 0 and median(runs[-3:]) >= LATCHES_A_LINE - 1


@latched(weight=WEAK, says="the latches are evenly spaced")
def latches_are_steady(seen: Roles) -> bool:
    clocks = seen.bus.clocks[seen.bus.latches]
    is_usual = abs(clocks - seen.bus.usual_shift[0]) < WORD_BITS / 2
    return (
        len(clocks) > 1
        and seen.bus.sensible_share >= MOSTLY_SENSE
        and bool(is_usual.mean() > 0.75)
        and not is_a_square_wave(seen)
    )


@latched(weight=FAIR, says="LE pulses briefly after each shift, and rests low")
def le_pulses_after_shifts(seen: Roles) -> bool:
    bus = seen.bus
    is_whole = bus.usual_shift[0] % WORD_BITS == 0 or bus.usual_high == 1
    is_brief = bus.usual_high in (0, 1) and bus.clock_rests and not le_leads_the_bursts(seen)
    return latches_are_steady(seen) and is_whole and is_brief and not _rests_high(seen.window, bus)


@latched(weight=FAIR, says="OE blanks the outputs around each latch")
def oe_blanks(seen: Roles) -> bool:
    oe = seen.pins.oe
    return oe is not None and latches_are_steady(seen) and seen.view.activity(oe).blanks_latches


@latched(weight=FAIR, says="the row lines count through the rows")
def rows_count_up(seen: Roles) -> bool:
    rows, pins = seen.rows, seen.pins
    if not (rows.count_up and latches_are_steady(seen)):
        return False
    # A processor's address counts too, but faster than the latches.
    is_slow = rows.driver.shifts or seen.view.activity(pins.rows[0]).count <= len(seen.bus.fall) + 2
    return is_slow or pins.gclk is not None


@latched(weight=WEAK, says="the data lanes come in threes")
def lanes_come_in_threes(seen: Roles) -> bool:
    return len(seen.pins.sdi) % COLOURS == 0 and latches_are_steady(seen)


@latched(weight=STRONG, says="LE is named as an LED driver's latch")
def le_is_named(seen: Roles) -> bool:
    return seen.window.hints(seen.bus.le, "latch")


@latched(weight=WEAK, says="LE is named as a strobe")
def le_is_named_as_a_strobe(seen: Roles) -> bool:
    return seen.window.hints(seen.bus.le, "le") and not le_is_named(seen)


@latched(weight=FAIR, says="other pins are named as on an LED panel")
def other_pins_are_named(seen: Roles) -> bool:
    pins = seen.pins
    is_sdi = seen.window.nets[pins.sdi[0]].name.stem.lower().startswith("sdi") and le_is_named(seen)
    return is_sdi or any(map(seen.window.hints, (pins.sdi[0], pins.oe, pins.gclk), ("colour", "oe", "gclk")))


@latched(weight=-STRONG, says="the clock or LE is named as on another kind of bus")
def is_named_as_another_bus(seen: Roles) -> bool:
    is_foreign = seen.window.hints(seen.bus.clock, "foreign") or seen.window.hints(seen.bus.le, "foreign")
    return is_foreign and not flags_say_so(seen) and not seen.window.hints(seen.bus.le, "le")


@latched(weight=-FAIR, says="LE rests high between transfers, as a chip select does")
def le_is_like_a_chip_select(seen: Roles) -> bool:
    is_explained = flags_say_so(seen) or le_is_named(seen)
    return not is_explained and not seen.bus.frame_ends.any() and _rests_high(seen.window, seen.bus)


@latched(weight=-FAIR, says="LE is high for about half of the clocks, as a word select or a counter's bit is")
def is_a_square_wave(seen: Roles) -> bool:
    bus = seen.bus
    return len(bus.latches) > 3 and bus.is_a_square_wave and not (flags_say_so(seen) or _is_a_start_up(bus))


@latched(weight=-FAIR - WEAK, says="LE comes just before each burst, as for reading a converter or a gamepad")
def le_leads_the_bursts(seen: Roles) -> bool:
    bus, pins = seen.bus, seen.pins
    inner = np.flatnonzero((bus.end > 0) & (bus.end < len(bus.times)) & (bus.high == 0))[:256]
    if flags_say_so(seen) or pins.oe is not None or seen.rows.count_up or not len(inner):
        return False
    after_data = bus.rise[inner] - bus.times[bus.end[inner] - 1]
    before_data = bus.times[bus.end[inner]] - bus.fall[inner]
    return median(after_data) > 2 * median(before_data)


@latched(weight=-WEAK, says="the channel that is taken for LE has a name, but not that of a latch")
def has_other_names(seen: Roles) -> bool:
    name = seen.window.nets[seen.bus.le].name
    is_numbered = is_unnamed(name) or name.bit is not None
    return not (is_numbered or flags_say_so(seen) or seen.window.hints(seen.bus.le, "le") or other_pins_are_named(seen))


@latched(weight=-STRONG, says="the channel that is taken for the data changes more often than the clock")
def data_outruns_the_clock(seen: Roles) -> bool:
    counts = seen.window.counts
    return not flags_say_so(seen) and min(counts[lane] for lane in seen.pins.sdi) > 2 * counts[seen.bus.clock] > 0


@latched(weight=-FAIR, says="many LE pulses are neither latches nor commands")
def pulses_make_little_sense(seen: Roles) -> bool:
    is_explained = flags_say_so(seen) or (seen.view.names_hold and seen.window.hints(seen.pins.oe, "oe"))
    return len(seen.bus.fall) > 0 and seen.bus.sensible_share < SOME_SENSE and not is_explained


def _is_a_start_up(bus: LatchedBus) -> bool:
    """Whether the LE pulses look like a start-up sequence: at least a quarter of the commands are register writes."""
    commands = int(np.count_nonzero(bus.high > 1))
    return bus.sensible_share >= MOSTLY_SENSE and 4 * int(bus.armed_writes.sum()) >= max(commands, 1)


def _rests_high(window: Window, bus: LatchedBus) -> bool:
    """Whether LE is high for most of the time in which the clock rests."""
    inner = np.flatnonzero((bus.end > 0) & (bus.end < len(bus.times)))[:256]
    rests = bus.times[bus.end[inner]] - bus.times[bus.end[inner] - 1]
    is_mostly_high = bus.usual_high == 0 and 2 * (bus.fall - bus.rise)[inner].sum() > rests.sum()
    return bool(is_mostly_high) or (window.starts_high(bus.le) and window.ends_high(bus.le))
