from pathlib import Path

import numpy as np
import pytest

import mbitool
from tests.bus import Bus, bits_of, ramp
from tests.helpers import faults


def names(decoded):
    return [command.name for command in decoded.commands]


@pytest.mark.parametrize("spare", [0, 3, 9, 15])
def test_word_order_and_spare_clocks(spare):
    decoded = mbitool.decode(Bus().configure().latches(ramp(), spare).command(2).csv())
    assert (decoded.setup.chip, decoded.setup.chain) == ("mbi5155", 2)
    assert decoded.frames[0].values.tolist() == [ramp()]
    assert decoded.summary.commands == {"pre_active": 2, "write_config": 2, "data_latch": 32, "vsync": 1}
    assert not decoded.findings


def test_the_encoder_sends_channel_15_of_the_farthest_chip_first():
    shifts = [bits.hex for bits in mbitool.encode(np.arange(64).reshape(2, 32), chip="mbi5155").bits()]
    assert shifts[:6] == ["0000", "012b012b", "0000", "10101010", "001f000f", "001e000e"]
    assert shifts[-2:] == ["00300020", "0000"]


@pytest.mark.parametrize(
    ("chip", "lengths"),
    [
        (
            "mbi5155",
            {2: "vsync", 5: "read_config", 7: "start_detection", 9: "read_config", 10: "reset", 17: "read_config"},
        ),
        ("mbi5250", {21: "read_config", 10: "reset", 14: "pre_active", 16: "unknown"}),
        ("mbi5045", {3: "global_latch", 5: "read_config", 15: "enable_write", 17: "start_detection", 2: "unknown"}),
        ("icn2053", {3: "vsync", 11: "read_config", 12: "outputs_on", 13: "outputs_off"}),
        ("generic", {2: "vsync", 3: "vsync", 4: "unknown", 14: "unknown"}),
    ],
)
def test_command_lengths(chip, lengths):
    bus = Bus()
    for length in lengths:
        bus.command(length)
    assert names(mbitool.decode(bus.vcd(), chip=chip)) == list(lengths.values())


def test_fields_are_per_chip_where_they_differ():
    path = Bus().command(14).shift(bits_of([0x0320, 0x032B]), 4).vcd()
    write = mbitool.decode(path, chip="mbi5155").commands[1]
    assert write.words == [[0x032B, 0x0320]]
    assert [fields["gain_code"] for fields in write.fields[0]] == [43, 32]


def test_the_global_latch_may_carry_the_sixteenth_word():
    line, bus = ramp(1)[0], Bus().write(11, 0x02B0, arm=15)
    for channel in reversed(range(16)):
        bus.shift(bits_of(line[channel::16][::-1]), le=1 if channel else 3)
    decoded = mbitool.decode(bus.vcd())
    assert (decoded.setup.chip, decoded.findings) == ("mbi5045", [])
    decoded.assert_frame(line)


def test_read_back_comes_farthest_chip_first():
    bus = (
        Bus().command(14).shift(bits_of([0x0320, 0x032B]), 4).command(5).shift([0] * 32, sdo=bits_of([0x0320, 0x032B]))
    )
    decoded = mbitool.decode(bus.vcd(), chip="mbi5155")
    assert (decoded.commands[-1].words, decoded.findings) == ([[0x032B, 0x0320]], [])


def test_open_leds_and_le_1_as_the_end_of_detection():
    bus = Bus().configure().command(7, gap=800).command(1).shift([0] * 32, sdo=bits_of([0xFFF7, 0x7FFF]))
    decoded = mbitool.decode(bus.latches(ramp()).command(2).vcd())
    assert names(decoded)[-3:] == ["start_detection", "stop_detection", "vsync"]
    assert [(led.chip, led.channel) for led in decoded.commands[-2].open_leds] == [(0, 15), (1, 3)]
    assert decoded.summary.commands["data_latch"] == 32
    decoded.assert_frame(ramp())


def test_a_frame_whose_start_was_missed_is_placed_by_its_end():
    path = Bus().configure().latches(ramp()).command(2).latches(ramp()).command(2).latches(ramp()[:1]).vcd()
    mbitool.convert(path, "late.vcd", start="81us")
    first, second, last = mbitool.decode("late.vcd", chip="mbi5155").frames
    assert (first.complete, second.complete, last.complete) == (False, True, False)
    assert (first.first_latch, first.latches, last.latches) == (21, 11, 16)
    assert first.values[0, 1, :11].tolist() == ramp()[1][:11]


def test_writes_in_rotation_between_and_inside_frames():
    bus = Bus().write(4, 0x012B).latches(ramp()[:1]).write(8, 0x1012).latches(ramp()[1:]).command(2)
    decoded = mbitool.decode(bus.vcd())
    assert decoded.registers == {"cfg1": [[0x012B] * 2], "cfg2": [[0x1012] * 2]}
    times = [event.time for event in decoded.events]
    assert times == sorted(times)
    decoded.assert_frame(ramp())


def test_all_latches_are_listed_on_request():
    decoded = mbitool.decode(Bus().configure().latches(ramp()).command(2).vcd(), all_latches=True)
    latches = [command for command in decoded.commands if command.name == "data_latch"]
    assert (len(latches), latches[0].words) == (32, [[15_000, 31_000]])


def test_frames_without_end_do_not_pile_up():
    bus = Bus().configure(0x002B, chain=1).latches(ramp(140, 1))
    decoded = mbitool.decode(bus.csv())
    assert [frame.values[0, 0].tolist() for frame in decoded.frames] == ramp(140, 1)
    assert decoded.assert_finding("missing-vsync").count == 139


def test_plain_shift_registers_put_the_last_bit_on_out0():
    path = Bus().strobe([1] + [0] * 29 + [1, 1]).strobe([0] * 32).vcd()
    decoded = mbitool.decode(path)
    assert (decoded.setup.chip, decoded.setup.chain, faults(path)) == ("mbi5025", 2, set())
    assert [np.flatnonzero(frame.values).tolist() for frame in decoded.frames] == [[0, 1, 31], []]


def test_le_may_stay_high_while_a_plain_register_shifts():
    decoded = mbitool.decode(Bus().shift([1] + [0] * 31, le=32).shift([0] * 31 + [1], le=32).vcd())
    assert (decoded.setup.chip, decoded.findings) == ("mbi5025", [])
    assert [np.flatnonzero(frame.values).tolist() for frame in decoded.frames] == [[31], [0]]


def test_a_reset_starts_the_frame_again():
    decoded = mbitool.decode(Bus().configure().latches(ramp()[:1]).command(10).latches(ramp()).command(2).vcd())
    assert ([frame.complete for frame in decoded.frames], decoded.findings) == ([False, True], [])


def test_words_that_pass_through_a_given_chain_are_remarked_on():
    path = Bus().configure(chain=3).latches(ramp(chain=3)).command(2).vcd()
    assert any("the first 16 pass through" in each for each in mbitool.decode(path, chain=2).setup.assumptions)
    assert not any("pass through" in each for each in mbitool.decode(path, chain=3).setup.assumptions)


@pytest.mark.parametrize("offset", ["-2us", "-5us", "-9us"])
def test_an_offset_that_moves_clocks_out_of_the_capture(offset):
    path = Bus().configure().latches(ramp()).command(2).vcd()
    assert mbitool.decode(path, sample_offset=offset).summary.le_clocks


def test_times_that_are_not_seconds_are_doubted():
    for scale, is_doubted in ((1, True), (1e-9, False)):
        rows = (",".join(map(str, [f"{time * scale:.9f}", *levels])) for time, levels in Bus().configure().rows())
        Path("bus.csv").write_text("Time [s],DCLK,LE,SDI\n" + "\n".join(rows))
        setup = mbitool.decode("bus.csv").setup
        assert any("not in seconds" in each for each in setup.assumptions) == is_doubted
