"""Rules for a panel that gives light, but not the picture that was meant."""

from collections import Counter

from mbitool.chips.places import name_places
from mbitool.errors import in_words
from mbitool.events import Severity
from mbitool.panel.rows import RowScan
from mbitool.panel.watch import PanelWatch
from mbitool.units import counted

_LOW_BYTE = 0xFF
_FULL_8_BITS = 0xF8
"""White in 8 bits, less the low bits that a 13-bit mode has no use for."""
_DIM_8_BITS = 0x10
_FEWEST_LINES = 4
_FEWEST_LATCHES = 16
"""A plain panel that latches this often on one row is no longer just between two rows of its scan."""


def check_picture(watch: PanelWatch, *, lacks_low_row_line: bool) -> None:
    _lane_mismatch(watch)
    _low_byte(watch)
    if watch.rows:
        _row_stuck(watch, watch.rows)
        if not lacks_low_row_line:
            _row_count(watch, watch.rows)
        elif watch.bus.chip.is_scanned:
            watch.log.skip("row-count", "a low row line was not captured")
        _row_ghost(watch, watch.rows)
    elif watch.bus.chip.is_scanned:
        for rule in ("row-count", "row-stuck"):
            watch.log.skip(rule, "the row lines were not captured")


def _lane_mismatch(watch: PanelWatch) -> None:
    bus = watch.bus
    silent = {lane for lane, channel in enumerate(bus.pins.sdi) if not watch.changing >> channel & 1}
    for field, (tick, values) in watch.disagreements.items():
        if tick < watch.log.since and values != watch.panel.registers.setting(field):
            continue
        counts = Counter(value for lane, row in enumerate(values) if lane not in silent for value in row)
        usual = max(counts, key=counts.__getitem__, default=values[0][0])
        odd = [(lane, chip) for lane, row in enumerate(values) for chip, value in enumerate(row) if value != usual]
        setting = bus.chip.setting(field)
        theirs, others = setting.describe(values[odd[0][0]][odd[0][1]]), setting.describe(usual)
        rest = [(lane, chip) for lane, row in enumerate(values) for chip, value in enumerate(row) if value == usual]
        few, many = (name_places(places, bus.lane_names, len(values[0])) for places in (odd, rest))
        message = f"the setting is {theirs} on {few}, but {others} on {many}"
        severity: Severity = "error"
        if {lane for lane, _ in odd} <= silent:
            severity, doubt = watch.flat_pin()
            message += f"; that lane never changes{doubt}"
        watch.report("lane-mismatch", tick, message, theirs, others, variant=tuple(odd), severity=severity)


def _low_byte(watch: PanelWatch) -> None:
    """One dim picture may be meant. White at 255, or frame after frame down there, is not."""
    history = watch.history
    if watch.bus.chip.is_on_off or not history.whole_frames or not _DIM_8_BITS <= history.peak <= _LOW_BYTE:
        return
    is_telling = history.peak >= _FULL_8_BITS or history.whole_frames > 1
    frames = "the frame" if history.frames == 1 else f"all {history.frames:,} frames"
    message = f"the highest value of {frames} is 0x{history.peak:04X}, as if 8-bit colours were sent in the low byte"
    severity = "warning" if is_telling else "note"
    full = (1 << watch.bus.chip.value_bits(watch.panel.registers.commonest_words())) - 1
    watch.report(
        "low-byte",
        history.first_frame,
        message,
        history.peak,
        f"up to {full}",
        severity=severity,
        effect=f"The LEDs reach at most {_LOW_BYTE / full:.1%} of full brightness.",
        remedy=f"If these are 8-bit colours, multiply them by {full // _LOW_BYTE}.",
    )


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
        is_scanning = rows.changes > 2
        stuck = [line for line in lines[:live] if not rows.moving >> line & 1] if is_scanning else []
    else:
        stuck = list(lines[:1]) if _should_have_moved(watch) else []
    if stuck:
        severity, doubt = watch.flat_pin()
        names = watch.bus.names.each(stuck if live else lines)
        message = f"{in_words(names)} never {'changes' if len(names) == 1 else 'change'}"
        if others := watch.bus.names.each(line for line in lines if rows.moving >> line & 1):
            message += f", although {in_words(others)} {'does' if len(others) == 1 else 'do'}"
        watch.report("row-stuck", watch.history.first_frame, message + doubt, "no change", "a scan", severity=severity)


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
    if not watch.bus.chip.is_scanned:
        return
    wraps = {**{count: when for count, when in rows.passes.items() if lines and count >= lines}, **rows.wraps}
    if lines is None or not rows.counts_up or not wraps:
        reason = "the configuration was not captured" if lines is None else "no whole pass over the rows was seen"
        watch.log.skip("row-count", reason)
        return
    # With its top lines unprobed, the address seems to wrap each time the lines that are seen overflow.
    may_lack_a_probe = live == len(watch.bus.pins.rows) or not watch.bus.timebase.exact
    is_top_line_missing = may_lack_a_probe and watch.bus.row_scheme == "binary"
    seen = 1 << live
    right = {seen, lines % seen} if lines > seen and is_top_line_missing else {lines}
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
