"""A cocotb test of `mbi5155_controller.v` that records the pins and judges them, with no file in between.

Run it with Icarus Verilog as `python examples/cocotb_controller.py`. An argument from 1 to 5 plants a bug.
"""

import sys
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import First, ReadOnly, Timer
from cocotb_tools.runner import get_results, get_runner

import mbitool

LINES, OUTPUTS = 4, 32


def pixel(line, index):
    return line << 12 | index << 4


async def serve_pixels(dut):
    while True:
        await First(dut.pixel_line.value_change, dut.pixel_index.value_change)
        if dut.pixel_line.value.is_resolvable and dut.pixel_index.value.is_resolvable:
            dut.pixel_value.value = pixel(int(dut.pixel_line.value), int(dut.pixel_index.value) % OUTPUTS)


def level(signal, bit):
    """A register that is still X counts as low, as it does in a VCD."""
    return 1 if str(signal.value)[-1 - bit] == "1" else 0


async def record(pins, times, levels):
    """A row for each moment at which a pin changes. The times are exact, so setup and hold can be judged."""
    while True:
        await ReadOnly()
        times.append(get_sim_time("sec"))
        for name, (signal, bit) in pins.items():
            levels[name].append(level(signal, bit))
        await First(*(signal.value_change for signal, bit in pins.values() if bit == 0))


@cocotb.test()
async def the_controller_obeys_the_datasheet(dut):
    pins = {"DCLK": (dut.dclk, 0), "LE": (dut.le, 0), "SDI": (dut.sdi, 0), "GCLK": (dut.gclk, 0)}
    pins |= {"A": (dut.row, 0), "B": (dut.row, 1)}
    times, levels = [], {name: [] for name in pins}
    dut.pixel_value.value = 0
    Clock(dut.clk, 50, "ns").start(start_high=False)
    cocotb.start_soon(serve_pixels(dut))
    cocotb.start_soon(record(pins, times, levels))
    await Timer(1100, "us")

    capture = mbitool.Capture.from_changes(times, levels)
    checked = mbitool.check(capture, chip="mbi5155", chain=2, strict=True, from_power_on=True)
    assert checked
    assert {"setup", "hold"} <= {margin.rule for margin in checked.summary.margins if margin.verdict == "pass"}
    checked.assert_register("cfg1", scan_lines=LINES)
    checked.assert_frame([[pixel(line, index) for index in range(OUTPUTS)] for line in range(LINES)])


if __name__ == "__main__":
    here, runner, top = Path(__file__), get_runner("icarus"), "mbi5155_controller"
    bug = int(sys.argv[1]) if len(sys.argv) > 1 else 0
    runner.build(sources=[here.with_name(f"{top}.v")], hdl_toplevel=top, parameters={"BUG": bug}, always=True)
    _, failures = get_results(runner.test(hdl_toplevel=top, test_module=here.stem))
    sys.exit(1 if failures else 0)
