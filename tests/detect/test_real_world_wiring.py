"""Ways in which real controllers are named and wired, each on a synthetic waveform."""

import numpy as np
import pytest

import mbitool
from tests.bus import Bus, renamed
from tests.controllers import hub75, plain_panel, pwm_panel, set_row
from tests.helpers import faults

USUAL = {"dclk": "DCLK", "le": "LE", "sdi": ["SDI"], "oe": "OE", "rows": ["A", "B", "C"]}


@pytest.mark.parametrize(
    "names",
    [
        {"DCLK": "SCK", "LE": "STB", "OE": "G", "A": "RA", "B": "RB", "C": "RC"},
        {"DCLK": "hub_CK", "LE": "hub_ST", "OE": "hub_OE", "SDI": "hub_R1"},
        {"DCLK": "CLK", "LE": "SCLK", "OE": "nOE", "SDI": "R"},
        {"DCLK": "clk__o", "LE": "lat__o", "OE": "oe__o", "SDI": "rgb__o"},
    ],
)
def test_synonyms_change_nothing(names):
    decoded = mbitool.decode(renamed(plain_panel(), "lat__oe", **names).vcd())
    wanted = {role: [names.get(each, each) for each in own] if isinstance(own, list) else names.get(own, own)
              for role, own in USUAL.items()}  # fmt: skip
    assert (decoded.setup.pins, decoded.findings) == (wanted, [])


@pytest.mark.parametrize("names", [{"OE": "output_enable"}, {"DCLK": "CLK", "LE": "SCLK", "OE": "nOE"}])
def test_a_flat_oe_is_found_by_its_name(names):
    bus = plain_panel()
    bus.edges["OE"] = [0]
    assert mbitool.check(renamed(bus, **names).vcd()).summary.cause.pins == [names["OE"]]


def test_row_is_the_pin_and_line_the_counter_behind_it():
    bus = plain_panel()
    for bit, pin in enumerate("ABC"):
        bus.edges[f"line[{bit}]"] = [time - 3000 for time in bus.edges[pin]]
    bus = renamed(bus, A="row[0]", B="row[1]", C="row[2]")
    assert mbitool.decode(bus.vcd()).setup.pins["rows"] == ["row[0]", "row[1]", "row[2]"]


def nameless(bus):
    return renamed(bus, **{pin: f"D{number}" for number, pin in enumerate(bus.edges)})


def test_a_white_border_is_no_oe():
    picture = np.random.default_rng(0).integers(0, 256, (16, 32, 3))
    picture[:, 1:-1, 2], picture[:, [0, -1]] = 0, 255
    bus = hub75(picture)
    latches = bus.edges["LAT"]
    # The next shift begins while the row is lit, and OE ends that in step with a clock.
    clocks = np.array(bus.edges["CLK"][1::2])
    firsts = np.searchsorted(clocks, latches[1::2])[:-1]
    bus.edges["OE"] = sorted([0, *clocks[firsts + 2].tolist(), *clocks[firsts + 9].tolist()])
    assert mbitool.decode(nameless(bus).csv()).setup.pins["oe"] == "D2"


def test_a_lane_that_is_nearly_dark_completes_the_colours():
    picture = np.random.default_rng(0).integers(0, 256, (16, 32, 3))
    picture[8:, :, 2] = 0
    picture[12, :, 2] = 255
    assert len(mbitool.decode(nameless(hub75(picture, passes=2)).csv()).setup.pins["sdi"]) == 6


def test_plain_chips_take_one_edge_whatever_the_data_does():
    bus, bits = Bus("CLK", "LAT", "R1", "OE", "A", "B"), iter(np.random.default_rng(0).integers(0, 2, 9999))
    for line, edge in np.ndindex(24, 64):
        bus.set("R1", next(bits), bus.wait(25).now)
        bus.set("LAT", edge == 62)
        bus.set("OE", edge > 58)
        set_row(bus, line % 4, "AB") if edge == 63 else None
        bus.set("CLK", 1 - edge % 2, bus.wait(25).now)
    setup = mbitool.decode(bus.vcd()).setup
    assert (setup.edge, setup.chain) == ("rising", 2)


def test_a_copy_of_a_row_line_that_software_sets_later():
    bus = plain_panel()
    bus.edges["C"] = [time + 40 for time in bus.edges["B"]]
    cause = mbitool.check(bus.vcd()).summary.cause
    assert (cause.rule, cause.pins) == ("miswired", ["B", "C"])


def test_swapped_row_lines_are_a_note_on_plain_chips():
    finding = mbitool.check(renamed(plain_panel(), B="C", C="B").vcd()).assert_finding("row-order")
    assert (finding.severity, finding.pins) == ("note", ["B", "C"])


def test_an_inverted_le_beside_a_gclk_on_oe_is_no_swap():
    bus = renamed(pwm_panel(), GCLK="OE", SDI="R1")
    bus.edges["LE"].insert(0, 0)
    assert mbitool.check(bus.vcd()).summary.cause.pins == ["LE"]


def test_a_serial_port_beside_the_panel_is_no_row_line():
    bus = nameless(plain_panel())
    bus.edges["D9"] = (8700 * np.flatnonzero(np.random.default_rng(2).integers(0, 2, bus.now // 8700))).tolist()
    assert mbitool.decode(bus.csv()).setup.pins["rows"] == ["D4", "D5", "D6"]
    assert faults("bus.csv") == set()


def test_a_clock_near_the_sample_rate_is_the_capture_s_fault():
    bus, rng = Bus("D0", "D1", "D2", period=50), np.random.default_rng(0)
    for _ in range(40):
        bus.shift(rng.integers(0, 2, 64).tolist(), 1, gap=0)
    bus.edges = dict(zip(("D0", "D1", "D2"), (bus.edges[pin] for pin in ("DCLK", "LE", "SDI")), strict=True))
    pins = {"dclk": "D0", "le": "D1", "sdi": "D2"}
    found = mbitool.decode(bus.csv(rate=24_000_000), samplerate="24MHz", pins=pins).findings
    assert any("faster than it seems" in each.message for each in found)


def test_invert_goes_by_the_names_where_the_pins_as_they_are_look_swapped():
    options = {"chip": "fm6126a", "size": (32, 8), "invert": "oe,sdi"}
    encoding = mbitool.encode(pattern="gradient", settings={"scan_lines": 4}, rows="binary", bits=4, **options)
    assert mbitool.check(encoding, strict=True, **options)
