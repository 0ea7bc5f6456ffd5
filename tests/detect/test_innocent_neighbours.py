"""Correct controllers beside nets that are idle, doubled or another device's. None of them is at fault."""

import numpy as np
import pytest

import mbitool
from tests.bus import Bus, bits_of, ramp, renamed
from tests.controllers import plain_panel, pwm_panel, set_row
from tests.helpers import faults


def hub75(*idle, clock="hub_clk", le="hub_lat"):
    bus = plain_panel()
    bus.edges |= {"hub_g": list(bus.edges["SDI"]), "hub_b0": list(bus.edges["SDI"])}
    rows = {line: f"hub_addr[{bit}]" for bit, line in enumerate("ABC")}
    return renamed(bus, *idle, DCLK=clock, LE=le, SDI="hub_r", OE="hub_oe", **rows)


@pytest.mark.parametrize(
    ("clock", "le", "idle"),
    [("hub_clk", "hub_st", ["wb_stb"]), ("hub_clk", "ld", ["load"]), ("gpio4", "gpio5", ["flash_clk", "wb_stb"])],
)
def test_an_idle_net_of_another_bus_is_no_dead_pin(clock, le, idle):
    checked = mbitool.check(hub75(*idle, clock=clock, le=le).vcd(), strict=True)
    assert checked and (checked.setup.pins["dclk"], checked.setup.pins["le"]) == (clock, le)


def test_a_dead_strobe_of_the_panel_is_still_the_fault():
    checked = mbitool.check(hub75("hub_stb", le="done").vcd())
    assert checked.assert_finding("no-traffic").message.startswith("hub_stb never pulses")


def test_the_row_lines_of_an_unused_port():
    rows = {line: f"j2_addr[{bit}]" for bit, line in enumerate("ABC")}
    bus = renamed(plain_panel(), *(f"j1_addr[{bit}]" for bit in range(3)), **rows)
    checked = mbitool.check(bus.vcd(), strict=True)
    assert checked and checked.setup.pins["rows"] == list(rows.values())


def test_pins_named_from_the_side_of_the_controller():
    bus = renamed(Bus().configure().latches(ramp()).command(2), "sdi", SDI="sdo")
    mbitool.check(bus.vcd(), strict=True).assert_register("cfg1", 0x012B)
    sampled = mbitool.decode(bus.csv(rate=200_000_000)).setup
    assert any("give --pin sdi=sdo" in each for each in sampled.assumptions)


def test_gclk_on_oe_beside_an_idle_gclk():
    checked = mbitool.check(renamed(pwm_panel(), "gclk", GCLK="OE").vcd(), strict=True)
    assert checked and checked.setup.pins["gclk"] == "OE"


def test_a_serial_line_is_no_row_line():
    bus = plain_panel(select_row=lambda bus, row: None)
    bus.edges["uart_tx"] = list(range(3333, bus.now, 8681))
    assert not mbitool.check(bus.csv(rate=100_000_000)).setup.pins.get("rows")


@pytest.mark.parametrize(("selects", "broken"), [(True, set()), (False, {"pin-stops"})])
def test_another_device_has_the_bus_at_the_end(selects, broken):
    bus = Bus("DCLK", "LE", "SDI", "flash_cs_n")
    bus.set("flash_cs_n", 1, 0)
    for word in range(8):
        bus.strobe(bits_of([word * 4099, 0x1234]))
    bus.set("flash_cs_n", not selects)
    bus.shift(np.random.default_rng(0).integers(0, 2, 5000).tolist())
    assert faults(bus.vcd(), chip="mbi5025", chain=2) == broken


@pytest.mark.parametrize(("lit_bits", "broken"), [(0, set()), (3000, {"pin-stops"})])
def test_le_may_stop_as_the_outputs_go_off(lit_bits, broken):
    bus = plain_panel().shift([0, 1, 1] * (lit_bits // 3))
    bus.set("OE", 1)
    assert faults(bus.shift([0, 1, 1] * 1700).vcd()) - {"row-stuck"} == broken
    assert broken or mbitool.decode("bus.vcd").summary.panel.state == "dark"


def test_a_row_line_that_stops_in_a_short_capture():
    bus = plain_panel(passes=4)
    del bus.edges["A"][12:]
    assert faults(bus.vcd()) == {"row-stuck"}


def test_another_device_s_oe_is_no_gclk():
    checked = mbitool.check(renamed(pwm_panel(), "gclk", GCLK="psram_oe").vcd())
    assert checked.summary.panel.state == "dark" and checked.assert_finding("no-gclk")


def test_an_inner_phase_is_no_clock():
    checked = mbitool.check(hub75("hub_clk", clock="phase", le="lat").vcd())
    assert checked.assert_finding("no-traffic").message.startswith("hub_clk never changes")


def test_a_second_connector_is_named():
    bus = renamed(plain_panel(), **{pin: f"j1_{pin}" for pin in ("DCLK", "LE", "SDI", "OE", "A", "B", "C")})
    bus.edges |= {pin.replace("j1", "j2"): edges[2:] for pin, edges in bus.edges.items()}
    assert any("the connector of j2_LE is checked too" in each for each in mbitool.decode(bus.vcd()).setup.assumptions)


@pytest.mark.parametrize(("level", "broken"), [(0, set()), (1, {"row-stuck"})])
def test_the_rows_may_stop_while_the_picture_is_black(level, broken):
    bus = plain_panel()
    for _ in range(100):
        bus.set("OE", 1)
        bus.strobe([level] * 32).set("OE", 0)
        bus.wait(2000)
    assert faults(bus.vcd()) == broken


def test_the_even_rows_of_an_interlaced_scan():
    def even_rows(passes):
        return plain_panel(passes=passes, select_row=lambda bus, row: set_row(bus, 2 * row, "ABCD")).vcd()

    assert faults(even_rows(1)) == set() and faults(even_rows(3)) == {"row-stuck"}


def test_unused_row_lines_may_be_tied_high():
    bus = pwm_panel(passes=2)
    bus.edges |= {"C": [0], "D": [0]}
    assert faults(bus.vcd(), chip="mbi5155") == set()


def test_a_still_picture_that_is_latched_again_and_again():
    bus = Bus("DCLK", "LE", "SDI", "OE").shift(bits_of([0x00FF, 0xF0F0]))
    for row in range(200):
        bus.set("OE", 1)
        set_row(bus.strobe([]), row % 16, "ABCD")
        bus.set("OE", 0, bus.wait(200).now)
        bus.wait(2000)
    checked = mbitool.check(bus.vcd(), chip="mbi5025", strict=True)
    assert checked and (checked.setup.pins["dclk"], checked.setup.pins["le"]) == ("DCLK", "LE")


def test_latches_alone_are_not_held_to_the_limits_of_a_guessed_chip():
    bus = Bus("DCLK", "LE", "SDI", "GCLK")
    for word in range(12):
        bus.shift(bits_of([word * 4099, 0x1234]), le=1)
    bus.edges["GCLK"] = list(range(7, bus.now, 20))
    checked = mbitool.check(bus.vcd())
    assert checked and "gclk-rate" in [each.rule for each in checked.summary.not_checked]
    assert "gclk-rate" in faults("bus.vcd", chip="mbi5045")


def test_le_tied_high_may_be_a_plain_shift_register():
    bus = Bus().shift(bits_of(range(1000, 1400)))
    bus.edges["LE"] = [0]
    checked = mbitool.check(bus.vcd())
    assert checked.summary.panel.state == "unknown" and "give its --chip" in checked.findings[0].remedy


def test_traffic_that_is_right_for_one_relative_and_wrong_for_another():
    checked = mbitool.check(pwm_panel(pulses=513, passes=2, values=ramp(4, step=401)).vcd(), strict=True)
    assert checked and checked.setup.chip == "mbi5153"
    assert any("MBI5155" in each and "would break gclk-count" in each for each in checked.setup.assumptions)


def test_a_chip_select_that_is_always_low_excuses_nothing():
    bus = renamed(plain_panel().shift([0, 1, 1] * 1700), "sdram_cs_n")
    assert "pin-stops" in faults(bus.vcd())


def test_a_token_that_stops_is_no_burst():
    def clock_a_token(bus, row):
        bus.set("C", row == 0 and bus.now < 150_000)
        bus.set("A", 1, bus.wait(50).now)
        bus.set("A", 0, bus.wait(50).now)
        bus.set("C", 0)

    bus = renamed(plain_panel(passes=30, select_row=clock_a_token), "B", "D")
    assert mbitool.check(bus.vcd()).assert_finding("row-stuck").message.startswith("C stops")


def test_right_aligned_values_are_not_excused_by_a_relative():
    values = [[value & 0x3FFF for value in line] for line in ramp(2, step=401)]
    assert faults(Bus().configure(0x01AB).latches(values).command(2).vcd()) == {"unused-bits"}


def test_the_clock_of_a_strip_is_not_the_panel_s():
    checked = mbitool.check(hub75("hub_clk", clock="led_clk").vcd())
    assert checked.assert_finding("no-traffic").message.startswith("hub_clk never changes")


def test_a_memory_s_oe_is_not_the_panel_s():
    checked = mbitool.check(renamed(plain_panel(), "ram_oe", OE="enable").vcd(), strict=True)
    assert checked and checked.setup.pins["oe"] == "enable"
