"""Synthetic HUB75 controllers in different styles, dumped whole."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import mbitool
from tests.helpers import needs, refusal

SOURCES = Path(__file__).parent / "verilog"
X, Y = np.meshgrid(np.arange(32), np.arange(16))
PICTURE = ((X * 3 + Y * 5 + (X >> 2) * Y) % 8)[..., None] >> np.arange(3) & 1
pytestmark = needs("iverilog")


def simulate(style):
    subprocess.run(["iverilog", "-I", SOURCES, "-o", "sim", SOURCES / f"{style}.v"], check=True)
    subprocess.run(["vvp", "-n", "sim"], check=True, capture_output=True)
    return "sim.vcd"


@pytest.mark.parametrize(
    ("style", "le", "oe"),
    [("state_machine", "led_lat", "led_oe"), ("running_clock", "latch", "blank"), ("one_port", "pmod[13]", "pmod[12]")],
)
def test_the_picture_comes_out_with_no_flags(style, le, oe):
    checked = mbitool.check(simulate(style), strict=True)
    setup = checked.setup
    assert (setup.pins["le"], setup.pins["oe"], len(setup.pins["sdi"]), setup.chain) == (le, oe, 6, 2)
    assert (checked.summary.cause, checked.summary.panel.state) == (None, "lit")
    assert np.array_equal(mbitool.render("sim.vcd").pictures[0] > 127, PICTURE)


def test_a_simulation_without_delays_is_read_before_the_edge():
    setup = mbitool.decode(simulate("running_clock")).setup
    assert setup.sample_offset == -1e-12
    assert any("just before" in assumption for assumption in setup.assumptions)


def test_a_bus_by_its_short_name():
    header = "".join(
        f"$scope module {scope} $end $var wire 2 {code} rgb [1:0] $end $var wire 1 {code}{code} clk $end "
        for scope, code in (("top", "a"), ("inner", "b"))
    )
    tail = "$var wire 2 c only [1:0] $end $var wire 1 d le $end $upscope $end $upscope $end $enddefinitions $end"
    Path("two.vcd").write_text(f"$timescale 1ns $end {header}{tail}\n#0 b00 a 0aa b00 b 0bb b00 c 0d\n#9 1aa\n")
    pins = {"dclk": "top.clk", "le": "le"}
    assert "top.rgb, top.inner.rgb" in refusal(mbitool.decode, "two.vcd", pins={**pins, "sdi": "rgb"})
    for spec, first in (("inner.rgb", "top.inner.rgb[0]"), ("only", "only[0]")):
        assert mbitool.decode("two.vcd", pins={**pins, "sdi": spec}).setup.pins["sdi"][0] == first
