"""Each figure passes at its limit and fails a nanosecond short of it."""

import pytest

import mbitool
from tests.bus import Bus, bits_of, preamble, ramp
from tests.helpers import faults


def frame(period=100):
    return Bus(period=period).configure().latches(ramp()).command(2)


def narrow_le(width):
    bus = frame()
    bus.edges["LE"][8:10] = [bus.edges["LE"][8] + 42, bus.edges["LE"][8] + 42 + width]
    return bus


def plain():
    return Bus().strobe([1, 0] * 16).strobe([0, 1] * 16)


def enabled(width):
    bus = plain()
    bus.edges["OE"] = [10, bus.now, bus.now + width]
    return bus


def packets(period=200):
    return Bus("CKI", "SDI", period=period).packet(preamble(0b111111, 0) + bits_of([5, 6, 7]))


def packet_setup(setup):
    bus = packets()
    bus.edges["SDI"][2] += 100 - setup
    return bus


FIGURES = [
    ("mbi5155", None, "clock-rate", 34, lambda n: frame(n - n % 2)),
    ("mbi5155", 3.3, "clock-rate", 40, frame),
    ("mbi5155", None, "pulse-width", 12, lambda n: frame().move("DCLK", 41, n, "DCLK")),
    ("mbi5155", None, "setup", 5, lambda n: frame().move("SDI", 30, -n, "DCLK")),
    ("mbi5155", 3.3, "setup", 7, lambda n: frame().move("SDI", 30, -n, "DCLK")),
    ("mbi5155", None, "setup", 8, lambda n: frame().move("LE", 10, -n, "DCLK")),
    (
        "mbi5155",
        None,
        "setup",
        50,
        lambda n: Bus(period=60).configure().shift([0] * 16, 5, gap=n - 30).shift([0] * 32),
    ),
    ("mbi5155", None, "hold", 8, lambda n: frame().move("LE", 10, n, "DCLK")),
    ("mbi5155", None, "hold", 6, lambda n: frame().move("SDI", 31, n, "DCLK")),
    ("mbi5155", None, "hold", 8, lambda n: frame().move("LE", 11, n, "DCLK")),
    ("mbi5155", None, "command-gap", 50, lambda n: frame().command(10, gap=n).command(10)),
    ("mbi5250", None, "detection-time", 700, lambda n: Bus().command(7, gap=n - 100).command(1)),
    ("mbi5045", None, "command-gap", 50, lambda n: Bus(period=60).command(5, gap=n - 30).shift([0] * 32)),
    ("mbi5025", None, "pulse-width", 20, lambda n: plain().strobe([0] * 32, width=n)),
    ("mbi5025", None, "pulse-width", 70, enabled),
    ("mbi5025", 3.3, "pulse-width", 100, enabled),
    ("mbi5025", None, "setup", 3, lambda n: plain().move("SDI", 4, -n, "DCLK")),
    ("mbi6020", None, "clock-rate", 100, packets),
]


@pytest.mark.parametrize(("chip", "vdd", "rule", "limit", "build"), FIGURES)
def test_limit(chip, vdd, rule, limit, build):
    assert faults(build(limit).vcd(), chip=chip, vdd=vdd) == set()
    assert faults(build(limit - 1).vcd(), chip=chip, vdd=vdd) == {rule}


def test_figures_that_are_no_whole_nanoseconds():
    assert (faults(packet_setup(8).vcd()), faults(packet_setup(6).vcd())) == (set(), {"setup"})
    assert (faults(packets(5000).vcd()), faults(packets(5020).vcd())) == (set(), {"clock-rate"})
    assert "pulse-width" in faults(narrow_le(14).vcd(), chip="mbi5155")


def test_a_finding_has_its_values_and_the_summary_its_margin():
    bus = frame().move("SDI", 30, -2, "DCLK")
    checked = mbitool.check(bus.csv(), chip="mbi5155")
    finding = checked.assert_finding("setup")
    assert (finding.measured, finding.allowed, finding.unit) == (2e-9, 5e-9, "s")
    assert finding.time == pytest.approx(bus.edges["SDI"][30] * 1e-9)
    margins = {margin.figure: (margin.margin, margin.verdict) for margin in checked.summary.margins}
    assert margins["data setup before the clock"] == (pytest.approx(-3e-9), "fail")
    assert margins["clock rate"] == (20e6, "pass")


@pytest.mark.parametrize("rate", [24_000_000, 50_000_000, 100_000_000])
def test_coarse_sampling_decides_nothing_and_says_what_it_needs(rate):
    checked = mbitool.check(frame(206).move("SDI", 30, -2, "DCLK").csv(rate=rate), chip="mbi5155")
    assert checked.passed
    assert checked.summary.measured["resolution"] == pytest.approx(1 / rate)
    skipped = {entry.rule: entry for entry in checked.summary.not_checked}
    assert skipped["setup"].samplerate_needed >= 200e6
    assert skipped["gclk-count"].reason == "GCLK was not captured"


def test_a_run_of_clocks_shows_what_a_single_period_cannot():
    assert "clock-rate" in faults(frame(32).csv(rate=100_000_000), chip="mbi5155")
    assert "clock-rate" not in faults(frame(34).csv(rate=100_000_000), chip="mbi5155")


def lit(*, lines=4, before=6000, hold=300, setup=1200, restart=0, cfg1=0x012B, latch_in_pause=False, **scan):
    bus = Bus().configure(cfg1)
    end = bus.scan(bus.now, lines, **scan)
    last_rise = bus.edges["GCLK"][-2]
    bus.now = last_rise - before - 32 * 3400 + 200
    bus.latches(ramp())
    bus.now = max(bus.edges["GCLK"][-1] + hold - 200, bus.now)
    resume = bus.command(2).now - 200 + setup
    if latch_in_pause:
        resume = bus.shift([0] * 32, le=1).now
    if restart:
        bus.set("A", 1, resume - 100)
    bus.scan(max(resume, end if setup == 1200 else 0), 2, **{**scan, "first": restart})
    return bus.vcd()


@pytest.mark.parametrize(
    ("rule", "inside", "outside"),
    [
        ("gclk-count", {"pulses": 1026}, {"pulses": 1024}),
        ("gclk-count", {"cfg1": 0x016B, "pulses": 513}, {"cfg1": 0x016B}),
        ("gclk-count", {"rows": 0}, {"rows": 0, "pulses": 1027}),
        ("dead-time", {"high": 300}, {"high": 299}),
        ("dead-time", {"low": 1200}, {"low": 1199}),
        ("dead-time", {"rows": 0}, {"rows": 0, "high": 50, "low": 50}),
        ("gclk-rate", {"period": 31, "lines": 8}, {"period": 29, "lines": 8}),
        (
            "gclk-rate",
            {"period": 61, "cfg1": 0x016B, "pulses": 513, "lines": 8},
            {"period": 59, "cfg1": 0x016B, "pulses": 513, "lines": 8},
        ),
        ("gclk-ratio", {"period": 500, "before": 30_000}, {"period": 520, "before": 30_000}),
        ("vsync-gclk", {"before": 4950}, {"before": 4850}),
        ("vsync-gclk", {"hold": 300}, {"hold": 299}),
        ("vsync-gclk", {"setup": 1200}, {"setup": 1199}),
        ("vsync-gclk", {}, {"restart": 1}),
        ("vsync-gclk", {}, {"latch_in_pause": True}),
    ],
)
def test_gclk(rule, inside, outside):
    assert faults(lit(**inside), chip="mbi5155") == set()
    assert faults(lit(**outside), chip="mbi5155") == {rule}


def test_data_at_the_clock_edge_is_marginal_and_an_offset_reads_it():
    bus = frame()
    bus.edges["SDI"] = [time - 50 for time in bus.edges["SDI"]]
    path = bus.csv()
    finding = mbitool.decode(path, chip="mbi5155", sample_offset=0).assert_finding("marginal-capture")
    assert "--sample-offset" in finding.message
    shifted = mbitool.decode(path, chip="mbi5155", sample_offset="-10ns")
    assert shifted.findings == []
    assert {"setup", "hold"} <= {entry.rule for entry in shifted.summary.not_checked}
    shifted.assert_frame(ramp())


def test_an_undersampled_clock_is_marginal():
    assert faults(frame().csv(rate=24_000_000)) == {"marginal-capture"}
    assert faults(frame().csv(rate=48_000_000)) == set()
