"""`--expect` and `--panel`, on a synthetic HUB75 controller whose picture and wires can be spoilt."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mbitool
from mbitool.chips import find_chip
from mbitool.description.layout import pixel_map
from mbitool.display.likeness import Likeness
from tests.bus import Bus, bits_of, preamble, renamed
from tests.controllers import LANES, PICTURE, hub75, plain_panel, pwm_panel
from tests.helpers import faults, refusal, written


def cause_of(bus, picture=PICTURE, **options):
    cause = mbitool.check(bus.vcd(), expect=picture, **options).summary.cause
    return cause and (cause.rule, cause.message, cause.pins)


@pytest.mark.parametrize("curve", [lambda tones: tones, lambda tones: (255 * (tones / 255) ** 2.5).astype(np.uint8)])
@pytest.mark.parametrize("planes", [1, 4])
def test_any_rising_curve_and_any_depth_pass(curve, planes):
    assert mbitool.check(hub75(curve(PICTURE), planes=planes).vcd(), expect=PICTURE, strict=True)


def test_a_capture_that_cuts_the_bit_planes_passes():
    assert mbitool.check(hub75().vcd(), expect=PICTURE, strict=True, start="47us", end="820us")


def with_lane(lane, change):
    picture, band = PICTURE.copy(), slice(0, 8) if lane[1] == "1" else slice(8, 16)
    picture[band, :, "RGB".index(lane[0])] = change(PICTURE[band, :, "RGB".index(lane[0])])
    return picture


@pytest.mark.parametrize(
    ("sent", "message", "pins"),
    [
        (with_lane("B2", lambda tones: 0), "B2 is missing from the picture", ["B2"]),
        (with_lane("G1", lambda tones: 255), "G1 is always on", ["G1"]),
        (with_lane("R1", lambda tones: 255 - tones), "R1 is inverted", ["R1"]),
        (with_lane("R2", lambda tones: tones[::-1]), "R2 carries another picture", ["R2"]),
        (PICTURE * np.array([1, 0, 1], np.uint8), "green is missing from the picture", ["G1", "G2"]),
        (255 - PICTURE, "the data is inverted", LANES),
        (PICTURE[..., ::-1], "red and blue are swapped", ["R1", "R2", "B1", "B2"]),
        (np.roll(PICTURE, 1, axis=1), "moved by a column, as when the data comes one clock too late", ["CLK"]),
        (np.roll(PICTURE, -1, axis=1), "moved by a column, as when the data comes one clock too early", ["CLK"]),
        (PICTURE[np.arange(16) & ~2], "the rows are doubled, as when B does not reach", ["B"]),
        (PICTURE[np.arange(16) ^ 4], "wrong order, as when C is inverted", ["C"]),
        (PICTURE[np.arange(16) & 8 | np.arange(-1, 15) & 7], "shown on the row after its own", list("ABC")),
        (np.roll(PICTURE, 8, axis=0), "the upper half and the lower half are swapped", LANES),
        (PICTURE[:, np.arange(32) ^ 15], "the outputs of each chip are in reverse order", []),
        (PICTURE[:, ::-1], "would fit with --mirror x", []),
        (PICTURE[..., [1, 2, 0]], "would fit with --order gbr", []),
    ],
)
def test_the_difference_is_named_with_its_wire(sent, message, pins):
    rule, said, blamed = cause_of(hub75(sent))
    assert (rule, blamed) == ("wrong-picture", pins) and message in said


def test_swapped_wires_are_named():
    assert cause_of(renamed(hub75(), G1="G2", G2="G1"))[1:] == ("G1 and G2 are swapped", ["G1", "G2"])
    assert cause_of(renamed(hub75(), A="C", C="A"))[2] == ["A", "C"]


def test_a_mistake_that_explains_most_is_named_as_such():
    sent = np.roll(PICTURE, 1, axis=1)
    sent[3, 7] ^= 128
    assert cause_of(hub75(sent))[1].endswith("one clock too late; that explains most of it")


def test_only_a_dead_lane_s_own_leds_are_marked():
    pixels = pixel_map(find_chip("mbi5025"), (6, 8, 32), mbitool.Layout(), False, None)
    light = pixels.to_frame(with_lane("B2", lambda tones: 0).astype(np.uint16)) / 255
    marked = Likeness(PICTURE, pixels, 0).leds_to_mark(light)
    assert marked.any(axis=(1, 2)).tolist() == [False] * 5 + [True]


def test_one_wrong_pixel_is_found():
    sent = PICTURE.copy()
    sent[11, 20] ^= 128
    assert cause_of(hub75(sent))[1] == "the picture is wrong in 1 pixel, first at x 20, y 11"


@pytest.mark.parametrize("shown", [(0, 0, 255), (255, 255, 255), (0, 0, 0)])
def test_no_curve_turns_a_solid_colour_into_another(shown):
    red, other = (np.full((16, 32, 3), colour, np.uint8) for colour in ((255, 0, 0), shown))
    assert cause_of(hub75(red), red) is None
    assert not mbitool.check(hub75(other).vcd(), expect=red)


def test_a_white_balance_passes_but_amber_is_not_lime():
    assert cause_of(hub75((PICTURE * [0.7, 1, 0.6]).astype(np.uint8), planes=5, unit=500)) is None
    amber = np.where(PICTURE[..., :1] > 128, [255, 160, 0], 0).astype(np.uint8)
    assert cause_of(hub75(amber[..., [1, 0, 2]]), amber)[1].startswith("red and green are swapped, unless")


def test_the_layout_that_is_named_passes(run):
    Image.fromarray(PICTURE).save("picture.png")
    path = hub75(PICTURE[:, ::-1]).vcd()
    assert [run("check", path, "--expect", "picture.png", *flags)[0] for flags in ([], ["--mirror", "x"])] == [1, 0]


def test_a_dark_panel_fails_even_where_that_is_only_a_warning():
    bus = hub75()
    bus.edges["OE"] = [0]
    assert mbitool.check(bus.csv(rate=10**8))
    checked = mbitool.check("bus.csv", expect=PICTURE)
    assert not checked and checked.summary.cause.pins == ["OE"]


def test_lanes_with_no_probe_are_not_checked():
    bus = hub75()
    bus.edges = {pin: edges for pin, edges in bus.edges.items() if pin[-1] != "2"}
    checked = mbitool.check(bus.csv(rate=10**8), expect=PICTURE)
    assert checked and "lower half" in next(e.reason for e in checked.summary.not_checked if e.rule == "wrong-picture")
    assert "fills 32×8 pixels" in mbitool.check(bus.vcd(), expect=PICTURE).assert_finding("wrong-picture").message


def test_chips_with_a_frame_memory_and_assert_frame():
    tones = PICTURE[:4, :, 0]
    Image.fromarray(tones).save("grey.png")
    path = pwm_panel(values=(tones[:, ::-1].astype(int) ** 2).tolist()).vcd()
    checked = mbitool.check(path, expect="grey.png", strict=True)
    assert checked
    checked.assert_frame("grey.png")
    with pytest.raises(AssertionError, match=r"wrong in \d+ pixels, first at x"):
        checked.assert_frame(Image.fromarray(tones[::-1]))
    checked.assert_frame(Image.fromarray(tones[::-1]), layout=mbitool.Layout(mirror="y"))
    assert "expect=" in refusal(mbitool.check(hub75().vcd()).assert_frame, "grey.png")


def test_what_is_no_picture_is_refused():
    Path("notes.txt").write_text("1,2,3\n")
    path = hub75(passes=1).vcd()
    assert "is no picture" in refusal(mbitool.check, path, expect="notes.txt")
    assert "not the panel's size" in refusal(mbitool.check, path, expect=PICTURE, size=(64, 32))
    assert "tones from 0 to 255" in refusal(mbitool.check, path, expect=[[0.5]])


# ----- The panel


def test_a_size_shows_too_few_chips_and_a_dead_top_line():
    bus = renamed(hub75(), "D")
    assert faults(bus.vcd(), size=(32, 16)) == set()
    assert mbitool.check("bus.vcd", size=(48, 16)).summary.cause.rule == "short-shift"
    cause = mbitool.check("bus.vcd", size=(32, 32)).summary.cause
    assert (cause.rule, cause.pins) == ("row-stuck", ["D"])
    assert "512 pixels, but the panel has 256" in mbitool.check("bus.vcd", size=(16, 16)).summary.cause.message


def test_the_file_s_scan_and_words_are_held_against_the_traffic():
    Path("panel.toml").write_text('chip = "mbi5155"\nscan_lines = 8\n[registers]\ncfg2 = 0x1011\n')
    found = mbitool.check(pwm_panel().vcd(), panel="panel.toml").findings
    assert {each.severity: each.message for each in found if each.rule == "panel-differs"} == {
        "error": "the traffic is for 4 scan lines, but the panel has 8",
        "note": "cfg2 is 0x1010, but 0x1011 in the panel's file",
    }


def packets():
    bus = Bus("CKI", "SDI", period=200)
    for _ in range(4):
        bus.packet(preamble(0b111111, 1) + bits_of(range(1000, 7000, 1000)))
    return bus.wait(50_000)


@pytest.mark.parametrize(
    ("controller", "chip", "words"),
    [
        (plain_panel, "mbi5155", "a library for plain panels drives PWM chips"),
        (lambda: plain_panel(clocks_under_le=1), "icn2053", "a library for plain panels drives PWM chips"),
        (plain_panel, "mbi6020", "a library for plain panels drives PWM chips"),
        (pwm_panel, "mbi5025", "drives plain shift registers"),
        (pwm_panel, "fm6373", "drives PWM chips that take row pulses"),
        (packets, "mbi5155", "a library for PWM chips that take packets"),
    ],
)
def test_a_library_for_another_kind_of_chip(controller, chip, words):
    summary = mbitool.check(controller().vcd(), chip=chip).summary
    assert (summary.cause.rule, summary.panel.state) == ("wrong-protocol", "dark") and words in summary.cause.message


def test_a_missing_vsync_is_no_other_protocol():
    assert "wrong-protocol" not in faults(pwm_panel(frames=3, vsync=0).vcd(), chip="mbi5155")


# ----- How bright and how fast


def test_refresh_duty_and_frame_rate():
    # A row takes three shifts of 3.5 µs, and 28 µs of light.
    light = mbitool.decode(hub75().vcd()).summary.light
    assert (light.refresh, light.duty) == (pytest.approx(1 / (8 * 38.5e-6), 0.001), pytest.approx(28 / 38.5, 0.01))
    # A line takes 1024 GCLKs of 100 ns, and a dead time of 1.9 µs.
    light = mbitool.decode(pwm_panel(frames=3, passes=6).vcd()).summary.light
    assert (light.refresh, light.duty) == (pytest.approx(1 / (4 * 104.3e-6), 0.01), None)
    assert light.frame_rate == pytest.approx(light.refresh / 6, 0.01)


def test_diff_compares_them_also_from_a_stored_decoding():
    Path("bright.json").write_text(written(mbitool.decode(hub75().vcd()), "json"))
    subjects = [each.subject for each in mbitool.diff("bright.json", hub75(unit=200).vcd()).differences]
    assert subjects == ["refresh", "pictures a second", "the time for which the outputs are on"]
    (weights,) = mbitool.diff("bright.json", hub75(longer=lambda turn, row: 3000).vcd()).differences
    assert (weights.a, weights.b) == ("57.1%, 28.6%, 14.3%", "51.6%, 25.8%, 22.6%")


def test_uneven_light_names_a_row_or_a_moment():
    finding = mbitool.check(hub75(passes=3, longer=lambda turn, row: 56_000 * (row == 5)).vcd()).findings[0]
    assert (finding.rule, finding.message) == ("uneven-light", "row 5 is lit for 3 times as long as the others")
    finding = mbitool.check(hub75(passes=9, longer=lambda *at: 112_000 * (at == (4, 2))).vcd()).findings[0]
    assert finding.message == "row 2 is lit once for 5 times as long as a row is otherwise"
    assert finding.time == pytest.approx(34 * 38.5e-6, 0.01)
