"""Rules for the row lines: that they move, count up, wrap where the chips do, and change in the dark."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from mbitool.checks.rule import Fault, Outcome, Rule, Trait, Undecided
from mbitool.chips.model import Chip
from mbitool.errors import in_words, listed
from mbitool.events import Severity
from mbitool.meters.facts import Facts
from mbitool.meters.rows import RowScan
from mbitool.protocols.light import light_of
from mbitool.units import counted
from mbitool.wire.rows import address_bits, with_lines_swapped

_FEWEST_ROWS = 4
_FEWEST_PASSES = 3


def _can_have_rows(chip: Chip) -> bool:
    return chip.has_le


def _row_lines(facts: Facts) -> str | None:
    """The reason why the row rules cannot be judged, if the chip scans rows but no row line was captured; or None."""
    return "the row lines were not captured" if facts.rows is None and facts.bus.chip.is_scanned else None


def _whole_address(facts: Facts) -> str | None:
    return "a low row line was not captured" if facts.rows and facts.rows.lacks_low_line else _row_lines(facts)


@Rule(
    "row-order",
    "warning",
    meaning="The rows are scanned in another order than the lines come (a note on plain chips, where both may agree).",
    effect="Lines appear on the wrong rows, unless the panel's wiring undoes this order.",
    remedy="Count the rows up from 0, and check that no two row lines or probes are swapped.",
    applies=_can_have_rows,
    needs=(_whole_address,),
    pins=("rows",),
    causes=("vsync-gclk", "gclk-count", "dead-time", "row-count", "wrong-picture"),
    traits=Trait.SPOILS | Trait.NOT_DRAWN,
)
def row_order(facts: Facts) -> Iterator[Outcome]:
    if facts.rows is None:
        return
    order, lines, has_memory = list(facts.rows.order() or ()), facts.bus.pins.rows, facts.bus.chip.is_scanned
    if not (order or facts.rows.steps.count_up) and has_memory:
        yield Undecided("the rows were not seen to go round twice in one order")
    swapped = () if order == sorted(order) else _swapped_lines(order, lines)
    if swapped or (order != sorted(order) and has_memory):
        message = f"the address on {in_words(facts.bus.names.each(lines))} goes {listed(order, 8)}"
        message += ", but the chips give out their lines in turn" if has_memory else ""
        if order[1:] == sorted(order[1:], reverse=True):
            message += "; it counts down, as if the row lines were inverted"
        message += f"; {in_words(facts.bus.names.each(swapped))} seem to be swapped" if swapped else ""
        severity: Severity | None = None if has_memory else "note"
        yield Fault(facts.last_write, message, listed(order, 8), "counting up", severity=severity, pins=swapped or None)


def _swapped_lines(order: list[int], lines: Sequence[int]) -> tuple[int, ...]:
    """The two row lines whose exchange makes the rows count up, if there are such."""
    for low, high in combinations(range(len(lines)), 2):
        rows = with_lines_swapped(np.array(order), low, high).tolist()
        if rows == sorted(rows):
            return lines[low], lines[high]
    return ()


@Rule(
    "row-stuck",
    "error",
    meaning="A row line never changes, although it should (a warning where it stops later).",
    effect="Some rows stay dark, and others show several lines at once.",
    remedy="Drive that line from the row counter.",
    applies=_can_have_rows,
    needs=(_row_lines,),
    causes=(
        "row-count", "row-order", "gclk-count", "vsync-gclk", "dead-time", "row-ghost", "unexplained", "panel-differs",
        "uneven-light", "wrong-picture",
    ),
    traits=Trait.SPOILS | Trait.NOT_DRAWN,
)  # fmt: skip
def row_stuck(facts: Facts) -> Iterator[Outcome]:
    if facts.rows:
        yield from _flat_lines(facts, facts.rows)
        yield from _stopped_lines(facts, facts.rows)


def _flat_lines(facts: Facts, rows: RowScan) -> Iterator[Fault]:
    lines, live, driver, light = facts.bus.pins.rows, rows.live_lines, facts.bus.row_driver, light_of(facts.bus.chip)
    if driver.shifts:
        is_scanning = rows.changes > 2 or light.should_have_scanned(facts)
        stuck = [line for line in (driver.clock, driver.data) if not facts.pins.moves(line)]
    elif live:
        # A counter can carry into a high line with no change below it only by jumping, as it does once at the start.
        is_scanning = rows.changes > 2 and not light.scan_is_unclear(facts)
        stuck = [line for line in lines[:live] if not facts.pins.moves(line)] + _flat_top_lines(facts, rows)
    else:
        is_scanning, stuck = light.should_have_scanned(facts), list(lines)
    if stuck and is_scanning:
        names, (severity, doubt) = facts.bus.names.each(stuck if live else lines), facts.flat_pin()
        message = f"{in_words(names)} never {'changes' if len(names) == 1 else 'change'}"
        if others := facts.bus.names.each(filter(facts.pins.moves, lines)):
            message += f", although {in_words(others)} {'does' if len(others) == 1 else 'do'}"
        remedy = None if live else "Drive them from the row counter, or give --pin rows=none if the panel has one row."
        if live and stuck[-1] in lines[live:] and facts.bus.fewest_lines:
            remedy = f"Drive it from the row counter, if the panel really has {facts.bus.fewest_lines} scan lines."
        tick, pins = facts.frames.first_frame, stuck if live else lines
        yield Fault(tick, message + doubt, "no change", "a scan", severity=severity, remedy=remedy, pins=pins)


def _flat_top_lines(facts: Facts, rows: RowScan) -> list[int]:
    """The channels of the top row address lines that never change, although the panel's scan lines need them.

    A line that stays low may just have no probe, so it counts only if the user has described the panel.
    """
    live, stated = rows.live_lines, address_bits(facts.bus.fewest_lines or 1)
    if facts.bus.row_driver.scheme != "binary" or rows.changes < (2 << live) - 1:
        return []
    lines = facts.bus.pins.rows[: max(stated, address_bits(facts.registers.scan_lines or 1))]
    return [line for bit, line in enumerate(lines) if bit >= live and (bit < stated or min(rows.visited) >> bit & 1)]


def _stopped_lines(facts: Facts, rows: RowScan) -> Iterator[Fault]:
    """The fault of row address lines that stop changing for good while the outputs stay on."""
    bus, pin, light = facts.bus, facts.light, light_of(facts.bus.chip)
    if pin is None or pin.last_active is None or not pin.runs or facts.frames.is_black:
        return
    busy_until = min(pin.last_active - pin.longest_rest, facts.frames.black_since)
    stopped = {
        line: pace.last
        for line, pace in rows.paces.items()
        if pace.has_stopped(busy_until) and not light.may_be_one_burst(facts, pace)
    }
    # A controller that writes the registers again may have chosen fewer lines.
    if stopped and min(stopped.values()) > facts.last_write:
        names, live = bus.names.each(stopped), bus.pins.rows[: rows.live_lines]
        message = (
            f"{in_words(names)} {'stops' if len(names) == 1 else 'stop'} changing for good, "
            f"while {light.pin_name(bus)} goes on{facts.flat_pin()[1]}"
        )
        are_the_top_lines = len(stopped) < len(live) and set(live[-len(stopped) :]) == set(stopped)
        if are_the_top_lines and bus.row_driver.scheme == "binary" and not bus.chip.is_scanned:
            message += "; that is right only if the controller has changed to fewer scan lines"
        yield Fault(max(stopped.values()), message, "no change", "a scan", severity="warning", pins=list(stopped))


@Rule(
    "row-count",
    "error",
    meaning="The rows wrap at another line than the chips are set to.",
    effect="Lines appear on the wrong rows.",
    remedy="Make the row counter and the scan lines of the register agree.",
    applies=lambda chip: chip.is_scanned,
    needs=(_whole_address,),
    pins=("rows",),
    traits=Trait.NOT_DRAWN | Trait.OF_THE_SETTINGS,
)
def row_count(facts: Facts) -> Iterator[Outcome]:
    assert facts.rows is not None
    bus, rows, lines, live = facts.bus, facts.rows, facts.registers.scan_lines, facts.rows.live_lines
    wraps = {**{count: when for count, when in rows.passes.items() if lines and count >= lines}, **rows.wraps}
    if lines is None or not rows.steps.count_up or not wraps:
        yield Undecided(_why_rows_are_not_counted(facts, rows))
        return
    # With its top lines unprobed, the address seems to wrap each time the lines that are seen overflow.
    may_lack_a_probe = (live == len(bus.pins.rows) or not bus.timebase.exact) and bus.row_driver.scheme == "binary"
    seen, right = 1 << live, {lines}
    if lines > seen and may_lack_a_probe and not _lacks_the_short_pass(rows, lines, seen):
        right = {seen, lines % seen}
        yield Undecided(f"the captured row lines can count only {seen} of the {lines} scan lines")
    for wrap, when in wraps.items():
        if wrap not in right and when.last > facts.last_write:
            message = (
                f"the address on {in_words(bus.names.each(bus.pins.rows[:live]))} wraps after {counted(wrap, 'row')}, "
                f"but the chips are set to {counted(lines, 'scan line')}"
            )
            yield Fault(max(when.first, facts.last_write), message, wrap, lines, "lines", wrap, count=when.times)


def _why_rows_are_not_counted(facts: Facts, rows: RowScan) -> str:
    if rows.order() and not rows.steps.count_up:
        return "the rows do not count up"
    if facts.registers.scan_lines:
        return "no whole pass over the rows was seen"
    has_field = facts.bus.chip.has_field("scan_lines")
    return "the configuration was not captured" if has_field else "the chip's table has no field scan_lines"


def _lacks_the_short_pass(rows: RowScan, lines: int, seen: int) -> bool:
    """Whether the scan lacks the short pass that too few probes show: 20 rows on 4 probes look like 16, then 4."""
    full_passes, rest = divmod(lines, seen)
    if not rest or seen not in rows.wraps or rows.wraps[seen].times < _FEWEST_PASSES * full_passes:
        return False
    return not rows.dwells_on_first_row if rest == 1 else rest not in rows.passes


@Rule(
    "row-ghost",
    "warning",
    meaning="The row changes while the outputs are on.",
    effect="One line's light leaks into the next row.",
    remedy="Change the row only while the outputs are off.",
    applies=lambda chip: light_of(chip).can_ghost(chip),
    pins=("rows",),
    traits=Trait.NOT_DRAWN,
)
def row_ghost(facts: Facts) -> Iterator[Outcome]:
    if facts.rows and (changes := facts.rows.changes_inside_lines).times:
        gclk, remedy = (
            facts.bus.names.of(facts.bus.pins.gclk),
            "Change the row inside the line's last, long GCLK pulse.",
        )
        message = f"the row lines change while {gclk} runs, and not in the dead time at the line's end"
        yield Fault(changes.first, message, "in the line", "in the dead time", count=changes.times, remedy=remedy)
    if facts.light and (changes := facts.light.row_changes_while_on).times and changes.last >= facts.frames.first_frame:
        oe = facts.bus.names.of(facts.light.channel)
        message = f"the row changes while {oe} is low"
        message += "" if facts.light.edges else f", as it always is{facts.flat_pin()[1]}"
        remedy = f"Raise {oe} before the row lines change, and lower it afterwards."
        pins = [facts.light.channel]
        yield Fault(changes.first, message, "outputs on", "outputs off", count=changes.times, remedy=remedy, pins=pins)


def spare_row_lines(facts: Facts) -> Sequence[int]:
    """The channels of the top row address lines that the scan does not need, as on a small panel."""
    if facts.rows is None or facts.bus.row_driver.scheme != "binary" or len(facts.rows.visited) < _FEWEST_ROWS:
        return ()
    return facts.bus.pins.rows[max(facts.rows.live_lines, address_bits(facts.registers.scan_lines or 1)) :]
