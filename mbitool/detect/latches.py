"""The setup of a bus with an LE: all that the decoder must know of it before it starts."""

import numpy as np

from mbitool.chips.model import MAX_CHAIN
from mbitool.description.bus import NO_CLOCK_PERIOD, BusSetup, Preview
from mbitool.detect import confidence
from mbitool.detect.assumptions import about_the_chips, about_the_offset, about_the_pins, pulses_by_length
from mbitool.detect.channels.window import Window
from mbitool.detect.chip.choice import Choice, choose_chip
from mbitool.detect.chip.trial import TRIAL_COMMANDS, trial_end
from mbitool.detect.clock.latched_bus import LATCHES_A_LINE, LONGEST_LATCH, LatchedBus, latched_bus
from mbitool.detect.given import Detection, Given
from mbitool.detect.pins.behaviour import BusView
from mbitool.detect.pins.offset import Offset, choose_offset
from mbitool.detect.pins.roles import Roles, find_roles
from mbitool.detect.pins.rows import unprobed_row_lines
from mbitool.detect.unexplained import leftovers, out_of_character
from mbitool.errors import MbitoolError, printable
from mbitool.protocols.light import light_of
from mbitool.protocols.rules import LONGEST_STEP
from mbitool.wire.sampling import WORD_BITS, PinNames, Sampler, Transfers
from mbitool.wire.shift_register import ShiftRegister
from mbitool.wire.statistics import commonest

_LONGEST_FRAME = 128 * LATCHES_A_LINE
_LATCHES_LOOKED_AT = 1024


def read_as_latches(window: Window, bus: LatchedBus, given: Given) -> Detection:
    """The detection of a bus whose clock and LE are known: its other pins, its moment of reading, and its chips."""
    roles = find_roles(window, _read_at(window, bus, given.offset or 0), given)
    if not roles.pins.sdi:
        clock, le = (printable(window.names[channel]) for channel in (bus.clock, bus.le))
        raise MbitoolError(
            f"{given.source}: {clock} is the clock and {le} is LE (pulses by length, {pulses_by_length(bus) or 'none'}"
            "), but no channel is left for the data; capture SDI too, or name it with --pin sdi=CHANNEL"
        )
    offset = choose_offset(roles.view, roles.pins.sdi) if given.offset is None else Offset(given.offset)
    if offset.ticks and given.offset is None:
        moved = _read_at(window, bus, offset.ticks)
        if np.array_equal(moved.high, bus.high):
            roles.view.bus = moved
        else:
            roles = find_roles(window, moved, given)
    view, bus = roles.view, roles.bus
    head = window.rows_until(trial_end(bus))
    transfers = Sampler(roles.pins, bus.edge, roles.rows.driver.scheme).read_whole(head, offset.ticks)
    setup = _setup(roles, transfers)
    choice = Choice(given.chip, [], []) if given.chip else choose_chip(setup, transfers, bus, is_plain=roles.is_plain)
    setup = setup.inferring(chip=choice.chip)
    takes_row_pulses = choice.chip.row_pulse is not None
    if takes_row_pulses and "gclk" not in given.pins:
        setup = _without_gclk(setup, view)
    unprobed_rows = unprobed_row_lines(window, setup.row_driver, setup.pins.oe if takes_row_pulses else None)
    setup = setup._replace(offset=offset.ticks).previewing(
        lacks_low_row_line=bool(unprobed_rows),
        also_fits=tuple(choice.also_fits),
        chip_is_a_guess=not (given.chip or (len(bus.times) and len(bus.fall))),
        offset_is_settled=offset.is_settled,
        gives_no_hold_time=given.offset is None and offset.ticks < 0 and window.timebase.exact and bus.clock_rests,
    )
    weighing = confidence.latched.weigh(roles)
    return Detection(
        setup,
        confidence.confidence_of(weighing, given, has_rivals=bool(choice.also_fits or choice.doubts)),
        weighing.sentences(),
        [
            *choice.doubts,
            *about_the_chips(setup, bus, given),
            *(light_of(setup.chip).about_a_given_oe(setup) if given.pins.get("oe") else ()),
            *about_the_offset(offset, window.timebase),
            *about_the_pins(view, setup, unprobed_rows),
        ],
        window.quiet_beside(roles.pins),
        bus.sensible_share,
        list(leftovers(view, setup)),
        list(out_of_character(view, setup, has_pwm=not roles.is_plain)),
        choice.is_flawless,
    )


def _without_gclk(setup: BusSetup, view: BusView) -> BusSetup:
    """The setup for a chip with no GCLK, where what looked like one is OE's pulse or the row driver's clock."""
    pins = setup.pins
    if pins.oe is None:
        stated = next((each for each in view.connector["oe"] if each not in pins.channels()), None)
        return setup._replace(pins=pins._replace(oe=stated if pins.gclk is None else pins.gclk, gclk=None))
    if pins.gclk is None:
        return setup
    kept = {**view.given.pins, "gclk": [], "oe": [pins.oe], "sdi": list(pins.sdi)}
    roles = find_roles(view.window, view.bus, view.given._replace(pins=kept))
    return setup._replace(pins=roles.pins).inferring(row_scheme=roles.rows.driver.scheme if roles.pins.rows else None)


def _read_at(window: Window, bus: LatchedBus, offset: int) -> LatchedBus:
    return latched_bus(window, bus.clock, bus.le, bus.edge, bus.times + offset) if offset else bus


def _setup(roles: Roles, transfers: Transfers) -> BusSetup:
    window, bus, given, chain = roles.window, roles.bus, roles.view.given, roles.view.width // WORD_BITS
    if not given.chain and bus.armed_writes.any():
        chain = _chain_from_words(bus, transfers, roles.pins.sdi, chain)
    preview = Preview(
        usual_latches=_usual_frame_length(bus),
        usual_period=bus.period if len(bus.times) > 1 else NO_CLOCK_PERIOD,
        quiet_start=_starts_quietly(window, bus),
        le_tied_high=window.starts_high(bus.le) and not window.counts[bus.le],
        steps_bit_by_bit=_steps_bit_by_bit(bus),
        chip_selects=tuple(each for each in window.named("select") if each not in roles.pins.channels()),
        lacks_low_row_line=bool(unprobed_row_lines(window, roles.rows.driver)),
    )
    setup = BusSetup(given.panel, roles.pins, window.timebase, PinNames(window.names), preview=preview)
    return setup.inferring(chain=chain, edge=bus.edge, row_scheme=roles.rows.driver.scheme if roles.pins.rows else None)


def _chain_from_words(bus: LatchedBus, transfers: Transfers, lanes: tuple[int, ...], guess: int) -> int:
    """The chips on a lane, counted by how often a register write repeats its word, or else the `guess`."""
    ends = np.searchsorted(transfers.clock_times, bus.fall[bus.fall <= transfers.block.times[-1]])
    register = ShiftRegister(lanes, WORD_BITS * (guess + 1))
    register.feed(transfers.bits)
    repeats = []
    for index in np.flatnonzero(bus.armed_writes[: len(ends)])[:16].tolist():
        words = register.words_before(ends[index : index + 1], guess + 1)[0, 0, : bus.clocks[index] // WORD_BITS]
        sent = np.trim_zeros(words, "b")
        if len(sent) and (sent == sent[0]).all():
            repeats.append(len(sent))
    if not repeats or not bus.latches.any():
        return max(repeats, default=guess)
    repeated = max(repeats)
    if repeated == guess + 1 and bus.usual_shift[0] % WORD_BITS:
        return min(repeated, MAX_CHAIN)  # the latches fall short
    if repeated == bus.usual_shift[0] // WORD_BITS and (bus.clocks[bus.armed_writes] == repeated * WORD_BITS).all():
        return repeated  # the latches have clocks to spare, however many
    sample = ends[bus.latches[: len(ends)]][: min(_LATCHES_LOOKED_AT, register.batch_size())]
    words = register.words_before(sample, guess)
    has_room = repeated < guess <= bus.clocks[bus.armed_writes].min() // WORD_BITS
    return repeated if has_room and words.any() and not words[:, :, repeated:].any() else guess


def _usual_frame_length(bus: LatchedBus) -> int | None:
    """The commonest number of latches before a frame's end, of the frames that began inside the window."""
    latched = np.cumsum(bus.high == 1)
    counts = np.diff(latched[(bus.high > 1) & (bus.high <= LONGEST_LATCH)], prepend=0)
    if len(bus.high) and bus.high[0] <= 1:
        counts = counts[1:]
    return commonest(counts[(counts > 0) & (counts % LATCHES_A_LINE == 0) & (counts <= _LONGEST_FRAME)])[0] or None


def _steps_bit_by_bit(bus: LatchedBus) -> bool:
    return 4 * int(np.count_nonzero((bus.clocks > 0) & (bus.clocks <= LONGEST_STEP))) > len(bus.clocks)


def _starts_quietly(window: Window, bus: LatchedBus) -> bool:
    """Whether the capture begins with so long a rest that no pre-active can have come just before it."""
    pre_actives = np.flatnonzero(bus.armed_writes[1:TRIAL_COMMANDS])
    # With no pre-active to go by, the pause after the first command stands in.
    following = bus.end[pre_actives] if bus.armed_writes.any() else bus.end[:1]
    following = following[(following > 0) & (following < len(bus.times))]
    if not len(following) or window.starts_high(bus.le):
        return False
    return bool(bus.times[0] - window.block.times[0] > 1.5 * (bus.times[following] - bus.times[following - 1]).max())
