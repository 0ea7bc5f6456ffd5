"""`--like` on a capture that lacks some of the panel's lines, and the flags of `plan` on a folded panel."""

import shlex

import numpy as np
import pytest

import mbitool
from tests.helpers import FIXTURES, refusal


@pytest.mark.parametrize("lanes", [["R1", "G1", "B1"], ["R1", "G1", "B1", "R2"], ["R1"]])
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


@pytest.mark.parametrize(
    ("chip", "size", "lanes"), [("mbi5155", (64, 32), 6), ("mbi5250", (96, 48), 12), ("mbi5025", (32, 16), 3)]
)
def test_the_flags_of_every_design_send_a_picture_of_the_panels_size(run, chip, size, lanes):
    for option in mbitool.plan(chip, size, lanes=lanes, refresh="200Hz").options:
        if option.chips * 16 * option.scan_lines == 3 * size[0] * size[1]:
            flags = [*shlex.split(option.flags), "--pattern", "gradient", "--size", "{}x{}".format(*size)]
            status, listing, errors = run("encode", *flags)
            assert status == 0, (option.flags, errors)
            assert f"B{option.lanes // 3} " in listing and f"R{option.lanes // 3 + 1} " not in listing
