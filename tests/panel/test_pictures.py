from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mbitool
from mbitool import Layout
from tests.bus import Bus, ramp
from tests.helpers import FIXTURES, refusal


def picture(width, height, colours=3, name="in.png"):
    tones = np.random.default_rng(width).integers(0, 256, (height, width, colours), np.uint8)
    Image.fromarray(tones if colours == 3 else tones[..., 0]).save(name)
    return tones


def frames(*inputs, **options):
    return [frame.values for frame in mbitool.decode(mbitool.encode(*inputs, **options), chip=options["chip"]).frames]


@pytest.mark.parametrize(
    ("chip", "size", "encoding", "layout"),
    [
        ("mbi5155", (32, 64, 3), [], []),
        (
            "mbi5155",
            (32, 8, 3),
            ["--set", "scan_lines=4", "--light"],
            ["--order", "brg", "--mirror", "xy", "--serpentine"],
        ),
        ("mbi5155", (16, 12, 1), ["--set", "scan_lines=4"], []),
        ("mbi5155", (8, 8, 3), ["--chain", "2"], ["--width", "8"]),
        ("mbi5250", (16, 16, 3), [], []),
        ("mbi5153", (16, 4, 3), ["--bits", "13"], []),
        ("mbi5045", (32, 2, 3), [], []),
        ("mbi6020", (7, 1, 3), [], []),
        ("mbi6020", (5, 4, 3), ["--bits", "10"], ["--width", "5", "--serpentine", "--order", "grb"]),
    ],
)
def test_a_picture_comes_back_pixel_for_pixel(run, chip, size, encoding, layout):
    tones = picture(*size)
    assert run("encode", "--chip", chip, "in.png", "--gamma", 1, "-o", "out.sr", *encoding, *layout)[0] == 0
    assert run("render", "out.sr", "--gamma", 1, "--scale", 1, "-o", "out.png", *layout)[0] == 0
    assert np.array_equal(np.atleast_3d(Image.open("out.png")), tones)
    assert run("check", "out.sr", "--strict")[0] == 0


def test_the_hub75_layout_and_gamma():
    tones = np.zeros((4, 32, 3), np.uint8)
    tones[0, 0, 0], tones[3, 17, 2] = 255, 128
    Image.fromarray(tones).save("in.png")
    (values,) = frames("in.png", chip="mbi5155", settings={"scan_lines": 2})
    assert np.argwhere(values).tolist() == [[0, 0, 31], [5, 1, 14]]
    assert values[values > 0].tolist() == [65535, round(65535 * (128 / 255) ** 2.2)]
    (swapped,) = frames("in.png", chip="mbi5155", settings={"scan_lines": 2}, layout=Layout("gbr", "x"))
    assert np.argwhere(swapped).tolist() == [[2, 0, 0], [4, 1, 17]]


def test_a_pixel_is_a_chip_and_rows_can_snake():
    Image.fromarray(np.arange(12, dtype=np.uint8).reshape(2, 2, 3)).save("in.png")
    (values,) = frames("in.png", chip="mbi6020", gamma=1, layout=Layout(serpentine=True))
    assert (values.ravel() // 257).tolist() == [0, 1, 2, 3, 4, 5, 9, 10, 11, 6, 7, 8]


def test_a_map_file():
    tones = picture(2, 2)
    Path("map.csv").write_text("2,-\n0,1\n")
    encoding = mbitool.encode("in.png", chip="mbi6020", gamma=1, layout=Layout(map="map.csv"))
    assert (mbitool.decode(encoding).frames[0].values.reshape(3, 3) // 257).tolist() == tones[
        [1, 1, 0], [0, 1, 0]
    ].tolist()
    tones[0, 1] = 0
    assert np.array_equal(mbitool.render(encoding, gamma=1, layout=Layout(map="map.csv")).pictures[0], tones)
    Path("map.csv").write_text("2,1\n0,1\n")
    assert "line 2: pixel 1 is there twice" in refusal(mbitool.render, encoding, layout=Layout(map="map.csv"))


@pytest.mark.parametrize(
    ("size", "options", "words"),
    [
        ((40, 8), {}, "32×8 or 48×8"),
        ((32, 10), {"settings": {"scan_lines": 4}}, "32×8 or 32×12"),
        ((32, 33), {"chain": 4}, "64×32 or 64×34"),
        ((40, 40), {"chip": "mbi6020"}, "up to 1024 pixels"),
    ],
)
def test_a_size_that_does_not_fit(size, options, words):
    picture(*size)
    assert words in refusal(mbitool.encode, "in.png", **{"chip": "mbi5155", **options})


def test_patterns():
    walk = frames(chip="mbi5025", pattern="walk", layout=Layout("grey"))
    assert [np.flatnonzero(values).tolist() for values in walk] == [[15 - x] for x in range(16)]
    assert frames(chip="mbi6020", chain=2, pattern="solid:blue")[0].ravel().tolist() == [0, 0, 65535] * 2
    (gradient,) = frames(chip="mbi5155", pattern="gradient", size=(16, 2))
    assert (np.diff(gradient[0, 0].astype(int)) < 0).all()


def test_registers_can_differ_per_lane():
    encoding = mbitool.encode(FIXTURES / "rings.png", chip="mbi5155", settings={"gain_code": "1,2,3", "scan_lines": 8})
    assert [lane[0] for lane in mbitool.decode(encoding).registers["cfg1"]] == [0x701, 0x702, 0x703] * 2


def test_an_animation_goes_through(run):
    shades = [Image.new("RGB", (16, 2), (shade, 0, 0)) for shade in (10, 120, 250)]
    shades[0].save("in.gif", save_all=True, append_images=shades[1:])
    run("encode", "--chip", "mbi5155", "in.gif", "--gamma", 1, "-o", "out.vcd")
    run("render", "out.vcd", "--gamma", 1, "-o", "out.gif")
    run("render", "out.vcd", "--gamma", 1, "--all", "--scale", 2, "-o", "out.png")
    assert Image.open("out.gif").n_frames == 3
    assert (Image.open("out-0001.png").size, Image.open("out-0001.png").getpixel((0, 0))) == ((32, 4), (120, 0, 0))
    assert mbitool.render("out.vcd", frame=0, gamma=1, brighten=True).pictures[0].max() == 255
    assert "has 3 frames" in refusal(mbitool.render, "out.vcd", frame=3)


def test_partial_frames_are_marked_and_unshown_ones_count():
    path = Bus().configure().latches(ramp()).command(2).latches(ramp()[:1]).vcd()
    assert mbitool.render(path).numbers == [0]
    rendering = mbitool.render(path, frame=1)
    assert rendering.pictures[0][1, :2].tolist() == [[0, 0, 0], [255, 0, 255]]
    assert "partial" in rendering.notes[0]
    assert mbitool.render(Bus().configure().latches(ramp()).vcd()).notes == []


@pytest.mark.parametrize(("switch", "tones"), [("on", [255, 128, 64]), ("off", [255, 255, 255])])
def test_dot_correction(switch, tones):
    encoding = mbitool.encode(
        [65535] * 3, chip="mbi6020", dot_correction="255,127,63", settings={"dot_correction": switch}
    )
    assert mbitool.render(encoding, gamma=1).pictures[0].ravel().tolist() == tones


def test_a_scanned_plain_panel_is_rebuilt_from_oe_time():
    bus = Bus()
    bus.set("OE", 1, 1)
    for row in [0, 1] * 3:
        bus.set("A", row)
        for weight, bits in ((1000, [1, 0, 1, row]), (3000, [0, 1, 1, row])):
            bus.wait(500).strobe(bits + [0] * 12).set("OE", 0)
            bus.wait(weight).set("OE", 1)
    (tones,) = mbitool.render(bus.csv(), gamma=1).pictures
    assert tones[:, :5, 0].tolist() == [[64, 191, 255, 0, 0], [64, 191, 255, 255, 0]]
