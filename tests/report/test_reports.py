import csv
import io
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import mbitool
from tests.bus import Bus, bits_of, ramp
from tests.helpers import FIXTURES, random_frames, refusal, written


def svg_texts(path):
    return [node.text for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_json_has_the_promised_shape():
    document = json.loads(written(mbitool.stream(FIXTURES / "dark.sr"), "json"))
    assert {key: document[key] for key in ("schema", "chip", "chain", "pins")} == {
        "schema": 1,
        "chip": "mbi5155",
        "chain": 2,
        "pins": {"dclk": "DCLK", "le": "LE", "sdi": ["SDI"]},
    }
    _, write, finding, *_, frame, _ = document["events"]
    assert (
        write.items() >= {"type": "command", "time": 5e-6, "name": "write_config", "le_clocks": 4, "clocks": 32}.items()
    )
    assert (write["register"], write["words"], write["fields"]["scan_lines"]) == ("cfg1", [[0x120, 0x120]], 2)
    assert finding.items() >= {"type": "finding", "severity": "error", "rule": "missing-pre-active"}.items()
    assert (frame["complete"], frame["values"][0][1][31]) == (True, 63 * 1024)
    assert document["summary"].items() >= {"frames": 1, "errors": 1, "warnings": 0}.items()


@pytest.mark.parametrize("name", ["dark.sr", "mbi5025.csv", "mbi6020.vcd"])
@pytest.mark.parametrize("kind", ["json", "jsonl", "csv", "text"])
def test_streamed_and_stored_decodings_write_alike(name, kind):
    assert written(mbitool.stream(FIXTURES / name), kind) == written(mbitool.decode(FIXTURES / name), kind)


def test_json_lines_and_csv_hold_the_events():
    decoded = mbitool.decode(FIXTURES / "dark.sr")
    assert (
        list(map(json.loads, written(decoded, "jsonl").splitlines())) == json.loads(written(decoded, "json"))["events"]
    )
    rows = list(csv.DictReader(io.StringIO(written(decoded, "csv"))))
    assert [row["name"] for row in rows[:3]] == ["reset", "write_config", "missing-pre-active"]
    assert (rows[1]["values"], rows[-2]["line"], rows[-2]["values"].split()[-1]) == ("288 288", "1", "64512")


@pytest.mark.parametrize("chip", ["mbi5025", "mbi5155", "mbi6020"])
def test_long_captures_fold(chip):
    encoding = mbitool.encode(random_frames(chip, 1, count=300), chip=chip)
    folded = written(mbitool.stream(encoding))
    assert len(folded.splitlines()) < 25
    assert "299 × frame" in folded
    assert "frame 299 " in written(mbitool.stream(encoding, all_latches=True))


def test_registers_are_listed_per_chip_where_they_differ(run):
    path = Bus().command(14).shift(bits_of([0x0F2B, 0x032B, 0x032B]), 4).vcd()
    text = run("decode", path, "--chip", "mbi5155", "--registers")[1]
    assert "chip 0-1  0x032B  4 scan lines" in text
    assert "chip 2    0x0F2B  16 scan lines" in text
    assert json.loads(run("decode", path, "--registers", "--format", "json")[1])["registers"] == {
        "cfg1": [[0x32B, 0x32B, 0xF2B]]
    }


def test_junit(run):
    status, text, _ = run("check", FIXTURES / "dark.sr", "--format", "junit")
    suite = ElementTree.fromstring(text).find("testsuite")
    cases = {case.get("name"): [child.tag for child in case] for case in suite.iter("testcase")}
    assert (status, suite.get("failures"), suite.get("tests")) == (1, "1", str(len(cases)))
    assert (cases["missing-pre-active"], cases["gclk-count"], cases["short-shift"]) == (["failure"], ["skipped"], [])
    assert "parity" not in cases


def test_diagram():
    mbitool.diagram(FIXTURES / "dark.sr", "out.svg", start="3us", end="6.8us")
    texts = svg_texts("out.svg")
    assert {"DCLK", "LE", "SDI", "0x0120", "write cfg1", "pre-active", "14"} <= set(texts)
    assert "reset" not in texts
    assert any("missing-pre-active" in text for text in texts)
    assert "hold none" in refusal(mbitool.diagram, FIXTURES / "dark.sr", "out.svg", start="1s")


def test_diagram_of_an_encoding(run):
    assert run("encode", "--chip", "mbi6020", "-o", "out.svg")[0] == 0
    assert [text for text in svg_texts("out.svg") if text.startswith("0x")] == [
        "0x8C00",
        "0x8C00",
        "0xC000",
        "0x027E",
        "0x027E",
        "0x0007",
    ]


def test_names_from_a_file_stay_text(run):
    bus = Bus().configure().latches(ramp()).command(2)
    bus.edges = dict(zip(["=1+1", "\x1b[2J<b>&", "*/ $end"], bus.edges.values(), strict=True))
    path = bus.csv()
    for command in (["decode"], ["info"], ["check"], ["check", "--format", "junit"], ["decode", "--format", "c"]):
        status, text, _ = run(*command, path)
        assert (status, "\x1b" in text) == (0, False)
    assert text.splitlines()[0].count("*/") == 1
    mbitool.diagram(path, "out.svg")
    assert any("<b>&" in text for text in svg_texts("out.svg"))
    for suffix in ("csv", "vcd", "sr"):
        mbitool.convert(path, f"out.{suffix}")
        assert mbitool.info(f"out.{suffix}").channels[0].name == "=1+1"
        assert np.array_equal(mbitool.decode(f"out.{suffix}").frames[0].values, [ramp()])
    assert Path("out.csv").read_text().startswith("Time [s],'=1+1,")


def test_a_channels_name_is_no_formula_in_the_csv_of_events():
    finding = mbitool.Finding("no-gclk", "error", "=1+1 never runs", "", time=-1.0)
    mbitool.Decoded(mbitool.Setup("made", "mbi5155", 1, {}), [finding], mbitool.Summary()).write("events.csv")
    assert "-1.0,finding,no-gclk,,,,,,,error,1,,'=1+1 never runs" in Path("events.csv").read_text().splitlines()
