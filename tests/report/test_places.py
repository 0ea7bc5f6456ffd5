"""Where an event is: its span and clock, the annotated VCD, and the diagram of a range."""

import json
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import mbitool
from tests.helpers import FIXTURES, edge_times, needs


def write_commands(path, timed=True):
    """At 1 MHz: pre-active, 5 ms of nothing, and a write of 0x032B with LE over its last four clocks."""
    clocks = [(1, 0)] * 14 + [(0, 0)] + [(int(at >= 12), int(bit)) for at, bit in enumerate(f"{0x032B:016b}")]
    rows = [(0, 0, 0, 0)]
    for number, (le, sdi) in enumerate([*clocks, (0, 0)]):
        start = 1 + number + (5000 if number >= 15 else 0)
        rows += [(start, 0, le, sdi), (start + 0.5, 1, le, sdi)]
    lines = [f"{time * 1e-6:.7f}," * timed + f"{clock},{le},{sdi}" for time, clock, le, sdi in rows]
    Path(path).write_text("\n".join(["Time [s]," * timed + "DCLK,LE,SDI", *lines, ""]))
    return path


def texts(svg):
    return " ".join(ElementTree.parse(svg).getroot().itertext())


def test_a_command_has_its_span_and_its_clock(run):
    _, out, _ = run("decode", write_commands("two.csv"), "--chip", "mbi5155", "--format", "json")
    pre_active, write = [each for each in json.loads(out)["events"] if each["type"] == "command"]
    assert pre_active["start"] == pytest.approx(1.5e-6, abs=0.51e-6)
    assert write["start"] == pytest.approx(5016.5e-6, abs=0.51e-6)
    assert write["end"] == pytest.approx(5032e-6, abs=0.51e-6)
    assert write["clock"] - pre_active["clock"] in range(15, 18)


def test_without_a_time_base_a_finding_names_its_clock(run):
    write_commands("bare.csv", timed=False)
    Path("bare.csv").write_text(Path("bare.csv").read_text().replace("0,1,0\n1,1,0\n", "", 1))
    _, out, _ = run("check", "bare.csv", "--chip", "mbi5155")
    assert re.search(r"clock \d+ +error +unknown-command", out)


def test_an_annotated_vcd_has_the_same_wires_and_string_signals(run):
    assert run("convert", FIXTURES / "dark.sr", "-o", "plain.vcd")[0] == 0
    assert run("convert", FIXTURES / "dark.sr", "-o", "noted.vcd", "--annotate")[0] == 0
    text = Path("noted.vcd").read_text()
    assert re.findall(r"\$var string \d+ \S+ (\S+)", text) == ["command", "SDI_word", "finding"]
    assert re.search(r"(?m)^serror\S+ \S+$", text)
    assert edge_times("noted.vcd") == edge_times("plain.vcd")


@needs("vcd2fst")
def test_gtkwave_reads_the_annotations(run):
    run("convert", write_commands("two.csv"), "-o", "noted.vcd", "--annotate", "--chip", "mbi5155")
    subprocess.run(["vcd2fst", "noted.vcd", "noted.fst"], check=True)
    assert "s0x032B " in subprocess.run(["fst2vcd", "noted.fst"], capture_output=True, text=True).stdout


def test_a_diagram_folds_idle_time():
    mbitool.diagram(write_commands("two.csv"), "two.svg", chip="mbi5155")
    assert "5 ms" in texts("two.svg")
    assert "0x032B" in texts("two.svg")


def test_a_time_from_decode_and_a_duration_show_that_command(run):
    _, listing, _ = run("decode", FIXTURES / "mbi5153.sr")
    start = re.search(r"([\d.]+ .s) +write cfg2", listing)[1]
    assert run("diagram", FIXTURES / "mbi5153.sr", "-o", "one.svg", "--start", start, "--end", "+100ns")[0] == 0
    assert "cfg2" in texts("one.svg")
    assert "cfg1" not in texts("one.svg")
