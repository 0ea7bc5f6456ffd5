"""Whole synthetic controllers, with switches for their faults. They share no code with the encoder."""

import numpy as np

from tests.bus import Bus, bits_of, ramp

LANES = ["R1", "G1", "B1", "R2", "G2", "B2"]
PICTURE = np.random.default_rng(3).integers(0, 256, (16, 32, 3)).astype(np.uint8)


def set_row(bus, row, pins, at=None):
    for bit, pin in enumerate(pins):
        bus.set(pin, row >> bit & 1, at)


def plain_panel(*, passes=3, ghost=False, clocks_under_le=0, select_row=None, rows=8):
    """Shift a line, blank, latch, change the row, and light it."""
    bus = Bus("DCLK", "LE", "SDI", "OE")
    picture = np.random.default_rng(1).integers(0, 2, (rows, 32)).tolist()
    select_row = select_row or (lambda bus, row: set_row(bus, row, "ABC"))
    bus.set("OE", 1, 0)
    for row in list(range(rows)) * passes:
        bus.shift(picture[row])
        bus.set("OE", 1)
        bus.wait(100)
        bus.shift([0] * clocks_under_le, clocks_under_le) if clocks_under_le else bus.strobe([])
        if not ghost:
            select_row(bus, row)
        bus.set("OE", 0, bus.wait(200).now)
        if ghost:
            select_row(bus.wait(200), row)
        bus.wait(2000)
    return bus


def hub75(picture=PICTURE, *, passes=3, planes=3, unit=4000, longer=lambda turn, row: 0):
    """Two bands of eight lines, with the top bits of each tone as bit planes. The outputs are off during a shift."""
    bus = Bus("CLK", "LAT", "OE", *LANES, *"ABC")
    bus.set("OE", 1, 0)
    for turn, row, plane in np.ndindex(passes, 8, planes):
        for bits in np.concatenate([picture[row], picture[row + 8]], axis=1) >> (8 - planes + plane) & 1:
            for lane, bit in zip(LANES, bits, strict=True):
                bus.set(lane, bit)
            bus.set("CLK", 1, bus.wait(50).now)
            bus.set("CLK", 0, bus.wait(50).now)
        bus.set("LAT", 1, bus.wait(50).now)
        bus.set("LAT", 0, bus.wait(50).now)
        for bit, line in enumerate("ABC"):
            bus.set(line, row >> bit & 1)
        bus.set("OE", 0, bus.wait(100).now)
        bus.set("OE", 1, bus.wait((unit << plane) + (longer(turn, row) if plane == 0 else 0)).now)
        bus.wait(100)
    return bus


def pwm_panel(
    *, frames=2, vsync=2, cfg1=(0x032B, 0x032B), values=None, rows=4, passes=1, period=100, select_row=None, **gclk
):
    """Two MBI5155s set to 4 lines. GCLK scans while each frame is sent, and rests around VSYNC."""
    bus = Bus("DCLK", "LE", "SDI", "GCLK", period=period)
    select_row = select_row or (lambda bus, row, at: set_row(bus, row, "ABC"[: (rows - 1).bit_length()], at))
    bus.command(14).shift(bits_of(cfg1), 4).write(8, 0x1010)
    for _ in range(frames):
        end = _scan(bus, rows * passes, rows, select_row, **gclk)
        bus.wait(2 * gclk.get("gclk_period", 0)).latches(values or ramp(4, step=400))
        bus.now = max(bus.now, end)
        if vsync:
            bus.command(vsync, gap=1500)
    bus.now = _scan(bus, rows * passes, rows, select_row, **gclk)
    return bus


def _scan(bus, lines, rows, select_row, *, pulses=1025, gclk_period=100, duty=0.5):
    at, high = bus.now, int(duty * gclk_period)
    for line in range(lines):
        starts = at + gclk_period * np.arange(pulses - 1)
        bus.edges["GCLK"] += np.stack([starts, starts + high], axis=1).ravel().tolist()
        at += gclk_period * (pulses - 1)
        bus.edges["GCLK"] += [at, at + 500]
        select_row(bus, (line + 1) % rows, at + 600)
        at += 1900
    return at
