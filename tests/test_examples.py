"""The examples of a driver under test. Each passes, and its planted bug is caught."""

import os
import subprocess
import sys

import pytest

import mbitool
from tests.helpers import ROOT, needs


@needs("gcc")
@pytest.mark.parametrize(("flags", "status", "says"), [([], 0, "PASS"), (["-DPLANTED_BUG"], 1, "missing-pre-active")])
def test_the_c_driver_piped_into_check(flags, status, says):
    mbitool.list_chips("mbi5155.h", "mbi5155")
    subprocess.run(["gcc", "-Wall", "-Wextra", "-Werror", "-I.", *flags, ROOT / "examples/driver.c"], check=True)
    dump = subprocess.check_output(["./a.out"], text=True)
    command = [sys.executable, "-m", "mbitool", "check", "-", "--chip", "mbi5155"]
    outcome = subprocess.run(command, input=dump, capture_output=True, text=True)
    assert (outcome.returncode, says in outcome.stdout) == (status, True)


@needs("iverilog")
@pytest.mark.parametrize(
    ("script", "bug", "status", "says"),
    [
        ("cocotb_controller.py", "0", 0, ["PASS=1"]),
        ("cocotb_controller.py", "3", 1, ["first: dead-time"]),
        ("cocotb_controller.py", "5", 1, ["first: setup", "first: hold"]),
        ("models/cocotb_self_test.py", "0", 0, ["PASS=1"]),
        ("models/cocotb_self_test.py", "6", 1, ["AssertionError: on SDO, 0 means open"]),
    ],
)
def test_the_cocotb_tests(script, bug, status, says):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    command = [sys.executable, ROOT / "examples" / script, bug]
    outcome = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert outcome.returncode == status, outcome.stdout + outcome.stderr
    assert any(each in outcome.stdout for each in says), outcome.stdout


@needs("verilator")
@needs("g++")
@needs("make")
def test_the_self_test_in_verilator():
    """The testing guide runs it in Icarus."""
    mbitool.list_chips("mbi5155.v", "mbi5155")
    sources = ["mbi5155.v", ROOT / "examples/mbi5155_controller.v", *(ROOT / "examples/models").glob("*.v")]
    unoptimised = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"]  # which compiles in half the time
    subprocess.run(["verilator", "--binary", "--top-module", "self_test", *unoptimised, *sources], check=True)
    printed = subprocess.check_output(["obj_dir/Vself_test"], text=True)
    assert "cfg1 read back: 1, open LEDs: 80000008, lit for 145 GCLKs\nPASS" in printed
