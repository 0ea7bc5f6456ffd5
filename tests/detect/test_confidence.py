"""Detection says when it is guessing, and never picks the chip that hides a fault."""

import numpy as np
import pytest

import mbitool
from tests.bus import Bus, bits_of, ramp
from tests.controllers import plain_panel, pwm_panel
from tests.helpers import faults, refusal
from tests.other_buses import OTHER_BUSES, without_names


@pytest.mark.parametrize("make", OTHER_BUSES)
@pytest.mark.parametrize("seed", range(6))
def test_other_buses_are_refused_or_doubtful_and_never_pass(make, seed, run):
    bus = make(np.random.default_rng(seed))
    path = (without_names(bus) if seed % 2 else bus).csv()
    status, text, _ = run("decode", path)
    assert status == 2 or "  doubtful: " in text
    assert run("check", path)[0] != 0


def chip_select():
    bus = Bus("DCLK", "CS", "SDI")
    bus.set("CS", 1, 0)
    for word in (0x1234, 0xF00F, 0x8001, 0x5555):
        bus.set("CS", 0)
        bus.set("CS", 1, bus.wait(100).shift(bits_of([word])).now)
        bus.wait(2000)
    del bus.edges["LE"]
    return bus


def test_a_chip_select_is_a_latch_only_if_its_name_or_a_flag_says_so():
    path = chip_select().csv()
    assert "say so with --chip mbi5025" in refusal(mbitool.check, path)
    assert mbitool.check(path, chip="mbi5025").passed
    renamed = chip_select()
    renamed.edges["LATCH"] = renamed.edges.pop("CS")
    assert mbitool.check(renamed.csv()).passed


@pytest.mark.parametrize("make", [plain_panel, pwm_panel])
def test_a_panel_with_no_names_is_not_doubtful(make):
    setup = mbitool.decode(without_names(make()).csv()).setup
    assert setup.confidence != "doubtful"
    assert "the row lines count through the rows" in setup.evidence


def test_reserved_values_fit_worse_than_a_plausible_mistake():
    bus = Bus().configure(0x0F2B).latches(ramp(8, step=256)).command(2)
    assert faults(bus.vcd()) == {"frame-length"}
    assert faults(bus.vcd(), chip="mbi5250") == {"reserved-mode"}


def test_a_table_that_fits_as_well_with_another_verdict_is_named():
    setup = mbitool.decode(Bus(period=30).latches(ramp()).latches(ramp()).vcd()).setup
    assert any("would not break clock-rate" in assumption for assumption in setup.assumptions)


def test_rows_that_step_while_oe_blanks_are_a_plain_panel():
    bus = Bus("DCLK", "LE", "SDI", "OE")
    for line in range(24):
        bits = bits_of([0x1234 * line % 65536, 0x0F10])
        bus.shift(bits[:-4], gap=0).set("OE", 1)
        bus.shift(bits[-4:], le=1)
        bus.set("A", line & 1), bus.set("B", line >> 1 & 1)
        bus.set("OE", 0, bus.wait(200).now)
        bus.wait(3000)
    assert mbitool.decode(without_names(bus).csv()).setup.chip == "mbi5025"


def test_an_analyzers_own_clock_and_an_idle_port_get_no_role():
    bus = Bus().configure().latches(ramp()).command(2)
    bus.edges |= {"probe": list(range(50, bus.now + 1001, 50)), "spi_mosi": []}
    assert mbitool.decode(bus.wait(-1000).csv()).setup.pins == {"dclk": "DCLK", "le": "LE", "sdi": ["SDI"]}


def test_one_wire_may_be_both_clocks():
    pins = mbitool.decode(Bus().configure().latches(ramp()).vcd(), pins={"gclk": "DCLK"}).setup.pins
    assert pins == {"dclk": "DCLK", "le": "LE", "sdi": ["SDI"], "gclk": "DCLK"}


@pytest.mark.parametrize(("delay", "offset"), [(50, 10e-9), (-50, -10e-9)], ids=["late", "a clock early"])
def test_the_offset_follows_the_evidence(delay, offset):
    bus = Bus().configure().latches(ramp(step=1237)).command(2)
    late = np.random.default_rng(0).integers(0, 2, len(bus.edges["SDI"])) * 10
    bus.edges["SDI"] = (np.array(bus.edges["SDI"]) + delay + late).tolist()
    decoded = mbitool.decode(bus.csv(rate=100_000_000))
    assert (decoded.setup.sample_offset, decoded.findings) == (pytest.approx(offset), [])
    decoded.assert_frame(ramp(step=1237))


def test_start_skips_a_noisy_beginning():
    bus, rng = Bus(lead=200_000).configure().latches(ramp()).command(2), np.random.default_rng(0)
    for pin, edges in bus.edges.items():
        bus.edges[pin] = sorted(rng.choice(np.arange(10, 150_000, 10), 800, replace=False).tolist()) + edges
    decoded = mbitool.decode(without_names(bus).csv(), start="190us")
    assert (decoded.setup.chip, decoded.setup.chain, decoded.findings) == ("mbi5155", 2, [])


def test_an_unknown_chip_is_pointed_to_its_kind():
    assert "--chip mbi5025" in refusal(mbitool.configure, "MBI5020")
    assert "--chip mbi5045" in refusal(mbitool.configure, "MBI5041")
