"""The values of a frame as JSON. Looking their digits up is about ten times as fast as `json.dumps`."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from mbitool.events import Values

_PLACES = 5
_AFTER_VALUE, _AFTER_LINE = b",", b";"


@cache
def _texts() -> NDArray[np.uint8]:
    """The text of each 16-bit value in eight bytes: its digits and a comma, with a zero byte for no character."""
    texts = np.zeros((10**_PLACES, 8), np.uint8)
    digits = np.arange(ord("0"), ord("9") + 1)
    for place in range(_PLACES):
        column = texts[:, _PLACES - 1 - place]
        column.reshape(-1, 10, 10**place)[:] = digits[:, None]
        column[: 10**place if place else 0] = 0  # no leading zeros
    texts[:, _PLACES] = ord(_AFTER_VALUE)
    return texts


def json_values(values: Values) -> str:
    """A frame's `[lane][line][output]` as JSON with no spaces."""
    texts = _texts().view(np.uint64)[:, 0].take(values)[..., None].view(np.uint8)
    texts[:, :, -1, _PLACES] = ord(_AFTER_LINE)
    lanes = (lane.tobytes().translate(None, b"\0")[:-1].replace(_AFTER_LINE, b"],[") for lane in texts)
    return f"[[[{b']],[['.join(lanes).decode()}]]]"
