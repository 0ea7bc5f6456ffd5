"""The files that release ba42811 wrote from the synthetic fixtures still open, whole. They are never made again."""

import json

import numpy as np
import pytest

import mbitool
from tests.helpers import FIXTURES, written

STORED = FIXTURES / "stored/ba42811"
DECODINGS = ["working.json", "plain.json", "fm6373.json", "my_chip.json"]
RAMP = np.arange(64).reshape(1, 2, 32)


def is_within(old, new):
    """Whether `new` holds all that `old` does. A later release may add keys."""
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return old == new


@pytest.mark.parametrize("name", DECODINGS)
def test_a_decoding_loses_no_key_and_no_event(name):
    original = json.loads((STORED / name).read_text())
    reloaded = json.loads(written(mbitool.decode(STORED / name), "json"))
    del original["source"]
    assert [key for key, value in original.items() if not is_within(value, reloaded[key])] == []


def test_a_decoding_of_a_lit_panel():
    decoded = mbitool.decode(STORED / "working.json")
    assert (decoded.setup.chip, decoded.setup.chain, decoded.summary.panel.state) == ("mbi5155", 2, "lit")
    assert [each.name for each in decoded.commands] == ["pre_active", "write_config"] * 2 + ["vsync"] * 3
    assert decoded.registers == {"cfg1": [[0x012B] * 2], "cfg2": [[0x1010] * 2]}
    assert [frame.values.tolist() for frame in decoded.frames] == [(1024 * RAMP).tolist()] * 3


def test_like_takes_the_words_and_the_clocks_of_a_decoding():
    encoding = mbitool.encode(512 * RAMP, like=STORED / "working.json")
    assert (encoding.chip, encoding.chain, encoding.pins) == ("mbi5155", 2, ("DCLK", "LE", "SDI", "GCLK", "A"))
    sent = mbitool.decode(encoding)
    sent.assert_clean(strict=True)
    sent.assert_register("cfg1", 0x012B)
    sent.assert_frame(512 * RAMP)
    measured = sent.summary.measured
    assert (measured["clock_rate"], measured["gclk_rate"], measured["gclks_per_line"]) == (10e6, 10e6, 1025)


def test_a_decoding_of_a_scanned_plain_panel():
    decoded = mbitool.decode(STORED / "plain.json")
    assert (decoded.setup.chip, decoded.setup.row_scheme, decoded.setup.pins["rows"]) == ("mbi5025", "binary", ["A"])
    assert [np.count_nonzero(frame.values) for frame in decoded.frames] == [16, 0, 8, 13]
    decoded.assert_frame([[[0] * 16], [[1] * 13 + [0] * 3]])
    encoding = mbitool.encode(pattern="solid", like=STORED / "plain.json")
    assert encoding.pins == ("CLK", "LE", "W1", "W2", "OE", "A")
    assert "2 scan lines; a clock of 10 MHz; binary rows; 2 bit planes" in encoding.notes[0]


def test_a_decoding_of_an_fm6373():
    decoded = mbitool.decode(STORED / "fm6373.json")
    assert (decoded.setup.chip, len(decoded.events), len(decoded.registers)) == ("fm6373", 385, 47)
    assert (decoded.registers["r02"], decoded.summary.table_repeats) == ([[0x0201] * 2], True)
    decoded.assert_frame(128 * RAMP)
    encoding = mbitool.encode(pattern="solid", like=STORED / "fm6373.json")
    assert encoding.registers == decoded.registers
    assert "a pulse of OE of 4 in every 84 clocks" in encoding.notes[0]


@pytest.mark.parametrize(("name", "options"), [("my_chip.json", {}), ("my_chip.sr", {"chip": STORED / "my_chip.toml"})])
def test_a_users_table_and_the_decoding_that_carries_it(name, options):
    decoded = mbitool.decode(STORED / name, **options)
    assert (decoded.setup.chip, decoded.findings) == ("my_mbi5153", [])
    assert [(each.register, each.le_clocks) for each in decoded.commands if each.register] == [("cfg1", 4), ("cfg2", 6)]
    decoded.assert_register("cfg1", 0x0115, gain_code=21, scan_lines=2)
    decoded.assert_register("cfg2", 0x1012, dim_line_ns=5)
    decoded.assert_frame(1024 * RAMP)


def test_a_users_table_gives_its_own_defaults():
    assert mbitool.configure(STORED / "my_chip.toml").registers == {"cfg1": 0x032B, "cfg2": 0x1012}


@pytest.mark.parametrize(
    ("name", "options", "values"),
    [
        ("mbi5045.vcd", {}, 1024 * RAMP[:, :1]),
        ("mbi6020.csv", {}, [0xFFFF, 0, 0] * 2),
        ("mbi5155.bin", {"pin_bits": {"DCLK": 0, "LE": 1, "SDI": 2}, "samplerate": "20MHz"}, 1024 * RAMP),
    ],
)
def test_an_encoded_waveform(name, options, values):
    decoded = mbitool.decode(STORED / name, **options)
    assert (decoded.setup.chip, decoded.setup.chain) == (name.partition(".")[0], 2)
    decoded.assert_clean(strict=True)
    decoded.assert_frame(values)
