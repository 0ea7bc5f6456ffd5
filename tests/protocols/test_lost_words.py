"""Words that are shifted but never stored: with no LE, with an inverted one, or with another command's."""

import pytest

import mbitool
from tests.bus import Bus, bits_of, ramp
from tests.helpers import faults

CHIP = {"chip": "mbi5155", "chain": 2}


def never_latched():
    bus = Bus().configure()
    for _ in range(2):
        bus.shift(bits_of(word for line in ramp() for word in line * 2)).command(2)
    return bus


@pytest.mark.parametrize(("from_power_on", "severity"), [(False, "warning"), (True, "error")])
def test_pixels_with_no_data_latch(from_power_on, severity):
    checked = mbitool.check(never_latched().vcd(), strict=True, from_power_on=from_power_on, **CHIP)
    finding = checked.assert_finding("latch-length")
    assert not checked and finding.severity == severity
    assert finding.message == "2,050 bits are shifted before the VSYNC, but no data latch stores any of them"


def test_idle_clocks_before_a_vsync_are_no_pixels():
    bus = Bus().configure().shift([0] * 2048).command(2).shift([1] * 2048).command(2)
    assert faults(bus.vcd(), **CHIP) == set()


@pytest.mark.parametrize(("clocks", "says"), [(5, "read cfg1; it takes 4 to write cfg1"), (3, "vsync; it takes 4")])
def test_a_write_that_is_one_clock_off(clocks, says):
    bus = Bus().write(clocks, 0x012B).write(8, 0x1010).latches(ramp()).command(2)
    checked = mbitool.check(bus.vcd(), strict=True, **CHIP)
    assert not checked and says in checked.assert_finding("write-length").message


@pytest.mark.parametrize("level", [0, 0xFFFF])
def test_a_read_after_a_pre_active_and_idle_clocks_is_no_write(level):
    assert faults(Bus().configure().write(5, level).vcd(), **CHIP) == set()


def test_a_vsync_as_long_as_a_write_gets_its_own_remedy():
    bus = Bus().configure().latches(ramp()).command(4)
    remedy = mbitool.check(bus.vcd(), **CHIP).assert_finding("missing-pre-active").remedy
    assert remedy.startswith("For a VSYNC, hold LE high for 2 clocks.")


@pytest.mark.parametrize("options", [{}, CHIP])
def test_an_inverted_le_is_named(options):
    bus = Bus().configure().latches(ramp()).command(2)
    bus.edges["LE"].insert(0, 0)
    state = mbitool.decode(bus.vcd(), **options).summary.panel
    assert state.state == "unknown" and "LE seems to be inverted" in state.reason


def test_an_inverted_clock_with_no_hold_time_fails_strictly():
    bus = Bus().configure().latches(ramp()).command(2)
    bus.edges["DCLK"].insert(0, 0)
    assert mbitool.check(bus.vcd(), **CHIP)
    checked = mbitool.check(bus.vcd(), strict=True, **CHIP)
    assert not checked and checked.assert_finding("hold").measured == 0
