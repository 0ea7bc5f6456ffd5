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
    ("bug", "status", "says"),
    [("0", 0, ["PASS=1"]), ("3", 1, ["first: dead-time"]), ("5", 1, ["first: setup", "first: hold"])],
)
def test_the_cocotb_test(bug, status, says):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    command = [sys.executable, ROOT / "examples/cocotb_controller.py", bug]
    outcome = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert outcome.returncode == status, outcome.stdout + outcome.stderr
    assert any(each in outcome.stdout for each in says), outcome.stdout
