"""Synthetic twins of the real exports in `test_real_files.py`, for what no other test shows without those files."""

from pathlib import Path

import pytest

import mbitool
from mbitool.files.source import Source
from mbitool.formats import read_waveform
from mbitool.formats.contract import ReadOptions
from tests.formats import synthetic
from tests.helpers import edge_times


def test_a_sigrok_session_of_version_1_has_one_member_and_may_have_no_rate():
    metadata = "[device 1]\ncapturefile = logic-1\nunitsize = 1\nprobe1 = CLK\nprobe2 = LAT\n"
    path = synthetic.archive("old.sr", {"version": "1", "metadata": metadata, "logic-1": bytes([0, 1, 1, 2, 3, 3])})
    assert edge_times(path) == [("CLK", [1, 3, 4]), ("LAT", [3])]
    assert mbitool.info(path).resolution is None


def test_a_vcd_of_an_analyzer_states_its_sample_rate():
    Path("analyzer.vcd").write_text(
        "$comment\n  Acquisition with 1/8 channels at 8 MHz\n$end\n$timescale 1 ns $end\n$var wire 1 ! CLK $end\n"
        "$enddefinitions $end\n#0 0!\n#500 1!\n#1000 0!\n#2000 1!\n#3000\n"
    )
    facts = mbitool.info("analyzer.vcd")
    assert (facts.resolution, facts.resolution_inferred, facts.samples) == (125e-9, False, 24)


def test_a_top_scope_in_which_nothing_changes_is_known_to_be_idle():
    scopes = "".join(
        f"$scope module {scope} $end\n$var wire 1 {code} clk $end\n$upscope $end\n"
        for scope, code in (("unused", "!"), ("bench", "%"))
    )
    changes = "".join(f"#{time}\n{time % 2}%\n" for time in range(1, 20))
    Path("two.vcd").write_text(f"$timescale 1 ns $end\n{scopes}$enddefinitions $end\n#0\n0!\n0%\n{changes}")
    assert read_waveform(Source("two.vcd"), ReadOptions()).catalog.idle_roots == {"unused"}


def test_dates_that_are_rounded_to_nanoseconds_still_show_their_sample_period():
    samples = [0, 3, 4, 5, 6, 11, 13, 20, 27, 28, 41, 60]
    rows = (f"2026-03-01T08:00:00.{int(sample * 62.5):09d}+00:00,{at % 2},0\n" for at, sample in enumerate(samples))
    Path("dates.csv").write_text("Time [s],CLK,LAT\n" + "".join(rows))
    assert mbitool.info("dates.csv").resolution == pytest.approx(62.5e-9)


def test_a_scope_gives_the_interval_of_its_rows():
    rows = "".join(f"{row},{3.3 * (row // 4 % 2):.2e},\n" for row in range(40))
    Path("scope.csv").write_text("X,CH1,Start,Increment,\nSequence,Volt,-1e-8,5e-10\n" + rows)
    facts = mbitool.info("scope.csv")
    assert (facts.resolution, facts.start, facts.channels[0].edges) == (0.5e-9, -10e-9, 9)
