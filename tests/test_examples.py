"""The examples of a driver under test. Each passes, and any bug that is planted in it is caught."""

import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import mbitool
from tests.helpers import ROOT, needs


@needs("arm-none-eabi-gcc")
@needs("node")
@pytest.mark.skipif(not (ROOT / "examples/rp2040/node_modules").exists(), reason="rp2040js is not installed")
@pytest.mark.parametrize("port_clock", [False, True])
def test_the_rp2040_moves_a_column(port_clock):
    panel = {"chip": "mbi5250", "size": (32, 8)}
    driver = mbitool.driver(**panel, settings={"scan_lines": 4}, port_clock=port_clock)
    driver.write("panel.c")
    subprocess.run([ROOT / "examples/rp2040/build.sh"], check=True)
    subprocess.run(["node", ROOT / "examples/rp2040/emulate.mjs", "firmware.bin", "200000", "pins.bin"], check=True)
    checked = mbitool.check("pins.bin", strict=True, pin_bits=driver.pins, word_bits=32, samplerate="20MHz", **panel)
    assert checked.passed, checked.findings
    pictures = mbitool.render("pins.bin", frame="all", pin_bits=driver.pins, word_bits=32, **panel).pictures
    rows, columns = np.indices((8, 32))
    for white, picture in zip(range(3), pictures[:3], strict=True):
        expected = np.dstack([columns * 8, rows * 32, np.full_like(rows, 64)])
        expected[:, white] = 255
        assert np.abs(picture - expected).max() <= 1


@needs("avr-gcc")
@needs("simavr")
def test_the_arduino_runs_a_light_along_a_strip():
    mbitool.driver(chip="mbi6020", chain=4, clock="1MHz").write("panel.c")
    example = ROOT / "examples/arduino"
    subprocess.run([example / "simulate.sh", example / "arduino.ino", "panel.c"], check=True, timeout=120)
    third = Image.new("RGB", (4, 1), (0, 0, 64))
    third.putpixel((2, 0), (255, 128, 0))
    checked = mbitool.check("pins.vcd", chip="mbi6020", chain=4, strict=True, from_power_on=True, expect=third)
    assert checked.passed, checked.findings
    assert len(checked.frames) == 3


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
