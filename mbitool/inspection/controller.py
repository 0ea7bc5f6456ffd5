"""What the facts of a capture say of its panel and of the controller that drives it."""

import numpy as np

from mbitool.description.drive import Drive, Signals
from mbitool.meters.facts import Facts
from mbitool.outcome import Brightness
from mbitool.protocols.decoder import Logbook
from mbitool.protocols.light import light_of
from mbitool.wire.statistics import least_commonest


def signals_of(facts: Facts) -> Signals:
    light, rows = light_of(facts.bus.chip), facts.rows
    signals = light.signals(facts)._replace(clock_pauses=_clock_pauses(facts))
    if rows is None:
        return signals
    return signals._replace(
        row_lines=len(rows.paces),
        rows=light.scanned_rows(rows),
        row_order=rows.order(),
        lacks_low_row_line=rows.lacks_low_line or None,
    )


def drive_of(facts: Facts, logbook: Logbook) -> Drive:
    bus, opening, seconds = facts.bus, facts.opening, facts.bus.timebase.seconds
    if facts.rows and facts.rows.lacks_low_line:  # such rows say nothing of the lines
        facts = facts._replace(opening=opening._replace(row_times=opening.rows[:0], rows=opening.rows[:0]))
    drive, is_latch = light_of(bus.chip).drive(facts), bus.latches_among(opening.lengths)
    if is_latch.any():
        latch_le, latch_clocks = least_commonest(opening.lengths[is_latch]), least_commonest(opening.clocks[is_latch])
        drive = drive._replace(latch_le=latch_le, latch_clocks=latch_clocks)
    if len(periods := np.diff(opening.falls[1:][bus.frame_ends_among(opening.lengths[1:]) & is_latch[:-1]])):
        drive = drive._replace(frame_period=seconds(float(np.median(periods))))
    if logbook.dead_time and bus.timebase.tick:
        drive = drive._replace(dead_time=(seconds(logbook.dead_time[0]) or 0, seconds(logbook.dead_time[1]) or 0))
    if bus.timebase.unreliable:
        return drive
    clock, gclk = (seconds(meter.period() or 0) for meter in (facts.clock, logbook.gclk))
    counts = logbook.gclks_per_line
    return drive._replace(
        clock_rate=float(f"{1 / clock / (2 if bus.edge == 'both' else 1):.6g}") if clock else None,
        gclk_rate=float(f"{1 / gclk:.6g}") if gclk else None,
        gclks_per_line=max(sorted(counts), key=counts.__getitem__, default=None),
        clock_pauses=_clock_pauses(facts),
    )


def brightness_of(facts: Facts, drive: Drive) -> Brightness:
    one_pass, timebase = _pass_over_the_rows(facts, len(drive.planes) or 1), facts.bus.timebase
    duty = facts.on_time and facts.on_time.duty

    def rate(ticks: float | None) -> float | None:
        seconds = None if timebase.unreliable else timebase.seconds(ticks or 0)
        return float(f"{1 / seconds:.4g}") if seconds else None

    frame_period = light_of(facts.bus.chip).frame_period(facts, drive, one_pass)
    return Brightness(rate(one_pass), duty and float(f"{duty:.3g}"), rate(frame_period))


def _pass_over_the_rows(facts: Facts, passes_to_a_picture: int) -> float | None:
    """The usual time in ticks of one pass over all rows, corrected for row lines with no probe; None if unknown."""
    rows, times = facts.opening.rows, facts.opening.row_times
    if facts.rows is None or len(rows) < 3 or len(returns := times[1:][rows[1:] == rows[1]]) < 2:
        return None
    seen = len(facts.rows.visited)
    lines = seen if facts.rows.lacks_low_line else max(facts.registers.scan_lines or facts.bus.fewest_lines or 0, seen)
    is_cut_off = facts.rows.live_lines == len(facts.bus.pins.rows) or facts.registers.scan_lines
    passes = np.diff(returns)
    passes = passes[: len(passes) - len(passes) % passes_to_a_picture or None]  # each may show another bit plane
    usual = np.median(passes) if facts.frames.vsyncs else passes.mean()  # a VSYNC stretches its pass, or cuts it short
    return float(usual) * (lines / seen if is_cut_off else 1)


def _clock_pauses(facts: Facts) -> bool | None:
    timebase = facts.bus.timebase
    return None if timebase.unreliable else facts.clock.pauses(float(timebase.step()))
