"""A controller whose LE is always a clock or two off, and correct traffic that looks like it."""

import pytest

import mbitool
from tests.bus import Bus, bits_of
from tests.helpers import faults

# The datasheets' LE lengths: the pre-active, the writes with their words, the latches of a frame, and its end.
START_UPS = {
    "mbi5155": (14, [(4, 0x012B), (8, 0x1010)], 32, 2),
    "mbi5250": (14, [(4, 0x013F), (8, 0), (13, 0x010C)], 32, 2),
    "icn2053": (14, [(4, 0x0170), (6, 0xFFFF), (8, 0x40F3), (10, 0)], 32, 3),
    "mbi5045": (15, [(11, 0x02B0)], 15, 3),
}


def word(number):
    return bits_of([(number + 1) * 0x0304 & 0xFFFC] * 2)


def miscounted(chip, excess, *, configures):
    arming, writes, latches, frame_end = START_UPS[chip]
    bus = Bus()
    for length, value in writes if configures else ():
        bus.shift([0] * 20, arming + excess).shift(bits_of([value] * 2), length + excess)
    for _ in range(3):
        for number in range(latches):
            bus.shift(word(number), 1 + excess) if excess >= 0 else bus.strobe(word(number))
        bus.shift(word(0) if chip == "mbi5045" else [0] * 6, frame_end + excess)
    return bus.vcd()


@pytest.mark.parametrize("chip", START_UPS)
@pytest.mark.parametrize("excess", [1, 2])
@pytest.mark.parametrize("configures", [False, True])
@pytest.mark.parametrize("is_named", [False, True])
def test_le_too_long_on_every_pulse(chip, excess, configures, is_named):
    checked = mbitool.check(miscounted(chip, excess, configures=configures), chip=chip if is_named else None)
    finding = checked.assert_finding("latch-length")
    assert (finding.severity, finding.measured, finding.allowed) == ("error", 1 + excess, 1)
    assert {each.follows_from for each in checked.findings if each is not finding} <= {"latch-length"}
    assert f"LE seems to be {excess} clock" in checked.summary.panel.reason
    if configures:
        assert checked.setup.chip == chip
    assert (checked.summary.cause.rule, checked.summary.cause.pins) == ("latch-length", ["LE"])


@pytest.mark.parametrize("chip", ["mbi5155", "mbi5250", "icn2053"])
@pytest.mark.parametrize("configures", [False, True])
def test_le_too_short_on_every_pulse_is_not_taken_for_a_plain_panel(chip, configures):
    checked = mbitool.check(miscounted(chip, -1, configures=configures))
    assert not checked.passed
    assert "1 clock too short" in checked.assert_finding("latch-length").message


def test_all_but_the_pre_active_are_too_long():
    bus = Bus().write(5, 0x012B).write(9, 0x1010)
    for number in range(32):
        bus.shift(word(number), 2)
    assert not mbitool.check(bus.command(2).vcd(), strict=True)
    assert "latch-length" in faults("bus.vcd")


def test_only_the_data_latches_are_too_long():
    bus = Bus().configure()
    for number in range(32):
        bus.shift(word(number), 2)
    checked = mbitool.check(bus.command(2).vcd())
    assert checked.setup.chip == "mbi5155" and checked.assert_finding("latch-length").severity == "error"


@pytest.mark.parametrize(
    ("dummy", "severities"),
    [(lambda _: [0] * 32, []), (lambda _: [1] * 32, []), (lambda _: [1, 0] * 16, ["note"]), (word, ["warning"])],
)
@pytest.mark.parametrize(("chip", "length"), [("mbi5155", 2), ("icn2053", 3), ("mbi5045", 3)])
def test_frame_ends_after_dummy_words_pass(chip, length, dummy, severities):
    bus = Bus()
    for number in range(40):
        bus.shift(dummy(number), length)
    checked = mbitool.check(bus.vcd(), chip=chip)
    assert checked.passed and [each.severity for each in checked.findings] == severities
    assert all("cannot tell" in each.message for each in checked.findings)


@pytest.mark.parametrize("odd_one", [5, 20, 41])
def test_a_plain_panel_whose_latch_is_once_longer(odd_one):
    bus = Bus()
    for number in range(64):
        bus.shift(word(number), 3 if number == odd_one else 2)
    assert mbitool.decode(bus.vcd()).setup.chip == "mbi5025"
    assert "latch-length" not in faults(bus.vcd())
