import json
from pathlib import Path

import numpy as np
import pytest

import mbitool
from tests.bus import Bus, ramp
from tests.helpers import FIVE_CHIPS, FIXTURES, edge_times, refusal, written


def test_every_public_name_loads_and_is_documented():
    assert sorted(name for names in mbitool._HOMES.values() for name in names) == sorted(mbitool.__all__)
    for name in mbitool.__all__:
        assert not getattr(mbitool, name).__doc__.startswith(f"{name}("), name


def test_a_mistyped_keyword_is_an_error():
    with pytest.raises(TypeError, match="did you mean chain"):
        mbitool.decode(FIXTURES / "dark.sr", chian=2)


def test_a_stream_is_read_once():
    decoding = mbitool.stream(FIXTURES / "dark.sr")
    assert next(iter(decoding)).name == "reset"
    assert (decoding.summary.frames, len(decoding.findings)) == (1, 1)
    assert "read already" in refusal(written, decoding)


@pytest.mark.parametrize(
    ("assertion", "words"),
    [
        (lambda decoded: decoded.assert_clean(), "missing-pre-active"),
        (lambda decoded: decoded.assert_finding("setup"), "no setup"),
        (lambda decoded: decoded.assert_register("cfg1"), "never written"),
        (lambda decoded: decoded.assert_register("cfg2", 0x1011), "0x1010, not 0x1011"),
        (lambda decoded: decoded.assert_register("cfg2", double_refresh=True), "not 0x1410"),
        (lambda decoded: decoded.assert_frame(np.zeros((2, 32))), "differs in 63 values"),
        (lambda decoded: decoded.assert_frame([0]), r"\(1, 2, 32\)"),
        (lambda decoded: decoded.assert_frame([0], 1), "no whole frame 1"),
    ],
)
def test_assertions_can_fail(assertion, words):
    with pytest.raises(AssertionError, match=words):
        assertion(mbitool.decode(FIXTURES / "dark.sr"))


@pytest.mark.parametrize("chip", [*FIVE_CHIPS, "mbi5153", "icn2053"])
def test_each_chip_has_a_clean_fixture(chip):
    (path,) = FIXTURES.glob(f"{chip}.*")
    checked = mbitool.check(path, strict=True)
    assert checked.passed
    assert chip in (checked.setup.chip, *checked.setup.also_fits)


@pytest.mark.parametrize("chip", ["mbi5155", "mbi6020"])
def test_stored_files_of_schema_1_still_open(chip):
    """`fixtures/stored` is never made again: it stands for the files that users have kept."""
    stored = FIXTURES / f"stored/{chip}.json"
    reloaded = json.loads(written(mbitool.decode(stored), "json"))
    original = json.loads(stored.read_text())
    assert all(old.items() <= new.items() for old, new in zip(original["events"], reloaded["events"], strict=True))
    assert original["summary"].items() <= reloaded["summary"].items()
    assert mbitool.diff(stored, mbitool.encode(stored), pixels=True).differences == []


def test_a_newer_schema_is_refused():
    Path("new.json").write_text('{"schema": 2, "events": []}')
    assert "upgrade" in refusal(mbitool.decode, "new.json")


def test_a_replay_takes_settings_and_warns_of_stale_fields():
    stored = FIXTURES / "stored/mbi5155.json"
    mbitool.decode(mbitool.encode(stored, settings={"gain_code": 7})).assert_register("cfg1", 0x0107)
    Path("edited.json").write_text(stored.read_text().replace('"gain_code":32', '"gain_code":7'))
    assert "disagree" in mbitool.encode("edited.json").warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"clock": "31MHz"}, "30 MHz"),
        ({"clock": "30MHz", "vdd": 3.3}, "25 MHz"),
        ({"chip": "mbi6020", "clock": "100kHz"}, "200 kHz to 10 MHz"),
        ({"clock": "12MHz", "samplerate": "100MHz"}, "12.5MHz"),
        ({"clock": "30MHz", "samplerate": "90MHz"}, "clock pulse width"),
        ({"gclk": "1MHz"}, "2 MHz to 33 MHz"),
        ({"gclk": "20MHz", "settings": {"gclk_multiplier": "on"}}, "16.6 MHz"),
        ({"chip": "mbi6020", "gclk": "1MHz"}, "no GCLK"),
        ({"chip": "mbi5025"}, "nothing to send"),
        ({"chain": 1025}, "1 to 1024"),
        ({"commands": ["rest"]}, "did you mean reset"),
        ({"dot_correction": "1,2,3"}, "no dot correction"),
        ({"chip": "mbi6020", "bits": 10, "dot_correction": "1,2,64"}, "0 to 63"),
    ],
)
def test_encode_refuses(options, words):
    assert words in refusal(mbitool.encode, **{"chip": "mbi5155", **options})


def test_raw_pin_states():
    mbitool.encode([1] + [0] * 14 + [1], chip="mbi5025").write("out.bin", pin_bits={"CLK": 8, "LE": 1, "SDI": 0})
    words = np.fromfile("out.bin", "<u2").tolist()
    assert words == [0, 0, 1, 257, *[0, 256] * 14, 1, 257, 0, 2, 0, 0, 0]


def test_spi_bytes():
    note = mbitool.encode([1023, 0, 0], chip="mbi6020", bits=10, send_configuration=False).write("out.spi")
    assert "mode 1" in note
    assert "40 us" in note
    assert Path("out.spi").read_text().splitlines()[-1] == "AC 00 00 00 00 00 3F F0"


def test_convert_cuts_and_picks():
    mbitool.convert(FIXTURES / "dark.sr", "part.vcd", start="4us", end="6us", channels=["le", "@2"])
    assert edge_times("part.vcd")[0] == ("LE", [600_000, 1_000_000, 1_300_000])
    assert "outside the capture" in refusal(mbitool.info, FIXTURES / "dark.sr", start="1s")


def test_hours_of_idle_time():
    bus = Bus().configure().wait(5 * 3600 * 10**9).latches(ramp()).command(2)
    mbitool.decode(bus.csv()).assert_frame(ramp())
    assert "samples, since idle time is stored too" in refusal(mbitool.convert, "bus.csv", "huge.sr")
    assert not Path("huge.sr").exists()


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    Path("out.csv").write_text("precious")

    def disk_full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("mbitool.formats.table.writer.joined", disk_full)
    assert "No space left" in refusal(mbitool.encode(chip="mbi5155").write, "out.csv")
    assert {path.name: path.read_text() for path in Path().glob("*")} == {"out.csv": "precious"}


def test_a_change_in_the_last_row_survives_conversion():
    Path("in.csv").write_text("Time [s],a\n0.000,0\n0.001,1\n0.003,0\n0.004,1\n")
    mbitool.convert("in.csv", "out.sr")
    assert edge_times("out.sr") == edge_times("in.csv")


@pytest.mark.parametrize("path", ["out.h", "out.mem"])
def test_a_buffer_as_text_is_not_read_as_raw_bytes(path):
    mbitool.encode([1] * 16, chip="mbi5025").write(path)
    assert "save the words as .bin" in refusal(mbitool.decode, path, pin_bits={"CLK": 0, "LE": 1, "SDI": 2})


@pytest.mark.parametrize("channel", [None, 3, [3]])
def test_a_channel_is_named_by_text(channel):
    assert "roles to channels" in refusal(mbitool.decode, FIXTURES / "dark.sr", pins={"le": channel})


def test_info_says_at_which_sample_a_table_begins():
    Path("late.csv").write_text("Sample,A,B\n5000,0,0\n5003,1,0\n5010,0,1\n")
    assert "from sample 5,000" in written(mbitool.info("late.csv"))


def test_gclk_given_as_oe_is_pointed_out():
    setup = mbitool.decode(FIXTURES / "rings.sr", pins={"oe": "GCLK"}).setup
    assert any("--pin gclk=GCLK" in each for each in setup.assumptions)
