"""Chips that look alike on the wire: telling them apart, and exporting their registers to panel libraries."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mbitool
from mbitool.chips import find_chip
from tests.bus import Bus, bits_of, preamble
from tests.chips.test_more_chips import registers, rotating
from tests.helpers import faults, refusal

ICND1065L_ADDRESSES = [0, *range(2, 8), *range(0x0C, 0x12), 0x18, 0x19, 0x1C, 0x1D, 0x1E, 0x20, 0x21, 0x23, 0x74]
ICN2053_WORDS = {4: 0x0070, 6: 0xFFFF, 8: 0x40F3, 10: 0x0000, 2: 0x0001}


def picked_by_length(words, gclks=None, chain=(0, 0)):
    """Two chips of the ICN2053's kind, with one line. `chain` is added to each chip's words."""
    bus = Bus().command(14).command(12).command(3)
    for length, word in words.items():
        bus.command(14).shift(bits_of([word + more for more in chain]), length)
    bus.latches([[0xC000] * 32]).command(3)
    if gclks:
        bus.now = bus.scan(bus.now, 12, pulses=gclks, rows=0)
    return bus.vcd()


def on_off(words):
    bus = Bus("DCLK", "LE", "SDI", "OE")
    for length, word in words.items():
        bus.write(length, word, arm=0)
    for _ in range(3):
        bus.shift([1] * 32, le=3).wait(1000)
    return bus.vcd()


def warnings_of(path, format="rgbmatrix", **options):
    return "\n".join(registers(path, format, **options)[1])


def table(text):
    Path("mine.toml").write_text(f'name = "mine"\n{text}')
    return "mine.toml"


def test_the_gclks_of_a_line_outweigh_the_words():
    words = {4: 0x0070, 6: 0x7F9C, 8: 0x40F7, 10: 0x0040, 2: 0x0008}
    assert [mbitool.decode(picked_by_length(words, count)).setup.chip for count in (138, 74)] == ["icn2053", "fm6363"]


def test_words_near_the_known_ones_name_the_chip():
    setup = mbitool.decode(picked_by_length({4: 0x00F8, 6: 0xF39D, 8: 0x60B6, 10: 0x1A30, 2: 0x7E08})).setup
    assert (setup.chip, setup.also_fits) == ("fm6363", [])


def test_the_list_of_addresses_names_the_chip():
    setup = mbitool.decode(rotating([address << 8 for address in ICND1065L_ADDRESSES[5:]])).setup
    assert setup.chip == "icnd1065l"
    assert mbitool.decode(rotating([address << 8 for address in range(6, 14)])).setup.chip == "fm6373"


def test_words_that_come_late_still_decide_an_export_and_an_imitation():
    path = rotating([0x0000] * 12 + [address << 8 for address in ICND1065L_ADDRESSES])
    setup = mbitool.decode(path).setup
    assert (setup.chip, setup.also_fits) == ("fm6373", ["icnd1065l"])
    assert "give --chip icnd1065l" in setup.assumptions[-1]
    flags, warnings = registers(path, "rgbmatrix")
    assert flags.startswith("--led-panel-type=icnd1065l ")
    assert "taken to be the ICND1065L" in warnings[0]
    assert mbitool.encode(like=path, pattern="solid").chip == "icnd1065l"


@pytest.mark.parametrize(
    ("words", "chip", "state"),
    [
        ({11: 0x00FF, 12: 0xFF00}, "dp3246", "lit"),
        ({11: 0x0280, 12: 0xFB20}, "dp3246", "lit"),
        ({11: 0xFFCE, 12: 0xE062, 10: 0x5F00}, "fm6127", "lit"),
        ({11: 0x07E0, 12: 0x0040}, "fm6126a", "lit"),
        ({11: 0xFFC0, 12: 0x0040}, "fm6126a", "lit"),
        ({11: 0x7FFF, 12: 0x0000}, "fm6126a", "dark"),
        ({11: 0x07E0, 12: 0x0020}, "fm6126a", "dark"),
    ],
)
def test_on_off_chips_with_registers(words, chip, state):
    decoded = mbitool.decode(on_off(words))
    assert (decoded.setup.chip, decoded.summary.panel.state, decoded.summary.frames) == (chip, state, 3)


def test_a_miscounted_write_does_not_make_an_fm6127():
    assert mbitool.decode(on_off({10: 0x7FFF, 11: 0x0040})).setup.chip != "fm6127"


def test_the_gain_of_the_dp3246():
    configuration = mbitool.configure("dp3246", {"gain": "50%"}, rext=1000)
    assert configuration.registers == {"cfg1": 0x007F, "cfg2": 0xFF00}
    assert configuration.derived["current"] == pytest.approx(0.0088)


def test_other_names():
    chips = [mbitool.configure(name).chip for name in ("ICND2153", "ICN2055", "DP3364", "DP3364S")]
    assert chips == ["icn2053", "fm6373", "dp3264", "dp3264"]


def packets(*bits):
    bus = Bus("CKI", "SDI", period=200)
    for each in bits:
        bus.packet(each)
    return bus.vcd()


def test_the_length_of_the_records_names_a_packet_chip_despite_another_fault():
    grey, one_record = preamble(0b101011, 1) + bits_of(range(24), 10), bits_of([0x2FE, 0x2FE, 7], 10)
    decoded = mbitool.decode(packets(preamble(0b110111, 1) + one_record, grey, grey))
    assert (decoded.setup.chip, decoded.setup.chain, decoded.summary.frames) == ("mbi6024", 2, 2)


def test_four_mbi6020s_with_a_length_of_zero_are_no_mbi6024():
    config = preamble(0b110111, 0) + bits_of([0x27E, 0x27E, 7] * 4, 10)
    assert mbitool.decode(packets(config, preamble(0b101011, 0) + bits_of(range(12), 10))).setup.chip == "mbi6020"


def test_an_export_says_that_the_chip_is_a_guess_until_it_is_named():
    path = rotating([0x0200])
    for format in ("rgbmatrix", "dmd"):
        assert "a guess, since the capture also fits the ICND1065L" in warnings_of(path, format)
        assert "guess" not in warnings_of(path, format, chip="fm6373")


def test_an_export_names_the_fork_only_for_its_flags():
    assert "kingdo9/rpi-rgb-led-matrix_pwm_experiment" in warnings_of(rotating([0x0200]))
    flags, warnings = registers(on_off({11: 0xFFCE, 12: 0xE062, 10: 0x5F00}), "rgbmatrix")
    assert flags == "--led-panel-type=FM6127 --led-row-addr-type=0\n"
    assert warnings == ["the capture has no row lines, so the row address type may need another value"]


def test_an_export_says_what_the_library_cannot_do():
    assert "does not write the registers of the DP3246" in warnings_of(on_off({11: 0x00FF, 12: 0xFF00}))
    assert "no flag for cfg1, and sends other words" in warnings_of(on_off({11: 0x07E0, 12: 0x0040}))
    assert "no panel type for the ICN2053" in warnings_of(picked_by_length(ICN2053_WORDS))
    assert "266 GCLKs a line, but the library sends 138" in warnings_of(picked_by_length(ICN2053_WORDS, 266), "dmd")
    assert "they differ in cfg1" in warnings_of(picked_by_length({4: 0x0070}, chain=(0, 1)), "dmd", chip="icn2053")
    six_row_lines = mbitool.encode(np.zeros((64, 16), int), chip="fm6373", light=True)
    assert "64 scan lines, but with binary rows the library selects only 32" in warnings_of(six_row_lines)


@pytest.mark.parametrize("names", [("debug", "cfg1", "cfg3", "cfg2", "cfg4"), ("e", "a", "b", "c", "d")])
def test_the_libraries_order_a_users_registers_by_their_le_length(names):
    writes = "".join(f"write_{name} = {length}\n" for name, length in zip(names, (2, 4, 6, 8, 10), strict=True))
    chip = table(f'base = "icn2053"\n[commands]\ndata_latch = 1\nvsync = 3\noutputs_on = 12\npre_active = 14\n{writes}')
    path = picked_by_length(ICN2053_WORDS)
    assert "{0x0001, 0x0070, 0xffff, 0x40f3, 0x0000}" in registers(path, "dmd", chip=chip)[0]
    assert "register3=0xffff --led-spwm-force-register4=0x40f3" in registers(path, "rgbmatrix", chip=chip)[0]


def test_a_users_register_that_a_library_cannot_write():
    chip = table('base = "icn2053"\ncommands = {data_latch = 1, vsync = 3, pre_active = 14, write_a = 4, write_b = 7}')
    path = picked_by_length({4: 0x0070, 7: 0x1234})
    assert "which leaves out b" in warnings_of(path, chip=chip)
    assert "needs a word for LE 2" in refusal(registers, path, "dmd", chip=chip)


def test_a_users_table_of_addresses_needs_no_scan_field_or_default():
    chip = table('base = "fm6373"\n[registers.r04]\n')
    assert "{0x0200, 0x0402}" in registers(rotating([0x0402]), "dmd", chip=chip)[0]


@pytest.mark.parametrize(("bits", "expected"), [(8, set()), (10, set()), (12, {"low-byte"})])
def test_the_low_byte_is_a_fault_only_on_a_far_larger_scale(bits, expected):
    path = Bus().latches([[0xFF] * 32]).command(3).vcd()
    assert faults(path, chip=table(f'base = "mbi5045"\nvalue_bits = {bits}')) == expected


@pytest.mark.parametrize(
    ("chip", "widths"),
    [
        ("mbi5045", {"word_bits": 12}),
        ("mbi5155", {"word_bits": 1}),
        ("mbi5025", {"word_bits": 16}),
        ("mbi6020", {"word_bits": 12}),
        ("mbi5025", {"shift_bits": 24}),
    ],
)
def test_a_table_cannot_have_widths_that_would_be_misread(chip, widths):
    ((name, width),) = widths.items()
    assert f"{name} cannot be {width}" in refusal(replace, find_chip(chip), **widths)


def test_words_that_two_chips_share_leave_the_commoner_one_first():
    setup = mbitool.decode(picked_by_length({4: 0x0070, 6: 0x679C, 8: 0x40F7, 10: 0x0040, 2: 0x0008})).setup
    assert (setup.chip, setup.also_fits) == ("icn2053", ["fm6353"])
