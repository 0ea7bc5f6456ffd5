"""The Verilog models by themselves, against figures from the datasheets."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import mbitool
from tests.bus import Bus, bits_of, preamble, ramp
from tests.helpers import CHIPS, needs
from tests.models.simulation import GCLK_PERIOD, simulate

pytestmark = needs("iverilog")

REFUSED = ["dp3264", "fm6373", "icnd1065l", "sm16380sh", "mbi5264", "mbi6024", "generic"]
GREY10, CONFIG10 = 0b101011, 0b110111


@needs("verilator")
def test_both_simulators_take_every_model_without_a_warning():
    files = [f"{chip}.v" for chip in CHIPS if chip not in REFUSED]
    for name in files:
        mbitool.list_chips(name, name.removesuffix(".v"))
    lint = ["verilator", "--lint-only", "-Wall", "-Wno-MULTITOP", "--default-language", "1364-2005"]
    for command in (["iverilog", "-g2005", "-Wall", *files], [*lint, "--timing", *files], [*lint, "mbi5155.v"]):
        done = subprocess.run(command, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("chip", REFUSED)
def test_a_chip_that_is_not_described_is_refused(run, chip):
    Path("kept.v").write_text("kept")
    status, _, errors = run("chips", chip, "-o", "kept.v")
    assert (status, errors.count("\n"), Path("kept.v").read_text()) == (2, 1, "kept")
    assert "there is no model" in errors


@pytest.mark.parametrize(
    ("chip", "default", "delays"),
    [("mbi5155", 0x032B, (22, 30)), ("mbi5250", 0x033F, (22, 30)), ("mbi5045", 0x02B0, (25, 40))],
)
def test_sdo_gives_the_default_after_its_delay(chip, default, delays):
    bus = Bus().shift([1] * 16).shift([1] * 5, le=5).shift([0] * 16)
    rises, read = bus.edges["DCLK"][0::2], bus.edges["LE"][1]
    bits = [*bits_of([default]), 0]
    flips = [(rises[21 + at] + delays[0], str(bits[at + 1])) for at in range(16) if bits[at + 1] != bits[at]]
    seen = [change for change in simulate(chip, 1, bus).sdo if change[0]]
    assert seen == [(rises[15] + delays[0], "1"), (read + delays[1], "0"), *flips]


def test_what_is_ignored_is_said_with_its_time():
    bus = Bus().command(2).command(6).write(4, 0, chain=1, arm=0).command(7).command(1)
    run = simulate("mbi5155", 1, bus, probes=["reg_cfg1", "ignored", "led_status"])
    assert run.said == [
        "1200 ns: bench.chip0.ignores a VSYNC: 16 data latches must come first after power-on",
        "2000 ns: bench.chip0.ignores an LE of 6 clocks: that is no command",
        "3800 ns: bench.chip0.ignores a write of cfg1: pre_active (LE 14) must come directly before it",
        "5000 ns: bench.chip0.ignores an open detection of under 700 ns: its result is x",
    ]
    assert run.states[5000].tolist() == [[0x032B, 4, -1]]


@pytest.mark.parametrize(("command", "lit"), [(6, 512), (7, 0), (10, 0)])
def test_open_detection_and_a_reset_turn_the_outputs_off(command, lit):
    bus = Bus().write(4, 0x00BF, chain=1).latches([[0xFFFC] * 16]).command(2).command(command)
    assert simulate("mbi5250", 1, bus, pulses=512, lines=1, passes=1).gclks_lit(512, 1, 1).tolist() == [[lit] * 16]


@pytest.mark.parametrize(("cfg1", "first_lit"), [(0x00BF, 0), (0x40BF, 509)])
def test_forward_and_backward_counting(cfg1, first_lit):
    bus = Bus().write(4, cfg1, chain=1).latches([[3 * 32 << 2] + [0] * 15]).command(2)
    run = simulate("mbi5250", 1, bus, pulses=512, lines=1, passes=1)
    assert [(time - run.end) / GCLK_PERIOD for time, _ in run.changes if time] == [first_lit, first_lit + 3]


@pytest.mark.parametrize("chip", ["mbi5250", "icn2053"])
def test_a_pwm_mode_that_is_not_described_stays_dark_and_says_so(chip):
    bus = Bus().command(12).latches(ramp(4, 1)).command(3)
    run = simulate(chip, 1, bus, probes=["shown[17]"], pulses=512, lines=4, passes=1)
    assert not run.gclks_lit(512, 4, 1).any() and run.states[max(run.states)] == 17000
    assert sum("PWM mode" in line for line in run.said) == 1


def test_an_on_off_chip_with_registers_is_dark_until_enabled():
    bus = Bus().shift(bits_of([0x8001]), le=3).write(11, 0xFFCE, chain=1, arm=0).write(12, 0x0040, chain=1, arm=0)
    lit = [change for change in simulate("fm6126a", 1, bus).changes if "0" in change[1]]
    assert lit == [(bus.edges["LE"][-1], "0" + "1" * 14 + "0")]


def grey(value):
    return preamble(GREY10, 0) + bits_of([0, 0, value], 10)


@pytest.mark.parametrize(("prefix", "stall", "value"), [(173, 95, 200), (172, 0, 100), (173, 96, 100)])
def test_the_limits_of_prefix_and_time_out(prefix, stall, value):
    bus = Bus("CKI", "SDI").packet(grey(100)).packet(grey(200)[:40], prefix).packet(grey(200)[40:], stall)
    run = simulate("mbi6020", 1, bus, tail=204_800)
    assert run.time_lit(run.end + 102_400, run.end + 204_800).tolist() == [[100 * value, 0, 0]]
    assert len(run.said) == (value == 100)


@pytest.mark.parametrize(("cf1", "waits"), [(0x27E, True), (0x276, False)])
def test_automatic_and_manual_synchronisation(cf1, waits):
    bus = Bus("CKI", "SDI").packet(preamble(CONFIG10, 0) + bits_of([cf1, cf1, 7], 10)).packet(grey(9)).packet(grey(5))
    first, second = np.array(
        [time for time, levels in simulate("mbi6020", 1, bus, tail=110_000).changes if "0" in levels]
    )[:2]
    assert second - first == (102_400 if waits else 26_000)


def test_a_table_of_your_own_whose_text_stays_text():
    Path("mine.toml").write_text(
        """
        name = "module"
        base = "mbi5155"
        summary = "*/ \\n endmodule `include {{ 1 / 0 }}"
        commands = { data_latch = 1, vsync = 3, write_wire = 6, read_wire = 9 }
        [registers.wire]
        default = 0
        fields.scan_lines = { bits = "1:0", values = [4, 2, 1, 8] }
        fields.grey_bits = { bits = "2", values = [16, 14] }
        fields.begin = { bits = "3", values = ['"); $finish; //', "%s"] }
        """
    )
    lines = ramp(2, 1, step=1028)
    bus = Bus().write(6, 0b101, chain=1, arm=0).latches(lines).command(3)
    run = simulate("mine.toml", 1, bus, pulses=512, lines=2, passes=32)
    assert (run.said, run.gclks_lit(512, 2, 32).tolist()) == ([], (np.array(lines) // 4).tolist())
