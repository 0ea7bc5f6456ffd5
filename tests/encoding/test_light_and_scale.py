"""What a buffer needs to light a panel: clocks for every line, the scale of its values, its shape and its hold."""

import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mbitool
from tests.bus import Bus, bits_of
from tests.controllers import plain_panel
from tests.encoding.test_like import pins_of, pulses
from tests.helpers import faults


def start_lines(bus, chip, count, *, clocked=True):
    """Scan lines on one chip: a pulse of OE each on the FM6373, and 74 pulses of GCLK on the FM6363."""
    highs, lows = ([4], [60]) if chip == "fm6373" else ([1] * 74, [1] * 73 + [8])
    for _ in range(count):
        for high, low in zip(highs, lows, strict=True):
            for level, clocks in ((1, high), (0, low)):
                bus.set("OE", level)
                bus.shift([0] * clocks, gap=0) if clocked else bus.wait(clocks * bus.period)


def controller(chip, *, peaks=(0x1FFF,) * 3, unclocked=0, path="bus.vcd"):
    """One chip and one line. Each frame has 12 line times, and then the clock and OE both rest."""
    bus = Bus("DCLK", "LE", "SDI", "OE")
    for peak in peaks:
        if chip == "fm6373":
            bus.shift([0] * 16, 3, gap=0).shift([0] * 16, 11, gap=0).shift([0] * 16, 14, gap=0)
            for word in (0x00AA, 0x01AA, 0x0200, 0x0055, 0x0155):
                bus.shift(bits_of([word]), 5, gap=0)
        else:
            bus.write(3, 0, 1)
            for length, word in ((4, 0x00B0), (6, 0xF39C), (8, 0x60B6), (10, 0x1A00), (2, 0x7E08)):
                bus.write(length, word, 1)
        for word in [peak, peak // 2, *range(14)]:
            bus.shift(bits_of([word]), 1, gap=0)
        start_lines(bus, chip, 12 - unclocked)
        start_lines(bus, chip, unclocked, clocked=False)
        bus.wait(30_000)
    return bus.vcd(path)


@pytest.mark.parametrize("chip", ["fm6373", "fm6363"])
def test_a_pause_between_frames_is_legal_but_lines_with_no_clock_are_not(chip):
    good, bad = controller(chip, path="good.vcd"), controller(chip, unclocked=8, path="bad.vcd")
    assert mbitool.check(good, strict=True).passed
    checked = mbitool.check(bad)
    finding = checked.assert_finding("clock-pauses")
    assert (checked.passed, checked.setup.chip, finding.unit) == (False, chip, "lines")
    assert 21 <= finding.measured <= 24
    differences = [(each.subject, each.a, each.b) for each in mbitool.diff(good, bad).differences]
    assert ("lines get no clock", "no", "yes") in differences


def test_a_few_lines_with_no_clock_are_a_warning():
    checked = mbitool.check(controller("fm6373", unclocked=1))
    assert (checked.passed, checked.assert_finding("clock-pauses").measured) == (True, 3)


def test_the_lines_are_not_judged_without_their_pin():
    checked = mbitool.check(controller("fm6373", unclocked=8), chip="fm6373", pins={"oe": "none"})
    assert ("clock-pauses", "OE was not captured") in [(each.rule, each.reason) for each in checked.summary.not_checked]


@pytest.mark.parametrize("chip", ["fm6373", "fm6363"])
def test_an_imitation_of_a_controller_that_pauses_clocks_every_line(chip):
    encoding = mbitool.encode(like=controller(chip), pattern="solid")
    pins, _ = pins_of(encoding)
    assert len(pulses(pins["OE"])[0]) > 10
    assert len(set(np.diff(pulses(pins["DCLK"])[0]))) == 1
    assert "pauses" not in [each.aspect for each in mbitool.diff("bus.vcd", encoding).differences]


@pytest.mark.parametrize(
    ("chip", "peak", "white"),
    [
        ("fm6373", 0x0400, 0x1FFF),
        ("fm6373", 0x1FE0, 0x1FFF),
        ("fm6373", 0x3FC0, 0x3FFF),
        ("fm6373", 0x7F00, 0xFFFF),
        ("fm6363", 0x1FE0, 0x1FFF),
        ("fm6363", 0xFF00, 0xFFFF),
    ],
)
def test_the_captured_scale_is_kept_drawn_and_not_judged(chip, peak, white):
    path = controller(chip, peaks=(0x0100, peak, 0x0100))
    encoding = mbitool.encode(like=path, pattern="solid")
    assert mbitool.decode(encoding, chip=chip).frames[-1].values.max() == white
    assert any(f"white is sent as 0x{white:04X}" in note for note in encoding.notes)
    pictures = mbitool.render(path, frame="all", gamma=1).pictures
    assert [picture.max() for picture in pictures] == [round(255 * each / white) for each in (0x100, peak, 0x100)]
    assert faults(path) == set()


def test_the_scale_can_be_chosen():
    path = controller("fm6373", peaks=(0xFF00,) * 2)
    assert mbitool.decode(mbitool.encode(like=path, pattern="solid", bits=13)).frames[0].values.max() == 0x1FFF
    assert mbitool.decode(mbitool.encode(like=path)).frames[0].values.max() == 0xFF00
    assert mbitool.decode(mbitool.encode(chip="fm6373", pattern="solid", bits=16)).frames[0].values.max() == 0xFFFF
    Path("known.toml").write_text('name = "known"\nbase = "fm6373"\nvalue_bits = 13\n')
    assert faults(path, chip="known.toml") == {"unused-bits"}


@pytest.mark.parametrize(("cfg1", "tone"), [(0x22AC, 255), (0x02AC, 16)])
def test_the_mbi5030_is_at_full_scale_with_4095_in_its_12_bit_mode(cfg1, tone):
    bus = Bus().write(11, cfg1, 1, arm=0)
    for channel in reversed(range(16)):
        bus.shift(bits_of([4095]), 1 if channel else 3)
    assert mbitool.render(bus.vcd(), chip="mbi5030", gamma=1).pictures[0].max() == tone
    encoding = mbitool.encode(chip="mbi5030", pattern="solid", registers={"cfg1": cfg1})
    assert mbitool.decode(encoding).frames[0].values.max() == (4095 if tone == 255 else 65535)


@pytest.mark.parametrize(
    ("chip", "height", "settings", "lanes", "lines"),
    [
        ("fm6373", 64, {}, 6, 32),
        ("fm6363", 64, {}, 6, 32),
        ("dp3264", 40, {}, 6, 20),
        ("icnd1065l", 86, {}, 6, 43),
        ("fm6373", 128, {}, 6, 64),
        ("fm6373", 32, {}, 3, 32),
        ("fm6373", 64, {"scan_lines": 64}, 3, 64),
    ],
)
def test_a_tall_picture_has_an_upper_and_a_lower_half(chip, height, settings, lanes, lines):
    encoding = mbitool.encode(Image.new("RGB", (128, height), "red"), chip=chip, settings=settings)
    assert mbitool.decode(encoding, chip=chip).frames[0].values.shape == (lanes, lines, 128)


@pytest.mark.parametrize(
    "options",
    [
        {"chip": "fm6373", "size": (16, 8)},
        {"chip": "mbi5155", "size": (16, 8)},
        {"chip": "mbi5045"},
        {"chip": "mbi5025", "size": (32, 16), "rows": "binary", "bits": 6},
    ],
)
def test_a_hold_that_is_rounded_is_stated_as_the_buffer_has_it(options):
    encoding = mbitool.encode(pattern="solid", hold="1ms", **options)
    (stated,) = re.findall(r"--hold 1 ms is rounded up, and each frame lasts ([\d.]+) ms", "".join(encoding.notes))
    pins, loop_start = pins_of(encoding)
    assert float(stated) == pytest.approx((len(pins["LE"]) - loop_start) / encoding.samplerate * 1000, rel=0.005)


def test_a_hold_that_is_kept_needs_no_note():
    assert mbitool.encode(chip="mbi5025", pattern="solid", hold="1ms").notes == []
    assert "--hold" not in "".join(mbitool.encode(like=plain_panel().vcd(), pattern="solid").notes)
