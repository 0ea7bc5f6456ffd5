"""Bytes and bits in place of a waveform. The packets are synthetic, and written out from the datasheet's layout."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from bitstring import Bits

import mbitool
from tests.helpers import CHIPS, faults, needs, random_frames, refusal, written

CONFIGURATION = bytes.fromhex("8C00 8C01 5001 027E 027E 0007 027E 027E 0007")
GREY = bytes.fromhex("FC00 FC01 9001 FFFF 0005 0004 0003 0002 0001")
PACKETS = [CONFIGURATION, GREY]
VALUES = [1, 2, 3, 4, 5, 0xFFFF]


def saved(text, encoding="utf-8"):
    Path("list.txt").write_bytes(text.encode(encoding))
    return "list.txt"


def lines(spell, separator=" ", size=1):
    words = ([int.from_bytes(each[at : at + size]) for at in range(0, len(each), size)] for each in PACKETS)
    return [separator.join(map(spell.format, each)) for each in words]


def timed_bytes():
    """Each byte with its start in seconds. There is a millisecond from one packet to the next."""
    return [(number * 1e-3 + at * 2e-6, byte) for number, each in enumerate(PACKETS) for at, byte in enumerate(each)]


def assert_is_read(capture):
    decoded = mbitool.decode(capture)
    assert (decoded.setup.chip, decoded.setup.chain, decoded.findings) == ("mbi6020", 2, [])
    assert [frame.values.ravel().tolist() for frame in decoded.frames] == [VALUES]
    assert decoded.summary.registers["cf1"] == [[0x27E, 0x27E]]


@pytest.mark.parametrize(
    "rows",
    [
        lines("{:02X}"),
        lines("{:02x}", ""),
        lines("{:X}"),
        lines("{:02X}", ":"),
        lines("{:02X}", "\t"),
        lines("{:04X}", size=2),
        lines("{:#x}", ", ", size=2),
        lines("{:08b}"),
        lines("{:08b}", ""),
        lines("0b{:016b}", ",", size=2),
        [f"{{{row}}},  // a packet" for row in lines("0x{:02X}", ", ")],
        [f"\x1b[0;32mI (312) leds: {row}\x1b[0m" for row in lines("{:02x}")],
        [f"[  12.500] tx: {row}" for row in lines("{:02x}")],
        [f"0.125 {row}" for row in lines("{:02X}")],
        [f"1250,{row}" for row in lines("{:02X}", ",")],
        ["Sent to the strip", "", *(f"12:00:01.250 -> {row}" for row in lines("{:X}"))],
        [(CONFIGURATION + GREY).hex()],
    ],
)
def test_a_packet_a_line(rows):
    assert_is_read(saved("\n".join(rows)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_saves_it(encoding):
    assert_is_read(saved("\r\n".join(["# 40 µs apart", *lines("{:02X}"), ""]), encoding))


@pytest.mark.parametrize("bits", [10, 16])
def test_our_own_spi_file(bits):
    mbitool.encode([1, 2, 1023], chip="mbi6020", bits=bits).write("frame.spi")
    assert mbitool.decode("frame.spi").frames[0].values.ravel().tolist() == [1, 2, 1023]


@pytest.mark.parametrize("chip", CHIPS)
def test_our_own_listing(chip):
    frames = random_frames(chip, 3)
    decoded = mbitool.decode(saved(written(mbitool.encode(frames, chip=chip))), chip=chip)
    assert np.array_equal([frame.values for frame in decoded.frames], frames)
    assert not decoded.findings


@pytest.mark.parametrize(("chip", "outputs"), [("mbi5155", 16), ("mbi6020", 3)])
def test_a_listing_of_a_long_chain(chip, outputs):
    listing = written(mbitool.encode(np.ones(1000 * outputs, int), chip=chip))
    assert mbitool.decode(saved(listing), chip=chip).setup.chain == 1000


def test_timing_is_not_checked_even_with_a_sample_rate():
    decoded = mbitool.decode(saved("\n".join(lines("{:02X}"))), samplerate="1GHz")
    assert {"prefix", "timeout", "clock-rate", "setup"} <= {each.rule for each in decoded.summary.not_checked}
    assert not decoded.findings
    assert not decoded.summary.margins
    assert "no effect" in decoded.setup.input_warnings[0]


@pytest.mark.parametrize("kept", [4, 9, 12, 17])
def test_a_short_packet_is_a_fault(kept):
    assert faults(saved(f"{CONFIGURATION.hex(' ')}\n{GREY[:kept].hex(' ')}")) == {"packet-length"}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('name,type,start_time,duration,"mosi","miso"', '"SPI","result",{0:.9f},0.0000016,0x{1:02X},0x00'),
        ("name;type;start_time;duration;miso;mosi", "SPI;result;{0:.9f};1,6E-06;;{1}"),
        ('name,type,start_time,duration,"mosi"', '"SPI","result",2024-01-01T10:00:00+00:00,0.0000016,0b{1:08b}'),
        ("Time [s],Packet ID,MOSI,MISO", "{0:.9f},,0x{1:02X},"),
        ("Time [s],Packet ID,MOSI,MISO", "{0:.9f},0,'{1}' (0x{1:02X}),'0' (0x00)"),
    ],
)
def test_the_spi_tables_of_logic(header, row):
    rows = [row.format(*each) for each in timed_bytes()]
    select = ['"SPI","enable",0,0.000000004,'] if header.startswith("name,") else []
    assert_is_read(saved("\n".join([header, *select, *rows])))


def sigrok_spi(*flags, decoder="spi:clk=CKI:mosi=SDI:cpha=1", values=VALUES, bits=16):
    mbitool.encode(values, chip="mbi6020", bits=bits).write("bus.sr")
    return saved(subprocess.check_output(["sigrok-cli", "-i", "bus.sr", "-P", decoder, *flags], text=True))


@needs("sigrok-cli")
@pytest.mark.parametrize("size", [8, 16])
@pytest.mark.parametrize("flags", ["", "-A spi=mosi-data", "-A spi=mosi-data --protocol-decoder-samplenum"])
def test_the_spi_output_of_sigrok(flags, size):
    assert_is_read(sigrok_spi(*flags.split(), decoder=f"spi:clk=CKI:mosi=SDI:cpha=1:wordsize={size}"))


@needs("sigrok-cli")
def test_ten_bit_words_from_sigrok():
    path = sigrok_spi(decoder="spi:clk=CKI:mosi=SDI:cpha=1:wordsize=10", values=[1, 2, 1023], bits=10)
    assert mbitool.decode(path).frames[0].values.ravel().tolist() == [1, 2, 1023]


@needs("sigrok-cli")
def test_sigrok_output_that_is_ambiguous_is_refused():
    assert "-A spi=mosi-data" in refusal(mbitool.decode, sigrok_spi("-A", "spi=mosi-bits"))
    assert "-A spi=mosi-data" in refusal(mbitool.decode, sigrok_spi(decoder="spi:clk=CKI:mosi=SDI:miso=SDI:cpha=1"))


def test_the_transfers_of_sigrok():
    assert_is_read(saved("\n".join(f"spi-1: {row}" for row in ["", *lines("{:02X}")])))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{GREY.hex(' ')}\n{GREY.hex(' ')}\nFC 0O", "line 3: '0o' is not hex"),
        ('name,type,start_time,duration,"mosi"\n"SPI","result",0,0.1,\\x8C', "radix"),
        ('name,type,start_time,duration,"mosi"\n"SPI","enable",0,0.1,', "no SPI words"),
        (f"{'vsync':<21}{'LE x3':<9}0001  {0:016b}", "make them agree"),
        (f"{'vsync':<21}{'LE x17':<9}0000  {0:016b}", "more than the shift's 16 bits"),
    ],
)
def test_a_bad_list_is_refused(text, cause):
    assert cause in refusal(mbitool.decode, saved(text))


@pytest.mark.parametrize("header", ["", "D0,D1,D2,D3,D4,D5,D6,D7,A,B,C\n"])
def test_a_table_of_levels_is_no_list_of_bytes(header):
    assert mbitool.info(saved(header + "0,1,0,1,0,1,0,1,0,1,0\n1,1,0,1,0,1,0,1,0,1,0\n" * 9)).format == "table"


def test_bitstrings():
    assert_is_read([Bits.from_bytes(each) for each in PACKETS])
    assert_is_read(Bits.from_bytes(CONFIGURATION + GREY))
    assert "none" in refusal(mbitool.decode, Bits())


def test_a_plain_chip_latches_each_packet_and_a_counting_chip_is_refused():
    shifts = [Bits.from_string("0x8001"), Bits.from_string("0x0006")]
    frames = mbitool.decode(shifts, chip="mbi5025").frames
    assert [np.flatnonzero(frame.values).tolist() for frame in frames] == [[0, 15], [1, 2]]
    assert "do not show LE" in refusal(mbitool.decode, shifts, chip="mbi5155")
