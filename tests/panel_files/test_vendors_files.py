"""NovaStar's files and the catalogues, and the library flags that they give."""

import json
from pathlib import Path

import numpy as np
import pytest

import mbitool
from tests.helpers import FIXTURES, refusal
from tests.panel_files.synthetic import STRIPE, card_xml, panel_file, random_picture, rcfgx

CATALOGUE = FIXTURES / "panels" / "synthetic.profiles"
SHUFFLED = [STRIPE[at] for at in np.random.default_rng(1).permutation(len(STRIPE))]


def test_a_card_gives_chip_size_order_and_words(run):
    record = json.loads(run("panel", FIXTURES / "panels" / "synthetic.rcfgx", "--json")[1])
    assert list(record.pop("assumed")) == ["order", "multiplex"]
    assert record == {
        "version": 1, "chip": "icn2053", "size": "32x16", "scan_lines": 4, "rows": "binary", "order": "rgb",
        "multiplex": "32:1,0", "controller": {"clock_rate": 12.5e6},
        "registers": {"cfg1": 0x0370, "cfg2": [0x7111, 0x6222, 0x5333], "cfg3": 0x40F7, "cfg4": 0x0040},
    }  # fmt: skip


def test_the_text_draws_the_order_and_marks_what_is_assumed(run):
    lines = [" ".join(line.split()) for line in run("panel", rcfgx(card_xml(decoder="Other")))[1].splitlines()]
    assert {"size 32x16 known", "rows binary assumed", "y 0 2 -->", "y 4 1 -->"} <= set(lines)


def test_an_addressed_table_is_cut_to_its_count():
    values = "".join(f"<unsignedShort>{word}</unsignedShort>" for word in (0x0203, 0x033F, 0x0402, 0x0599))
    words = "".join(f"<{c}Property><RegValue>{values}</RegValue></{c}Property>" for c in ("Red", "Green", "Blue"))
    panel = mbitool.panel(panel_file(card_xml("<ChipCode>350</ChipCode>", words), "bare.xml"))
    assert (panel.chip, list(panel.registers), panel.registers["r04"]) == (
        "fm6373",
        ["r02", "r03", "r04"],
        [[0x402]] * 3,
    )


def test_an_unknown_chip_still_gives_the_geometry():
    panel = mbitool.panel(rcfgx(card_xml("<ChipCode>9999</ChipCode>", route=SHUFFLED)))
    assert (panel.chip, panel.size, panel.scan_lines, list(panel.layout.route)) == (None, (32, 16), 4, SHUFFLED)
    panel.write("panel.toml")
    assert "--chip" in refusal(mbitool.encode, pattern="solid", panel="panel.toml")
    assert mbitool.encode(pattern="solid", panel="panel.toml", chip="mbi5153").chain == 4


def test_an_order_with_gaps_is_left_out_and_said_to_be():
    panel = mbitool.panel(rcfgx(card_xml(route=[(255, 255), *STRIPE[1:]])))
    assert (panel.layout.is_folded, "gaps" in panel.assumed["route"]) == (False, True)


@pytest.mark.parametrize(
    ("xml", "words"),
    [
        ("<ScanBoardProperty>" + " " * (1 << 23), "over 8 MiB"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><ScanBoardProperty>&b;</ScanBoardProperty>', "not plain XML"),
        (card_xml()[:400], "not plain XML"),
        (card_xml().replace("Scan_4", "Scan_0"), "ScanType"),
        (card_xml().replace(">880<", ">-1<"), "RedRegValueConfigFirst"),
    ],
    ids=["huge", "entities", "cut", "scan", "word"],
)
def test_a_bad_card_is_refused(xml, words):
    assert words in refusal(mbitool.panel, rcfgx(xml))


def test_a_colorlight_file_is_named():
    assert "Colorlight" in refusal(mbitool.panel, panel_file("x", "card.rcvbp"))


def test_a_catalogue_is_listed_and_an_entry_is_picked(run):
    assert mbitool.panel(CATALOGUE).entries == ["first", "second"]
    assert "2      second  Scan_8" in run("panel", CATALOGUE)[1]
    panel = mbitool.panel(CATALOGUE, entry=2)
    assert (panel.chip, panel.scan_lines, panel.registers["cfg2"]) == ("fm6363", 8, [[0xF444], [0xE555], [0xD666]])
    assert "entries 1 to 2" in refusal(mbitool.encode, pattern="solid", panel=CATALOGUE, entry=3)
    assert "{0x7e08, 0x07b0, 0xf444, 0x20b6, 0x1a00}" in run("panel", CATALOGUE, "--entry", 2, "--format", "dmd")[1]


def test_an_address_that_comes_twice_is_said_to_lose_a_word():
    words = "|".join(["3", *["0203,5400,5403"] * 3])
    file = panel_file(f"RGBMATRIX_SPWM_PROFILES_V4\tfm6373\trgb\t1\none\tsynthetic\tScan_4\t{words}\n", "a.profiles")
    assert mbitool.panel(file, entry=1).assumed["registers"].endswith("leaves out 0x5400")
    Path(file).write_text(Path(file).read_text().replace("5403", "54"))
    assert "line 2" in refusal(mbitool.panel, file, entry=1)


def test_the_whole_command_line(run):
    assert run("panel", rcfgx(), "--format", "rgbmatrix", "--order", "grb", "--panels", "2x1")[1] == (
        "--led-rows=16 --led-cols=32 --led-chain=2 --led-multiplexing=1 --led-rgb-sequence=GRB "
        "--led-panel-type=fm6353 --led-spwm-scan=4 --led-spwm-row-addr-type=0 --led-spwm-force-register2=0x0370 "
        '--led-spwm-force-register3="R:0x7111;G:0x6222;B:0x5333" --led-spwm-force-register4=0x40f7 '
        "--led-spwm-force-register5=0x0040\n"
    )


@pytest.mark.parametrize(
    ("keys", "flags"),
    [
        ('multiplex = "16:1,0"', "--led-multiplexing=2 "),
        ('multiplex = "8:0,1"', "--led-multiplexing=4 "),
        ('multiplex = "8:0r,1"\nmirror = "x"', '--led-multiplexing=3 --led-pixel-mapper="Mirror:H"'),
        ('multiplex = "16:1,0"\nrows = "token"\ninverted = ["sdi"]', "--led-inverse --led-row-addr-type=5"),
    ],
)
def test_the_librarys_numbers(run, keys, flags):
    file = panel_file(f'chip = "mbi5025"\nsize = "32x16"\nscan_lines = 4\n{keys}')
    assert flags in run("panel", file, "--format", "rgbmatrix")[1]


def test_an_order_that_the_library_lacks_is_said_to(run):
    _, out, errors = run("panel", rcfgx(card_xml(route=SHUFFLED)), "--format", "rgbmatrix")
    assert ("--led-multiplexing" in out, "no setting of rpi-rgb-led-matrix fits" in errors) == (False, True)


def shows_a_random_picture(file):
    picture = random_picture(*mbitool.panel(file).size)
    encoding = mbitool.encode(picture, panel=file)
    checked = mbitool.check(encoding, panel=file, strict=True, expect=picture)
    assert (checked.passed, checked.summary.panel.state) == (True, "lit")
    assert abs(mbitool.render(encoding, panel=file).pictures[0] - np.array(picture, int)).max() <= 1


@pytest.mark.parametrize("chip", ["Chip_ICN2053", "<ChipCode>0</ChipCode>", "<ChipCode>46</ChipCode>"])
def test_a_card_drives_its_panel(chip):
    shows_a_random_picture(rcfgx(card_xml(chip, route=SHUFFLED)))


@pytest.mark.parametrize("name", ["fm6373_128x64", "icnd2153_40x40", "mbi5124_32x32"])
def test_a_real_card_drives_its_panel(samples, name):
    # The MBI5124's card sends other words than its datasheet prescribes.
    shows_a_random_picture(samples / "panel-files" / f"{name}.rcfgx")
