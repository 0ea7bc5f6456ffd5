"""A panel file from a capture, and the layout that a picture gives away."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mbitool
from mbitool import Layout
from mbitool.chips import find_chip
from mbitool.display.fitting import find_layout
from tests.helpers import refusal
from tests.panel_files.synthetic import STRIPE, random_picture
from tests.panel_files.test_panel_file import same_samples


def capture_of(picture, chip="mbi5155", lines=4, **options):
    return mbitool.encode(picture, chip=chip, settings={"scan_lines": lines}, rows="binary", **options)


@pytest.mark.parametrize("chip", ["mbi5155", "icn2053", "fm6363", "dp3264", "fm6126a", "mbi5025", "mbi6020"])
def test_the_file_replaces_the_capture(chip):
    picture = random_picture(32, 1 if chip == "mbi6020" else 8)
    options = {"bits": 3} if chip in ("fm6126a", "mbi5025") else {}
    capture = (
        mbitool.encode(picture, chip=chip) if chip == "mbi6020" else capture_of(picture, chip, clock="2MHz", **options)
    )
    mbitool.panel(capture, chip=chip).write("panel.toml")
    other = random_picture(*picture.size, seed=1)
    assert same_samples(mbitool.encode(other, panel="panel.toml"), mbitool.encode(other, like=capture, chip=chip))


def test_an_edited_word_and_size_are_sent():
    mbitool.panel(capture_of(random_picture(32, 8), "icn2053"), chip="icn2053").write("panel.toml")
    file = Path("panel.toml")
    file.write_text(file.read_text().replace("cfg4 = 0x0000", "cfg4 = 0x0123").replace("32x8", "64x8"))
    decoded = mbitool.decode(mbitool.encode(pattern="solid", panel=file), chip="icn2053")
    assert decoded.registers["cfg4"] == [[0x0123] * 4] * 6


def test_a_real_cards_file_replaces_its_capture(samples):
    capture = samples / "captures" / "fm6373_gradient.kvdat"
    mbitool.panel(capture).write("panel.toml")
    assert same_samples(
        *(
            mbitool.encode(pattern="gradient", **{key: each})
            for key, each in {"panel": "panel.toml", "like": capture}.items()
        )
    )


@pytest.mark.parametrize(
    "layout",
    [
        Layout("grb", "x"),
        Layout("rgb", multiplex="8:1,0"),
        Layout("bgr", "y", multiplex="4:0r,1"),
        Layout("rbg", multiplex="8:3,2r,1,0r"),
        Layout("grey", multiplex="16:0,1"),
        Layout("brg", route=tuple(STRIPE[at] for at in np.random.default_rng(2).permutation(len(STRIPE)))),
    ],
    ids=range(6),
)
@pytest.mark.parametrize("chip", ["mbi5155", "mbi5025"])
def test_a_picture_gives_the_layout(chip, layout):
    picture = random_picture(32, 16)
    capture = capture_of(picture, chip, layout=layout, gamma=1.7, bits=6 if chip == "mbi5025" else None)
    found = mbitool.panel(capture, picture=picture, chip=chip)
    assert (found.size, found.layout, found.assumed) == ((32, 16), layout, {})


def test_a_strips_layout():
    picture, layout = random_picture(6, 4), Layout("gbr", serpentine=True, width=6)
    assert mbitool.panel(mbitool.encode(picture, chip="mbi6020", layout=layout), picture=picture).layout == layout


def test_a_plain_picture_is_said_to_leave_the_layout_open():
    picture = Image.new("RGB", (32, 16), "red")
    found = mbitool.panel(capture_of(picture, layout=Layout("grb")), picture=picture, chip="mbi5155")
    assert (found.layout.order[1], "other layouts fit" in found.assumed["order"]) == ("r", True)


def test_another_picture_fits_no_layout():
    capture = capture_of(random_picture(32, 16), layout=Layout(multiplex="8:1,0"))
    assert "no pixel order" in refusal(mbitool.panel, capture, picture=random_picture(32, 16, seed=1))
    assert "no pixel order" in refusal(mbitool.panel, capture, picture=random_picture(30, 16))


def test_the_search_on_literal_light():
    picture = np.arange(32, dtype=np.uint8).reshape(2, 16, 1) * 8
    first_sent_last = np.r_[picture[1, :, 0], picture[0, ::-1, 0]][::-1]
    fit = find_layout(find_chip("mbi5155"), (first_sent_last / 255)[None, None] ** 3, picture)
    assert fit == (Layout("grey", multiplex="16:1,0r"), True)


def test_a_picture_is_compared_with_the_last_latch_of_a_plain_chain():
    picture = Image.fromarray(np.array([[255, 255, 0, 255] + [0] * 12], np.uint8))
    capture = mbitool.encode(picture, chip="mbi5025", layout=Layout(mirror="x"))
    assert mbitool.panel(capture, picture=picture, chip="mbi5025").layout == Layout("grey", mirror="x")


def test_an_animation_is_compared_by_its_last_frame():
    first, last = random_picture(32, 16, seed=1), random_picture(32, 16, seed=2)
    first.save("shown.png", save_all=True, append_images=[last])
    assert (
        mbitool.panel(capture_of(last, layout=Layout("grb")), picture="shown.png", chip="mbi5155").layout.order == "grb"
    )
