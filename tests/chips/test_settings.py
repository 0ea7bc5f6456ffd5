"""Literal values from the datasheets."""

import pytest

import mbitool
from tests.helpers import refusal


@pytest.mark.parametrize(
    ("chip", "words"),
    [
        ("mbi5155", {"cfg1": 0x032B, "cfg2": 0x1010}),
        ("mbi5153", {"cfg1": 0x032B, "cfg2": 0x1010}),
        ("mbi5250", {"cfg1": 0x033F, "cfg2": 0x0000, "cfg5": 0x011F}),
        ("MBI5045", {"cfg1": 0x02B0}),
        ("mbi6020", {"cf1": 0x27E, "cf2": 7}),
        ("mbi5025", {}),
    ],
)
def test_defaults(chip, words):
    configuration = mbitool.configure(chip)
    assert (configuration.registers, len(configuration.warnings)) == (words, chip == "mbi5250")


@pytest.mark.parametrize("chip", ["mbi5155", "mbi5045"])
@pytest.mark.parametrize(
    ("gain", "code", "real"), [("124.6%", 48, 1.246), ("100%", 43, 1.015), ("12.5%", 0, 0.125), ("200%", 63, 1.938)]
)
def test_two_band_gain(chip, gain, code, real):
    fields = mbitool.configure(chip, {"gain": gain}).fields
    assert (fields["gain_code"], fields["gain"]) == (code, pytest.approx(real, abs=0.0006))


@pytest.mark.parametrize(
    ("chip", "settings", "register", "word"),
    [
        ("mbi5250", {"gain": "50%"}, "cfg1", 0x0300 | 27),
        ("mbi5250", {"grey_bits": 13, "pwm_backward": "on", "cross_elimination": 1, "scan_lines": 8}, "cfg1", 0x67FF),
        ("mbi5250", {"double_refresh": True, "gclk_multiplier": "yes"}, "cfg2", 0x0600),
        ("mbi5250", {"open_threshold": 5, "ghost_level": 0}, "cfg5", 0x01A0),
        (
            "mbi5155",
            {"Scan-Lines": 32, "gray_bits": 14, "ghost_elimination": "on", "gclk_multiplier": 1},
            "cfg1",
            0x9FEB,
        ),
        ("mbi5155", {"double_refresh": "on", "dim_line_ns": "35ns"}, "cfg2", 0x141E),
        ("mbi5153", {"grey_bits": 13}, "cfg1", 0x03AB),
        ("mbi5045", {"gain_code": 48, "gclk_multiplier": "on", "ghost_elimination": "on"}, "cfg1", 0x0309),
        ("mbi6020", {"pwm_clock": "1.25MHz", "parity_check": "on"}, "cf1", 0b11_0_10_1_1_11_1),
        ("mbi6020", {"pwm_clock": "2.5MHz", "dot_correction": "off", "sync": "manual"}, "cf1", 0b00_1_11_1_0_11_0),
    ],
)
def test_fields_land_on_their_bits(chip, settings, register, word):
    assert mbitool.configure(chip, settings).registers[register] == word


@pytest.mark.parametrize(
    ("chip", "rext", "milliamperes"),
    [
        ("mbi5025", 744, 25),
        ("mbi5045", "680R", 20.5),
        ("mbi5250", "700ohm", 20.9),
        ("mbi5155", "3k", 4.87),
        ("mbi6020", "20", 20.5),
    ],
)
def test_current_at_the_default_gain(chip, rext, milliamperes):
    assert mbitool.configure(chip, rext=rext).derived["current"] * 1000 == pytest.approx(milliamperes, rel=0.002)


def test_wanted_current_picks_a_gain_or_a_resistor():
    assert mbitool.configure("mbi5155", {"current": "6mA"}, rext="3k").fields["gain_code"] == 48
    assert mbitool.configure("mbi5025", {"current": "10mA"}).derived["rext"] == pytest.approx(1860)


def test_current_outside_the_range_depends_on_the_supply():
    assert mbitool.configure("mbi5155", rext="2k").warnings == []
    assert "outside" in mbitool.configure("mbi5155", rext="2k", vdd="3V3").warnings[0]


@pytest.mark.parametrize(
    ("chip", "settings", "pulses"),
    [
        ("mbi5155", {}, 1025),
        ("mbi5155", {"gclk_multiplier": "on"}, 513),
        ("mbi5155", {"grey_bits": 14}, 513),
        ("mbi5153", {"gclk_multiplier": "on"}, 257),
        ("mbi5250", {}, 513),
        ("icn2053", {}, 138),
    ],
)
def test_gclks_per_line(chip, settings, pulses):
    assert mbitool.configure(chip, settings).derived["gclks_per_line"] == pulses


def test_refresh_rates():
    assert round(mbitool.configure("mbi6020").derived["refresh_rate"]) == 9766
    scanned = mbitool.configure("mbi5155", {"scan_lines": 16}, gclk="10MHz")
    assert scanned.derived["refresh_rate"] == pytest.approx(1 / (16 * (102.4e-6 + 1.5e-6)))


@pytest.mark.parametrize(
    ("chip", "options", "words"),
    [
        ("mbi5515", {}, "did you mean mbi5155"),
        ("settings", {}, "unknown chip"),
        ("mbi5155", {"settings": {"scanlines": 4}}, "did you mean scan_lines"),
        ("mbi5250", {"settings": {"scan_lines": 9}}, "1 to 8"),
        ("mbi5250", {"settings": {"grey_bits": 16}}, "14, 13"),
        ("mbi5155", {"settings": {"gain": 50}}, "ambiguous"),
        ("mbi5250", {"settings": {"gain": "150%"}}, "12.5% to 100%"),
        ("mbi5155", {"settings": {"gain": "nan%"}}, "12.5% to 200%"),
        ("mbi5155", {"settings": {"gain": "50%", "gain_code": 1}}, "contradicts"),
        ("mbi5155", {"settings": {"current": "5mA"}}, "--rext"),
        ("mbi5155", {"settings": {"current": "50mA"}, "rext": "3k"}, "500 µA to 10 mA"),
        ("mbi5155", {"settings": {"current": "9mA"}, "rext": "30k"}, "allowed"),
        ("mbi6020", {"settings": {"pwm_clock": "3MHz"}}, "156.25 kHz"),
        ("mbi6020", {"registers": {"cf1": 0x400}}, "0x03FF"),
        ("mbi5155", {"rext": "0"}, "out of range"),
        ("mbi5155", {"vdd": 5}, "3 to 4.6 V"),
    ],
)
def test_refusals(chip, options, words):
    assert words in refusal(mbitool.configure, chip, **options)
