"""The chips beyond the first five, against literal values from their datasheets, drivers and captures."""

import io

import numpy as np
import pytest

import mbitool
from tests.bus import Bus, bits_of, ramp
from tests.controllers import plain_panel
from tests.helpers import CHIPS, faults, random_frames, refusal


def fields(chip, **registers):
    return mbitool.configure(chip, registers=registers).fields


def test_mbi5030_gain_and_current():
    configuration = mbitool.configure("mbi5030", rext=700)
    assert (configuration.registers, round(configuration.fields["gain"], 3)) == ({"cfg1": 0x02AC}, 1.004)
    assert round(configuration.derived["current"] * 1000, 1) == 20.4
    assert mbitool.configure("mbi5030", {"gain_code": 0xC0}).fields["gain"] == 1.25


@pytest.mark.parametrize(("code", "gain"), [(0x2B, 1.015), (0x36, 1.523), (0x0B, 0.254)])
def test_the_gain_of_the_mbi505x_and_the_mbi5152(code, gain):
    assert mbitool.configure("mbi5152", {"gain_code": code}).fields["gain"] == pytest.approx(gain, abs=6e-4)


def test_a_field_across_two_registers():
    known = fields("mbi5264", cfg1=0x9F2D, cfg7=0x8C04)
    assert (known["scan_lines"], known["gain_code"]) == (64, 45)
    words = mbitool.configure("mbi5264", {"scan_lines": 20}).registers
    assert (words["cfg1"], words["cfg7"]) == (0x9325, 0x8A00)
    decoded = mbitool.decode(mbitool.encode(np.zeros((64, 16), int), chip="mbi5264"))
    assert (decoded.setup.edge, decoded.frames[0].latches, decoded.findings) == ("both", 1024, [])


@pytest.mark.parametrize(("word", "lines"), [(0x2AB0, 43), (0x33F0, 52), (0x3FB0, 64)])
def test_fm6363_lines(word, lines):
    assert fields("fm6363", cfg1=word)["scan_lines"] == lines


def test_addressed_fields():
    assert fields("icnd1065l", r02=0x026A)["scan_lines"] == fields("icnd1065l", r02=0x6A)["scan_lines"] == 43
    depths = [
        mbitool.configure("dp3264", registers={"r03": 0x033F, "r04": word}).derived["grey_bits"]
        for word in (0x041F, 0x043F)
    ]
    assert depths == [13, 14]
    dp3364s = {"r04": 0x041A, "r05": 0x0504, "r06": 0x0639}
    assert mbitool.configure("dp3264", registers=dp3364s).derived["least_clocks_per_line"] == 60
    assert "another address" in refusal(fields, "fm6373", r02=0x031F)


def test_an_mbi6024_packet_has_twelve_words_a_chip():
    (packet,) = mbitool.encode(np.arange(24), chip="mbi6024", send_configuration=False).bits()
    assert packet.hex.upper() == "FC00FC019001" + "".join(f"{value:04X}" for value in reversed(range(24)))


def test_other_names():
    assert [mbitool.configure(name).chip for name in ("MBI5024", "ICN2038S")] == ["mbi5026", "fm6126a"]


@pytest.mark.parametrize("chip", CHIPS)
def test_each_chip_is_detected_from_its_own_waveform(chip):
    frames = random_frames(chip, 1, lanes=3, count=2)
    decoded = mbitool.decode(mbitool.encode(frames, chip=chip, light=True))
    assert chip in (decoded.setup.chip, *decoded.setup.also_fits)
    decoded.assert_frame(frames[-1])


def fm6126a(cfg2=(0x0040, 0x0040)):
    bus = Bus("DCLK", "LE", "SDI", "OE").write(11, 0x7FFF, arm=0).shift(bits_of(cfg2), 12)
    for _ in range(3):
        bus.shift([1] * 32, le=3).wait(1000)
    return bus.vcd()


def test_fm6126a_writes_are_no_frames_and_turn_the_outputs_on():
    decoded = mbitool.decode(fm6126a())
    assert (decoded.setup.chip, decoded.summary.frames, decoded.summary.panel.state) == ("fm6126a", 3, "lit")
    assert "chip 1" in mbitool.decode(fm6126a((0, 0x0040))).assert_finding("outputs-off").message
    assert mbitool.render("bus.vcd").pictures[0].ravel().tolist() == [0] * 16 + [255] * 16
    unconfigured = plain_panel().vcd()
    states = [
        mbitool.decode(unconfigured, chip="fm6126a", from_power_on=each).summary.panel.state for each in (False, True)
    ]
    assert states == ["unknown", "dark"]


def test_the_mbi5124_takes_only_its_three_words():
    assert [faults(Bus().write(4, word, arm=0).vcd(), chip="mbi5124") for word in (0xF16B, 0xF16A)] == [
        set(),
        {"required-bits"},
    ]


def test_the_mbi5030_takes_even_lengths_and_its_last_word_with_the_global_latch():
    line, bus = ramp(1)[0], Bus().write(10, 0x02AC, arm=0)
    for channel in reversed(range(16)):
        bits = bits_of(line[channel::16][::-1])
        bus.strobe(bits) if channel else bus.shift(bits, le=2)
    decoded = mbitool.decode(bus.vcd())
    assert (decoded.setup.chip, decoded.findings) == ("mbi5030", [])
    decoded.assert_frame(line)


def rotating(words, unlock=(0x00AA, 0x01AA), values=None):
    bus = Bus()
    for word in words:
        bus.shift([0] * 16, 3, gap=0).shift([0] * 16, 11, gap=0).shift([0] * 16, 14, gap=0)
        for each in (*unlock, word, 0x0055, 0x0155):
            bus.shift(bits_of([each] * 2), 5, gap=0)
        for word in values or range(0, 8192, 512):
            bus.shift(bits_of([word] * 2), 1, gap=0)
    return bus.vcd()


def registers(path, format, **options):
    out = io.StringIO()
    warnings = mbitool.stream(path, **options).write_registers(out, format)
    return out.getvalue(), warnings


def test_a_table_is_collected_over_the_frames():
    decoded = mbitool.decode(rotating([0x0402, 0x0200, 0x033F, 0x0402]))
    assert (decoded.setup.chip, decoded.findings, decoded.summary.table_repeats) == ("fm6373", [], True)
    assert decoded.registers == {"r02": [[0x0200] * 2], "r03": [[0x033F] * 2], "r04": [[0x0402] * 2]}
    assert [each.name for each in decoded.commands[3:8]] == ["unlock", "unlock", "write_config", "lock", "lock"]
    assert "seen to repeat" in registers("bus.vcd", "text")[0]
    assert "incomplete" in registers(rotating([0x0402, 0x0200]), "text")[0]


def test_faults_of_addressed_chips():
    assert faults(rotating([0x0200], unlock=()), chip="fm6373") == {"missing-pre-active"}


def test_exports_of_a_table():
    path, words = rotating([0x0402, 0x0200, 0x033F, 0x0402]), "0x0402,0x0200,0x033f"
    flags = f'--led-panel-type=fm6373 --led-spwm-scan=1 --led-spwm-force-register="R:{words};G:{words};B:{words}"\n'
    assert registers(path, "rgbmatrix")[0] == flags
    assert "conf_fm6373[] = {0x0200, 0x033f, 0x0402};\nADD_CONFIG_REGS(conf_fm6373);" in registers(path, "dmd")[0]
    assert "{0x033f, 0x0402, 0x0200}" in registers(path, "dmd", chip="icnd1065l")[0]
    assert "incomplete" in registers(rotating([0x0200]), "dmd", chip="fm6373")[1][0]


@pytest.mark.parametrize(
    ("chip", "flag", "array"),
    [
        ("fm6363", 'register2="R:0xf39c;G:0xe79c;B:0xd79c"', "{0x7e08, 0x01b0, 0xf39c, 0x60b6, 0x1a00}"),
        ("fm6353", "register1=0x0008", "{0x0008, 0x0170, 0x6707, 0x40f7, 0x0040}"),
    ],
)
def test_exports_of_registers_picked_by_length(chip, flag, array):
    encoding = mbitool.encode(np.zeros((3, 2, 16), int), chip=chip)
    assert f"--led-spwm-force-{flag}" in registers(encoding, "rgbmatrix")[0]
    assert array in registers(encoding, "dmd")[0]


def test_a_chip_that_a_library_lacks_is_refused():
    assert "--format c" in refusal(registers, Bus().configure().vcd(), "dmd")


def test_real_table_words(samples):
    decoded = mbitool.decode(samples / "captures/fm6373_pixel.kvdat")
    assert [lane[0] for lane in decoded.registers["r1f"][:3]] == [0x1F04, 0x1F20, 0x1F20]
