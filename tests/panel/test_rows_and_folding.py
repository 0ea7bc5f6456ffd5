"""Row drivers and pixel orders."""

import numpy as np
import pytest
from PIL import Image

import mbitool
from tests.controllers import plain_panel, pwm_panel
from tests.helpers import faults, refusal
from tests.other_buses import without_names


def pulse(bus, **pins):
    for pin, level in pins.items():
        bus.set(pin, level)
    bus.set("A", 1, bus.wait(50).now)
    bus.set("A", 0, bus.wait(80).now)


def one_hot(bus, row):
    for line, pin in enumerate("ABCD"):
        bus.set(pin, line != row)


def token(bus, row):
    bus.set("A", 0)
    pulse(bus, B=1, C=row == 0)
    bus.set("B", 0, bus.wait(50).now)
    bus.set("C", 0)


def reload(bus, row):
    for place in range(8):
        pulse(bus, C=place == 7 - row)


def reload_low(bus, row):
    for place in range(9):
        pulse(bus, B=place != 7 - row)


def banked(bus, row):
    for place in range(8):
        pulse(bus, B=place == 7 - row % 8, C=1, D=row // 8)
    bus.set("C", 0)


DRIVERS = {
    "one-hot": (one_hot, 4),
    "token": (token, 8),
    "reload": (reload, 8),
    "reload-low": (reload_low, 8),
    "banked": (banked, 16),
}


@pytest.mark.parametrize("scheme", DRIVERS)
def test_each_scheme_shows_the_picture_of_a_binary_panel(scheme):
    select, rows = DRIVERS[scheme]
    path = plain_panel(select_row=select, rows=rows).csv()
    decoded = mbitool.decode(path)
    assert (decoded.setup.row_scheme, decoded.findings) == (scheme, [])
    expected = np.random.default_rng(1).integers(0, 2, (rows, 32))
    assert np.array_equal(mbitool.render(path).pictures[0][..., 0] > 127, expected)
    assert "the row scheme" in [each.subject for each in mbitool.diff(path, plain_panel().vcd()).differences]


@pytest.mark.parametrize("scheme", ["one-hot", "token", "reload", "reload-low"])
def test_schemes_are_found_with_no_names(scheme):
    select, rows = DRIVERS[scheme]
    assert mbitool.decode(without_names(plain_panel(select_row=select, rows=rows)).csv()).setup.row_scheme == scheme


def test_rules_use_the_scheme():
    def token_in_dead_time(bus, row, at):
        bus.edges.setdefault("A", []).extend([at + 100, at + 600])
        bus.edges.setdefault("C", []).extend([at, at + 700] if row == 0 else [])

    assert faults(pwm_panel(select_row=token_in_dead_time, passes=2).vcd()) == set()
    assert faults(pwm_panel(select_row=token_in_dead_time, rows=6, passes=3).vcd()) == {"row-count"}
    dead = plain_panel(select_row=token)
    dead.edges["C"] = []
    assert faults(dead.vcd(), rows="token") == {"row-stuck"}


def picture(width, height, tones=(0, 255)):
    pixels = np.random.default_rng(0).choice(np.array(tones, np.uint8), (height, width, 3))
    Image.fromarray(pixels).save("in.png")
    return pixels


@pytest.mark.parametrize("chip", ["mbi5025", "fm6126a", "mbi5153", "icn2053", "fm6373"])
@pytest.mark.parametrize("scheme", ["binary", *DRIVERS])
def test_light_generates_each_scheme(chip, scheme):
    lines = DRIVERS.get(scheme, (None, 8))[1]
    pixels = picture(32, 2 * lines)
    encoding = mbitool.encode("in.png", chip=chip, rows=scheme, settings={"scan_lines": lines})
    checked = mbitool.check(encoding, strict=True)
    assert (checked.findings, checked.summary.panel.state, checked.setup.row_scheme) == ([], "lit", scheme)
    assert np.array_equal(mbitool.render(encoding).pictures[0], pixels)


def test_bit_planes_give_grey_levels():
    pixels = picture(32, 16, range(256))
    shown = mbitool.render(mbitool.encode("in.png", chip="mbi5025", rows="binary", bits=8, gamma=1), gamma=1)
    assert np.array_equal(shown.pictures[0], pixels)


def place(x, y, size, **layout):
    """The band, the line and the place in the order of sending of one pixel."""
    pixels = np.zeros((size[1], size[0], 3), np.uint8)
    pixels[y, x, 0] = 255
    Image.fromarray(pixels).save("one.png")
    encoding = mbitool.encode("one.png", chip="mbi5155", layout=mbitool.Layout(**layout))
    assert np.array_equal(mbitool.render(encoding, layout=mbitool.Layout(**layout)).pictures[0], pixels)
    ((lane, line, place),) = np.argwhere(mbitool.decode(encoding).frames[0].values[..., ::-1]).tolist()
    return lane // 3, line, place


@pytest.mark.parametrize(("mapper", "places"), [(2, [16, 25, 36]), (3, [7, 22, 44]), (4, [0, 17, 44])])
def test_hzeller_mappers(mapper, places):
    found = [place(x, y, (32, 16), multiplex=f"hzeller:{mapper}") for x, y in [(0, 0), (9, 1), (20, 13)]]
    assert found == [(0, 0, places[0]), (0, 1, places[1]), (1, 1, places[2])]


def test_chains_of_panels():
    assert place(3, 2, (64, 32), panels="2x2") == (0, 2, 67)
    assert place(3, 18, (64, 32), panels="2x2") == (0, 2, 3)
    assert place(3, 18, (64, 32), panels="2x2:serpentine") == (0, 13, 60)
    assert place(33, 0, (64, 16), panels="2x1", multiplex="hzeller:1") == (0, 0, 97)


@pytest.mark.parametrize(
    ("layout", "words"),
    [({"multiplex": "hzeller:19"}, "--map"), ({"multiplex": "8:0,0"}, "each row group once"), ({"panels": "2"}, "2x2")],
)
def test_refusals(layout, words):
    assert words in refusal(mbitool.Layout, **layout)


def test_a_real_outdoor_panel(samples):
    path = samples / "captures/icn2053_outdoor.csv.gz"
    assert np.flatnonzero(mbitool.decode(path).frames[0].values[0, 0, ::-1]).tolist() == [
        *range(32, 64),
        *range(96, 128),
    ]
    (shown,) = mbitool.render(path, layout=mbitool.Layout(multiplex="32:1,0")).pictures
    assert np.argwhere(shown[..., 0]).tolist() == [[0, x] for x in range(64)]
