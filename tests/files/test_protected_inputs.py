"""The guard against replacing an input holds for every command and function, without their help."""

import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest
from PIL import Image

import mbitool
from mbitool.cli.main import cli
from mbitool.cli.options import GroupedCommand
from mbitool.files.output import replace_file
from tests.helpers import FIXTURES, ROOT, refusal


@pytest.fixture
def inputs():
    shutil.copy(FIXTURES / "mbi5155.csv", "c.csv")
    Path("t.toml").write_text('name = "mine"\nbase = "mbi5155"\n')
    Path("map.csv").write_text(",".join(map(str, range(32))))
    Image.new("RGB", (16, 2)).save("p.png")
    mbitool.decode("c.csv").write("d.json")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    yield
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    "command",
    [
        "check c.csv --list-rules -o c.csv --format text",
        "check --list-rules --chip t.toml -o t.toml --format text",
        "decode d.json --chip t.toml -o t.toml --format text",
        "diff d.json d.json --chip t.toml -o t.toml --format text",
        "chips t.toml -o t.toml",
        "config t.toml -o t.toml --format text",
        "view c.csv --map map.csv -o map.csv",
    ],
)
def test_any_file_that_a_command_names(run, inputs, command):
    status, _, errors = run(*command.split())
    assert (status, "is also an input" in errors) == (2, True), errors


def test_a_table_that_standard_output_is_sent_to(inputs):
    with open("t.toml", "a") as table:
        assert subprocess.run([sys.executable, "-m", "mbitool", "chips", "t.toml"], stdout=table).returncode == 2


@pytest.mark.parametrize(
    ("make", "output", "format"),
    [
        (lambda: mbitool.decode("d.json", chip="t.toml"), "t.toml", "text"),
        (lambda: mbitool.stream("d.json", chip=Path("t.toml")), "t.toml", "text"),
        (lambda: mbitool.diff("d.json", "d.json", b_options={"chip": "t.toml"}), "t.toml", "text"),
        (lambda: mbitool.configure("t.toml", {"gain_code": "1,2,3"}).lanes[1], "t.toml", "text"),
        (lambda: mbitool.render(mbitool.decode("c.csv")), "c.csv", "png"),
        (lambda: mbitool.encode(mbitool.decode("d.json")), "d.json", "vcd"),
        (lambda: mbitool.encode(like=mbitool.decode("c.csv")), "c.csv", "vcd"),
        (lambda: mbitool.check(mbitool.encode(Image.open("p.png"), chip="mbi5155")), "p.png", "text"),
    ],
)
def test_any_file_behind_a_result(inputs, make, output, format):
    assert "is also an input" in refusal(make().write, output, format)


def test_a_file_is_free_again_for_an_unrelated_call():
    for chain in (1, 2):
        mbitool.encode(chip="mbi5155", chain=chain).write("out.vcd")
        assert mbitool.decode("out.vcd", chip="mbi5155").setup.chain == chain


@pytest.mark.parametrize("command", ["chips mbi5155 -o mbi5155", "chips --format json -o json"])
def test_a_word_is_no_input_although_a_file_has_its_name(run, command):
    assert [run(*command.split())[0] for _ in range(2)] == [0, 0]


def test_a_new_command_is_guarded_without_a_line_of_its_own(inputs):
    @click.command(cls=GroupedCommand)
    @click.option("--novelty")
    @click.option("--output")
    def command(novelty, output):
        with replace_file(output) as stream:
            stream.write(b"lost")

    assert "also an input" in refusal(command.main, ["--novelty", "c.csv", "--output", "c.csv"], standalone_mode=False)


def test_nothing_goes_around_the_guard():
    assert all(isinstance(cli.get_command(None, name), GroupedCommand) for name in cli.list_commands(None))
    functions = [each for name in mbitool.__all__ if inspect.isfunction(each := getattr(mbitool, name))]
    assert [each.__name__ for each in functions if not hasattr(each, "__wrapped__")] == ["chip_names"]
    writes = re.compile(r"""open\(.*["'][wxa]b?["']|\.write_(text|bytes)\(""")
    writers = {path.name for path in (ROOT / "mbitool").rglob("*.py") if writes.search(path.read_text())}
    assert writers == {"output.py", "source.py", "terminal.py", "worker.py"}  # the last three write no file of a user's
