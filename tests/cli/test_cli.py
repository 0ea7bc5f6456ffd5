import gzip
import json
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import mbitool
from mbitool.cli import terminal
from mbitool.wire.rows import ROW_SCHEMES
from tests.helpers import FIXTURES, random_frames

COMMAND = [sys.executable, "-m", "mbitool"]
# The progress bar appears after half a second, which a busy machine takes for anything.
WITH_NO_BAR = "from mbitool.cli import terminal; terminal._PATIENCE = 1e9; from mbitool.__main__ import run; run()"
SUBCOMMANDS = ["chips", "config", "encode", "decode", "check", "render", "diagram", "diff", "info", "convert"]


def on_terminal(*arguments, **environment):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "COLUMNS": "80", "TERM": "xterm", "NO_COLOR": "", **environment}
    command = [sys.executable, "-c", WITH_NO_BAR, *arguments]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        output = b""
        with suppress(OSError):
            while data := os.read(ours, 4096):
                output += data
    os.close(ours)
    return output


@pytest.mark.parametrize("name", SUBCOMMANDS)
def test_each_help_has_an_example(run, name):
    status, text, _ = run(name, "--help")
    assert (status, f"  mbitool {name} " in text.partition("Example")[2]) == (0, True)
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["decode", "nowhere.csv"], "nowhere.csv: cannot be read"),
        (["decode", "."], "is a folder"),
        (["decode", FIXTURES / "dark.sr", "--pin", "sdi=SDJ"], "did you mean SDI"),
        (["decode", FIXTURES / "dark.sr", "--pin", "data=SDI"], "unknown pin role"),
        (["decode", FIXTURES / "dark.sr", "--pin", "sdi"], "is not ROLE=CHANNEL"),
        (["decode", FIXTURES / "dark.sr", "--pin", "sdi=LE", "--pin", "le=LE"], "two roles"),
        (["decode", FIXTURES / "dark.sr", "--sample-offset", "20"], "give it a unit"),
        (["decode", FIXTURES / "dark.sr", "--chain", "0"], "1 to 1024"),
        (["decode", FIXTURES / "frame.json"], "no capture"),
        (["check", FIXTURES / "dark.sr", "--ignore", "set-up"], "did you mean setup"),
        (["check", FIXTURES / "stored/mbi5155.json"], "already decoded"),
        (["check"], "Missing argument"),
        (["encode", FIXTURES / "frame.csv"], "--chip"),
        (["encode", "--chip", "mbi5155", "-o", "out.wav"], ".vcd"),
        (["encode", "--chip", "mbi5155", "-o", "no/such/out.sr"], "cannot be written"),
        (["render", FIXTURES / "dark.sr", "-o", "out.what"], ".png"),
        (["config", "--chip", "mbi5155", "--sett", "a=1"], "--set"),
        (["decoed"], "decoed"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, arguments, words):
    status, text, errors = run(*arguments)
    assert (status, text, errors.count("\n")) == (2, "", 1)
    assert words in errors


def test_only_check_fails_on_findings(run):
    assert [run(command, FIXTURES / "dark.sr")[0] for command in ("decode", "check")] == [0, 1]
    assert run("check", FIXTURES / "dark.sr", "--ignore", "missing-pre-active")[0] == 0
    status, text, _ = run("check", FIXTURES / "dark.sr", "--format", "json")
    assert (status, json.loads(text)["summary"]["errors"]) == (1, 1)


def test_json_of_config_info_chips_and_rules(run):
    def record(*arguments):
        return json.loads(run(*arguments, "--format", "json")[1])

    assert record("config", "--chip", "mbi5155")["registers"] == {"cfg1": 811, "cfg2": 4112}
    assert record("info", FIXTURES / "dark.sr")["channels"][1].items() >= {"name": "LE", "edges": 74}.items()
    assert record("chips", "mbi5045")["registers"]["cfg1"]["fields"]["gain_code"] == "9:4"
    assert "vsync-gclk" in [rule["name"] for rule in record("check", "--list-rules")]


@pytest.mark.parametrize("name", ["mbi5155.csv", "mbi5250.sr", "mbi6020.vcd"])
def test_a_gzipped_capture_on_standard_input(name):
    data = gzip.compress((FIXTURES / name).read_bytes())
    done = subprocess.run([*COMMAND, "decode", "-", "--format", "json"], input=data, capture_output=True, check=True)
    assert json.loads(done.stdout)["chip"] == name[:7]


def test_a_closed_pipe_ends_quietly():
    mbitool.encode(random_frames("mbi5155", 3, count=200), chip="mbi5155").write("long.sr")
    with subprocess.Popen(
        [*COMMAND, "decode", "long.sr", "--all"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        child.stdout.readline()
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 141)


def test_ctrl_c_ends_cleanly():
    def heed_ctrl_c():  # a shell has its background jobs ignore it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        [*COMMAND, "decode", "-"], stdin=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c
    ) as child:
        child.stdin.write(b"CLK,LE\n" + b"0,0\n" * 1_500_000)  # more than a pipe holds, so the child is reading
        child.stdin.flush()
        child.send_signal(signal.SIGINT)
        assert (child.wait(), child.stderr.read().strip()) == (130, b"")


def test_a_name_is_no_markup():
    Path("odd.csv").write_text("Time [s],[bold]a[/],:smile:\n0.0,0,1\n0.1,1,0\n0.2,1,0\n")
    shown = on_terminal("info", "odd.csv")
    assert (b"[bold]a[/]" in shown, b":smile:" in shown) == (True, True)


def test_config_in_a_pipe_needs_neither_numpy_nor_rich():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "config", "--chip", "mbi5155"], capture_output=True
    )
    assert (b"0x032B" in done.stdout, b"numpy" in done.stderr, b"rich" in done.stderr) == (True, False, False)


@pytest.mark.parametrize(
    "arguments", [["check", FIXTURES / "dark.sr"], ["decode", FIXTURES / "mbi6020.vcd"], ["chips", "mbi5250"]]
)
def test_80_columns_of_ascii(arguments):
    lines = on_terminal(*arguments, PYTHONIOENCODING="ascii", NO_COLOR="1").decode("ascii").splitlines()
    assert len(lines) > 10
    assert not any("\x1b" in line or "\\" in line for line in lines)
    assert max(len(line) for line in lines if not line.startswith("  as:") and str(FIXTURES) not in line) <= 80


def test_colour_on_a_terminal():
    assert b"\x1b[1;31merror" in on_terminal("decode", FIXTURES / "dark.sr")
    assert b"\x1b[38;2;" in on_terminal("render", FIXTURES / "rings.sr", COLORTERM="truecolor")


def test_long_work_shows_a_bar_only_on_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_PATIENCE", -1)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.progress_bar() as progress:
        assert progress is None
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with terminal.progress_bar() as progress:
        mbitool.info(FIXTURES / "dark.sr", progress=progress)
    assert "working" in capsys.readouterr().err


def test_shell_completion():
    environment = {
        **os.environ,
        "_MBITOOL_COMPLETE": "bash_complete",
        "COMP_WORDS": "mbitool config --chip mbi515",
        "COMP_CWORD": "3",
    }
    assert subprocess.check_output(COMMAND, env=environment, text=True).split() == [
        "plain,mbi5155",
        "plain,mbi5153",
        "plain,mbi5152",
    ]


def test_a_failed_view_leaves_no_folder_behind(run, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert run("view", "nothing.sr")[0] == 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ("--chip mbi6024 --pattern solid --dot-correction 1,2,3", "takes 12 values"),
        ("--chip generic --pattern solid --set scan_lines=999", "1 to 128"),
        ("--chip generic --pattern solid --hold 1ms", "leave --hold out"),
    ],
)
def test_a_refusal_is_true_of_the_chip_and_the_flags_at_hand(run, arguments, says):
    status, _, errors = run("encode", *arguments.split())
    assert (status, says in errors) == (2, True), errors


def test_the_help_names_every_row_scheme(run):
    """The help spells them out, since importing them would make every command wait for numpy."""
    listed = re.search(r"(?s)How rows are selected:(.*?)\.", run("decode", "--help")[1])[1]
    assert re.split(",|or(?=banked)", "".join(listed.split())) == list(ROW_SCHEMES)
