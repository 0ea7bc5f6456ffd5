from pathlib import Path

import numpy as np
import png
import pytest
from PIL import Image, PngImagePlugin

import mbitool
from tests.helpers import refusal

RAMP = np.arange(16) * 37 + 1


def sent(path, **options):
    """The first frame as `[lane][x]` of its first line."""
    encoding = mbitool.encode(path, chip="mbi5155", gamma=1, **options)
    return mbitool.decode(encoding, chip="mbi5155").frames[0].values[:, 0, ::-1].tolist()


def test_sixteen_bit_grey():
    Image.fromarray(RAMP[None].astype(np.uint16)).save("deep.png")
    assert sent("deep.png") == [RAMP.tolist()]


@pytest.mark.parametrize(("mode", "lanes"), [("RGB", 3), ("RGBA", 3), ("LA", 1)])
def test_sixteen_bit_colours(mode, lanes):
    planes = [RAMP + 1000 * lane for lane in range(lanes)]
    alpha = [np.full(16, 0xFFFF)] if "A" in mode else []
    png.from_array([np.stack(planes + alpha, axis=1).ravel().tolist()], f"{mode};16").save("deep.png")
    assert sent("deep.png") == np.array(planes).tolist()


def test_depth_that_is_lost_gets_a_warning():
    Path("deep.ppm").write_bytes(b"P6 16 1 65535\n" + bytes(96))
    assert "only 8 bits" in mbitool.encode("deep.ppm", chip="mbi5155").warnings[0]


@pytest.mark.parametrize("suffix", ["bmp", "tga", "tiff", "pcx", "ppm", "webp", "gif"])
def test_a_bright_picture_is_no_text(suffix):
    Image.new("RGB", (64, 32), "white").save(f"white.{suffix}")
    assert np.min(sent(f"white.{suffix}")) == 0xFFFF


@pytest.mark.parametrize("packed", [False, True])
def test_much_metadata(packed):
    history = PngImagePlugin.PngInfo()
    history.add_itxt("XML:com.adobe.xmp", "<step/>" * 300_000, zip=packed)
    Image.new("L", (16, 1), 1).save("edited.png", pnginfo=history)
    assert sent("edited.png") == [[257] * 16]


def test_a_photograph_with_a_second_picture_is_one_upright_frame():
    exif = Image.Exif()
    exif[0x0112] = 6  # turned by a quarter
    Image.new("RGB", (8, 32)).save("phone.jpg", "MPO", save_all=True, append_images=[Image.new("L", (4, 4))], exif=exif)
    frames = mbitool.decode(mbitool.encode("phone.jpg", chip="mbi5155")).frames
    assert [frame.values.shape for frame in frames] == [(3, 8, 32)]


def test_the_delays_of_an_animation_are_not_dropped_in_silence():
    first, second = (Image.new("L", (16, 1), tone) for tone in (0, 255))
    first.save("blink.gif", save_all=True, append_images=[second], duration=40)
    assert "--hold 40ms" in mbitool.encode("blink.gif", chip="mbi5155").warnings[0]
    assert mbitool.encode("blink.gif", chip="mbi5155", hold="40ms").warnings == []


def test_a_picture_over_the_limit_names_it():
    Image.new("1", (4000, 3000)).save("large.png")
    assert "limit of 4,194,304" in refusal(mbitool.encode, "large.png", chip="mbi5155")
