"""Captures of working panels, against answers that were worked out apart from this project."""

import numpy as np
import pytest
from PIL import Image

import mbitool
from mbitool.detect.channels.names import parse_name
from tests.helpers import edge_times


@pytest.mark.parametrize("options", [{}, {"chip": "mbi5153", "pins": {"sdi": "D4"}}])
def test_mbi5153(samples, options):
    checked = mbitool.check(samples / "captures/mbi5153.sr", **options)
    assert (checked.passed, checked.setup.chip, checked.setup.chain) == (True, "mbi5153", 5)
    assert checked.setup.pins == {"dclk": "DCLK", "le": "LE", "sdi": ["D4"], "gclk": "D0", "rows": ["D1", "D2"]}
    assert checked.summary.le_clocks == {1: 320, 3: 1, 4: 1, 8: 1, 10: 2, 14: 2}
    assert checked.registers == {"cfg1": [[0xD30F] * 5], "cfg2": [[0x901E] * 5]}
    checked.assert_frame([[0xFF00 * (index == 77 - line) for index in range(80)] for line in range(20)])
    assert {"setup", "hold"} <= {entry.rule for entry in checked.summary.not_checked}


def test_mbi5153_shows_its_diagonal(samples):
    (picture,) = mbitool.render(samples / "captures/mbi5153.sr").pictures
    assert np.argwhere(picture[..., 0]).tolist() == [[line, line + 2] for line in range(20)]


def test_icn2053(samples):
    checked = mbitool.check(samples / "captures/icn2053.sr", strict=True)
    assert (checked.passed, checked.setup.chip, checked.setup.chain) == (True, "icn2053", 4)
    assert checked.setup.pins == {"dclk": "CLK", "le": "LAT", "sdi": ["R1"], "gclk": "OE", "rows": list("ABCD")}
    assert checked.summary.le_clocks == {0: 1, 1: 16739, 2: 1, 3: 34, 4: 1, 6: 1, 8: 1, 10: 1, 12: 1, 14: 6}
    assert [checked.registers[f"cfg{n}"][0][0] for n in range(1, 5)] == [0x1F70, 0xFFFF, 0x40F3, 0]
    assert [frame.complete for frame in checked.frames] == [True] * 32 + [False]
    assert checked.summary.measured["gclks_per_line"] == 138


@pytest.mark.parametrize("chip", [None, "mbi5025"])
def test_hub75(samples, chip):
    decoded = mbitool.decode(samples / "captures/hub75.sr", chip=chip)
    assert (decoded.setup.chip, decoded.setup.chain) == ("mbi5025", 2)
    lanes = ["R1", "G1", "B1", "R2", "G2", "B2"]
    assert decoded.setup.pins == {"dclk": "CLK", "le": "LATCH", "sdi": lanes, "oe": "#OE", "rows": list("ABCD")}
    assert sum(frame.clocks == 32 for frame in decoded.frames) == 395
    assert min(each.time for each in decoded.findings if each.severity != "note") >= 0.01 - 256e-8


def test_fm6373_gradient(samples):
    path = samples / "captures/fm6373_gradient.kvdat"
    decoded = mbitool.decode(path)
    assert (decoded.setup.chip, decoded.setup.chain) == ("fm6373", 8)
    assert (decoded.setup.pins["sdi"], decoded.setup.pins["rows"]) == (
        ["R0", "G0", "B0", "R1", "G1", "B1"],
        list("ABCDE"),
    )
    assert decoded.summary.le_clocks == {1: 512, 3: 1, 5: 5, 11: 1, 14: 1}
    assert (decoded.setup.sample_offset, decoded.findings) == (20e-9, [])
    at_edge = mbitool.decode(path, sample_offset=0)
    at_edge.assert_finding("marginal-capture")
    assert np.count_nonzero(at_edge.frames[0].values != decoded.frames[0].values) == 53
    (picture,) = mbitool.render(decoded, gamma=2.8).pictures
    reference = np.asarray(Image.open(path.with_suffix(".png")).convert("RGB"))
    assert abs(picture.astype(int) - reference)[reference > 40].max() <= 4


def test_fm6373_start_in_both_formats(samples):
    paths = [samples / f"captures/fm6373_start.{suffix}" for suffix in ("kvdat", "csv")]
    assert edge_times(paths[0]) == edge_times(paths[1])
    assert mbitool.diff(*paths, pixels=True).differences == []
    words = [command.words[0][0] for command in mbitool.decode(paths[0]).commands if command.le_clocks == 5]
    assert words == [0x00AA, 0x01AA, 0x0F01, 0x0055, 0x0155]


@pytest.mark.parametrize("edge", ["both", None])
def test_mbi5264(samples, edge):
    decoded = mbitool.decode(samples / "captures/mbi5264.dsl", edge=edge)
    assert (decoded.summary.le_clocks, decoded.summary.commands) == ({1: 6280, 2: 6}, {"data_latch": 6280, "vsync": 6})
    assert (decoded.setup.pins["dclk"], decoded.setup.pins["le"], decoded.setup.pins["sdi"][0]) == ("0", "1", "2")


@pytest.mark.parametrize("name", ["mbi5153.sr", "hub75.sr", "fm6373_start.kvdat"])
@pytest.mark.parametrize("suffix", ["csv", "vcd", "sr"])
def test_conversion_and_bare_names_change_no_result(samples, name, suffix, monkeypatch):
    original = mbitool.decode(samples / "captures" / name)
    mbitool.convert(samples / "captures" / name, f"out.{suffix}")
    monkeypatch.setattr("mbitool.detect.channels.nets.parse_name", lambda path: parse_name("x"))
    converted = mbitool.decode(f"out.{suffix}")
    assert {role: sorted(pins) for role, pins in converted.setup.pins.items()} == {
        role: sorted(pins) for role, pins in original.setup.pins.items()
    }
    assert mbitool.diff(original, converted, pixels=True).differences == []
    assert [each.rule for each in converted.findings] == [each.rule for each in original.findings]
