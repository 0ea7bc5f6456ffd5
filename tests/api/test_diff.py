from pathlib import Path

import pytest

import mbitool
from tests.bus import Bus, ramp
from tests.helpers import FIXTURES, written


def controller(*, chain=2, lines=2, cfg2=0x1010, step=1000, period=100, gap=0, pulses=None):
    bus = Bus(period=period).wait(gap).configure(0x2B | lines - 1 << 8, cfg2, chain)
    if pulses:
        bus.scan(bus.now, 5, pulses=pulses)
    return bus.wait(gap).latches(ramp(lines, chain, step)).command(2)


@pytest.mark.parametrize(
    ("theirs", "options", "expected"),
    [
        (lambda: controller(gap=77_000, step=3), {}, []),
        (lambda: controller(step=3), {"pixels": True}, [("pixels", "0x03E8", "0x0003")]),
        (lambda: controller(chain=3), {}, [("chain", "2", "3")]),
        (lambda: controller(period=200), {}, [("rates", "10 MHz", "5 MHz")]),
        (lambda: controller(period=200), {"skip": ["rates"]}, []),
        (lambda: controller().command(10), {}, [("commands", "never sent", "sent")]),
        (
            lambda: controller(cfg2=0x1410),
            {},
            [("registers", "double refresh off (0x1010)", "double refresh on (0x1410)")],
        ),
        (lambda: controller(lines=3), {"skip": ["registers"]}, [("latches", "32", "48")]),
    ],
)
def test_differences(theirs, options, expected):
    comparison = mbitool.diff(controller().csv(), theirs().vcd(), **options)
    assert [(each.aspect, each.a, each.b) for each in comparison.differences] == expected


def test_start_up_order():
    swapped = Bus().write(8, 0x1010).write(4, 0x012B).latches(ramp()).command(2)
    assert {each.aspect for each in mbitool.diff(controller().csv(), swapped.vcd()).differences} == {"startup"}


def test_gclks_per_line_and_what_only_one_side_shows():
    lit = controller(pulses=1025).csv()
    difference = mbitool.diff(lit, controller(pulses=513).vcd(), chip="mbi5155").differences[0]
    assert (difference.aspect, difference.a, difference.b) == ("gclks", "1025", "513")
    comparison = mbitool.diff(lit, controller().vcd())
    assert comparison.differences == []
    assert "GCLKs per line: only A shows it" in comparison.not_compared


def test_a_golden_file_and_the_exit_status(run):
    Path("golden.json").write_text(written(mbitool.stream(FIXTURES / "mbi5155.csv"), "json"))
    assert run("diff", "golden.json", FIXTURES / "mbi5155.csv", "--pixels")[0] == 0
    status, text, _ = run("diff", "golden.json", FIXTURES / "mbi5045.vcd")
    assert (status, "chip: chip" in text) == (1, True)
