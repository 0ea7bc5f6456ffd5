"""The mappers of rpi-rgb-led-matrix whose row groups have one height on every panel."""

import numpy as np
import pytest
from PIL import Image

import mbitool
from mbitool.description.folding import fold, parse_multiplex, parse_panels
from tests.helpers import refusal


def buffer_places(mapper, width, height):
    """For each pixel, the column and the row of the library's buffer."""
    multiplex = parse_multiplex(f"hzeller:{mapper}")
    groups = len(multiplex.order)
    rows, columns = np.indices((height // groups, width * groups))
    return fold(np.dstack([columns, rows]), height // groups // 2, multiplex, parse_panels(None))


@pytest.mark.parametrize(
    ("mapper", "height", "pixel", "place"),
    [
        (4, 32, (9, 5), (25, 1)),
        (4, 64, (9, 42), (17, 22)),
        (8, 32, (9, 5), (17, 1)),
        (11, 32, (9, 10), (30, 6)),
        (12, 32, (9, 13), (22, 5)),
        (13, 8, (9, 3), (22, 3)),
        (14, 32, (9, 13), (30, 5)),
        (18, 8, (9, 1), (62, 1)),
        (22, 80, (9, 32), (25, 12)),
    ],
)
def test_a_pixels_place(mapper, height, pixel, place):
    assert tuple(buffer_places(mapper, 32, height)[pixel[1], pixel[0]]) == place


def test_a_height_that_is_no_whole_groups_is_refused():
    layout = mbitool.Layout(multiplex="hzeller:22")
    assert "multiple of 20 rows" in refusal(mbitool.encode, Image.new("RGB", (32, 32)), chip="mbi5155", layout=layout)
