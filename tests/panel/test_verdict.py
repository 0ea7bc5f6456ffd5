"""Whether the panel is lit, on synthetic controllers that each have one fault."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbitool
from mbitool.chips import find_chip
from tests.bus import Bus, bits_of, preamble, ramp
from tests.controllers import plain_panel, pwm_panel
from tests.helpers import CHIPS, faults, random_frames, seeds

SECOND = 10**9
DECIDED_ELSEWHERE = ("scan_lines", "outputs_enabled", "passes", "line_length")


def verdict(bus, **options):
    decoded = mbitool.decode(bus.vcd(), **options)
    return decoded.summary.panel.state, {each.rule for each in decoded.findings if each.severity != "note"}


def flat(bus, pin, level=0):
    bus.edges[pin] = [0] * level
    return bus


def test_good_controllers_are_lit():
    assert verdict(pwm_panel()) == verdict(plain_panel()) == ("lit", set())


@pytest.mark.parametrize(
    ("build", "expected"),
    [
        (lambda: flat(pwm_panel(), "GCLK"), "no-gclk"),
        (lambda: pwm_panel(frames=3, vsync=10), "never-shown"),
        (lambda: pwm_panel(frames=1, vsync=None).wait(SECOND), "never-shown"),
        (lambda: pwm_panel().command(7).wait(SECOND), "outputs-off"),
        (lambda: pwm_panel().command(10).wait(SECOND), "outputs-off"),
    ],
)
def test_a_dark_pwm_panel_fails_and_is_drawn_black(build, expected):
    checked = mbitool.check(build().vcd(), chip="mbi5155")
    assert (checked.passed, checked.summary.panel.state) == (False, "dark")
    assert expected in {each.rule for each in checked.findings if each.severity == "error"}
    assert not mbitool.render("bus.vcd", chip="mbi5155").pictures[-1].any()
    assert mbitool.render("bus.vcd", chip="mbi5155", data=True).pictures[-1].any()


def test_a_flat_pin_is_an_error_in_a_simulation_and_may_be_a_loose_probe_in_a_capture():
    bus = flat(plain_panel(), "OE", 1)
    simulated, captured = (mbitool.decode(path).assert_finding("outputs-off") for path in (bus.vcd(), bus.csv()))
    assert (simulated.severity, captured.severity) == ("error", "warning")
    assert "probe is loose" in captured.message


@pytest.mark.parametrize(
    "bus",
    [Bus().configure().latches(ramp()).command(2), pwm_panel(frames=1, vsync=None), Bus().strobe([1] * 16)],
    ids=["no GCLK probe", "ends before VSYNC", "no OE probe"],
)
def test_what_the_capture_lacks_is_unknown_and_no_fault(bus):
    assert verdict(bus) == ("unknown", set())


def test_a_black_frame_and_an_unprobed_top_line_are_no_faults():
    assert verdict(pwm_panel(values=np.zeros((4, 32), int).tolist())) == ("lit", set())
    bus = pwm_panel()
    del bus.edges["B"]
    assert verdict(bus) == ("lit", set())


def test_the_cause_comes_before_its_consequences():
    decoded = mbitool.decode(pwm_panel(frames=3, vsync=1).vcd(), chip="mbi5155")
    assert "one clock short" in decoded.summary.panel.reason
    assert decoded.assert_finding("never-shown").follows_from == "missing-vsync"


@pytest.mark.parametrize(
    ("build", "rule", "named"),
    [
        (lambda: pwm_panel(rows=8, passes=2), "row-count", "8 rows"),
        (lambda: flat(plain_panel(), "B"), "row-stuck", "B"),
        (lambda: plain_panel(ghost=True), "row-ghost", "OE"),
        (lambda: plain_panel(clocks_under_le=3), "extra-clock", "3"),
        (lambda: pwm_panel(cfg1=[0x032B, 0x036B]), "lane-mismatch", "chip"),
        (lambda: pwm_panel(values=[[255] * 32] * 4), "low-byte", "0x00FF"),
        (lambda: pwm_panel(cfg1=[0x036B] * 2, pulses=513, duty=0.2), "gclk-duty", "20%"),
    ],
)
def test_a_lit_panel_with_a_wrong_picture(build, rule, named):
    decoded = mbitool.decode(build().vcd())
    finding = decoded.assert_finding(rule)
    assert (decoded.summary.panel.state, named in finding.message, bool(finding.remedy)) == ("lit", True, True)


def test_rows_must_rest_during_open_detection():
    bus = pwm_panel().command(7, gap=1000)
    bus.set("A", 1 - len(bus.edges["A"]) % 2, bus.now - 500)
    assert "detection-rows" in faults(bus.command(1).vcd(), chip="mbi5155")


def test_a_stall_inside_a_line_is_not_its_end():
    bus = pwm_panel()
    stall = bus.edges["GCLK"][-600]
    for pin, edges in bus.edges.items():
        bus.edges[pin] = [time + 3000 * (time >= stall) for time in edges]
    assert verdict(bus) == ("lit", set())


def test_a_slow_gclk_still_has_a_dead_time():
    bus = pwm_panel(gclk_period=1000, period=400)
    assert mbitool.decode(bus.vcd()).summary.measured["gclks_per_line"] == 1025
    assert verdict(bus) == ("lit", set())


def test_a_clock_that_never_pauses_is_legal():
    bus = Bus(period=50)
    for bits, le in [([0] * 14, 14), (bits_of([0x002B] * 2), 4), *[(bits_of([0x8000, 0x4000]), 1)] * 16, ([0] * 16, 2)]:
        bus.shift([0, 0, *bits], le, gap=0)
    assert faults(bus.vcd(), chip="mbi5155") == set()


def test_one_bit_a_latch_and_le_tied_high_are_legal():
    chaser = Bus().strobe([0] * 15 + [1])
    for _ in range(20):
        chaser.strobe([0])
    assert verdict(flat(chaser, "OE"), chip="mbi5025", chain=1) == ("lit", set())
    transparent = Bus().shift([1, 0] * 8, gap=5000).shift([1, 1, 0, 0] * 4, gap=5000)
    assert verdict(flat(flat(transparent, "OE"), "LE", 1), chip="mbi5025", chain=1) == ("lit", set())


def test_mbi6020_prescribed_bits_and_each_packets_own_rate():
    bus = Bus("CKI", "SDI", period=200).packet(preamble(0b100011, 0) + bits_of([0x27E, 0x27E, 0]))
    assert faults(bus.vcd()) == {"required-bits"}
    bus = Bus("CKI", "SDI", period=20_000).packet(preamble(0b100011, 0) + bits_of([0x27E, 0x27E, 7]))
    bus.period = 200
    for _ in range(3):
        bus.wait(10**7).packet(preamble(0b111111, 0) + bits_of([0x8000] * 3))
    assert verdict(bus) == ("lit", {"clock-rate"})


@pytest.mark.parametrize("start", ["3us", "9us", "50us", "300us", "700us"])
def test_a_time_range_invents_no_fault_and_keeps_the_chip(start):
    decoded = mbitool.decode(pwm_panel().vcd(), start=start, end="900us")
    assert (decoded.setup.chip, decoded.findings, decoded.registers["cfg1"]) == ("mbi5155", [], [[0x032B] * 2])


def test_diff_sees_what_spoils_the_light():
    good = plain_panel().vcd("good.vcd")
    for bus, aspect in [(flat(plain_panel(), "B"), "rows"), (flat(plain_panel(), "OE", 1), "lit")]:
        assert aspect in {each.aspect for each in mbitool.diff(good, bus.vcd()).differences}
    assert mbitool.diff(good, good).not_compared


@pytest.mark.parametrize("chip", CHIPS)
@given(seed=seeds, data=st.data())
def test_all_that_is_encoded_to_light_is_lit(chip, seed, data):
    table = find_chip(chip)
    choices = {
        name: [value for value in field.setting.allowed if "reserved" not in str(value)]
        for name, (_, field) in table.fields.items()
        if field.setting.allowed and not field.setting.reserved and name not in DECIDED_ELSEWHERE
    }
    settings = data.draw(st.fixed_dictionaries({}, optional={k: st.sampled_from(v) for k, v in choices.items()}))
    frames = random_frames(chip, seed, count=2) & (1 if table.is_on_off else 0xFFF8)
    mbitool.encode(frames, chip=chip, settings=settings, light=True).write("lit.vcd")
    checked = mbitool.check("lit.vcd", chip=chip, strict=True, from_power_on=True)
    assert (checked.passed, checked.summary.panel.state) == (True, "lit"), checked.findings
