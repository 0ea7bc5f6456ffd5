"""A clock, an LE or the data that never changes, and pins that could pass for one another."""

import numpy as np
import pytest

import mbitool
from tests.bus import Bus, bits_of
from tests.helpers import FIXTURES

PANELS = {
    "plain": {"chip": "mbi5025", "rows": "binary", "bits": 4, "hold": "1ms"},
    "pwm": {"chip": "mbi5155", "settings": {"scan_lines": 8}, "light": True},
}


def pins_of(kind, **options):
    sent = mbitool.encode(FIXTURES / "rings.png", samplerate="40MHz", **PANELS[kind] | options)
    return {name.replace("DCLK", "CLK"): levels for name, levels in sent.samples().items()}


def capture(pins):
    return mbitool.Capture.from_samples(pins, samplerate="40MHz")


@pytest.mark.parametrize("kind", PANELS)
@pytest.mark.parametrize(("pin", "says"), [("CLK", "CLK never changes"), ("LE", "LE never pulses")])
@pytest.mark.parametrize("is_named", [False, True])
def test_a_dead_clock_or_le_is_the_fault(kind, pin, says, is_named):
    pins = pins_of(kind)
    pins[pin][:] = 0
    checked = mbitool.check(capture(pins), chip=PANELS[kind]["chip"] if is_named else None)
    assert not checked.passed and checked.summary.panel.state == "dark"
    assert checked.summary.panel.reason.startswith(says)
    assert (checked.setup.pins["dclk"], checked.setup.pins["le"]) == ("CLK", "LE")
    if not is_named:
        assert [each.rule for each in checked.findings] == ["no-traffic"]


def test_le_on_another_channel_than_its_name_says():
    pins = pins_of("pwm")
    pins["D7"], pins["LE"] = pins["LE"], np.zeros_like(pins["LE"])
    checked = mbitool.check(capture(pins))
    assert checked.passed and checked.setup.pins["le"] == "D7"


def test_dead_data_lines_are_no_black_picture():
    pins = {name: levels * (not name[-1].isdigit()) for name, levels in pins_of("pwm").items()}
    checked = mbitool.check(capture(pins), chip="mbi5155", chain=2)
    assert checked.summary.panel.state == "dark" and "not even in the register writes" in checked.summary.panel.reason


@pytest.mark.parametrize("name", ["OE", "D9"])
@pytest.mark.parametrize("is_inverted", [False, True])
def test_gclk_in_step_with_the_data_clock_is_no_lane(name, is_inverted):
    pins = pins_of("pwm")
    pins[name] = pins.pop("GCLK") ^ is_inverted
    assert mbitool.decode(capture(pins)).setup.pins["gclk"] == name


def test_a_plain_panel_whose_le_jitters():
    bus = Bus("CLK", "LE", "SDI", "OE")
    for number in range(120):
        bus.set("OE", 1)
        bus.shift(bits_of([number * 0x0123 & 0xFFFF] * 2), 2 if number in (20, 77, 90) else 1)
        bus.set("OE", 0)
        bus.wait(2000)
    bus.edges["CLK"] = bus.edges.pop("DCLK")
    assert mbitool.decode(bus.vcd()).setup.chip == "mbi5025"


def test_a_buffer_with_the_names_of_probes_reads_back():
    names = {"GCLK": "D0", "A": "D1", "B": "D2"}
    like = capture({names.get(name, name): levels for name, levels in pins_of("pwm").items()})
    found = mbitool.decode(mbitool.encode(pattern="gradient", like=like)).setup.pins
    assert (found["gclk"], found["rows"]) == ("D0", ["D1", "D2", "C"])


def test_lanes_named_with_a_leading_d():
    pins = {f"D{name}" if name[-1].isdigit() else name: levels for name, levels in pins_of("pwm").items()}
    assert mbitool.decode(capture(pins)).setup.pins["sdi"] == ["DR1", "DG1", "DB1", "DR2", "DG2", "DB2"]
