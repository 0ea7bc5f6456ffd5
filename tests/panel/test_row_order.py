"""Rows that come in the wrong order, and row counts that a missing probe can or cannot explain."""

import numpy as np
import pytest

import mbitool
from mbitool.wire.rows import RowDriver, RowReader
from tests.helpers import faults


def scanned(lines, chip="mbi5155", **options):
    settings = {"scan_lines": lines}
    sent = mbitool.encode(pattern="gradient", chip=chip, settings=settings, samplerate="40MHz", **options)
    return sent.samples()


def capture(pins, *without):
    kept = {name: levels for name, levels in pins.items() if name not in without}
    return mbitool.Capture.from_samples(kept, samplerate="40MHz")


def test_two_row_lines_swapped():
    pins = scanned(8, hold="4ms")
    swapped = capture(pins | {"A": pins["B"], "B": pins["A"]})
    assert faults(capture(pins)) == set() and faults(swapped) == {"row-order"}
    assert mbitool.check(swapped).assert_finding("row-order").measured == "0, 2, 1, 3, 4, 6, 5, 7"
    assert [each.subject for each in mbitool.diff(capture(pins), swapped).differences] == ["the order of the rows"]


def test_a_plain_panel_may_scan_in_any_order():
    pins = scanned(8, "mbi5025", rows="binary", hold="1ms")
    swapped = capture(pins | {"A": pins["B"], "B": pins["A"]})
    assert faults(swapped) == set()
    assert "the order of the rows" in [each.subject for each in mbitool.diff(capture(pins), swapped).differences]


@pytest.mark.parametrize("lines", [9, 10, 12, 16])
def test_an_unprobed_top_line_is_no_fault(lines):
    checked = mbitool.check(capture(scanned(lines, hold="8ms"), "D"))
    assert checked.findings == []
    assert any("only 8 of the" in each.reason for each in checked.summary.not_checked)


@pytest.mark.parametrize("lines", [9, 10])
def test_rows_that_wrap_after_eight_of_more_lines(lines):
    pins = scanned(lines, hold="8ms")
    rows = pins["A"] + 2 * pins["B"] + 4 * pins["C"] + 8 * pins["D"]
    line_numbers = np.cumsum(np.diff(rows, prepend=rows[0]) != 0)
    pins |= {name: line_numbers >> bit & 1 for bit, name in enumerate("ABC")}
    assert "row-count" in faults(capture(pins, "D"))


def test_one_pass_of_a_buffer_shows_its_scan_lines():
    sent = mbitool.encode(pattern="solid", size=(16, 20), chip="mbi5025", rows="binary", settings={"scan_lines": 10})
    assert mbitool.render(sent).pictures[0].shape == (20, 16, 3)
    assert "10 scan lines" in mbitool.encode(pattern="solid", like=sent).notes[0]


@pytest.mark.parametrize("lines", [3, 5, 7, 9, 13])
def test_unnamed_row_lines_of_an_odd_scan(lines):
    pins = scanned(lines, hold="8ms")
    rows = [name for name in "ABCD" if name in pins]
    for number, name in enumerate(reversed(rows)):
        pins[f"D{number}"] = pins.pop(name)
    decoded = mbitool.decode(capture(pins))
    assert decoded.setup.pins["rows"] == [f"D{number}" for number in reversed(range(len(rows)))]
    assert decoded.findings == []


def test_reload_low_whose_data_stays_low_during_the_extra_pulse():
    levels = [0b10]
    for row in (0, 1, 2, 3, 0):
        data = [0 if each == row else 0b10 for each in (3, 2, 1, 0)]
        levels += [bit | clock for bit in [*data, data[-1]] for clock in (0, 1)]
    levels = np.array(levels, np.uint8)
    changed = np.append(0, levels[1:] ^ levels[:-1]).astype(np.uint8)
    found = RowReader(RowDriver("reload-low", (0, 1))).feed(levels, changed, np.flatnonzero(changed))
    assert found.at(np.arange(10, len(levels), 10)).tolist() == [0, 1, 2, 3, 0]
