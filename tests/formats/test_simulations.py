"""VCD and FST as simulators really write them, and files with more channels than a waveform holds."""

import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from packaging.requirements import Requirement

import mbitool
from mbitool.files import source
from tests.formats import synthetic
from tests.helpers import ROOT, edge_times, needs, refusal, seeds

HEAD = "$timescale 1ns $end\n$var wire 1 ! a $end\n{}$enddefinitions $end\n"


def vcd(changes, more=""):
    Path("own.vcd").write_text(HEAD.format(more) + changes)
    return "own.vcd"


@pytest.mark.parametrize("opening", ["$dumpvars 1! $end\n", "1!\n", "#0\n1!\n", "$dumpvars 0! $end\n#0\n1!\n"])
def test_values_before_the_first_time_are_those_at_zero(opening):
    assert edge_times(vcd(opening + "#5\n0!\n#9\n")) == [("a", [5000])]


@pytest.mark.parametrize(("time", "picoseconds"), [("3.0", 3000), ("3.", 3000), ("2.5", 2500), ("1e+01", 10_000)])
def test_times_written_as_real_numbers(time, picoseconds):
    assert edge_times(vcd(f"#0.0\n0!\n#{time}\n1!\n#20\n")) == [("a", [picoseconds])]


@pytest.mark.parametrize(
    ("declaration", "change"),
    [
        ("$var  $ record $end", "$"),
        ("$var wire wide % b $end", "b10 %"),
        ("$var wire 1 % $end", "1%"),
        ("$var wire 99999999 % memory $end", "b1 %"),
        ("$var reg 1 % state $end", "sIDLE %"),
    ],
)
def test_one_odd_variable_is_a_warning(declaration, change):
    path = vcd(f"#0\n0!\n{change}\n#5\n1!\n#9\n", declaration + "\n")
    assert (edge_times(path)[0], len(mbitool.info(path).input_warnings)) == (("a", [5000]), 1)


@needs("iverilog")
@pytest.mark.parametrize("flag", ["-fst", "-fst-space", "-fst-speed"])
def test_an_fst_reads_like_its_vcd(flag):
    Path("t.v").write_text(
        """module t; reg [0:2] up = 0; reg [5:3] high = 0; reg [4:4] lone = 0; reg [99:0] wide = 1; integer i;
        initial begin $dumpfile("t.dump"); $dumpvars;
          for (i = 0; i < 30; i = i + 1) begin #1 up = i; high = 3 * i; lone = i; wide = wide * 11; end #5 $finish; end
        endmodule"""
    )
    subprocess.run(["iverilog", "-o", "t", "t.v"], check=True)
    found = []
    for flags in ([], [flag]):
        subprocess.run(["vvp", "t", *flags], check=True, capture_output=True)
        facts = mbitool.info("t.dump")
        found.append((facts.duration, {each.name: (each.edges, each.frequency) for each in facts.channels}))
    assert found[0] == found[1]
    assert (facts.format, found[1][1]["up[2]"][0], found[1][1]["up[0]"][0]) == ("fst", 29, 7)


def test_without_pywellen_an_fst_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.setattr("mbitool.formats.fst.find_spec", lambda name: None)
    Path("own.fst").write_bytes(b"\0" + (329).to_bytes(8) + bytes(400))
    assert "fst2vcd" in refusal(mbitool.info, "own.fst")


@pytest.mark.parametrize(
    ("system", "machine", "kernel", "installed"),
    [
        ("linux", "x86_64", "6.1.0", True),
        ("linux", "aarch64", "6.1.0", True),
        ("darwin", "arm64", "24.0.0", True),
        ("win32", "AMD64", "11", False),
        ("linux", "armv7l", "6.6.51+rpt-rpi-v7l", False),
        ("linux", "aarch64", "6.6.51+rpt-rpi-v8", False),
    ],
)
def test_pywellen_is_needed_only_where_it_has_wheels(system, machine, kernel, installed):
    needed = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    marker = next(each.marker for each in needed if each.name == "pywellen")
    assert (
        marker.evaluate({"sys_platform": system, "platform_machine": machine, "platform_release": kernel}) == installed
    )


def wide_vcd(bits):
    rows = ["".join(map(str, row[::-1])) for row in bits.tolist()]
    changes = "".join(f"#{n}\nb{row[::-1]} %\nb{row.lstrip('0') or 0} %\n" for n, row in enumerate(rows))
    Path("wide").write_text(f"$timescale 1us $end $var wire {bits.shape[1]} % w $end $enddefinitions $end\n{changes}")


def wide_table(bits):
    rows = (f"{n},{int(''.join(map(str, row[::-1])), 2):x}\n" for n, row in enumerate(bits.tolist()))
    Path("wide").write_text(f"Time [us],w[{bits.shape[1] - 1}:0]\nus,HEX\n" + "".join(rows))


def wide_session(bits):
    samples = np.packbits(bits, axis=1, bitorder="little")
    names = "".join(f"probe{n + 1}=w[{n}]\n" for n in range(bits.shape[1]))
    synthetic.archive(
        "wide", {"metadata": f"samplerate=1 MHz\nunitsize={samples.shape[1]}\n{names}", "logic-1-1": samples.tobytes()}
    )


@pytest.mark.parametrize("write", [wide_vcd, wide_table, wide_session])
@given(seed=seeds)
def test_info_counts_every_channel_in_one_pass(write, seed):
    rng = np.random.default_rng(seed)
    bits = (rng.random((40, rng.integers(65, 200))) < rng.random()).astype(np.uint8)
    bits[:, -1] = np.arange(40) // 2 % 2
    write(bits)
    opened = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(source, "open", lambda *arguments: opened.append(open(*arguments)) or opened[-1], raising=False)  # noqa: SIM115
        patch.setattr("mbitool.formats.vcd._CHUNK_BYTES", 300)
        channels = mbitool.info("wide").channels
    assert [each.edges for each in channels] == (bits[1:] != bits[:-1]).sum(axis=0).tolist()
    assert (channels[-1].frequency, len(opened)) == (250e3, 1)
    part = mbitool.info("wide", start="5us", end="20us").channels
    assert [each.edges for each in part] == (bits[6:20] != bits[5:19]).sum(axis=0).tolist()
