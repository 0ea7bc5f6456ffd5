"""What a reading does not account for: busy channels with no role, data that no chip keeps, an aliased clock."""

from collections.abc import Iterator

import numpy as np

from mbitool.checks.rule import Fault, Rule
from mbitool.description.bus import BusSetup
from mbitool.detect.pins.behaviour import BusView
from mbitool.errors import listed
from mbitool.rules.timing import marginal_capture
from mbitool.rules.wires import unexplained
from mbitool.units import counted
from mbitool.wire.waveform import MAX_TICKS

_FEWEST_EDGES, _MANY_EDGES, _EDGES_LOOKED_AT = 8, 128, 4096
_LONGEST_PHASE = 6.5
"""The most samples in a phase of a clock that may be an alias. One that seems slower is taken at its word."""


def leftovers(view: BusView, setup: BusSetup) -> Iterator[tuple[Rule, Fault]]:
    """The faults for what detection cannot explain: an aliased clock, channels without their role, and lost data."""
    if not (len(view.bus.fall) and len(view.bus.times)):
        return
    if fault := _aliased_clock(view, setup):
        yield marginal_capture, fault
    for find in (_borrowed_oe, _idle_roles, _lost_data):
        yield from ((unexplained, each) for each in find(view, setup))


def out_of_character(view: BusView, setup: BusSetup, *, has_pwm: bool) -> Iterator[int]:
    """The changing channels that are named or chosen as OE, GCLK or a row line, but do not behave as one."""
    roles = setup.pins.by_role()
    for role in ("oe", "gclk", "rows"):
        for channel in (each for each in roles[role] or view.connector[role] if view.window.counts[each] > 2):
            activity = view.activity(channel)
            if role == "rows":
                fits = channel in roles[role] and (activity.holds_for_lines or setup.row_driver.shifts)
            else:
                fits = activity.behaviour(has_pwm=True) in ("clock", "strobe") if has_pwm else activity.blanks_latches
            if not fits:
                yield channel


def _borrowed_oe(view: BusView, setup: BusSetup) -> Iterator[Fault]:
    """The fault of reading the channel that is named OE as the clock or LE, which it resembles, with no flag for it."""
    for role, job, channel in (("dclk", "the clock", view.bus.clock), ("le", "LE", view.bus.le)):
        if channel in view.connector["oe"] and channel not in view.connector[role]:
            message = f"{setup.names.of(channel)} is read as {job}, against its name, so {job} may be dead or swapped"
            yield Fault(-MAX_TICKS, message, pins=[channel])


def _idle_roles(view: BusView, setup: BusSetup) -> Iterator[Fault]:
    """The faults for channels that change often but have no role. There are none if the flags name the data lanes."""
    window, used = view.window, setup.pins.channels()
    busy = [each for each in window.active if each not in used and window.counts[each] >= _FEWEST_EDGES]
    busy = [each for each in busy if "sdi" not in view.given.pins and (window.is_probe(each) or not window.is_design)]
    # A stated lane, or another clock, is likelier the panel's than that of another device.
    stated = [each for role in ("sdi", "gclk") if role not in view.given.pins for each in view.connector[role]]
    clocks = [each for each in busy if window.is_probe(each) and window.counts[each] > window.counts[view.bus.clock]]
    for is_grave in (True, False):
        if channels := [each for each in busy if (each in stated or each in clocks) == is_grave]:
            has = "changes, but has" if len(channels) == 1 else "change, but have"
            message = f"{listed(setup.names.each(channels), 8)} {has} no role on the {setup.chip.title}"
            if lanes := [each for each in channels if view.activity(each).behaviour(has_pwm=True) == "lane"]:
                message += f"; data seems to be on {listed(setup.names.each(lanes), 8)}"
            yield Fault(-MAX_TICKS, message, severity=None if is_grave else "note", pins=channels)


def _lost_data(view: BusView, setup: BusSetup) -> Iterator[Fault]:
    """A note if more data is shifted in before each latch than the inferred chain holds, so that some is lost."""
    bus, clocks = view.bus, view.bus.usual_shift[0]
    ends = bus.end[bus.latches & (bus.clocks == clocks)][:256]
    if view.given.chain or clocks <= setup.chain_bits + 1 or len(ends) < 2:
        return
    levels = view.window.block.levels[np.searchsorted(view.window.block.times, bus.times[: ends[-1]], "right") - 1]
    lost = levels[ends[:, None] + np.arange(-clocks, -setup.chain_bits)]
    if lanes := [lane for lane in setup.pins.sdi if (np.diff(lost >> lane & 1 != 0).sum(axis=1) > 1).mean() > 0.1]:
        message = (
            f"a latch has {clocks} clocks, and the first {clocks - setup.chain_bits} bring data that "
            f"{counted(setup.chain, 'chip')} of {setup.chip.shift_bits} bits cannot hold"
        )
        remedy = "The chips may be of another kind, or the last one partly used; --chip and --chain say what is there."
        yield Fault(-MAX_TICKS, message, clocks, setup.chain_bits, "clocks", severity="note", remedy=remedy, pins=lanes)


def _aliased_clock(view: BusView, setup: BusSetup) -> Fault | None:
    """The fault of a clock too fast for the sample rate, seen as data changing several times a period; or None."""
    window, bus = view.window, view.bus
    if window.timebase.exact:
        return None
    # Where the bus makes no sense, its roles are not to be trusted either.
    makes_sense = bus.is_steady and not bus.is_a_square_wave
    clocks, lanes = ([bus.clock], setup.pins.sdi) if makes_sense else (window.active, window.active)
    step = float(window.timebase.step())
    runs = {
        each: np.diff(window.edges(each, most=_EDGES_LOOKED_AT)) / step
        for each in {*clocks, *lanes}
        if window.counts[each] > _MANY_EDGES
    }
    squares = [
        each for each in clocks if each in runs and np.mean((runs[each] > 1.5) & (runs[each] < _LONGEST_PHASE)) > 0.8
    ]
    if not (squares and any(each in runs and np.mean(runs[each] < 1.5) > 0.2 for each in lanes)):
        return None
    clock = max(squares, key=window.counts.__getitem__)
    name = setup.names.of(clock)
    message = f"other pins change several times in one period of {name}, so that clock is faster than it seems"
    remedy = "Sample at four times the clock's real rate or more, or slow the clock down."
    return Fault(-MAX_TICKS, message, remedy=remedy, pins=[clock], is_root=True)
