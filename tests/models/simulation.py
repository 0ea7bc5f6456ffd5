"""A chain of Verilog models in Icarus, with a synthetic `Bus` played into it."""

import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

import mbitool
from mbitool.chips import find_chip

GCLK_PERIOD, DEAD_TIME = 200, 2000
BENCH = """`timescale 1ns / 1ps
module bench;
    reg clock = 0, le = 0, sdi = 0, oe = 0, gclk = 0;
    reg [1:0] row = 0;
    wire [{chain}:0] data, clocks;
    wire [{outputs} - 1:0] out_n;
    wire sdo = data[{chain}];
    assign {{data[0], clocks[0]}} = {{sdi, clock}};
    {chips}
    integer file, delay, at;
    reg [3:0] levels;
    always @(out_n) $display("out %0d %b", $time, out_n);
    always @(sdo) $display("sdo %0d %b", $time, sdo);
    initial begin
        $dumpfile("bench.vcd");
        $dumpvars(0, clock, le, sdi, oe, gclk, sdo, row);
        file = $fopen("bench.txt", "r");
        while ($fscanf(file, "%d %b", delay, levels) == 2) #(delay) {{clock, le, sdi, oe}} = levels;
        repeat ({sections}) begin
            repeat ({pulses}) begin gclk = 1; #100 gclk = 0; #100; end
            if ({lines} > 0) begin gclk = 1; #500 gclk = 0; row = (row + 1) % {lines}; #1500; end
        end
        #({tail}) $finish;
    end
    always @({moment}) if ($time > 0) begin
        #1 $write("state %0d", $time - 1);
        {state}
        $display;
    end
endmodule
"""


class Run(NamedTuple):
    said: list[str]
    """The models' own lines."""
    states: dict[int, np.ndarray]
    """`[chip][probe]` by the time of each fall of LE, or with packets of each rise of OE. -1 stands for x."""
    changes: list[tuple[int, str]]
    """Of all OUT_N, the farthest chip's highest first."""
    sdo: list[tuple[int, str]]
    end: int
    """Of the traffic, where the GCLKs begin."""

    def time_lit(self, start, stop):
        """The nanoseconds for which each output is low in each span, as `[span][output]`."""
        times = np.array([time for time, _ in self.changes] + [2**60])
        is_lit = np.array([[level == "0" for level in reversed(levels)] for _, levels in self.changes])
        spans = np.clip(times, np.reshape(start, (-1, 1)), np.reshape(stop, (-1, 1)))
        return np.diff(spans) @ is_lit

    def gclks_lit(self, pulses, lines, passes):
        """`[line][output]` in a scan that follows the traffic. Nothing may be lit in a dead time."""
        starts = self.end + np.arange(lines * passes) * (pulses * GCLK_PERIOD + DEAD_TIME)
        dead = starts + pulses * GCLK_PERIOD
        assert not self.time_lit(dead, dead + DEAD_TIME).any()
        return self.time_lit(starts, dead).reshape(passes, lines, -1).sum(axis=0) / GCLK_PERIOD


def ports(table, number):
    outputs = f".OUT_N(out_n[{number * table.channels} +: {table.channels}])"
    shared = f".SDI(data[{number}]), .SDO(data[{number + 1}]), {outputs}"
    if table.packets:
        return f"{shared}, .CKI(clocks[{number}]), .CKO(clocks[{number + 1}])"
    return f"{shared}, .LE(le), " + (".CLK(clock), .OE_N(oe)" if table.is_on_off else ".DCLK(clock), .GCLK(gclk)")


def simulate(chip, chain, bus, *, probes=(), opens=(), pulses=0, lines=0, passes=0, tail=1000):
    """Play the bus, and then `passes` of `pulses` GCLKs. With `lines`, each line has those and a dead time."""
    table = find_chip(chip)
    mbitool.list_chips("model.v", chip)
    parameters = [f"#(.OPEN({bits}))" for bits in opens] or [""] * chain
    chips = [f"\\{table.name} {parameters[at]} chip{at} ({ports(table, at)});" for at in range(chain)]
    state = [f'$write(" %0d", chip{at}.{probe});' for at in range(chain) for probe in probes]
    bench = {"chain": chain, "outputs": chain * table.channels, "chips": "\n".join(chips), "state": "\n".join(state)}
    bench |= {"pulses": pulses, "lines": lines, "sections": passes * max(lines, 1), "tail": tail}
    Path("bench.v").write_text(BENCH.format(**bench, moment="negedge le" if table.has_le else "posedge oe"))
    script, end = [], 0
    for time, levels in bus.rows():
        pins = dict(zip(bus.edges, levels, strict=True))
        clock = pins.get("DCLK", pins.get("CKI"))
        script.append(f"{time - end} {clock}{pins.get('LE', 0)}{pins['SDI']}{pins.get('OE', 0)}\n")
        end = time
    Path("bench.txt").write_text("".join(script))
    subprocess.run(["iverilog", "-g2005", "-o", "bench", "model.v", "bench.v"], check=True)
    printed = subprocess.check_output(["vvp", "-n", "bench"], text=True).splitlines()

    def rows(kind):
        return [(int(line.split()[1]), line.split()[2:]) for line in printed if line.startswith(kind)]

    states = {
        time: np.array([int(each) if each.isdigit() else -1 for each in values]).reshape(chain, len(probes))
        for time, values in rows("state")
    }
    changes, sdo = ([(time, levels) for time, (levels,) in rows(kind)] for kind in ("out", "sdo"))
    return Run([line for line in printed if "ignores" in line], states, changes, sdo, end)
