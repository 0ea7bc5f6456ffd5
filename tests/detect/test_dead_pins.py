"""A clock, an LE or the data that never changes, and pins that could pass for one another."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import mbitool
from tests.bus import Bus, bits_of, ramp
from tests.helpers import FIXTURES, needs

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


@pytest.mark.parametrize("kind", PANELS)
@pytest.mark.parametrize(
    ("pin", "rule", "says"),
    [("LE", "pin-stops", "LE stops"), ("CLK", "pin-stops", "CLK stops"), ("A", "row-stuck", "A stops")],
)
def test_a_pin_that_stops_part_of_the_way(kind, pin, rule, says):
    sent = mbitool.encode(*[FIXTURES / "rings.png"] * 8, samplerate="40MHz", **PANELS[kind]).samples()
    pins = {name.replace("DCLK", "CLK"): levels for name, levels in sent.items()}
    assert mbitool.check(capture(pins), strict=True)
    pins[pin][len(pins[pin]) // 3 :] = 0
    checked = mbitool.check(capture(pins), strict=True)
    assert not checked and checked.assert_finding(rule).message.startswith(says)
    assert "the picture may be wrong" in checked.summary.panel.reason


def test_a_top_row_line_that_is_stuck_high():
    pins = pins_of("pwm", hold="3ms")
    pins["C"][:] = 1
    assert mbitool.check(capture(pins)).assert_finding("row-stuck").message.startswith("C never changes")


@pytest.mark.parametrize(("pin", "says"), [("CKI", "CKI never changes"), ("SDI", "the data on SDI never changes")])
def test_a_dead_pin_of_a_bus_with_no_le(pin, says):
    pins = mbitool.encode(pattern="solid", chip="mbi6020", chain=4, samplerate="40MHz").samples()
    pins[pin][:] = 0
    state = mbitool.check(capture(pins), chip="mbi6020").summary.panel
    assert state.state == "dark" and state.reason.startswith(says)


def design(undriven):
    """A dump whose ports repeat the nets of an inner module, except for one that is never assigned."""
    bus = Bus().configure().latches(ramp()).command(2)
    ports = {"DCLK": "hub_clk", "LE": "hub_lat", "SDI": "hub_sdi"}
    inner = {"DCLK": "sclk", "LE": "lat", "SDI": "data"}
    lines = ["$timescale 1ns $end", "$scope module top $end"]
    codes = dict(zip([*ports.values(), *inner.values()], '!"#$%&', strict=True))
    lines += [f"$var wire 1 {codes[name]} {name} $end" for name in ports.values()] + ["$scope module core $end"]
    lines += [f"$var wire 1 {codes[name]} {name} $end" for name in inner.values()]
    lines += ["$upscope $end", "$upscope $end", "$enddefinitions $end"]
    for time, levels in bus.rows():
        lines.append(f"#{time}")
        for pin, level in zip(bus.edges, levels, strict=True):
            lines += [f"{level}{codes[inner[pin]]}", f"{'z' if ports[pin] == undriven else level}{codes[ports[pin]]}"]
    Path("design.vcd").write_text("\n".join(lines) + "\n")
    return "design.vcd"


@pytest.mark.parametrize("port", ["hub_clk", "hub_lat", "hub_sdi"])
def test_an_inner_net_does_not_stand_in_for_an_undriven_port(port):
    assert mbitool.check(design(None), chip="mbi5155", chain=2, strict=True)
    checked = mbitool.check(design(port), chip="mbi5155", chain=2)
    assert not checked and checked.assert_finding("undriven").message == f"{port} is x or z throughout"


@needs("vcd2fst")
def test_an_undriven_port_in_an_fst():
    pytest.importorskip("pywellen")
    subprocess.run(["vcd2fst", design("hub_lat"), "design.fst"], check=True, capture_output=True)
    assert mbitool.check("design.fst").assert_finding("undriven").message == "hub_lat is x or z throughout"


def test_unnamed_rows_of_a_banked_driver():
    pins = pins_of("plain", rows="banked", settings={"scan_lines": 16})
    setup = mbitool.decode(capture({f"D{number}": levels for number, levels in enumerate(pins.values())})).setup
    assert (setup.row_scheme, len(setup.pins["rows"])) == ("banked", 4)


def test_a_still_picture_is_not_blamed_on_le():
    pins = pins_of("pwm", hold="3ms")
    still = {name: levels[-40_000:] for name, levels in pins.items()}
    finding = mbitool.check(capture(still), chip="mbi5155").assert_finding("no-traffic")
    assert finding.message == "GCLK runs, but no command and no frame is sent"
