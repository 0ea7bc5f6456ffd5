"""Each test breaks a good waveform in one way."""

import pytest

import mbitool
from tests.bus import Bus, bits_of, ramp
from tests.helpers import faults


def good(bus=None):
    return (bus or Bus().configure()).latches(ramp()).command(2)


def late_latches(bus):
    for word in range(32):
        bus.shift([*bits_of([word * 2000, 0xFFFF - word]), 0], le=1)
    return bus.command(2)


BROKEN = {
    "no pre-active": ("missing-pre-active", lambda: good(Bus().write(4, 0x012B).write(8, 0x1010, arm=0))),
    "none at the start": ("missing-pre-active", lambda: good(Bus().write(4, 0x012B, arm=0).write(8, 0x1010))),
    "cancelled": ("missing-pre-active", lambda: good(Bus().command(14).command(10).write(4, 0x012B, arm=0))),
    "LE 6": ("unknown-command", lambda: good().command(6)),
    "LE with no clock": ("unknown-command", lambda: good().strobe([0] * 32)),
    "short write": ("short-shift", lambda: good(Bus().write(4, 0x012B).write(8, 0x1010, chain=1))),
    "short latch": ("short-shift", lambda: good().shift([0] * 31, le=1)),
    "late latch clock": ("extra-clock", lambda: late_latches(Bus().configure())),
    "late write clocks": ("extra-clock", lambda: good().command(14).shift(bits_of([0x1010] * 2) + [0] * 8, 8)),
    "a line too few": ("frame-length", lambda: Bus().configure().latches(ramp(1)).command(2)),
    "a line too many": ("frame-length", lambda: Bus().configure().latches(ramp(3)).command(2)),
    "unconfigured": ("frame-length", lambda: Bus().command(10).latches(ramp()).shift([0] * 32, 1).command(2)),
    "two frames": ("missing-vsync", lambda: Bus().configure().latches(ramp(4))),
    "low bits": ("unused-bits", lambda: Bus().configure(0x01AB).latches(ramp(step=2)).command(2)),
    "read-back": ("readback-mismatch", lambda: good().command(5).shift([0] * 32, sdo=bits_of([0x012B, 0x032B]))),
}


@pytest.mark.parametrize("case", BROKEN)
@pytest.mark.parametrize("chip", ["mbi5155", None])
def test_broken(case, chip):
    rule, build = BROKEN[case]
    assert faults(build().vcd(), chip=chip) == {rule}


@pytest.mark.parametrize(
    "build",
    [
        good,
        lambda: Bus().configure().latches(ramp(step=999), spare=1).command(2),
        lambda: Bus().configure(0x01AB).latches(ramp(step=400)).command(2),
        lambda: Bus().configure().latches(ramp()),
        lambda: good().command(2),
        lambda: good().command(5).shift([0] * 32, sdo=bits_of([0x012B] * 2)),
    ],
)
def test_just_good_enough(build):
    assert mbitool.decode(build().vcd(), chip="mbi5155").findings == []


def test_an_unarmed_write_is_not_taken():
    decoded = mbitool.decode(Bus().write(11, 0x02B0, arm=15).write(11, 0x0300, arm=0).vcd(), chip="mbi5045")
    assert "enable-write" in decoded.assert_finding("missing-pre-active").message
    assert (decoded.registers, decoded.commands[-1].ignored) == ({"cfg1": [[0x02B0] * 2]}, True)


def test_early_vsync_counts_only_from_power_on():
    early = Bus().configure(0x002B).command(2).latches(ramp(1)).command(2).vcd()
    assert (faults(early, chip="mbi5155"), faults(early, chip="mbi5155", from_power_on=True)) == (
        set(),
        {"early-vsync"},
    )
    assert faults(Bus().configure(0x002B).latches(ramp(1)).command(2).vcd(), from_power_on=True) == set()


def test_notes_do_not_fail_even_strictly():
    checked = mbitool.check(Bus().configure(0x412B).latches(ramp()).command(3).vcd(), chip="mbi5155", strict=True)
    assert (checked.passed, [each.rule for each in checked.findings]) == (True, ["reserved-bits", "vsync-length"])


def test_the_mbi5250_power_on_word_is_no_fault():
    assert mbitool.decode(Bus().write(4, 0x033F).vcd(), chip="mbi5250").findings == []


def test_repeats_fold_and_can_be_ignored():
    path = good().command(6).command(6).command(6).vcd()
    (finding,) = mbitool.check(path, chip="mbi5155").findings
    assert (finding.count, finding.measured, finding.severity) == (3, 6, "error")
    assert mbitool.check(path, chip="mbi5155", ignore=["unknown-command"]).passed


@pytest.mark.parametrize("bus", [Bus(), Bus().shift([1, 0] * 40)])
def test_no_traffic_does_not_pass(bus):
    checked = mbitool.check(bus.csv(), chip="mbi5155")
    assert (checked.passed, [each.rule for each in checked.findings]) == (False, ["no-traffic"])


@pytest.mark.parametrize("chip", ["mbi5155", "mbi5153"])
def test_the_default_scan_lines_apply_from_power_on(chip):
    path = Bus().latches(ramp(step=400)).command(2).vcd()
    assert (faults(path, chip=chip), faults(path, chip=chip, from_power_on=True)) == (set(), {"frame-length"})
