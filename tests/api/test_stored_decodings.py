"""A decoding stands in for its capture as far as it can, and says where it cannot."""

import json
from pathlib import Path

import pytest

import mbitool
from tests.bus import ramp
from tests.helpers import FIXTURES, refusal


def test_registers_from_before_the_start_are_compared():
    sides = [mbitool.encode(ramp(), ramp(), chip="mbi5155", settings={"gain": gain}) for gain in ("50%", "100%")]
    differences = mbitool.diff(*(mbitool.decode(side, start="60us") for side in sides)).differences
    assert [each.subject for each in differences] == ["cfg1 gain_code"]


def test_a_write_that_was_taken_out_stays_out():
    whole, edited = (mbitool.decode(FIXTURES / "mbi5155.csv") for _ in range(2))
    edited.events.remove(edited.commands[1])
    assert "write cfg1 (LE×4)" in [each.subject for each in mbitool.diff(whole, edited).differences]


def test_dot_correction_from_before_the_start_is_said_to_be_missing():
    encoding = mbitool.encode([9] * 3, [9] * 3, chip="mbi6020", dot_correction=[9, 9, 9])
    late = mbitool.decode(encoding, start=mbitool.decode(encoding).frames[1].time)
    assert any("dot correction" in note for note in mbitool.render(late).notes)
    assert not any("dot correction" in note for note in mbitool.render(mbitool.decode(encoding)).notes)


def test_a_scanned_plain_panel_needs_its_capture():
    encoding = mbitool.encode(FIXTURES / "rings.png", chip="fm6124", rows="binary")
    assert "render the capture" in mbitool.render(mbitool.decode(encoding)).notes[0]
    assert "--frame has no effect" in mbitool.render(encoding, frame=999).notes[0]


@pytest.mark.parametrize(
    ("part", "key", "value"),
    [("pins", "sdi", 5), ("summary", "registers", {"cfg1": 5}), ("summary", "commands", 3), (None, "flags", 1)],
)
def test_a_bad_edit_is_refused(part, key, value):
    record = json.loads((FIXTURES / "stored/mbi5155.json").read_text())
    (record[part] if part else record)[key] = value
    Path("edited.json").write_text(json.dumps(record))
    assert "edited.json: in the heading" in refusal(mbitool.decode, "edited.json")


def edited_decoding(part, key, value):
    mbitool.decode(FIXTURES / "dark.sr").write("edited.json")
    record = json.loads(Path("edited.json").read_text())
    finding = next(event for event in record["events"] if event["type"] == "finding")
    {"setup": record, "finding": finding, "summary": record["summary"], **record["summary"]}[part][key] = value
    Path("edited.json").write_text(json.dumps(record))
    return "edited.json"


@pytest.mark.parametrize(
    ("part", "key", "value", "message"),
    [
        ("finding", "count", "two", "\"count\" is 'two', which is not of type int"),
        ("finding", "severity", "grave", "\"severity\" is 'grave', not error or warning or note"),
        ("setup", "also_fits", ["mbi5153", 7], "\"also_fits[1]\" is '7', which is not of type str"),
        ("cause", "remedy", [], "\"remedy\" is '[]', which is not of type str"),
        ("panel", "reason", 1.5, "\"reason\" is '1.5', which is not of type str"),
        ("measured", "vdd", "5V", "\"measured.vdd\" is '5V', which is not of type float"),
        ("summary", "le_clocks", {"long": 1}, '"le_clocks" has a key that is no number'),
    ],
)
def test_every_stored_key_is_held_to_its_type(part, key, value, message):
    assert message in refusal(mbitool.decode, edited_decoding(part, key, value))


def test_a_cause_with_no_message_leaves_the_state_of_the_panel():
    mbitool.decode(edited_decoding("cause", "message", None)).write("report.txt")
    assert Path("report.txt").read_text("utf-8").startswith("Cannot tell whether the panel is lit")


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"send_configuration": False}, "--no-config"),
        ({"gamma": 1}, "--gamma"),
        ({"size": (4, 4)}, "--size"),
        ({"layout": mbitool.Layout(mirror="x")}, "a picture's layout"),
    ],
)
def test_a_replay_says_what_it_ignores(options, named):
    (warning,) = mbitool.encode(FIXTURES / "mbi5155.csv", **options).warnings
    assert warning.startswith(f"{named} has no effect")


def test_exporting_an_incomplete_table_warns():
    decoded = mbitool.decode(mbitool.encode(pattern="solid", chip="fm6373"))
    decoded.summary.table_repeats = False
    assert "probably incomplete" in decoded.write_registers("table.txt", "dmd")[0]


def test_register_differences_past_the_listed_ones_are_counted():
    def writing(first):
        words = [[0x0100 + first + chip for chip in range(20)]]
        events = [mbitool.Command("write_config", le_clocks=4, register="cfg1", words=words)]
        return mbitool.Decoded(mbitool.Setup("made", "mbi5155", 20, {"sdi": ["SDI"]}), events, mbitool.Summary())

    assert mbitool.diff(writing(0), writing(1)).differences[-1].subject == "cfg1, 4 more chips"


def test_a_decoding_from_a_later_start_lacks_only_the_start_up():
    mbitool.encode(pattern="walk", size=(16, 1), chip="mbi5155", light=True).write("whole.sr")
    start = mbitool.decode("whole.sr").frames[2].time
    mbitool.decode("whole.sr", start=start).write("later.json")
    assert mbitool.diff("whole.sr", "later.json").differences == []
    assert any("no effect" in note for note in mbitool.render("later.json", start=start).notes)
    assert any("no effect" in note for note in mbitool.diff("whole.sr", "later.json", start=start).not_compared)
