"""A time in which the analyzer recorded nothing is no fault of the controller."""

import struct
from pathlib import Path

import numpy as np
import pytest

import mbitool
from mbitool.wire.streams import limit_rows, split_at_gaps
from mbitool.wire.waveform import Block, Gap, join
from tests.bus import Bus, ramp

BUS = Bus().configure().latches(ramp()).command(2).latches(ramp()).command(2).latches(ramp()).command(2)


def binary_export(start, end):
    Path("export").mkdir()
    for number, edges in enumerate(map(np.array, BUS.edges.values())):
        data = b"<SALEAE>" + struct.pack("<iiQ", 1, 0, 2)
        for low, high in ((0, start), (end, BUS.now + 1000)):
            inside = edges[(edges > low) & (edges <= high)] / 1e9
            level = np.count_nonzero(edges <= low) % 2
            data += struct.pack("<IdddQ", level, 1e9, low / 1e9, high / 1e9, len(inside)) + inside.tobytes()
        Path(f"export/digital_{number}.bin").write_bytes(data)
    return "export"


def table_export(start, end):
    rows = [(time, levels) for time, levels in BUS.rows() if not start <= time < end] + [(start, "XXX")]
    lines = (f"{time / 1e9:.9f}," + ",".join(map(str, levels)) + "\n" for time, levels in sorted(rows))
    Path("export.csv").write_text("Time [s],DCLK,LE,SDI\n" + "".join(lines))
    return "export.csv"


@pytest.mark.parametrize("export", [binary_export, table_export])
@pytest.mark.parametrize("span", [(30_020, 61_020), (100_020, 140_020), (118_020, 120_520), (150_020, 150_920)])
def test_a_gap_is_named_and_not_blamed_on_the_controller(export, span):
    decoded = mbitool.decode(export(*span), chip="mbi5155")
    assert decoded.findings == []
    assert "gap" in decoded.setup.input_warnings[0]
    assert decoded.registers["cfg1"] == [[0x012B, 0x012B]]
    assert all(frame.values[0].tolist() == ramp() for frame in decoded.frames if frame.complete)
    decoded.assert_frame(ramp())


def test_chunks_that_join_are_no_gap():
    decoded = mbitool.decode(binary_export(30_020, 30_020))
    assert (decoded.summary.complete_frames, decoded.setup.input_warnings) == (3, [])


@pytest.mark.parametrize("rows", [1, 2, 9])
def test_the_parts_do_not_depend_on_the_blocks(rows):
    whole = Block(np.array([0, 10, 40, 50, 90]), np.array([0, 1, 2, 3, 3], np.uint8))
    parts = map(join, split_at_gaps(limit_rows([whole], rows), [Gap(20, 30), Gap(45, 50)]))
    assert [(part.times.tolist(), part.levels.tolist()) for part in parts] == [
        ([0, 10, 20], [0, 1, 1]),
        ([30, 40, 45], [1, 2, 2]),
        ([50, 90], [3, 3]),
    ]
