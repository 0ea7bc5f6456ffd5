"""What holds for every chip, whatever is sent."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbitool
from mbitool import formats
from mbitool.chips import find_chip
from mbitool.files import text
from mbitool.wire.streams import limit_rows
from tests.bus import Bus, bits_of, ramp
from tests.helpers import CHIPS, FIXTURES, random_frames, seeds, written

CLOCKS = {
    "shift": ["1MHz", "7.3MHz", "25MHz"],
    "counted": ["1MHz", "12.5MHz", "30MHz"],
    "packet": ["200kHz", "3MHz", "10MHz"],
}
LONG_PWM_CYCLES = ("mbi5030", "mbi5043", "mbi5045", "fm6373", "icnd1065l", "sm16380sh", "dp3264")


@pytest.mark.parametrize("chip", CHIPS)
@given(seed=seeds, suffix=st.sampled_from(["csv", "vcd", "sr"]), speed=st.integers(0, 2), light=st.booleans())
def test_what_is_encoded_decodes_alike_and_passes_strictly(chip, seed, suffix, speed, light):
    table = find_chip(chip)
    frames, clock = random_frames(chip, seed), CLOCKS[table.family][speed]
    light &= not (chip in LONG_PWM_CYCLES and seed % 4)
    settings = {"gclk_multiplier": seed % 2} if table.has_field("gclk_multiplier") else {}
    encoding = mbitool.encode(frames, chip=chip, clock=clock, light=light, settings=settings)
    encoding.write(f"out.{suffix}")
    checked = mbitool.check(f"out.{suffix}", chip=chip, strict=True, from_power_on=bool(seed & 2))
    assert (checked.passed, checked.findings) == (True, [])
    assert [frame.values.tolist() for frame in checked.frames if frame.complete] == frames.tolist()
    assert checked.registers == encoding.registers
    pins = [name for value in checked.setup.pins.values() for name in ([value] if isinstance(value, str) else value)]
    assert sorted(pins) == sorted(encoding.pins)


@pytest.mark.parametrize("chip", ["mbi5045", "mbi5155", "mbi5250"])
@pytest.mark.parametrize("command", ["read", "read=cfg1", "detect"])
@pytest.mark.parametrize("vdd", [None, 3.3])
def test_single_commands_pass_strictly(chip, command, vdd):
    encoding = mbitool.encode(chip=chip, chain=3, commands=[command], clock="25MHz", vdd=vdd)
    checked = mbitool.check(encoding, chip=chip, strict=True, vdd=vdd)
    assert checked.passed
    assert {each.name for each in checked.commands} <= {"read_config", "start_detection", "stop_detection"}


@pytest.mark.parametrize("chip", CHIPS)
@given(seed=seeds, cuts=st.tuples(st.floats(0, 0.45), st.floats(0.55, 1)))
def test_where_a_capture_starts_or_ends_is_no_fault(chip, seed, cuts):
    frames = random_frames(chip, seed, count=5)
    light = chip not in LONG_PWM_CYCLES and seed % 3 == 0
    mbitool.encode(frames, chip=chip, light=light).write("whole.vcd")
    start, end = (mbitool.info("whole.vcd").duration * cut ** (1 + seed % 2 * (cut < 0.5) * 3) for cut in cuts)
    chain = frames.shape[-1] // find_chip(chip).channels
    decoded = mbitool.decode("whole.vcd", chip=chip, chain=chain, start=round(start, 9), end=end, ignore=["no-traffic"])
    assert decoded.findings == []
    assert all(frame.values.tolist() in frames.tolist() for frame in decoded.frames if frame.complete and seed % 2)


def faulty_capture():
    bus = Bus().write(4, 0x01AB).write(8, 0x1010, arm=0).command(6).command(7).command(1)
    bus.shift([0] * 32, sdo=bits_of([0xFFF7, 0x7FFF])).command(5).shift([0] * 32, sdo=bits_of([1, 2]))
    bus.scan(bus.now, 5, pulses=100, low=900)
    bus.latches(ramp(step=999)).shift([1] * 20, 1).command(3, gap=10).latches(ramp(), spare=1).command(2)
    return bus.move("SDI", 40, -2, "DCLK").move("SDI", 90, 3, "DCLK").move("LE", 20, -1, "DCLK")


@pytest.mark.parametrize("name", ["faulty.vcd", "faulty.csv", "mbi6020.vcd", "mbi5025.csv", "mbi5250.sr"])
@given(rows=st.integers(1, 400), chunk=st.integers(200, 5000), offset=st.sampled_from([None, "20ns", "-20ns"]))
def test_block_borders_change_nothing(name, rows, chunk, offset):
    path = getattr(faulty_capture(), name[-3:])(name) if name.startswith("faulty") else FIXTURES / name
    options = {"sample_offset": offset, "all_latches": True}
    whole = written(mbitool.stream(path, **options), "json")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(formats, "limit_rows", lambda blocks: limit_rows(blocks, max(rows, 7 * ("faulty" in name))))
        for module in ("vcd", "table"):
            patch.setattr(f"mbitool.formats.{module}.text_chunks", lambda source, *_: text.text_chunks(source, chunk))
        patch.setattr("mbitool.formats.table.HEAD_BYTES", 4000)
        patch.setattr("mbitool.formats.table.layout.HEAD_BYTES", 4000)
        assert written(mbitool.stream(path, **options), "json") == whole


@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.parametrize("kind", ["json", "jsonl"])
def test_decode_edit_encode(chip, kind, tmp_path):
    frames = random_frames(chip, 5, count=2)
    stored = written(mbitool.stream(mbitool.encode(frames, chip=chip), chip=chip), kind)
    document = json.loads(stored) if kind == "json" else {"events": list(map(json.loads, stored.splitlines()))}
    next(event for event in document["events"] if event["type"] == "frame")["values"][0][0][1] = 0
    frames[0, 0, 0, 1] = 0
    edited = json.dumps(document) if kind == "json" else "\n".join(map(json.dumps, document["events"]))
    (tmp_path / "edited").write_text(edited)
    again = mbitool.decode(mbitool.encode("edited", chip=chip if kind == "jsonl" else None), chip=chip)
    assert np.array_equal([frame.values for frame in again.frames], frames)
    assert again.findings == []


@pytest.mark.parametrize("rows", [40, 1000, 10**6])
def test_rests_before_a_tied_le_first_falls_are_frames_at_any_block_size(rows, monkeypatch):
    bus = Bus()
    for word in range(30):
        bus.shift(bits_of([0x1234 + word]), gap=1000)
    bus.edges["LE"] = [0, bus.now]
    monkeypatch.setattr("mbitool.detect.clock.search._FIRST_ROWS", 300)
    monkeypatch.setattr("mbitool.detect.clock.search._MOST_ATTEMPTS", 0)
    monkeypatch.setattr(formats, "limit_rows", lambda blocks: limit_rows(blocks, rows))
    frames = mbitool.decode(bus.vcd(), chip="mbi5025", chain=1).frames
    assert [frame.clock for frame in frames] == list(range(16, 481, 16))
