"""Pictures that do not fill the chips, and the flags of `plan` for panels of any size."""

import shlex
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

import mbitool
from tests.helpers import refusal


def speckles(width, height):
    return (np.random.default_rng(1).integers(0, 2, (height, width, 3)) * 255).astype(np.uint8)


@pytest.mark.parametrize(
    ("chip", "size", "lanes"),
    [
        ("mbi5155", (64, 32), 6),
        ("mbi5155", (40, 12), 3),
        ("mbi5250", (24, 16), 3),
        ("mbi5153", (32, 37), 6),
        ("mbi5045", (20, 7), 6),
        ("mbi5025", (24, 10), 3),
        ("mbi6020", (31, 3), 3),
    ],
)
def test_the_flags_of_a_design_send_a_picture_of_the_panels_size(run, chip, size, lanes):
    picture = speckles(*size)
    Image.fromarray(picture).save("picture.png")
    options = mbitool.plan(chip, size, lanes=lanes, refresh="200Hz").options
    assert options
    for option in options[:: max(len(options) // 3, 1)]:
        flags = shlex.split(option.flags)
        two_scans = ["--hold", f"{2.5 / option.refresh:.6f}s"] if "--rows" in flags else []
        status, _, errors = run("encode", *flags, *two_scans, "picture.png", "-o", "sent.vcd")
        assert status == 0, (option.flags, errors)
        values = dict(pairwise(flags))
        layout = mbitool.Layout(width=int(values.get("--width", 0)) or None, multiplex=values.get("--multiplex"))
        rendering = mbitool.render("sent.vcd", chip=chip, layout=layout, data=True, brighten=True)
        is_lit = rendering.pictures[0] > 100
        assert np.array_equal(is_lit[: size[1], : size[0]], picture > 0), option.flags
        assert is_lit.sum() == np.count_nonzero(picture)
        assert (len(rendering.setup.pins["sdi"]), rendering.setup.chain) == (option.lanes, option.chain)


def test_padding_is_offered_only_where_it_helps():
    picture = Image.fromarray(speckles(20, 7))
    assert refusal(mbitool.encode, picture, chip="mbi5155").endswith("or give --pad")
    assert "--pad" not in refusal(mbitool.encode, picture, chip="mbi5155", chain=1)
    assert "does not fit" in refusal(mbitool.encode, picture, chip="mbi5155", chain=1, pad=True)
    assert mbitool.encode(picture, chip="mbi5155", pad=True).chain == 2


@pytest.mark.parametrize(("lines", "drawn"), [(10, 10), (5, 5), (7, 8)])
def test_a_plain_panel_whose_scan_is_no_power_of_two(lines, drawn):
    settings = {"scan_lines": lines}
    sent = mbitool.encode(
        pattern="solid", size=(16, 2 * lines), chip="mbi5025", rows="binary", settings=settings, hold="1ms"
    )
    rendering = mbitool.render(sent)
    assert len(rendering.pictures[0]) == 2 * drawn
    assert f"the scan visits {lines} rows, and the panel is taken to have {drawn} scan lines" in rendering.notes


@pytest.mark.parametrize("options", [{"bits": 4}, {"settings": {"scan_lines": 8}}])
def test_what_only_a_scanned_plain_panel_takes(options):
    assert "--rows binary" in refusal(mbitool.encode, pattern="solid", chip="mbi5025", light=True, **options)


def test_padding_adds_no_lane_where_nothing_is_scanned():
    layout = mbitool.Layout(multiplex="W:0,1,2")
    sent = mbitool.encode(Image.fromarray(speckles(16, 3)), chip="mbi5045", layout=layout, pad=True)
    assert (len(mbitool.decode(sent, chip="mbi5045").setup.pins["sdi"]), sent.chain) == (3, 3)


def test_a_folded_picture_is_refused_in_the_size_that_is_seen():
    layout = mbitool.Layout(multiplex="W:1,0")
    line = refusal(mbitool.encode, Image.fromarray(speckles(12, 16)), chip="mbi5155", layout=layout)
    assert "a 12×16 picture" in line and "resize it to 8×16 or 16×16" in line


def test_a_pattern_has_the_width_of_the_matrix():
    layout = mbitool.Layout(width=4)
    sent = mbitool.encode(pattern="solid", chip="mbi6020", chain=12, layout=layout)
    assert mbitool.render(sent, layout=layout).pictures[0].shape[:2] == (3, 4)
