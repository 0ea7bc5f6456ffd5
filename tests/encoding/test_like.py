"""Driving a panel as a captured controller does."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mbitool
from tests.bus import Bus, bits_of, ramp
from tests.chips.test_more_chips import rotating
from tests.controllers import plain_panel, pwm_panel
from tests.helpers import FIXTURES, refusal, written

REAL = [
    *(f"captures/{name}" for name in ("fm6373_gradient.kvdat", "hub75.sr", "icn2053.sr", "icn2053_outdoor.csv.gz")),
    *("captures/mbi5153.sr", "captures/mbi5264.dsl", "cases/detection/hzeller-idle-E.csv.gz"),
    *(f"cases/panels/hzeller-{name}.csv.gz" for name in ("plain", "fm6126a", "rowtype2", "rowtype3")),
]


def assert_imitates(path, tolerance=1):
    mbitool.encode(like=path, pattern="gradient").write("like.sr")
    checked = mbitool.check("like.sr")
    # A buffer keeps plain chips off while it shifts, so it may be dimmer.
    others = [each for each in mbitool.diff(path, "like.sr").differences if "outputs are on" not in each.subject]
    assert (checked.passed, checked.summary.panel.state, others) == (True, "lit", [])
    shape = mbitool.render("like.sr").pictures[0].shape
    pixels = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    Image.fromarray(pixels[..., 0] if shape[2] == 1 else pixels).save("random.png")
    (shown,) = mbitool.render(mbitool.encode("random.png", like=path, gamma=1), gamma=1).pictures
    assert abs(shown.astype(int) - pixels).max() <= tolerance


@pytest.mark.parametrize("name", REAL)
def test_real_controllers(samples, name):
    assert_imitates(samples / name, tolerance=9 if "hzeller" in name else 1)  # those have four bit planes


def test_synthetic_controllers():
    assert_imitates(pwm_panel(vsync=3, gclk_period=170).csv("pwm.csv"))
    assert_imitates(plain_panel().csv("plain.csv"), tolerance=128)


def pins_of(encoding):
    """Each pin's samples, from the file alone, and the sample at which the loop begins."""
    note = encoding.write("out.bin", word_bits=16)
    words = np.fromfile("out.bin", "<u2")
    pins = {name: (words >> int(bit) & 1).astype(int) for bit, name in re.findall(r"bit (\d+) (\w+)", note)}
    return pins, int(re.search(r"the first (\d+) words once", note)[1])


def pulses(levels):
    """Where each begins, and how long it is."""
    edges = np.flatnonzero(np.diff(levels, prepend=0, append=0))
    return edges[0::2], edges[1::2] - edges[0::2]


def assert_fm6373_wire(encoding, clock, le):
    pins, loop = pins_of(encoding)
    assert np.array_equal(pins[clock], np.arange(len(pins[clock])) % 2)
    at_edges = {name: np.tile(levels[loop:], 2)[1::2] for name, levels in pins.items()}
    assert Counter(pulses(at_edges[le])[1].tolist()) == {1: 1024, 3: 2, 5: 10, 11: 2, 14: 2}
    starts, widths = pulses(at_edges["OE"])
    assert Counter(widths.tolist()) == {4: 2 * 2047, 12: 2}
    assert Counter(np.diff(starts).tolist())[84] == len(starts) - 3  # all but those across a VSYNC
    rows = sum(at_edges[pin][starts] << bit for bit, pin in enumerate("ABCDE"))
    assert np.array_equal(rows, np.arange(len(rows)) % 32)
    assert not rows[widths == 12].any()


def test_the_fm6373_on_the_wire():
    assert_fm6373_wire(mbitool.encode(np.zeros((32, 128), int), chip="fm6373", light=True), "DCLK", "LE")


def test_a_real_fm6373_card_on_the_wire(samples):
    assert_fm6373_wire(mbitool.encode(like=samples / REAL[0], pattern="gradient"), "CLK", "LAT")


@pytest.mark.parametrize(
    "options",
    [
        {"chip": "mbi5155"}, {"chip": "mbi5153", "rows": "token"}, {"chip": "fm6363"},
        {"chip": "mbi5025", "rows": "reload"}, {"chip": "dp3264"}, {"like": FIXTURES / "rings.sr"},
    ],
)  # fmt: skip
def test_the_loop_has_no_seam(options):
    encoding = mbitool.encode(pattern="gradient", light=True, **options)
    pins, loop = pins_of(encoding)
    looped = np.array([np.concatenate([levels, levels[loop:], levels[loop:]]) for levels in pins.values()]).T
    keep = np.append(True, np.diff(looped, axis=0).any(axis=1))
    table = np.column_stack([np.flatnonzero(keep) / encoding.samplerate, looped[keep]])
    np.savetxt(
        "looped.csv", table, ["%.10f"] + ["%d"] * len(pins), ",", header=",".join(["Time [s]", *pins]), comments=""
    )
    checked = mbitool.check("looped.csv", chip=encoding.chip, ignore=["marginal-capture"])
    assert (checked.findings, checked.summary.panel.state) == ([], "lit")
    encoding.write("out.h")
    encoding.write("out.mem")
    assert f"_LOOP_START {loop}\n" in Path("out.h").read_text()
    assert f"the first {loop} words once" in Path("out.mem").read_text()


def test_a_table_keeps_rotating():
    words = [0x0402, 0x0200, 0x033F]
    sent = mbitool.decode(mbitool.encode(like=rotating(words * 3), pattern="solid"))
    assert [each.words[0][0] for each in sent.commands if each.name == "write_config"] == [*words, words[0]]
    assert sent.summary.frames == 3


def test_it_says_what_it_took_and_flags_override():
    path = Bus().latches(ramp()).command(3).latches(ramp()).command(3).vcd()
    encoding = mbitool.encode(
        like=path, chip="mbi5153", chain=3, clock="5MHz", settings={"gain": "50%"}, pattern="solid"
    )
    assert "the start-up, with the words of cfg1 and cfg2" in encoding.notes[1]
    sent = mbitool.decode(encoding)
    assert (sent.registers["cfg1"], sent.summary.le_clocks[3]) == ([[0x0120] * 3], 1)
    assert sent.summary.measured["clock_rate"] == 5e6
    Image.new("L", (16, 2)).save("small.png")
    assert "the panel is taken to be 32×2" in refusal(mbitool.encode, "small.png", like=path)


def test_rates_with_no_common_grid_get_the_nearest_pair():
    encoding = mbitool.encode(pattern="solid", chip="icn2053", clock="3.179MHz", gclk="9.994MHz")
    assert "in place of 9.994 MHz" in encoding.warnings[0]
    assert mbitool.decode(encoding).summary.measured["gclk_rate"] == pytest.approx(9.994e6, rel=0.02)


def test_an_unknown_chip_is_imitated_as_far_as_it_repeats():
    bus = Bus()
    for word in (0x1111, 0x2222) * 3:
        bus.command(3).command(19).shift(bits_of([word] * 2), 21).latches(ramp())
    sent = mbitool.decode(mbitool.encode(like=bus.vcd(), pattern="solid"))
    assert (sent.setup.chip, [each.words[0][0] for each in sent.commands if each.words]) == (
        "generic",
        [0x1111, 0x2222, 0x1111],
    )


def test_stored_json_serves_too_and_a_replay_keeps_the_clock_or_warns():
    path = pwm_panel(period=250).csv()
    Path("stored.json").write_text(written(mbitool.stream(path), "json"))
    assert mbitool.encode(like="stored.json").bits() == mbitool.encode(like=path).bits()
    replay = mbitool.encode("stored.json")
    assert (replay.samplerate, "GCLK and the row lines" in replay.warnings[0]) == (8e6, True)
    lit = mbitool.encode("stored.json", light=True)
    assert (lit.warnings, mbitool.decode(lit).summary.panel.state) == ([], "lit")


def test_it_names_the_roles_of_probes_and_the_hold_that_shows_all_grey_levels():
    notes = "\n".join(mbitool.encode(like=FIXTURES / "unknown.sr").notes)
    assert "the clock on D5; LE on D2" in notes
    assert "32 passes over the rows, which --hold 6.8ms gives" in notes  # 32 × 4 lines × (51.2 + 1.6) µs
    assert "all grey levels" not in "\n".join(mbitool.encode(like=FIXTURES / "unknown.sr", hold="7ms").notes)


def test_a_fault_of_the_capture_is_not_copied_in_silence():
    (warning,) = mbitool.encode(like=FIXTURES / "stays-dark.sr", pattern="gradient").warnings
    assert "breaks the rule missing-vsync" in warning
    assert mbitool.encode(like=FIXTURES / "unknown.sr", pattern="gradient").warnings == []


def test_scan_lines_of_the_user_are_not_said_to_come_from_the_capture():
    notes = mbitool.encode(like=FIXTURES / "unknown.sr", pattern="gradient", settings={"scan_lines": 8}).notes
    assert "scan lines" not in notes[0]


def test_a_gradient_lights_one_line_of_on_off_outputs():
    (frame,) = mbitool.decode(mbitool.encode(like=FIXTURES / "mbi5025.csv", pattern="gradient")).frames
    assert 0 < frame.values.sum() < frame.values.size
