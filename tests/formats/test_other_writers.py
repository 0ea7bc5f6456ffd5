"""Synthetic files with the habits of particular analyzers, scopes and simulators."""

import json
import subprocess
from pathlib import Path

import pytest

import mbitool
from mbitool.formats import ols
from tests.helpers import edge_times, needs, refusal, written


def file(name, text):
    Path(name).write_text(text)
    return name


@needs("iverilog")
@pytest.mark.parametrize("flag", ["-fst", "-fst-space", "-fst-speed"])
@pytest.mark.parametrize("pauses", ["#12 $dumpoff; #20 $dumpon; #20", "#32 $dumpoff; #20"])
def test_an_fst_with_dumpoff(flag, pauses):
    file(
        "t.v",
        f"""`timescale 1ns/1ns
        module t; reg clk = 0; always #5 clk = !clk;
        initial begin $dumpfile("t.fst"); $dumpvars; {pauses} $finish; end endmodule""",
    )
    subprocess.run(["iverilog", "-o", "t", "t.v"], check=True)
    subprocess.run(["vvp", "t", flag], check=True, capture_output=True)
    edges = [5, 10, 35, 40, 45, 50] if "dumpon" in pauses else [5, 10, 15, 20, 25, 30]
    assert edge_times("t.fst") == [("clk", [1000 * time for time in edges])]


@pytest.mark.parametrize(
    ("loops", "samples", "warning"),
    [(2, 32, "2 gaps, starting at 12 µs"), (0, 32, "2 gaps, starting at 12 µs"), (0, 12, None), (0, 15, None)],
)
def test_pico_bursts_whether_or_not_they_are_counted(loops, samples, warning):
    channel = {"ChannelNumber": 0, "Samples": [at % 2 for at in range(samples)]}
    settings = {"Frequency": 10**6, "PreTriggerSamples": 2, "PostTriggerSamples": 10, "LoopCount": loops}
    path = file("own.lac", json.dumps({"Settings": {**settings, "CaptureChannels": [channel]}}))
    assert [warning in each for each in mbitool.info(path).input_warnings] == ([True] if warning else [])


@pytest.mark.parametrize("chunk", [1, 7, 1000])
def test_of_ols_rows_at_one_sample_the_last_counts(monkeypatch, chunk):
    chunks = ols.text_chunks
    monkeypatch.setattr(ols, "text_chunks", lambda source: chunks(source, chunk))
    head = ";Rate: 1000000000000\n;Channels: 1\n;AbsoluteLength: 20\n"
    assert edge_times(file("own.ols", head + "0@0\n1@0\n0@4\n1@7\n0@7\n1@9\n1@9\n")) == [("Channel 0", [4, 9])]
    assert "line 6: '1@3' is earlier" in refusal(mbitool.info, file("own.ols", head + "0@0\n1@4\n1@3\n"))


def hantek(settings, low, high):
    rows = (f"{(at + 1) * 1e-6:.5E},{high if at % 20 >= 10 else low}\n" for at in range(200))
    return file("own.csv", settings + "".join(rows))


@pytest.mark.parametrize(
    ("settings", "low", "high"),
    [
        ("#timebase=200000000(ps)\n,#voltbase=1000000(uV)\n#size=200\n", "0.000", "3300.000"),
        ("#timebase=200000000(ps),#voltbase=1000000(uV)\n\n", "0", "3300"),
        ("#timebase=200000000(ns)\n,#voltbase=1000000(mv/100)\n#size=200\n", "0.000", "3.300"),
    ],
)
def test_hanteks_values_have_the_unit_that_its_settings_imply(settings, low, high):
    path = hantek(settings, low, high)
    assert "Channel 0 1.65 V" in mbitool.info(path).assumptions[0]
    assert [mbitool.info(path, threshold=volts).channels[0].edges for volts in (2, 4)] == [19, 0]


def test_hanteks_logic_probe_is_a_bus():
    path = hantek("#timebase=200000000(ns)\n,#threshold=1400(mv)\n#size=200\n", 1, 5)
    assert {each.name: each.edges for each in mbitool.info(path).channels if each.edges} == {"D2": 19}


def test_hanteks_logic_probe_may_be_idle_for_long():
    rows = (f"{(at + 1) * 1e-6:.5E},{4 * (at > 5000 and at % 2)}\n" for at in range(5021))
    path = file("own.csv", "#timebase=200000000(ns)\n,#threshold=1400(mv)\n#size=5021\n" + "".join(rows))
    assert {each.name: each.edges for each in mbitool.info(path).channels if each.edges} == {"D2": 20}


@pytest.mark.parametrize("comment", ["// saved today\n", "# saved\n# today\n", "/* saved\n today */ "])
def test_a_comment_in_json_is_named_as_the_cause(comment):
    decoding = written(mbitool.decode(mbitool.encode(chip="mbi5155"), chip="mbi5155"), "json")
    assert "line 1: not valid JSON (a comment" in refusal(mbitool.decode, file("own.json", comment + decoding))
    assert "line 1: not valid JSON (a comment" in refusal(mbitool.encode, "own.json")
    for frame, line in ((comment + "[[1, 2]]", 1), (f"[[1,\n{comment}2]]", 2)):
        assert f"line {line}: not valid JSON (a comment" in refusal(mbitool.encode, file("f.json", frame))


def test_a_table_may_still_begin_with_a_comment():
    assert mbitool.encode(file("f.csv", "// saved today\n" + "1," * 15 + "1\n"), chip="mbi5045").chain == 1
