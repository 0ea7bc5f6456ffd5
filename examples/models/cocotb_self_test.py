"""A cocotb test of the controller on `board.v`, whose chips are models that answer it.

Run it with Icarus Verilog as `python examples/models/cocotb_self_test.py`. The argument 1 or 6 plants a bug.
"""

import sys
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ReadOnly, RisingEdge, with_timeout
from cocotb_tools.runner import get_results, get_runner

import mbitool


@cocotb.test()
async def the_controller_reads_the_chain(dut):
    Clock(dut.clk, 50, "ns").start(start_high=False)
    await with_timeout(RisingEdge(dut.tested), 100, "us")
    await ReadOnly()

    assert [chip.ignored.value for chip in (dut.chip0, dut.chip1)] == [0, 0], "a chip ignored a command"
    assert dut.chip1.reg_cfg1.value == 0x0320
    assert dut.config_ok.value == 1
    open_leds = [divmod(output, 16) for output in range(32) if dut.open_leds.value[output]]
    assert open_leds == [(0, 3), (1, 15)], "on SDO, 0 means open"


if __name__ == "__main__":
    here, runner = Path(__file__).resolve(), get_runner("icarus")
    model = Path("sim_build/mbi5155.v")
    model.parent.mkdir(exist_ok=True)
    mbitool.list_chips(model, "mbi5155", "verilog")
    sources = [model, here.parent.with_name("mbi5155_controller.v"), here.with_name("board.v")]
    bug = int(sys.argv[1]) if len(sys.argv) > 1 else 0
    runner.build(sources=sources, hdl_toplevel="board", parameters={"BUG": bug}, always=True)
    _, failures = get_results(runner.test(hdl_toplevel="board", test_module=here.stem))
    sys.exit(1 if failures else 0)
