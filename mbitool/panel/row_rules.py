"""Rules for the row lines: that they move, count up, wrap where the chips do, and change in the dark."""

from collections.abc import Collection, Sequence

from mbitool.errors import in_words, listed
from mbitool.panel.history import FRAMES_REMEMBERED
from mbitool.panel.rows import RowScan
from mbitool.panel.stopping import RowLinePace
from mbitool.panel.watch import PanelWatch
from mbitool.units import counted
from mbitool.wire.rows import address_bits

_FEWEST_LINES = 4
_FEWEST_LATCHES = 16
"""A plain panel that latches this often on one row is no longer just between two rows of its scan."""
_FEWEST_PASSES = 3
_FEWEST_CHANGES = 4
"""Of the row. Fewer do not show how long a line may rest, since the clock of a row driver comes in bursts."""


def check_rows(watch: PanelWatch, *, lacks_low_row_line: bool) -> None:
    rows, is_scanned = watch.rows, watch.bus.chip.is_scanned
    if rows is None:
        for rule in ("row-count", "row-order", "row-stuck") if is_scanned else ():
            watch.log.skip(rule, "the row lines were not captured")
        return
    _row_stuck(watch, rows)
    _row_lines_stop(watch, rows)
    _row_ghost(watch, rows)
    if is_scanned and lacks_low_row_line:
        for rule in ("row-count", "row-order"):
            watch.log.skip(rule, "a low row line was not captured")
    elif is_scanned:
        _row_order(watch, rows)
        _row_count(watch, rows)


def _row_order(watch: PanelWatch, rows: RowScan) -> None:
    order = rows.order()
    if order is None and not rows.counts_up:
        watch.log.skip("row-order", "the rows were not seen to go round twice in one order")
    elif order and order != sorted(order):
        names = in_words(watch.bus.names.each(watch.bus.pins.rows))
        seen = listed(order, 8)
        message = f"the address on {names} goes {seen}, but the chips give out their lines in turn"
        if order[1:] == sorted(order[1:], reverse=True):
            message += "; it counts down, as if the row lines were inverted"
        watch.report("row-order", watch.last_write, message, seen, "counting up")


def _scan_lines(watch: PanelWatch) -> int | None:
    chip, words = watch.bus.chip, watch.panel.registers.commonest_words()
    lines = chip.meanings(words).get("scan_lines")
    return lines if isinstance(lines, int) else None


def _row_stuck(watch: PanelWatch, rows: RowScan) -> None:
    lines = watch.bus.pins.rows
    live = rows.live_lines()
    driver = watch.bus.row_driver
    if driver.shifts:
        still = [line for line in (driver.clock, driver.data) if not rows.moving >> line & 1]
        stuck = still if rows.changes > 2 or _should_have_moved(watch) else []
    elif live:
        # A counter can carry into a high line with no change below it only by jumping, as it does once at the start.
        is_scanning = rows.changes > 2 and not _may_be_shifting(watch, rows) and not _may_be_interlaced(watch, rows)
        stuck = [line for line in lines[:live] if not rows.moving >> line & 1] if is_scanning else []
        stuck += _top_lines_stuck_high(watch, rows) if is_scanning else []
    else:
        stuck = list(lines[:1]) if _should_have_moved(watch) else []
    if stuck:
        severity, doubt = watch.flat_pin()
        names = watch.bus.names.each(stuck if live else lines)
        message = f"{in_words(names)} never {'changes' if len(names) == 1 else 'change'}"
        if others := watch.bus.names.each(line for line in lines if rows.moving >> line & 1):
            message += f", although {in_words(others)} {'does' if len(others) == 1 else 'do'}"
        remedy = None if live else "Drive them from the row counter, or give --pin rows=none if the panel has one row."
        tick = watch.history.first_frame
        watch.report("row-stuck", tick, message + doubt, "no change", "a scan", severity=severity, remedy=remedy)


def _may_be_shifting(watch: PanelWatch, rows: RowScan) -> bool:
    """A plain panel latches once or more for each row. A busier A is the clock of a row driver, in a short capture."""
    return watch.bus.chip.is_on_off and rows.paces[watch.bus.pins.rows[0]].changes > 2 * (watch.le_pulses + 1)


def _may_be_interlaced(watch: PanelWatch, rows: RowScan) -> bool:
    """A plain panel may show all even rows first, so its scan must have come round to a row for the second time."""
    return watch.bus.chip.is_on_off and rows.changes < len(rows.visited)


def _top_lines_stuck_high(watch: PanelWatch, rows: RowScan) -> list[int]:
    """Those that the scan lines need, once the lines below them have gone round twice."""
    live, needed = rows.live_lines(), address_bits(_scan_lines(watch) or 1)
    if watch.bus.row_scheme != "binary" or rows.changes <= 2 << live:
        return []
    return [
        line for bit, line in enumerate(watch.bus.pins.rows[:needed]) if bit >= live and min(rows.visited) >> bit & 1
    ]


def _row_lines_stop(watch: PanelWatch, rows: RowScan) -> None:
    """While the outputs stay on, and for longer than any pause in which they were off."""
    enabling = watch.enabling
    if enabling is None or enabling.last_active is None or not enabling.runs or watch.history.is_black:
        return
    if rows.changes < _FEWEST_CHANGES and not watch.bus.chip.is_on_off:  # whose latches tell a burst instead
        return
    busy_until = min(enabling.last_active - enabling.longest_rest, watch.history.black_since)
    stopped = {line: pace.last_change for line, pace in rows.paces.items() if pace.has_stopped(busy_until)}
    stopped = {line: at for line, at in stopped.items() if not _was_one_burst(watch, rows.paces[line])}
    # A controller that writes the registers again may have chosen fewer lines.
    if stopped and min(stopped.values()) > watch.last_write:
        names = watch.bus.names.each(stopped)
        message = (
            f"{in_words(names)} {'stops' if len(names) == 1 else 'stop'} changing for good, "
            f"while {watch.enabling_name} goes on{watch.flat_pin()[1]}"
        )
        is_an_address = (
            watch.bus.chip.is_on_off and watch.bus.row_scheme == "binary" and rows.changes >= _FEWEST_CHANGES
        )
        if is_an_address and _are_the_top_lines(watch.bus.pins.rows[: rows.live_lines()], stopped):
            message += "; that is right only if the controller has changed to fewer scan lines"
        watch.report("row-stuck", max(stopped.values()), message, "no change", "a scan", severity="warning")


def _was_one_burst(watch: PanelWatch, pace: RowLinePace) -> bool:
    """As a row driver's clock makes for one row of a plain panel, which then lasts for many bit planes."""
    since_first, since_last = map(watch.history.frames_since, (pace.first_change, pace.last_change))
    return watch.bus.chip.is_on_off and since_last < FRAMES_REMEMBERED and since_first - since_last < 2


def _are_the_top_lines(live: Sequence[int], stopped: Collection[int]) -> bool:
    return len(stopped) < len(live) and set(live[-len(stopped) :]) == set(stopped)


def _should_have_moved(watch: PanelWatch) -> bool:
    """Whether the outputs were on for long enough to scan several lines."""
    chip, enabling = watch.bus.chip, watch.enabling
    if chip.is_on_off:
        return watch.history.whole_frames >= _FEWEST_LATCHES and not watch.history.is_black
    if chip.row_pulse:
        return (_scan_lines(watch) or 1) > 1 and enabling is not None and enabling.edges > 2 * _FEWEST_LATCHES
    pwm = chip.pwm_for(watch.panel.registers.commonest_words())
    if pwm is None or enabling is None:
        return False
    return (_scan_lines(watch) or 1) > 1 and enabling.edges / 2 > _FEWEST_LINES * pwm.section


def _row_count(watch: PanelWatch, rows: RowScan) -> None:
    lines, live = _scan_lines(watch), rows.live_lines()
    wraps = {**{count: when for count, when in rows.passes.items() if lines and count >= lines}, **rows.wraps}
    if lines is None or not rows.counts_up or not wraps:
        reason = "no whole pass over the rows was seen"
        if lines is None:
            has_field = watch.bus.chip.has_field("scan_lines")
            reason = "the configuration was not captured" if has_field else "the chip's table has no field scan_lines"
        watch.log.skip("row-count", "the rows do not count up" if rows.order() and not rows.counts_up else reason)
        return
    # With its top lines unprobed, the address seems to wrap each time the lines that are seen overflow.
    may_lack_a_probe = live == len(watch.bus.pins.rows) or not watch.bus.timebase.exact
    is_top_line_missing = may_lack_a_probe and watch.bus.row_scheme == "binary"
    seen = 1 << live
    right = {lines}
    if lines > seen and is_top_line_missing and not _lacks_the_short_pass(rows, lines, seen):
        right = {seen, lines % seen}
        watch.log.skip("row-count", f"the captured row lines can count only {seen} of the {lines} scan lines")
    for wrap, when in wraps.items():
        if wrap not in right and when.last > watch.last_write:
            names = in_words(watch.bus.names.each(watch.bus.pins.rows[:live]))
            message = (
                f"the address on {names} wraps after {counted(wrap, 'row')}, "
                f"but the chips are set to {counted(lines, 'scan line')}"
            )
            watch.report(
                "row-count",
                max(when.first, watch.last_write),
                message,
                wrap,
                lines,
                unit="lines",
                count=when.times,
                variant=wrap,
            )


def _lacks_the_short_pass(rows: RowScan, lines: int, seen: int) -> bool:
    """Of 20 lines on four probed row lines, every pass over 16 rows is followed by one over 4."""
    full_passes, rest = divmod(lines, seen)
    if not rest or seen not in rows.wraps or rows.wraps[seen].times < _FEWEST_PASSES * full_passes:
        return False
    return not rows.dwells_on_first_row if rest == 1 else rest not in rows.passes


def _row_ghost(watch: PanelWatch, rows: RowScan) -> None:
    if rows.while_lit is None or watch.enabling is None or rows.while_lit.last < watch.history.first_frame:
        return
    oe = watch.bus.names.of(watch.enabling.channel)
    message = f"the row changes while {oe} is low"
    if not watch.enabling.edges:
        message += f", as it always is{watch.flat_pin()[1]}"
    remedy = f"Raise {oe} before the row lines change, and lower it afterwards."
    watch.report(
        "row-ghost",
        rows.while_lit.first,
        message,
        "outputs on",
        "outputs off",
        count=rows.while_lit.times,
        remedy=remedy,
    )


def spare_row_lines(watch: PanelWatch) -> Sequence[int]:
    """The top lines of an address that counts without them, as a small panel leaves them."""
    rows = watch.rows
    if rows is None or watch.bus.row_scheme != "binary" or len(rows.visited) < _FEWEST_LINES:
        return ()
    return watch.bus.pins.rows[max(rows.live_lines(), address_bits(_scan_lines(watch) or 1)) :]
