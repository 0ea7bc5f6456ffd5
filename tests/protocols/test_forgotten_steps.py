"""Steps that a controller leaves out or gets slightly wrong, each named by its cause."""

import pytest

import mbitool
from tests.bus import Bus, bits_of, ramp
from tests.helpers import faults

LINE = ramp(1, step=1024)


def findings(bus, **options):
    return {each.rule: each for each in mbitool.decode(bus.vcd(), chain=2, **options).findings}


def mbi5250(cfg1=0x00BF):
    return Bus().write(4, cfg1)


@pytest.mark.parametrize(
    ("cfg1", "lines", "severity"), [(0x003F, 1, "warning"), (0x007F, 1, "warning"), (0x033F, 4, "note")]
)
def test_frames_in_a_reserved_pwm_mode(cfg1, lines, severity):
    found = findings(mbi5250(cfg1).latches(LINE * lines).command(2), chip="mbi5250")["reserved-mode"]
    assert (found.severity, found.measured, found.allowed) == (severity, f"0x{cfg1:04X}", "14, 13")


def test_a_reserved_mode_that_no_frame_meets_is_harmless():
    bus = mbi5250(0x003F).write(4, 0x00BF).latches(LINE).command(2)
    assert "reserved-mode" not in findings(bus, chip="mbi5250")


@pytest.mark.parametrize("pins", [("DCLK", "LE", "SDI"), ("DCLK", "LE", "SDI", "SDO")])
@pytest.mark.parametrize(("clocks", "is_short"), [(16, True), (32, False)])
def test_a_read_back_that_is_cut_short(pins, clocks, is_short):
    bus = Bus(*pins).command(5).shift([0] * clocks).command(2)
    assert ("short-read" in findings(bus, chip="mbi5155")) == is_short


def test_a_read_back_that_the_capture_cuts_is_no_finding():
    assert "short-read" not in findings(Bus().command(5).shift([0] * 16), chip="mbi5155")


def test_a_data_latch_that_stops_open_detection():
    found = findings(mbi5250().command(7, gap=1000).latches(LINE).command(2), chip="mbi5250")
    assert found["detection-stop"].severity == "error"
    assert found["frame-length"].follows_from == "detection-stop"


def test_another_command_in_place_of_the_stop():
    found = findings(mbi5250().command(7, gap=1000).command(2).command(1).latches(LINE).command(2), chip="mbi5250")
    assert found["detection-stop"].severity == "warning"


@pytest.mark.parametrize("vsyncs", [1, 3])
def test_open_detection_outlasts_other_commands_and_costs_the_next_latch(vsyncs):
    bus = mbi5250().command(7, gap=1000)
    for _ in range(vsyncs):
        bus.command(2)
    decoded = mbitool.decode(bus.latches(LINE).command(2).vcd(), chip="mbi5250")
    assert (decoded.summary.commands["stop_detection"], decoded.frames[-1].latches) == (1, 15)
    assert "error" in [finding.severity for finding in decoded.findings if finding.rule == "detection-stop"]


def test_a_reset_ends_open_detection():
    bus = mbi5250().command(7, gap=1000).command(10).latches(LINE).command(2)
    assert mbitool.decode(bus.vcd(), chip="mbi5250").frames[-1].latches == 16


def test_a_stop_at_the_end_of_dummy_words_is_right():
    bus = mbi5250().command(7, gap=1000).shift([0] * 32, le=1).shift([0] * 32).latches(LINE).command(2)
    assert faults(bus.vcd(), chip="mbi5250", chain=2) == set()


@pytest.mark.parametrize(
    ("chip", "word", "length", "late"),
    [("mbi5124", 0x7D6B, 4, 4), ("mbi5124", 0xF16B, 4, 1), ("fm6126a", 0x7FFF, 11, 11)],
)
def test_clocks_after_the_register_word_of_a_plain_chip(chip, word, length, late):
    words = bits_of([word] * 2)
    assert "extra-clock" in findings(Bus().shift(words + [0] * late, length), chip=chip)
    assert findings(Bus().shift([0] * late + words, length), chip=chip) == {}


def test_the_wrong_word_follows_from_those_clocks():
    found = findings(Bus().shift(bits_of([0x7D6B] * 2) + [0] * 4, 4), chip="mbi5124")
    assert found["required-bits"].follows_from == "extra-clock"
