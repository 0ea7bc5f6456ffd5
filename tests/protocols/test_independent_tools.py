"""sigrok-cli, gcc and Icarus Verilog read what we write, and we read what they write."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import mbitool
from tests.helpers import FIXTURES, ROOT, edge_times, needs


def output_of(*command):
    return subprocess.run([str(part) for part in command], check=True, capture_output=True, text=True).stdout


@needs("sigrok-cli")
@pytest.mark.parametrize("suffix", ["sr", "vcd"])
@pytest.mark.parametrize(
    ("chip", "frame", "options", "spi", "words"),
    [
        ("mbi5025", [1, 1] + [0] * 29 + [1], {}, "clk=CLK:wordsize=16", [0x8000, 0x0003]),
        (
            "mbi5155",
            list(range(16)),
            {"clock": "30MHz"},
            "clk=DCLK:wordsize=16",
            [0, 0x2B, 0, 0x1010, *range(15, -1, -1), 0],
        ),
        (
            "mbi6020",
            [1, 2, 3],
            {},
            "clk=CKI:cpha=1:wordsize=16",
            [0x8C00, 0x8C00, 0xC000, 0x27E, 0x27E, 7, 0xFC00, 0xFC00, 0, 3, 2, 1],
        ),
        (
            "mbi6020",
            [1, 2, 3],
            {"bits": 10},
            "clk=CKI:cpha=1:wordsize=10",
            [0x37C, 0, 0, 0x27E, 0x27E, 7, 0x2B0, 0, 0, 3, 2, 1],
        ),
    ],
)
def test_sigrok_reads_the_words(suffix, chip, frame, options, spi, words):
    mbitool.encode(frame, chip=chip, **options).write(f"out.{suffix}")
    listing = output_of("sigrok-cli", "-i", f"out.{suffix}", "-P", f"spi:mosi=SDI:{spi}", "-A", "spi=mosi-data")
    assert [int(line.split()[1], 16) for line in listing.splitlines()] == words


@needs("sigrok-cli")
@pytest.mark.parametrize("form", ["csv", "csv:time=true", "csv:time=true:dedup=true:label=channel", "vcd", "srzip"])
def test_we_read_what_sigrok_exports(form):
    mbitool.encode(FIXTURES / "frame.csv", chip="mbi5155", clock="6MHz", samplerate="24MHz").write("in.sr")
    output_of("sigrok-cli", "-i", "in.sr", "-O", form, "-o", "exported")
    for (name, ours), (other, theirs) in zip(edge_times("in.sr"), edge_times("exported"), strict=True):
        assert (other, theirs) == (name, pytest.approx(ours, abs=100))
    assert mbitool.info("exported").resolution == pytest.approx(1 / 24e6)


@needs("sigrok-cli")
@pytest.mark.parametrize("suffix", ["sr", "vcd"])
def test_sigrok_opens_what_convert_writes(suffix):
    mbitool.convert(FIXTURES / "mbi5155.csv", f"out.{suffix}")
    output_of("sigrok-cli", "-i", f"out.{suffix}", "-o", "again.sr")
    assert edge_times("again.sr") == edge_times(FIXTURES / "mbi5155.csv")


FRAME = np.arange(64).reshape(2, 32) * 1000


@needs("gcc")
@pytest.mark.parametrize("word_bits", [8, 32])
def test_the_c_header_compiles_and_plays_the_frame(word_bits):
    encoding = mbitool.encode(FRAME, chip="mbi5155")
    note = encoding.write("wave.h", pin_bits={"clk": 7, "SDI": 0}, word_bits=word_bits, name="my wave*/")
    assert note.startswith(f"play the {word_bits}-bit words at 20 MHz: bit 7 DCLK, bit 1 LE, bit 0 SDI; ")
    Path("play.c").write_text(
        """#include <stdio.h>
        #include "wave.h"
        int main(void) {
            puts("Time [s],DCLK,LE,SDI");
            for (int i = 0; i < MY_WAVE___LENGTH; i++)
                printf("%.9f,%d,%d,%d\\n", (double)i / MY_WAVE___RATE_HZ, (int)(my_wave__[i] >> 7 & 1),
                       (int)(my_wave__[i] >> MY_WAVE___BIT_LE & 1), (int)(my_wave__[i] & 1));
        }"""
    )
    output_of("gcc", "-Wall", "-Werror", "-o", "play", "play.c")
    Path("played.csv").write_text(output_of("./play"))
    checked = mbitool.check("played.csv", strict=True)
    assert checked.passed
    checked.assert_frame(FRAME)


@needs("gcc")
def test_register_tables_and_spi_packets_compile(run):
    Path("table.h").write_text(run("decode", FIXTURES / "mbi5155.csv", "--registers", "--format", "c")[1])
    Path("config.h").write_text(run("config", "--chip", "mbi6020", "--format", "c")[1])
    mbitool.encode([1, 2, 3], chip="mbi6020", bits=10).write("spi.h", "spi", name="packets")
    Path("main.c").write_text(
        '#include <stdio.h>\n#include "table.h"\n#include "config.h"\n#include "spi.h"\nint main(void) {'
        'printf("%X %X %d %X", mbi5155_cfg1[0][1], MBI6020_CF1, (int)packets[1].length, packets[1].bytes[7]); }'
    )
    output_of("gcc", "-o", "main", "main.c")
    assert output_of("./main") == "120 27E 8 10"


@needs("iverilog")
def test_icarus_replays_the_memory_file():
    mbitool.encode(FRAME, chip="mbi5155", light=True).write("wave.mem")
    count = int(Path("wave.mem").read_text().split()[-2])
    Path("play.v").write_text(
        f"""`timescale 1ns/1ns
        module play; reg [7:0] words [0:{count - 1}]; reg [7:0] word = 0; integer i;
        wire dclk = word[0], le = word[1], sdi = word[2], gclk = word[3], a = word[4];
        initial begin
            $readmemh("wave.mem", words); $dumpfile("played.vcd"); $dumpvars(0, play);
            for (i = 0; i < {count}; i = i + 1) begin word = words[i]; #50; end
        end endmodule"""
    )
    output_of("iverilog", "-o", "play", "play.v")
    assert "WARNING" not in output_of("vvp", "play")
    checked = mbitool.check("played.vcd", strict=True)
    assert (checked.passed, checked.summary.measured["gclks_per_line"]) == (True, 1025)
    checked.assert_frame(FRAME)


def simulate(bug, *flags):
    output_of("iverilog", "-o", "sim", f"-Ptestbench.BUG={bug}", *sorted((ROOT / "examples").glob("*.v")))
    output_of("vvp", "-n", "sim", *flags)
    return mbitool.check("sim.vcd", chip="mbi5155", strict=True, from_power_on=True)


@needs("iverilog")
@pytest.mark.parametrize("flags", [(), ("-fst",)])
def test_the_example_controller_passes(flags):
    checked = simulate(0, *flags)
    assert (checked.passed, checked.findings) == (True, [])
    assert [entry.rule for entry in checked.summary.not_checked] == ["readback-mismatch"]
    checked.assert_register("cfg1", scan_lines=4, gain="100%")
    checked.assert_frame([[line << 12 | index for index in range(32)] for line in range(4)])


@needs("iverilog")
@pytest.mark.parametrize(
    ("bug", "rule"), [(1, "missing-pre-active"), (2, "frame-length"), (3, "dead-time"), (4, "short-shift")]
)
def test_the_example_controller_fails_with_a_bug(bug, rule):
    checked = simulate(bug)
    assert (checked.passed, checked.findings[0].rule) == (False, rule)


@needs("iverilog")
def test_pins_are_found_among_all_signals_of_a_design():
    bench = (ROOT / "examples/testbench.v").read_text()
    Path("all.v").write_text(bench.replace("0, dclk, le, sdi, gclk, row", "0, testbench"))
    output_of("iverilog", "-o", "sim", "all.v", ROOT / "examples/mbi5155_controller.v")
    output_of("vvp", "-n", "sim")
    checked = mbitool.check("sim.vcd", strict=True)
    assert (checked.passed, checked.summary.measured["gclks_per_line"]) == (True, 1025)
    assert [checked.setup.pins[role] for role in ("dclk", "le", "sdi", "gclk")] == ["dclk", "le", ["sdi"], "gclk"]
