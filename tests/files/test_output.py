"""No output replaces an input, and no ending leaves anything behind."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import mbitool
from tests.formats import synthetic
from tests.helpers import FIXTURES, edge_times, refusal

MBITOOL = f"{sys.executable} -m mbitool"


def shell(line):
    done = subprocess.run(["bash", "-c", line], capture_output=True, text=True)
    return done.returncode, done.stderr


@pytest.fixture
def inputs():
    for name, copy in (("mbi5155.csv", "c.csv"), ("frame.csv", "f.csv"), ("dark.sr", "c.svg"), ("dark.sr", "c.png")):
        shutil.copy(FIXTURES / name, copy)
    Path("map.csv").write_text(",".join(map(str, range(16))))
    Path("dots.csv").write_text("1,2,3")
    Path("sub").mkdir()
    Path("soft.csv").symlink_to("c.csv")
    os.link("c.csv", "hard.csv")
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    yield
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before


@pytest.mark.parametrize(
    "command",
    [
        "convert c.csv -o c.csv --end 5us",
        "convert c.csv -o sub/../c.csv",
        "convert c.csv -o nowhere/../c.csv",
        "convert c.csv -o c.csv/ --format csv",
        "convert c.csv -o soft.csv",
        "convert soft.csv -o hard.csv",
        "encode --chip mbi5155 f.csv -o f.csv",
        "encode --chip mbi5155 f.csv -o f.csv --format txt",
        "encode --chip mbi5155 f.csv -o f.csv --format svg",
        "encode --chip mbi5155 --pattern solid --size 16x1 --map map.csv -o map.csv",
        "encode --chip mbi6020 --dot-correction dots.csv -o dots.csv",
        "diagram c.svg -o c.svg",
        "render c.png -o c.png",
    ],
)
def test_an_input_is_never_replaced(run, inputs, command):
    status, _, errors = run(*command.split())
    assert (status, "is also an input" in errors) == (2, True)


@pytest.mark.parametrize(
    "line", ["convert - -o c.csv < c.csv", "convert c.csv -o - --format csv >> c.csv", "decode c.csv >> c.csv"]
)
def test_nor_one_that_is_redirected(inputs, line):
    status, errors = shell(f"{MBITOOL} {line}")
    assert (status, "is also an input" in errors) == (2, True)


def test_nor_a_file_of_an_exported_folder():
    assert "also an input" in refusal(mbitool.convert, synthetic.saleae_binary(), "export/digital_2.bin", format="csv")


@pytest.mark.parametrize("target", ["/dev/stdout >> log", "/dev/fd/3 3>> log", "/dev/stderr 2>> log"])
def test_a_log_is_appended_to(target):
    Path("log").write_text("earlier\n")
    assert shell(f"{MBITOOL} encode --chip mbi5155 -o {target}")[0] == 0
    assert Path("log").read_text().startswith("earlier\npre_active")


def test_an_appended_zip_is_whole():
    assert shell(f"{MBITOOL} convert {FIXTURES}/dark.sr --format sr -o - >> new.sr")[0] == 0
    assert edge_times("new.sr") == edge_times(FIXTURES / "dark.sr")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_termination_leaves_no_part_file(number):
    Path("out.vcd").write_text("old")
    arguments = f"{MBITOOL} encode --chip mbi5155 --pattern solid --hold 10s -o out.vcd".split()
    with subprocess.Popen(arguments, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as child:
        while len(os.listdir()) < 2 and child.poll() is None:
            time.sleep(0.01)
        child.send_signal(number)
    assert (child.returncode, os.listdir(), Path("out.vcd").read_text()) == (-number, ["out.vcd"], "old")


def test_a_diagram_is_what_its_suffix_says(run):
    status, _, errors = run("diagram", FIXTURES / "dark.sr", "-o", "d.png")
    assert (status, ".svg" in errors, os.listdir()) == (2, True, [])
    assert run("diagram", FIXTURES / "dark.sr", "-o", "d.xml", "--format", "svg")[0] == 0


@pytest.mark.parametrize("span", [("9us", "2us"), ("9us", "9us"), (None, "-5us"), ("1s", "2s"), ("1s", None)])
def test_a_diagram_of_no_time_is_refused(span):
    assert "--start" in refusal(mbitool.diagram, FIXTURES / "dark.sr", "d.svg", start=span[0], end=span[1])


@pytest.mark.parametrize("command", ["--help", "chips", "encode --chip mbi5155", f"decode {FIXTURES}/dark.sr"])
@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
def test_a_full_or_closed_output_is_one_line(command, redirection):
    status, errors = shell(f"{MBITOOL} {command} {redirection}")
    assert (status, errors.count("\n"), "standard output: cannot be written" in errors) == (2, 1, True)


def test_other_closed_streams():
    assert shell(f"{MBITOOL} decode - <&-")[1].startswith("mbitool: error: standard input: cannot be read")
    assert shell(f"{MBITOOL} decode nowhere 2>/dev/full") == (2, "")
    assert shell(f"{MBITOOL} encode --chip mbi5155 -o out.bin >&- 2>&-") == (0, "")
    assert b"note" not in Path("out.bin").read_bytes()


@pytest.mark.parametrize("command", ["--help", "encode --chip mbi5155 --pattern walk --size 16x4"])
def test_a_broken_pipe_is_quiet(command):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(f"{MBITOOL} {command}".split(), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
