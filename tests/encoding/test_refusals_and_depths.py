"""`--bits` reaches the register that holds the depth, and a list of bytes is not taken for grey values in silence."""

from pathlib import Path

import pytest

import mbitool
from tests.helpers import FIXTURES

PACKET = "FC 00 FC 01 90 01 00 00 00 00 FF FF 00 00 00 00 FF FF"
ADVICE = "if it lists the bytes that were sent, decode it to JSON first"


def test_bits_picks_the_width_of_a_pwm_counter():
    decoded = mbitool.decode(mbitool.encode(chip="mbi5030", pattern="solid", bits=12), chip="mbi5030")
    assert decoded.registers["cfg1"][0] == [0x22AC]
    assert decoded.frames[-1].values.max() == 0x0FFF


def test_bits_wins_over_an_imitated_controller():
    captured = FIXTURES / "working.sr"
    assert mbitool.encode(pattern="solid", like=captured).registers["cfg1"][0] == [0x012B] * 2
    assert mbitool.encode(pattern="solid", like=captured, bits=14).registers["cfg1"][0] == [0x01AB] * 2


@pytest.mark.parametrize(
    ("text", "status"),
    [(PACKET, 2), (f"0x{PACKET.replace(' ', ', 0x')}\n" * 2, 2), (f"0x{PACKET.replace(' ', ', 0x')}", 0)],
)
def test_a_list_of_bytes_gets_advice(run, text, status):
    Path("log.txt").write_text(text)
    result = run("encode", "--chip", "mbi6020", "log.txt")
    assert (result[0], ADVICE in result[2]) == (status, True)


def test_the_advice_on_a_list_of_bytes_works(run):
    Path("log.txt").write_text(PACKET)
    run("decode", "log.txt", "-o", "log.json")
    assert PACKET in run("encode", "log.json", "--format", "spi")[1]


def test_grey_values_in_hex_get_no_such_advice():
    Path("frame.csv").write_text("0xFFFF, 0x8000, 0x0A00")
    assert mbitool.encode("frame.csv", chip="mbi6020").warnings == []


def test_bits_changes_a_given_word_and_yields_to_a_given_field():
    sent = mbitool.encode(chip="mbi5030", pattern="solid", bits=12, registers={"cfg1": 0x02AC})
    assert sent.registers["cfg1"][0] == [0x22AC]
    sent = mbitool.encode(chip="mbi5030", pattern="solid", bits=12, settings={"pwm_bits": 16})
    assert sent.registers["cfg1"][0] == [0x02AC]
    assert "--bits has no effect beside --set pwm_bits" in sent.warnings
