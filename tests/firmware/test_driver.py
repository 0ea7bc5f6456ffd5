"""The generated driver, compiled with the sanitizers, played, and checked against the pictures that it was given."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mbitool
from mbitool import Layout
from tests.helpers import ROOT, needs, refusal

STRICT = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"]
SANITIZED = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
OF_THE_PANEL = ("chip", "panel", "entry", "chain", "size", "layout", "rows", "invert")


def play(driver, pictures, still_words=0):
    """The words that the compiled driver plays, and the player's three marks for each picture."""
    driver.write("panel.c")
    np.array(pictures, np.uint8).tofile("pictures.rgb")
    player = ROOT / "tests/firmware/player.c"
    subprocess.run(["gcc", "-std=c99", *STRICT, *SANITIZED, "-I.", "panel.c", player, "-o", "player"], check=True)
    printed = subprocess.check_output(["./player", str(still_words)], text=True, timeout=60)
    bits = int(re.search(r"typedef uint(\d+)_t", Path("panel.h").read_text())[1])
    return np.fromfile("words.bin", f"u{bits // 8}"), [list(map(int, line.split())) for line in printed.splitlines()]


def saved(driver, words, port_clock=False):
    """The options that read these words, as a port plays them, from a file."""
    if port_clock:
        words = words.repeat(2)
        words[1::2] |= 1 << next(iter(driver.pins.values()))
    words.tofile("played.bin")
    rate = driver.rate * (1 + port_clock)
    return {"capture": "played.bin", "pin_bits": driver.pins, "word_bits": 8 * words.itemsize, "samplerate": rate}


def two_pictures(size):
    """A random picture, and another that keeps a quarter of its pixels, which the player then does not set again."""
    random = np.random.default_rng(1)
    first, second = random.integers(0, 256, (2, size[1], size[0], 3), np.uint8)
    return first, np.where(random.random((size[1], size[0], 1)) < 0.25, first, second)


def assert_shows_two_pictures(**options):
    driver = mbitool.driver(**options)
    pictures = two_pictures(driver.size)
    words, marks = play(driver, pictures, still_words=2 * driver.ram_bytes)
    panel = {name: options[name] for name in OF_THE_PANEL if name in options}
    is_scanned_plain = "picture[2]" in Path("panel.c").read_text()
    # The first picture lasts for as long as the second is being drawn.
    for picture, (_, ready, _), end in zip(pictures, marks, (marks[1][0], len(words)), strict=True):
        capture = saved(driver, words[ready if is_scanned_plain else 0 : end], options.get("port_clock", False))
        checked = mbitool.check(**capture, strict=True, expect=Image.fromarray(picture), **panel)
        assert checked.passed, checked.findings
        assert "wrong-picture" not in [each.rule for each in checked.summary.not_checked]
    whole = saved(driver, words, options.get("port_clock", False))
    assert not mbitool.check(**whole, expect=Image.fromarray(pictures[0]), **panel).passed
    assert not is_scanned_plain or mbitool.check(**whole, strict=True, **panel).passed
    return driver


def scanned(chip, lines, **more):
    return {"chip": chip, "size": (32, 2 * lines), "settings": {"scan_lines": lines}, **more}


PANELS = {
    "mbi5025": {"chip": "mbi5025", "size": (32, 1), "layout": Layout(order="grey")},
    "mbi5045": {"chip": "mbi5045", "size": (32, 1)},
    "mbi5250": scanned("mbi5250", 4, rows="token", pin_bits={"DCLK": 20, "R1": 31}, gclk="5MHz"),
    "mbi6020": {"chip": "mbi6020", "size": (4, 2), "layout": Layout(width=4, serpentine=True), "bits": 10},
    "planes": scanned("fm6126a", 4, rows="binary", bits=6),
    "inverted planes": scanned("mbi5025", 4, rows="binary", bits=4, invert="oe,sdi"),
    "planes, port clock": scanned("mbi5025", 4, rows="binary", bits=5, port_clock=True),
    "folded, port clock": {
        **scanned("mbi5155", 2, layout=Layout(multiplex="8:1,0", order="grb"), port_clock=True),
        "size": (32, 8),
    },
    "row pulses": scanned("fm6363", 4),
}


@needs("gcc")
@pytest.mark.parametrize("name", PANELS)
def test_it_shows_one_picture_and_then_another(name):
    assert_shows_two_pictures(**PANELS[name])


@needs("gcc")
def test_the_mbi5155_panel_fits_128_kb():
    driver = assert_shows_two_pictures(chip="mbi5155", size=(64, 32), settings={"scan_lines": 16})
    assert_takes_what_it_says(driver, 128_000)


@needs("gcc")
def test_the_shared_fm6373_panel_fits_200_kb(samples):
    driver = assert_shows_two_pictures(panel=samples / "panel-files/fm6373_128x64.rcfgx", port_clock=True)
    assert_takes_what_it_says(driver, 200_000)


def assert_takes_what_it_says(driver, limit):
    subprocess.run(["gcc", "-Os", "-c", "panel.c"], check=True)
    text, data, bss = map(int, subprocess.check_output(["size", "panel.o"], text=True).splitlines()[1].split()[:3])
    assert abs(data + bss - driver.ram_bytes) < 100
    assert 0 < text - driver.constant_bytes < 2500  # the code
    assert text + data + bss < limit


@needs("gcc")
@pytest.mark.parametrize(
    "source",
    [
        *(
            f"captures/{name}"
            for name in ("fm6373_gradient.kvdat", "hub75.sr", "icn2053.sr", "mbi5153.sr", "mbi5264.dsl")
        ),
        *(f"panel-files/{name}.rcfgx" for name in ("icnd2153_40x40", "mbi5124_32x32")),
    ],
)
def test_the_shared_panels(samples, source):
    mbitool.panel(samples / source).write("panel.toml")
    assert_shows_two_pictures(panel="panel.toml")


@needs("gcc")
def test_the_words_of_a_strip_are_the_datasheets():
    driver = mbitool.driver(chip="mbi6020", chain=1, gamma=1)
    words, _ = play(driver, [[[(0x12, 0x80, 0xFF)]]], still_words=100)
    held = words[:-1][(words[:-1] & 1 == 1) & (words[1:] & 1 == 0)]  # as the clock falls
    assert len(held) == 2 * 96
    assert np.packbits(held >> 1).tobytes()[-6:].hex() == "ffff80801212"


@needs("gcc")
def test_outputs_that_a_small_panel_leaves_unused_stay_black():
    driver = mbitool.driver(chip="mbi5045", size=(3, 1), pad=True, layout=Layout(order="grey"))
    words, _ = play(driver, np.full((1, 1, 3, 3), 255))
    assert mbitool.decode(**saved(driver, words), chip="mbi5045").frames[0].values.tolist() == [
        [[0] * 13 + [65535] * 3]
    ]


@needs("gcc")
def test_a_register_table_rotates_with_the_pictures():
    driver = mbitool.driver(chip="fm6373", size=(16, 2), settings={"scan_lines": 2})
    words, marks = play(driver, np.zeros((3, 2, 16, 3)))
    events = mbitool.decode(**saved(driver, words), chip="fm6373").events
    first_frame = next(at for at, each in enumerate(events) if isinstance(each, mbitool.Frame))
    writes = [
        [each.register for each in part if getattr(each, "name", "") == "write_config"]
        for part in (events[:first_frame], events[first_frame:])
    ]
    assert len(marks) == 3 and len(set(writes[1])) == 3 and writes[1] == writes[0][:3]


@needs("g++")
@pytest.mark.parametrize("name", ["mbi5025", "planes"])
def test_it_compiles_as_cpp_under_another_name(run, name):
    mbitool.driver(**PANELS[name], name="sign").write("my sign.cpp")
    subprocess.run(["g++", *STRICT, "-c", "my sign.cpp"], check=True)
    symbols = subprocess.check_output(["nm", "-gj", "my sign.o"], text=True).split()
    assert symbols == ["sign_init", "sign_next", "sign_ready", "sign_set_pixel", "sign_show"]


def test_the_command_prints_the_bytes_and_what_would_save_some(run):
    _, _, notes = run(
        "driver", "--chip", "mbi5045", "--chain", "2", "--gclk", "12.5MHz", "--word-bits", "16", "-o", "a.c"
    )
    assert re.search(r"takes [\d,]+ bytes .* --clock and --gclk .* narrower word, or --port-clock", notes)
    assert "#define PANEL_RATE_HZ 100000000\n" in Path("a.h").read_text()
    _, _, notes = run("encode", "--chip", "mbi5045", "--pattern", "solid", "--light", "-o", "a.bin")
    assert f"the buffer takes {Path('a.bin').stat().st_size:,} bytes; it shrinks with `mbitool driver`" in notes


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"chip": "mbi6020", "port_clock": True}, "needs its clock to pause; leave --port-clock out"),
        ({"chip": "mbi5264", "port_clock": True}, "two bits with each clock"),
        ({"chip": "generic"}, "give a capture of it as --like"),
        ({"chip": "mbi5025", "name": "a-b"}, "cannot begin a name in C"),
        ({"chip": "mbi5155", "size": (63, 32)}, "the panel's size: a 63×32 picture does not fit"),
        ({"chip": "mbi5045", "hold": "2s"}, "give a shorter --hold"),
    ],
)
def test_refusals(options, says):
    assert says in refusal(mbitool.driver, **options)


def test_a_failed_write_leaves_both_files_as_they_were():
    Path("panel.c").write_text("old")
    Path("panel.h").write_text('chip = "mbi5025"')
    driver = mbitool.driver(panel="panel.h")
    assert "is also an input" in refusal(driver.write, "panel.c")
    assert "give a name like panel.c" in refusal(driver.write, "other.h")
    assert Path("panel.c").read_text() == "old"
