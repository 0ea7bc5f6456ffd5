import zipfile
from pathlib import Path

import pytest

import mbitool
from tests.formats import synthetic
from tests.helpers import FIXTURES, edge_times, refusal


@pytest.mark.parametrize(
    ("make", "arguments"),
    [
        *((synthetic.sigrok, (unit,)) for unit in (1, 2, 4, 5, 9, 40)),
        *((synthetic.scope_session, (logic,)) for logic in (0, 1)),
        *((synthetic.pico, (style,)) for style in ("lists", "base64", "words", "oldest")),
        (synthetic.dsview, ()),
        (synthetic.kingst, ()),
        (synthetic.gzipped, ()),
        (synthetic.saleae_session, (1,)),
        (synthetic.saleae_session, (2,)),
    ],
)
def test_reader(make, arguments):
    path = Path(make(*arguments)).rename("any-name.csv")
    assert edge_times(path) == synthetic.EXPECTED
    assert (mbitool.info(path).duration, mbitool.info(path).resolution) == (4e-4, 2e-8)


@pytest.mark.parametrize("version", [0, 1])
def test_saleae_binary(version):
    expected = [(name, edges) for name, (_, edges) in zip(["Channel 2", "Channel 10"], synthetic.EXPECTED, strict=True)]
    assert edge_times(synthetic.saleae_binary(version)) == expected


@pytest.mark.parametrize("arguments", [(3, 0), (2, 1)])
def test_an_unknown_session_layout_asks_for_a_csv(arguments):
    assert "export the raw data as CSV" in refusal(mbitool.info, synthetic.saleae_session(*arguments))


def test_counts_and_sizes_in_a_file_are_not_believed():
    path = Path(synthetic.kingst())
    path.write_bytes(path.read_bytes().replace((6).to_bytes(8, "little"), (1 << 60).to_bytes(8, "little")))
    assert "offset" in refusal(mbitool.info, path)
    assert "16 MiB" in refusal(mbitool.info, synthetic.archive("bomb.sr", {"metadata": bytes(17 << 20)}))
    assert "limit of 8,192" in refusal(
        mbitool.info, synthetic.archive("wide.sr", {"metadata": "unitsize=999999999\nprobe1=a"})
    )


def test_a_missing_chunk_is_no_silent_gap():
    with zipfile.ZipFile(synthetic.sigrok()) as whole:
        members = {name: whole.read(name) for name in whole.namelist() if name != "logic-1-4"}
    assert "missing" in refusal(mbitool.info, synthetic.archive("gap.sr", members))


VCD = """$timescale 10 ps $end $scope module tb $end
$var wire 3 # rgb [1:3] $end $var real 64 r1 level $end $var wire 1 b clk $end $var reg 1 long_identifier q $end
$scope module dut $end $var wire 1 b i_clk $end $var wire 1 $ q $end $upscope $end $upscope $end
$enddefinitions $end
$dumpvars bx # xb r0.5 r1 0$ Llong_identifier $end
#5 0b b1
#
$comment #1 is no time $end #10 1b b110 # Hlong_identifier #10 1$ #20 0b 1b zb bz1 # #35
"""


def test_vcd_scopes_buses_and_states():
    Path("own.vcd").write_text(VCD)
    assert edge_times("own.vcd") == [
        ("rgb[3]", [50, 100, 200]),
        ("rgb[2]", [100, 200]),
        ("rgb[1]", [100, 200]),
        ("clk", [100, 200]),
        ("tb.q", [100]),
        ("tb.dut.q", [100]),
    ]
    assert mbitool.info("own.vcd").duration == 3.5e-10
    mbitool.convert("own.vcd", "part.csv", channels=["tb.dut.i_clk", "dut.q", "RGB"])
    assert Path("part.csv").read_text().startswith("Time [s],clk,tb.dut.q,rgb[3],rgb[2],rgb[1]\n")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("#20", "#7", "line 8: '#7' makes time run backwards"),
        ("1$", "1?", "not declared"),
        ("0$", "2$", "line 5"),
        ("#35", "#9999999999999999999", "limit"),
    ],
)
def test_bad_vcd(old, new, words):
    Path("bad.vcd").write_text(VCD.replace(old, new))
    assert words in refusal(mbitool.info, "bad.vcd")


def test_a_simulation_with_many_signals():
    wide = "".join(f"$var wire 40 w{n} state{n} [39:0] $end\n" for n in range(4))
    text = (FIXTURES / "mbi5045.vcd").read_text().replace("$var", wide + "$var", 1)
    Path("wide.vcd").write_text(text)
    assert mbitool.decode("wide.vcd").setup.pins == {"dclk": "DCLK", "le": "LE", "sdi": ["SDI"]}
    assert len(mbitool.info("wide.vcd").channels) == 163
    assert "--channels" in refusal(mbitool.convert, "wide.vcd", "out.csv")


def test_a_damaged_fst():
    Path("cut.fst").write_bytes(b"\0" + (329).to_bytes(8) + bytes(range(200)))
    assert "FST is damaged" in refusal(mbitool.info, "cut.fst")


def test_ols():
    expected = [(name, edges) for name, (_, edges) in zip(["Channel 1", "Channel 8"], synthetic.EXPECTED, strict=True)]
    path = Path(synthetic.ols())
    assert (edge_times(path), mbitool.info(path).duration) == (expected, 4e-4)
    path.write_text(path.read_text().replace("@70", "@7O"))
    assert "line 9: '00000002@7O' is no row" in refusal(mbitool.info, path)
