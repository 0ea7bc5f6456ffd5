"""The setup of a bus with an LE: all that the decoder must know of it before it starts."""

import numpy as np

from mbitool.description.bus import NO_CLOCK_PERIOD, BusSetup, Preview
from mbitool.detect import confidence
from mbitool.detect.assumptions import (
    about_a_live_sdo,
    about_a_shared_bus,
    about_dark_lanes,
    about_row_lines,
    about_the_chips,
    about_the_offset,
    chip_is_a_guess,
    chip_selects,
    pulses_by_length,
    quiet_channels,
)
from mbitool.detect.channels.connectors import stated_connector
from mbitool.detect.channels.window import Window
from mbitool.detect.chip import chain as chains
from mbitool.detect.chip.choice import Choice, choose_chip, is_plain_panel
from mbitool.detect.chip.trial import TRIAL_COMMANDS, trial_end
from mbitool.detect.clock.latched_bus import LATCHES_A_LINE, LONGEST_LATCH, LatchedBus, latched_bus
from mbitool.detect.given import Detection, Given
from mbitool.detect.leftovers import leftovers, out_of_character
from mbitool.detect.pins.behaviour import BusView
from mbitool.detect.pins.offset import Offset, choose_offset
from mbitool.detect.pins.roles import Roles, assign_roles
from mbitool.detect.pins.rows import unprobed_row_lines
from mbitool.errors import MbitoolError, printable
from mbitool.protocols.light import light_of
from mbitool.protocols.rules import LONGEST_STEP
from mbitool.wire.sampling import WORD_BITS, PinNames, Sampler, Transfers
from mbitool.wire.statistics import commonest


def read_as_latches(window: Window, bus: LatchedBus, given: Given, source: str) -> Detection:
    view, roles, is_plain = find_roles(window, _read_at(window, bus, given.offset or 0), given)
    if not roles.pins.sdi:
        clock, le = (printable(window.names[channel]) for channel in (bus.clock, bus.le))
        raise MbitoolError(
            f"{source}: {clock} is the clock and {le} is LE (pulses by length, {pulses_by_length(bus) or 'none'}), "
            "but no channel is left for the data; capture SDI too, or name it with --pin sdi=CHANNEL"
        )
    offset = choose_offset(view, roles.pins.sdi) if given.offset is None else Offset(given.offset)
    if offset.ticks and given.offset is None:
        moved = _read_at(window, bus, offset.ticks)
        if np.array_equal(moved.high, bus.high):
            view.bus = moved
        else:
            view, roles, is_plain = find_roles(window, moved, given)
    bus = view.bus
    head = window.rows_until(trial_end(bus))
    transfers = Sampler(roles.pins, bus.edge, roles.rows.driver.scheme).read_whole(head, offset.ticks)
    setup = _setup(view, roles, transfers, given)
    choice = Choice(given.chip, [], []) if given.chip else choose_chip(setup, transfers, bus, is_plain=is_plain)
    weighing = confidence.latched.weigh(confidence.Latched(view, roles, given))
    setup, doubts = setup.inferring(chip=choice.chip), choice.doubts
    takes_row_pulses = choice.chip.row_pulse is not None
    if takes_row_pulses and "gclk" not in given.pins:
        setup = _without_gclk(setup, view, given)
    unprobed_rows = unprobed_row_lines(window, setup.row_driver, setup.pins.oe if takes_row_pulses else None)
    setup = setup._replace(offset=offset.ticks).previewing(
        lacks_low_row_line=bool(unprobed_rows),
        also_fits=tuple(choice.also_fits),
        chip_is_a_guess=chip_is_a_guess(bus, given),
        offset_is_settled=offset.is_settled,
        gives_no_hold_time=given.offset is None and offset.ticks < 0 and window.timebase.exact and bus.clock_rests,
    )
    return Detection(
        setup,
        confidence.confidence_of(weighing, given, has_rivals=bool(choice.also_fits or doubts)),
        weighing.sentences(),
        [
            *doubts,
            *about_the_chips(setup, bus, given),
            *(light_of(setup.chip).about_a_given_oe(setup) if given.pins.get("oe") else ()),
            *about_the_offset(offset, window.timebase),
            *about_dark_lanes(window, setup.pins, given),
            *about_a_live_sdo(window, setup.pins, given),
            *about_a_shared_bus(window, bus, setup.pins, given),
            *about_row_lines(unprobed_rows),
        ],
        quiet_channels(window, roles.pins),
        bus.sensible_share,
        list(leftovers(view, setup, given)),
        list(out_of_character(view, setup, has_pwm=not is_plain)),
        choice.is_flawless,
    )


def _without_gclk(setup: BusSetup, view: BusView, given: Given) -> BusSetup:
    """The setup for a chip with no GCLK, where what looked like one is OE's pulse or the row driver's clock."""
    pins = setup.pins
    if pins.oe is None:
        stated = next((each for each in view.connector["oe"] if each not in pins.channels()), None)
        return setup._replace(pins=pins._replace(oe=stated if pins.gclk is None else pins.gclk, gclk=None))
    if pins.gclk is None:
        return setup
    kept = {"gclk": [], "oe": [pins.oe], "sdi": list(pins.sdi)}
    pins, rows = assign_roles(view, given._replace(pins={**given.pins, **kept}), has_pwm=True)
    return setup._replace(pins=pins).inferring(row_scheme=rows.driver.scheme if pins.rows else None)


def _read_at(window: Window, bus: LatchedBus, offset: int) -> LatchedBus:
    return latched_bus(window, bus.clock, bus.le, bus.edge, bus.times + offset) if offset else bus


def find_roles(window: Window, bus: LatchedBus, given: Given) -> tuple[BusView, Roles, bool]:
    """The view of a bus, the roles of its other channels, and whether its chips are plain shift registers."""
    view = BusView(window, bus, given.chain or chains.chain_from_clocks(bus), stated_connector(window, given))
    is_plain = given.chip.is_on_off if given.chip else is_plain_panel(view)
    return view, assign_roles(view, given, has_pwm=not is_plain), is_plain


def _setup(view: BusView, roles: Roles, transfers: Transfers, given: Given) -> BusSetup:
    window, bus, chain = view.window, view.bus, view.width // WORD_BITS
    if not given.chain and bus.armed_writes.any():
        chain = chains.chain_from_words(bus, transfers, roles.pins.sdi, chain)
    preview = Preview(
        usual_latches=_usual_frame_length(bus),
        usual_period=bus.period if len(bus.times) > 1 else NO_CLOCK_PERIOD,
        quiet_start=_starts_quietly(window, bus),
        le_tied_high=window.starts_high(bus.le) and not window.counts[bus.le],
        steps_bit_by_bit=_steps_bit_by_bit(bus),
        chip_selects=chip_selects(window, roles.pins),
        lacks_low_row_line=bool(unprobed_row_lines(window, roles.rows.driver)),
    )
    setup = BusSetup(given.panel, roles.pins, window.timebase, PinNames(window.names), preview=preview)
    return setup.inferring(chain=chain, edge=bus.edge, row_scheme=roles.rows.driver.scheme if roles.pins.rows else None)


_LONGEST_FRAME = 128 * LATCHES_A_LINE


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
    """Whether the idle time at the start clearly exceeds what this controller leaves after a pre-active."""
    pre_actives = np.flatnonzero(bus.armed_writes[1:TRIAL_COMMANDS])
    # With no pre-active to go by, the pause after the first command stands in.
    following = bus.end[pre_actives] if bus.armed_writes.any() else bus.end[:1]
    following = following[(following > 0) & (following < len(bus.times))]
    if not len(following) or window.starts_high(bus.le):
        return False
    return bool(bus.times[0] - window.block.times[0] > 1.5 * (bus.times[following] - bus.times[following - 1]).max())
