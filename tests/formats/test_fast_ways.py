"""The fast ways through a file give what the general ones do, and leave everything odd to them."""

import random
import sys
import zipfile
from pathlib import Path

import pytest
from hypothesis import given

import mbitool
from mbitool.formats import vcd
from mbitool.formats.vcd.plain import PlainReader
from tests.helpers import FIXTURES, edge_times, refusal, seeds

HEADER = "$timescale 1ps $end\n$var wire 1 ! A $end\n$var wire 1 # B $end\n$var wire 1 # alias $end\n"
HEADER += "$var wire 1 ab C $end\n$var wire 2 % bus $end\n$enddefinitions $end\n#0\n0!\n0#\n0ab\nb00 %\n"
ODDITIES = ["x!", "1!", "1ab", "0ab", "b10 %", "1%", "$dumpon $end", "", "$comment #5 1! $end"]


@given(seed=seeds)
def test_plain_changes(seed):
    rng, levels, lines = random.Random(seed), {"!": 0, "#": 0}, []
    time = rng.choice([0, 99_999_000, 10**15])
    for _ in range(20_000):
        time, name = time + rng.choice([0, 1, 7, 300]), rng.choice("!#")
        levels[name] ^= 1
        lines += [f"#{time}", f"{levels[name]}{name}", *([rng.choice(ODDITIES)] if rng.random() < 0.0003 else [])]
    Path("dump.vcd").write_text(HEADER + rng.choice(["\n", " ", "\r\n"]).join(lines) + "\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(vcd, "_CHUNK_BYTES", 8000)
        results, read = [], PlainReader.read
        patch.setattr(PlainReader, "read", lambda *arguments: results.append(read(*arguments)) or results[-1])
        fast = edge_times("dump.vcd")
        patch.setattr(PlainReader, "read", lambda *arguments: None)
        assert fast == edge_times("dump.vcd")
    assert any(results)


def test_a_session_is_unpacked_alike_without_isal(monkeypatch):
    fast = edge_times(FIXTURES / "rings.sr")
    monkeypatch.setitem(sys.modules, "isal", None)
    assert edge_times(FIXTURES / "rings.sr") == fast


def test_a_wrong_checksum_is_noticed():
    data, archive = (FIXTURES / "rings.sr").read_bytes(), zipfile.ZipFile(FIXTURES / "rings.sr")
    checksum = archive.getinfo("logic-1-1").CRC.to_bytes(4, "little")
    Path("damaged.sr").write_bytes(data.replace(checksum, bytes(4)))
    assert "damaged" in refusal(mbitool.decode, "damaged.sr")


def test_a_fractional_time_past_the_first_piece_keeps_the_timing():
    changes = "".join(f"#{time}\n{time & 1}!\n" for time in range(60_000))
    Path("late.vcd").write_text(
        f"$timescale 1ns $end $var wire 1 ! a $end $enddefinitions $end\n{changes}#60000.5\n0!\n"
    )
    assert len(changes) > 2 * vcd._CHUNK_BYTES
    info = mbitool.info("late.vcd")
    assert (info.duration, info.assumptions) == (pytest.approx(60_000.5e-9, abs=1e-13), [])
