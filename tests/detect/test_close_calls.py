"""Captures that one heuristic alone gets right, each on a synthetic waveform."""

from pathlib import Path

import numpy as np
import pytest

import mbitool
from mbitool.detect.clock import pairs
from tests.bus import Bus, bits_of, preamble, ramp, renamed
from tests.controllers import plain_panel, pwm_panel, set_row
from tests.helpers import faults, refusal


def nameless(bus):
    return renamed(bus, **{pin: f"D{number}" for number, pin in enumerate(bus.edges)})


def a_lane_with_one_lit_column():
    """Its last bit is high on every line, which is how a data latch of one clock looks."""
    bus = plain_panel()
    last_clocks = np.array(bus.edges["DCLK"][62::64])
    bus.edges["G1"] = np.stack([last_clocks - 20, last_clocks + 20], axis=1).ravel().tolist()
    return bus


def a_blanking_pulse_after_each_grey_cycle():
    """A busy clock counts 4096 steps between two latches, beside the clock that shifts 48 bits."""
    bus, bits = Bus(), np.random.default_rng(0).integers(0, 2, (6, 48)).tolist()
    for line in bits:
        for _ in range(4096):
            bus.set("GS", 1, bus.wait(50).now)
            bus.set("GS", 0, bus.wait(50).now)
        bus.wait(500).strobe(line)
    return bus


def a_latch_around_the_last_fall():
    """With both edges counted, that would be a data latch of one clock, and each sixteenth a VSYNC."""
    bus, bits = Bus(), np.random.default_rng(0).integers(0, 2, (64, 32)).tolist()
    for number, line in enumerate(bits):
        end = bus.shift(line, gap=0).now
        bus.set("LE", 1, end - (70 if number % 16 == 15 else 20))
        bus.set("LE", 0, bus.wait(100).now)
        bus.wait(300)
    return bus


@pytest.mark.parametrize(
    ("piece", "make"),
    [
        (pairs.pulses_fall_between_clocks, a_lane_with_one_lit_column),
        (pairs.latches_are_far_apart, a_blanking_pulse_after_each_grey_cycle),
        (pairs.needs_both_edges, a_latch_around_the_last_fall),
    ],
)
def test_one_piece_of_evidence_decides_the_clock_and_le(piece, make, monkeypatch):
    def found():
        setup = mbitool.decode(path).setup
        return setup.pins["dclk"], setup.pins["le"], setup.chain

    path = nameless(make()).csv()
    assert (right := found())[:2] == ("D0", "D1")
    monkeypatch.delitem(pairs.evidence.pieces, piece)
    assert found() != right


def test_a_flat_probe_between_two_row_lines_is_a_stuck_line():
    bus = plain_panel(rows=32, select_row=lambda bus, row: set_row(bus, row & ~8, "ABCDE"))
    checked = mbitool.check(nameless(bus).csv())
    assert checked.setup.pins["rows"] == ["D4", "D5", "D6", "D7", "D8"]
    assert (checked.summary.cause.rule, checked.summary.cause.pins) == ("row-stuck", ["D7"])


def test_rows_can_be_ruled_out():
    assert "rows" not in mbitool.decode(nameless(plain_panel()).csv(), pins={"rows": "none"}).setup.pins


def test_the_writes_count_the_chain_where_the_latches_fall_short():
    bus = Bus().configure(chain=3)
    for word in range(32):
        bus.shift(bits_of([word * 1000] * 3)[8:], le=1)
    decoded = mbitool.decode(bus.command(2).csv())
    assert (decoded.setup.chain, decoded.summary.cause.rule) == (3, "short-shift")


def test_a_chip_with_row_pulses_has_no_gclk():
    bus = pwm_panel()
    bus.edges["OE"] = [at + step for at in bus.edges["A"] for step in (100, 500)]
    pins = mbitool.decode(bus.vcd(), chip="fm6373").setup.pins
    assert (pins.get("gclk"), pins["oe"], pins["rows"]) == (None, "OE", ["A", "B"])


def test_a_flag_picks_one_of_two_connectors():
    bus = plain_panel()
    bus.edges = {f"{port}_{pin}": list(edges) for port in ("j1", "j2") for pin, edges in bus.edges.items()}
    setup = mbitool.decode(bus.vcd(), pins={"le": "j2_LE"}).setup
    assert (setup.pins["dclk"], setup.pins["rows"]) == ("j2_DCLK", ["j2_A", "j2_B", "j2_C"])


def test_the_registers_behind_the_ports_are_no_second_connector():
    bus = plain_panel()
    bus.edges = {f"{pin}_{mark}": list(edges) for mark in ("q", "d") for pin, edges in bus.edges.items()}
    assert not [each for each in mbitool.decode(bus.vcd()).setup.assumptions if "connector" in each]


def test_a_second_device_on_the_bus_is_pointed_out():
    bus = Bus("DCLK", "LE", "SDI", "CS")
    bus.set("CS", 1, 0)
    for number in range(12):
        if number % 3 == 0:
            bus.set("CS", 0)
            bus.shift(bits_of([0x1234])).set("CS", 1)
        bus.strobe(bits_of([number * 999, 0x8001]))
    assert any("CS may select another device" in each for each in mbitool.decode(bus.csv()).setup.assumptions)


def test_with_start_the_bus_is_found_after_the_noise():
    bus, noise = Bus(), np.random.default_rng(0).integers(0, 2, (9000, 3)).tolist()
    for levels in noise:
        for pin, level in zip(bus.edges, levels, strict=True):
            bus.set(pin, level)
        bus.wait(100)
    for pin in bus.edges:
        bus.set(pin, 0)
    start = bus.wait(5000).now
    bus.wait(5000).configure().latches(ramp()).command(2)
    decoded = mbitool.decode(nameless(bus).csv(), start=start * 1e-9)
    assert (decoded.setup.pins, decoded.setup.chain) == ({"dclk": "D0", "le": "D1", "sdi": ["D2"]}, 2)


def test_a_bus_with_no_data_line_is_refused():
    bus = pwm_panel(frames=1)
    bus.edges = {pin: bus.edges[pin] for pin in ("DCLK", "LE")}
    assert "no channel is left for the data" in refusal(mbitool.decode, bus.csv())


def test_a_capture_that_starts_inside_a_packet_skips_it():
    packet = preamble(0b111111, 1) + bits_of([0x1234, 0xFFFF, 0x8001] * 2)
    bus = Bus("CKI", "SDI", lead=10).packet(packet[60:] + packet, prefix=0).wait(50_000)
    decoded = mbitool.decode(bus.csv(), chip="mbi6020")
    assert [frame.values.ravel().tolist() for frame in decoded.frames] == [[0x8001, 0xFFFF, 0x1234] * 2]
    assert "the capture starts inside a packet, which is skipped" in decoded.setup.assumptions
    assert faults("bus.csv", chip="mbi6020") == set()


def test_the_names_of_a_sampled_packet_bus_are_swapped():
    bus = Bus("CKI", "SDI", "D2")
    for _ in range(3):
        bus.packet(preamble(0b111111, 0) + bits_of([0x1234, 0xFFFF, 0x8001]))
    cause = mbitool.check(renamed(bus.wait(50_000), CKI="SDI", SDI="CKI").csv(rate=100_000_000)).summary.cause
    assert (cause.rule, cause.pins) == ("miswired", ["SDI", "CKI"])


def test_a_clock_s_name_on_a_row_line_is_pointed_out():
    checked = mbitool.check(renamed(nameless(plain_panel()), D6="CLK").csv())
    assert (checked.setup.pins["dclk"], checked.summary.cause.rule) == ("D0", "miswired")


def without_names(encoding):
    levels = encoding.samples().values()
    return mbitool.Capture.from_samples({f"D{at}": each for at, each in enumerate(levels)}, encoding.samplerate)


@pytest.mark.parametrize(
    ("chip", "rows", "bits"),
    [("fm6126a", "binary", 4), ("fm6126a", "token", 1), ("mbi5025", "token", 1), ("mbi5155", "reload", 16)],
)
def test_a_solid_picture_hides_neither_le_nor_the_rows(chip, rows, bits):
    """Its lanes pulse as evenly as LE does, and so does a row driver's clock."""
    panel = {"chip": chip, "size": (32, 16), "rows": rows, "settings": {"scan_lines": 8}}
    sent = mbitool.encode(pattern="solid", bits=bits, hold="3ms", **panel)
    setup = mbitool.stream(without_names(sent)).setup
    assert (setup.pins["le"], setup.row_scheme, setup.pins["rows"][0]) == ("D1", rows, "D9")


def test_a_dead_clock_that_alone_has_a_name():
    bus = plain_panel()
    bus.edges["DCLK"] = []
    names = {pin: f"D{number}" for number, pin in enumerate(bus.edges) if pin != "DCLK"}
    cause = mbitool.decode(renamed(bus, **names).csv()).summary.cause
    assert (cause.rule, cause.pins) == ("no-traffic", ["DCLK"])


def test_oe_does_not_stand_in_for_a_dead_le_in_silence():
    bus = plain_panel()
    bus.edges["LE"] = []
    checked = mbitool.check(renamed(bus, LE="D1", DCLK="D0").csv(), strict=True)
    assert not checked.passed and checked.summary.cause.message.startswith("OE is read as LE, against its name")


def test_a_row_clock_that_moves_as_a_lane_does():
    """Where the data clock never stops, the row clock pulses among the latched bits. The enable must not replace it."""
    panel = 'version = 1\nchip = "mbi5264"\nsize = "16x128"\norder = "grey"\nscan_lines = 64\nrows = "token"\n'
    Path("own.toml").write_text(panel + "[controller]\nline_clocks = 384\nclock_pauses = false\nclock_rate = 15.6e6\n")
    sent = mbitool.encode(pattern="gradient", panel="own.toml", light=True)
    rows = [f"D{sent.pins.index(pin)}" for pin in "ABC"]
    assert mbitool.stream(without_names(sent)).setup.pins["rows"] == rows
