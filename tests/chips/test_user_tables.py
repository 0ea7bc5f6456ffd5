from pathlib import Path

import numpy as np
import pytest

import mbitool
from tests.bus import Bus, ramp
from tests.helpers import random_frames, refusal, written

TABLE = """
name = "xy1234"
base = "mbi5155"

[commands]
data_latch = 1
vsync = 3
pre_active = 14
write_cfg1 = 6

[registers.cfg1]
default = 0x0F00
fields.scan_lines = { bits = "12:8", offset = 1 }
fields.boost = { bits = "7", values = [false, true] }
"""


def table(old="", new=""):
    Path("xy.toml").write_text(TABLE.replace(old, new) if old else TABLE)
    return Path("xy.toml")


def test_it_works_in_every_command(run):
    assert mbitool.configure(table(), {"boost": "on", "scan_lines": 2}).registers == {"cfg1": 0x0180}
    path = Bus().write(6, 0x0180).latches(ramp()).command(3).vcd()
    checked = mbitool.check(path, chip=table(), strict=True)
    assert (checked.passed, checked.setup.chip, checked.commands[1].fields["boost"]) == (True, "xy1234", True)
    for command in (
        ["config"], ["config", "--format", "c"], ["encode", "--pattern", "solid", "--light", "-o", "a.sr"],
        ["encode", "-o", "a.svg"], ["render", path], ["diff", path, path], ["diagram", path, "-o", "b.svg"],
        ["decode", path, "--registers"], ["encode", "--like", path, "-o", "c.sr"],
    ):  # fmt: skip
        assert run(*command, "--chip", "xy.toml")[0] == 0, command
    assert run("chips", "xy.toml")[0] == 0
    assert run("encode", "--chip", "xy.toml", "--format", "txt", "-o", "xy.toml")[0] == 2


def test_a_stored_decoding_carries_its_table():
    path = Bus().write(6, 0x0180).latches(ramp()).command(3).vcd()
    Path("stored.json").write_text(written(mbitool.stream(path, chip=table()), "json"))
    Path("xy.toml").unlink()
    assert mbitool.encode("stored.json").registers == {"cfg1": [[0x0180] * 2]}
    assert mbitool.render("stored.json").pictures[0].shape == (2, 32, 1)


@pytest.mark.parametrize("chip", [name for name in mbitool.chip_names() if name != "generic"])
def test_a_printed_table_behaves_as_its_chip(chip, run):
    Path("own.toml").write_text(run("chips", chip, "--format", "toml")[1])
    frames = random_frames(chip, 2, lanes=3)
    own, usual = (mbitool.encode(frames, chip=each) for each in ("own.toml", chip))
    assert (own.registers, own.bits()) == (usual.registers, usual.bits())
    assert np.array_equal(mbitool.decode(own, chip="own.toml").frames[0].values, frames[0])


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('base = "mbi5155"', "", "base is missing"),
        ('"mbi5155"', '"mbi9"', "in base,"),
        ('"xy1234"', '"*/ x"', "in name,"),
        ("vsync = 3", "vsync = 1", "in commands.vsync, data_latch has"),
        ("vsync = 3", 'vsync = "3"', "in commands.vsync,"),
        ("vsync = 3", "vsnyc = 3", "in commands.vsnyc,"),
        ("write_cfg1 = 6", "", "commands.write_cfg1 is missing"),
        ("0x0F00", "0x10000", "in registers.cfg1.default,"),
        ('"12:8"', '"8:12"', "in registers.cfg1.fields.scan_lines.bits,"),
        ('"7"', '"8"', "in registers.cfg1.fields.boost.bits, scan_lines has some"),
        (", offset = 1", "", "in registers.cfg1.fields.scan_lines.offset,"),
        ("[false, true]", "[false]", "in registers.cfg1.fields.boost.values,"),
        ("default", "defualt", "in registers.cfg1.defualt,"),
        ("[commands]", "[commands", "line 5"),
    ],
)
def test_a_mistake_names_its_key(old, new, key):
    assert key in refusal(mbitool.configure, table(old, new))
