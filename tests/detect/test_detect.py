import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import mbitool
from tests.bus import Bus, bits_of, ramp
from tests.helpers import FIVE_CHIPS, FIXTURES, random_frames, refusal, seeds, written

NAMES = ["D0", "D4", "Channel 2", "CH7", "CLK", "LE", "SDI", "GCLK", "A", "probe", "7"]


def shuffled(path, seed, misleading):
    """The same capture with a dead channel and stray pulses, in another order and under other names."""
    rng = np.random.default_rng(seed)
    header, *rows = (line.split(",") for line in Path(path).read_text().splitlines())
    table = np.array([[*row, "0", "0"] for row in rows])
    falling = np.flatnonzero(table[:-1, 1] == ("1" if header[1] == "CKI" else "0"))[2:]
    short = falling[np.diff(table[:, 0].astype(float))[falling] < 1.1e-7]
    table[rng.choice(short, 3), -1] = "1"
    order = rng.permutation(table.shape[1] - 1)
    names = rng.permutation(NAMES if misleading else [f"Channel {n}" for n in range(11)])[: len(order)].tolist()
    lines = [["Time [s]", *names], *table[:, [0, *(order + 1)]].tolist()]
    Path("shuffled.csv").write_text("".join(",".join(line) + "\n" for line in lines))
    return {name: [*header[1:], "dead", "stray"][column] for name, column in zip(names, order, strict=True)}


@pytest.mark.parametrize("chip", FIVE_CHIPS)
@given(seed=seeds)
def test_shuffling_and_renaming_changes_nothing(chip, seed):
    light = chip in ("mbi5025", "mbi5155", "mbi5250") and seed % 3 == 0
    count = 4 if chip == "mbi5025" else None  # a single latch cannot be told from a stray pulse
    mbitool.encode(random_frames(chip, seed, lanes=1, count=count), chip=chip, light=light).write("plain.csv")
    originals = shuffled("plain.csv", seed, misleading=seed % 2)
    plain, other = (json.loads(written(mbitool.stream(path), "json")) for path in ("plain.csv", "shuffled.csv"))
    reported = {event.get("rule") for event in other["events"] if event.get("severity") == "error"}
    if seed % 2 and reported & {"no-traffic", "miswired"}:  # the names are believed, and the fault is theirs
        return
    traffic = [event for event in other["events"] if event.get("rule") not in ("miswired", "unexplained")]
    assert (other["chip"], other["chain"], traffic) == (chip, plain["chain"], plain["events"])
    assert seed % 2 or other["summary"]["cause"] == plain["summary"]["cause"]
    for role in ("dclk", "le", "gclk", "oe"):
        assert originals.get(other["pins"].get(role)) == plain["pins"].get(role)


@pytest.mark.parametrize("chip", FIVE_CHIPS)
@pytest.mark.parametrize("value", [0, 1, 0x01FC, 0x8000, 0xAAA8, 0xFC00, 0xFFFF])
def test_plain_pictures_do_not_pass_for_other_pins(chip, value):
    frames = np.full((3, 1, 1, 6 if chip == "mbi6020" else 32), value & {"mbi5250": 0xFFFC}.get(chip, 0xFFFF))
    frames = np.broadcast_to(bits_of([value] * 2), frames.shape) if chip == "mbi5025" else frames
    mbitool.encode(frames, chip=chip).write("plain.csv")
    header, rest = Path("plain.csv").read_text().split("\n", 1)
    Path("bare.csv").write_text(",".join(["Time [s]", "x1", "x2", "x3"][: header.count(",") + 1]) + "\n" + rest)
    decoded = mbitool.decode("bare.csv")
    assert (decoded.setup.chip, decoded.setup.chain, decoded.findings) == (chip, 2, [])
    decoded.assert_frame(frames[0])


def anonymous(bus, *order):
    bus.edges = {f"ch{index}": bus.edges[pin] for index, pin in enumerate(order)}
    return bus.csv()


@pytest.mark.parametrize("period", [34, 50, 100, 200, 330])
@pytest.mark.parametrize("configured", [True, False])
def test_a_free_running_gclk_is_not_the_data_clock(period, configured):
    bus = (Bus().configure() if configured else Bus()).latches(ramp()).command(2).latches(ramp()).command(2)
    bus.edges["GCLK"] = list(range(7, bus.now + 9000, period // 2))
    pins = mbitool.decode(anonymous(bus, "GCLK", "SDI", "LE", "DCLK")).setup.pins
    assert pins == {"dclk": "ch3", "le": "ch2", "sdi": ["ch1"], "gclk": "ch0"}


def test_sdo_is_not_a_second_lane():
    bus = Bus().configure().latches(ramp(step=1237)).command(2)
    rises, edges = bus.edges["DCLK"][0::2], bus.edges["SDI"]
    for earlier, rise in zip(rises, rises[31:], strict=False):
        bus.set("SDO", np.searchsorted(edges, earlier) % 2, rise + 22)
    pins = mbitool.decode(anonymous(bus, "SDO", "SDI", "LE", "DCLK")).setup.pins
    assert (pins["sdi"], pins["sdo"]) == (["ch1"], "ch0")


def test_named_lanes_come_in_colour_order_even_when_dark():
    bus = Bus().strobe([1, 0] * 16).strobe([1, 1, 0, 0] * 8)
    bus.edges |= {"B2": [], "G1": [], "R2": [], "B1": [], "G2": [], "R1": bus.edges.pop("SDI")}
    assert mbitool.decode(bus.csv()).setup.pins["sdi"] == ["R1", "G1", "B1", "R2", "G2", "B2"]


def test_whole_spare_words_are_not_chips():
    bus = Bus().command(14).shift(bits_of([0, 0x012B, 0x012B]), 4).latches(ramp(), spare=19).command(2)
    assert mbitool.decode(bus.csv()).setup.chain == 2


def test_activity_after_a_long_free_running_clock(monkeypatch):
    monkeypatch.setattr("mbitool.detect.clock.search._FIRST_ROWS", 1024)
    monkeypatch.setattr("mbitool.detect.clock.search._MORE_ROWS", 8192)
    bus = Bus(lead=3_000_000).configure().latches(ramp()).command(2)
    bus.edges["GCLK"] = list(range(7, bus.now, 100))
    mbitool.decode(anonymous(bus, "GCLK", "SDI", "LE", "DCLK")).assert_frame(ramp())


def test_an_unknown_chip_gets_no_invented_meaning():
    bus = Bus().command(3).command(19).command(21)
    for word in (0x00AA, 0x01AA, 0x0F01, 0x00AA):
        bus.write(22, word, arm=0)
    path = bus.latches(ramp()).command(3).csv()
    decoded = mbitool.decode(path)
    assert (decoded.setup.chip, decoded.findings) == ("generic", [])
    assert [words[0][0] for words in decoded.summary.word_history["le22"]] == [0x00AA, 0x01AA, 0x0F01]
    assert any("--format toml" in assumption for assumption in decoded.setup.assumptions)
    assert "--chip" in refusal(mbitool.check, path)


def test_the_conclusion_can_be_pasted(run):
    decoded = mbitool.decode(FIXTURES / "rings.sr")
    pasted = json.loads(run("decode", FIXTURES / "rings.sr", "--format", "json", *shlex.split(decoded.setup.flags))[1])
    assert (pasted["pins"], pasted["also_fits"]) == (decoded.setup.pins, [])
    assert not any("inferred" in assumption for assumption in pasted["assumptions"])


def test_flags_win():
    setup = mbitool.decode(FIXTURES / "rings.sr", chip="mbi5153", chain=1, pins={"sdi": "g2,@2", "GCLK": "none"}).setup
    assert (setup.chip, setup.chain, setup.pins["sdi"], "gclk" in setup.pins) == ("mbi5153", 1, ["G2", "R1"], False)


def test_nothing_fits():
    bus = Bus("x", "y")
    bus.edges = {"x": list(range(0, 9000, 70)), "y": [500, 4000]}
    assert "(edges seen: x 128, y 2); name the pins with --pin dclk=" in refusal(mbitool.decode, bus.csv())


def test_the_gclk_count_tells_relatives_apart():
    encoding = mbitool.encode(np.zeros((4, 16), int), chip="mbi5153", light=True)
    assert mbitool.decode(encoding).setup.chip == "mbi5153"


def test_one_ignored_command_over_and_over_names_no_chip():
    bus = Bus()
    for word in range(6):
        bus.write(8, 0x1234 * word, arm=0)
    assert mbitool.decode(bus.csv()).setup.chip == "generic"
