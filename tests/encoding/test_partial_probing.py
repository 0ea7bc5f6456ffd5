"""`--like` on a capture that lacks some of the panel's lines."""

import numpy as np
import pytest
from PIL import Image

import mbitool
from tests.helpers import FIXTURES, refusal


@pytest.mark.parametrize("lanes", [["R1", "G1", "B1"], ["R1"], ["G1"], ["R2", "B2"]])
def test_the_size_gives_the_lanes_that_were_not_probed(lanes):
    mbitool.convert(FIXTURES / "rings.sr", "part.sr", channels=["DCLK", "LE", *lanes, "GCLK", "A", "B", "C"])
    assert "--size" in refusal(mbitool.encode, FIXTURES / "rings.png", like="part.sr")
    encoding = mbitool.encode(FIXTURES / "rings.png", like="part.sr", size=(32, 16), layout=mbitool.Layout(order="rgb"))
    assert np.array_equal(mbitool.render(encoding).pictures[0], mbitool.render(FIXTURES / "rings.sr").pictures[0])
    assert any(note.startswith("6 lanes are sent") for note in encoding.notes)


def test_row_lines_that_were_not_probed():
    mbitool.encode(FIXTURES / "rings.png", chip="mbi5025", rows="binary", hold="5ms").write("whole.sr")
    kept = [each.name for each in mbitool.info("whole.sr").channels if each.name != "C"]
    mbitool.convert("whole.sr", "part.sr", channels=kept)
    assert any("2 row lines" in note for note in mbitool.encode(pattern="solid", like="part.sr").notes)
    encoding = mbitool.encode(FIXTURES / "rings.png", like="part.sr", settings={"scan_lines": 8})
    assert mbitool.render(encoding).pictures[0].shape == (16, 32, 3)


def colourful(names, keep, **options):
    """A capture of only some channels, under other names. Each of the six lanes has a gain of its own."""
    options = options or {"chip": "mbi5155", "settings": {"scan_lines": 8, "gain_code": "1,2,3,4,5,6"}, "light": True}
    whole = mbitool.encode(FIXTURES / "rings.png", **options)
    kept = {names.get(pin, pin): levels for pin, levels in whole.samples().items() if pin in names or keep(pin)}
    return mbitool.Capture.from_samples(kept, samplerate=whole.samplerate)


def is_no_lane(pin):
    return not pin[-1].isdigit()


@pytest.mark.parametrize(
    ("names", "gains"),
    [
        ({"R1": "R1", "R2": "R2"}, [1, 1, 1, 4, 1, 1]),
        ({"R1": "R0", "R2": "R1"}, [1, 1, 1, 4, 1, 1]),
        ({"R1": "R1", "G1": "G1", "R2": "R2"}, [1, 2, 1, 4, 2, 1]),
        ({"G1": "green_top", "B2": "blue_bottom"}, [2, 2, 6, 2, 2, 6]),
        ({"R1": "D4"}, [1] * 6),
    ],
)
def test_probed_lanes_keep_their_places_and_their_registers(names, gains):
    layout, like = mbitool.Layout(order="rgb"), colourful(names, is_no_lane)
    encoding = mbitool.encode(FIXTURES / "rings.png", like=like, size=(32, 16), layout=layout)
    assert encoding.pins[2:8] == ("R1", "G1", "B1", "R2", "G2", "B2")
    assert [lane[0] & 0x3F for lane in encoding.registers["cfg1"]] == gains
    assert all(f"{theirs} is {ours}" in " ".join(encoding.notes) for ours, theirs in names.items() if ours != theirs)
    assert any("it is assumed" in note for note in encoding.notes) == ("D4" in names.values())


def test_three_lanes_that_are_not_one_of_each_colour():
    part = colourful({"R1": "R1", "G1": "G1", "R2": "R2"}, is_no_lane)
    expected = mbitool.render(colourful({}, bool), data=True).pictures[0].copy()
    expected[:, :, 2] = expected[8:, :, 1] = 0
    assert np.array_equal(mbitool.render(part, data=True).pictures[0], expected)
    assert len(mbitool.encode(FIXTURES / "rings.png", like=part).registers["cfg1"]) == 6


def test_a_grey_picture_goes_to_all_colours_of_the_captured_panel():
    grey = Image.open(FIXTURES / "rings.png").convert("L")
    assert len(mbitool.encode(grey, like=FIXTURES / "rings.sr").registers["cfg1"]) == 6


def test_a_lane_without_a_name_is_remarked_on():
    finding = mbitool.decode(colourful({"R1": "D4"}, bool)).assert_finding("unexplained")
    assert finding.message.endswith("data seems to be on D4")


@pytest.mark.parametrize(
    "names", [{"B": "B", "C": "C"}, {"A": "A", "C": "C"}, {"B": "D6", "C": "D7"}, {"A": "D6", "C": "D7"}]
)
def test_a_low_row_line_that_was_not_probed(names):
    part = colourful(names, lambda pin: len(pin) > 1, chip="mbi5155", settings={"scan_lines": 8}, hold="3ms")
    decoded = mbitool.decode(part)
    assert {each.rule: each.message for each in decoded.findings if each.rule != "marginal-capture"} == {}
    assert decoded.summary.measured["gclks_per_line"] == 1025
    assert any("probe all row lines" in each for each in decoded.setup.assumptions)
    assert mbitool.encode(pattern="solid", like=part).pins[-3:] == ("A", "B", "C")


def test_a_plain_panel_needs_its_low_row_lines():
    part = colourful({}, lambda pin: pin != "A", chip="mbi5025", rows="binary", hold="5ms")
    assert "from A up" in refusal(mbitool.encode, pattern="solid", like=part)
    assert any("drawn as one" in note for note in mbitool.render(part).notes)


def test_a_low_row_line_is_missed_by_the_pulses_of_oe():
    options = {"chip": "fm6373", "settings": {"scan_lines": 8}, "hold": "1ms"}
    whole, part = colourful({}, bool, **options), colourful({"B": "D6", "C": "D7"}, lambda pin: len(pin) > 1, **options)
    for capture, lacks in ((whole, False), (part, True)):
        assert any("the lowest row line" in each for each in mbitool.decode(capture).setup.assumptions) == lacks


def test_diff_pairs_lanes_by_their_names():
    whole, part = colourful({}, bool), colourful({"G1": "G1", "B2": "B2"}, is_no_lane)
    assert [each.aspect for each in mbitool.diff(whole, part, pixels=True).differences] == ["lanes"]
    mislabelled = colourful({"G1": "G1", "B2": "B1"}, is_no_lane)
    assert {each.aspect for each in mbitool.diff(whole, mislabelled, pixels=True).differences} >= {
        "registers",
        "pixels",
    }


def test_diff_does_not_count_the_latches_of_a_frame_that_is_cut_off():
    whole = FIXTURES / "rings.sr"
    frame = mbitool.decode(whole).frames[0]
    comparison = mbitool.diff(whole, whole, b_options={"end": (frame.start + frame.end) / 2})
    assert "latches" not in [each.aspect for each in comparison.differences]
