"""Faults and doubts that few captures show, each on a synthetic waveform."""

import json
from pathlib import Path

import pytest

import mbitool
from tests.bus import Bus, bits_of, preamble, ramp
from tests.controllers import PICTURE, plain_panel, pwm_panel, set_row
from tests.helpers import edge_times, faults, refusal, written

GREY, CONFIG = 0b111111, 0b100011


def finding(path, rule, **options):
    (found,) = [each for each in mbitool.decode(path, **options).findings if each.rule == rule]
    return found


def cut_after(bus, time):
    bus.edges, bus.now = {pin: [at for at in edges if at <= time] for pin, edges in bus.edges.items()}, time
    return bus


def test_rows_that_change_in_the_middle_of_a_line():
    bus = pwm_panel(passes=2, select_row=lambda bus, row, at: set_row(bus, row, "AB", at - 50_000))
    assert "not in the dead time" in finding(bus.vcd(), "row-ghost").message
    assert faults("bus.vcd") == {"row-ghost"}


def test_rows_that_count_down():
    bus = pwm_panel(passes=3, select_row=lambda bus, row, at: set_row(bus, -row % 4, "AB", at))
    assert finding(bus.vcd(), "row-order").message.endswith("it counts down, as if the row lines were inverted")


def test_lines_are_still_counted_where_gclk_runs_long_with_no_vsync(monkeypatch):
    monkeypatch.setattr("mbitool.protocols.counted.scan_lines._MOST_MARKS", 4)
    assert faults(pwm_panel(passes=4).vcd()) == set()
    assert finding(pwm_panel(passes=4, pulses=1000).vcd(), "gclk-count").measured == 1000


def test_a_reset_after_each_vsync_keeps_the_panel_dark():
    bus = Bus().configure()
    for _ in range(4):
        bus.latches(ramp()).command(2).command(10)
    assert mbitool.check(bus.vcd(), chip="mbi5155").summary.panel.reason.startswith("each VSYNC is soon followed by a")


def test_a_lane_that_never_changes_may_have_a_loose_probe():
    bus = Bus("DCLK", "LE", "SDI", "SDI2").configure().latches(ramp()).command(2)
    found = finding(bus.csv(), "lane-mismatch", chip="mbi5155", pins={"sdi": "SDI,SDI2"})
    assert (found.severity, found.pins) == ("warning", ["SDI2"])


def test_settings_that_were_put_right_before_the_start_are_not_reported():
    bus = Bus().command(14).shift(bits_of([0x012B, 0x032B]), 4).latches(ramp()).command(2).configure()
    start = bus.now * 1e-9
    path = bus.wait(1000).latches(ramp()).command(2).vcd()
    assert ["lane-mismatch" in faults(path, chip="mbi5155", start=each) for each in (None, start)] == [True, False]


def test_latches_with_no_clock_may_show_older_bits():
    bus = plain_panel()
    bus.edges["DCLK"] = bus.edges["SDI"] = []
    panel = mbitool.check(bus.csv()).summary.panel
    assert (panel.state, panel.reason.split(";")[0]) == ("unknown", "the chips may hold bits from before the capture")


def test_an_end_before_the_first_command_is_named():
    assert finding(Bus().configure().vcd(), "no-traffic", chip="mbi5155", end=1.5e-6).remedy == "Give a later --end."


def test_a_capture_that_ends_before_the_light_cannot_tell():
    plain, pwm = plain_panel(), pwm_panel(frames=1)
    plain.edges["OE"] = [0, 500, 700, *plain.edges["OE"][1:]]  # it has been low before
    for bus, reason in [
        (cut_after(plain, plain.edges["LE"][1]), "the capture ends before OE goes low for the first frame"),
        (cut_after(pwm, pwm.edges["LE"][-1] + 50), "the capture ends before GCLK runs for the first frame"),
    ]:
        panel = mbitool.check(bus.vcd(), end=(bus.now + 10) * 1e-9).summary.panel
        assert panel == mbitool.PanelState("unknown", reason)


def test_a_chip_with_no_table_is_never_called_lit():
    assert "there is no table to say" in mbitool.check(pwm_panel().vcd(), chip="generic").summary.panel.reason


def test_row_pulses_that_never_come():
    mbitool.encode(chip="fm6373", pattern="solid").write("out.vcd")
    bus = Bus()
    bus.edges = {pin: [at // 1000 + 1 for at in edges] for pin, edges in edge_times("out.vcd")} | {"OE": []}
    assert "OE never pulses, so no line starts" in mbitool.check(bus.vcd()).summary.panel.reason


def test_noise_in_the_last_samples_is_called_that():
    bus = pwm_panel(frames=3, passes=12)
    bus.command(25, gap=0).shift([1] * 5, 4, gap=0)
    assert "may be the analyzer's noise" in mbitool.check(bus.csv(), chip="mbi5155").summary.panel.reason


def test_too_few_probes_do_not_show_another_scan():
    Path("panel.toml").write_text('chip = "mbi5025"\nscan_lines = 16\n')
    summary = mbitool.check(plain_panel().csv(), panel="panel.toml").summary
    reasons = [each.reason for each in summary.not_checked if each.rule == "panel-differs"]
    assert reasons == ["the captured row lines can count only 8 of the 16 scan lines"]


def test_a_picture_cannot_be_expected_of_a_start_up_alone():
    found = finding(Bus().configure().vcd(), "wrong-picture", chip="mbi5155", expect=PICTURE)
    assert found.message == "the capture holds no whole picture to compare"


def test_lanes_with_different_preambles():
    bus = Bus("CKI", "SDI").packet(preamble(GREY, 0) + bits_of([1, 2, 3]))
    bus.edges["SDI2"] = Bus("CKI", "SDI").packet(preamble(GREY, 1) + bits_of([1, 2, 3])).edges["SDI"]
    found = finding(bus.vcd(), "header", chip="mbi6020", pins={"sdi": "SDI,SDI2"})
    assert found.message.startswith("SDI2 has another preamble than SDI")


def test_set_bits_above_a_configuration_word():
    bus = Bus("CKI", "SDI").packet(preamble(CONFIG, 0) + bits_of([0x8000 | 0x2EF, 0x2EF, 0x0007]))
    assert "the bits above CF1 or CF2 are not 0" in written(mbitool.check(bus.vcd(), chip="mbi6020"))


@pytest.mark.parametrize(
    ("chip", "change", "says"),
    [
        ("mbi5025", {"type": "command", "name": "vsync"}, "the MBI5025 has no command 'vsync'"),
        ("mbi6020", {"type": "command", "name": "vsync"}, "the MBI6020 has no command 'vsync'"),
        ("mbi5155", {"type": "command", "name": "outputs_on"}, "the MBI5155 has no command 'outputs_on'"),
        ("mbi5155", {"type": "command", "name": "unknown", "le_clocks": 70_000}, "LE is high for over 65,536 clocks"),
    ],
)
def test_an_event_that_the_chip_cannot_be_sent(chip, change, says):
    mbitool.encode(chip=chip, pattern="solid").write("out.vcd")
    decoding = json.loads(written(mbitool.decode("out.vcd", chip=chip), "json"))
    Path("edited.json").write_text(json.dumps(decoding | {"events": [*decoding["events"], change]}))
    assert says in refusal(lambda: mbitool.encode("edited.json").write("again.vcd"))
