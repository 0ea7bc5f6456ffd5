"""Grey levels on a scanned plain panel: each row is latched several times, and each latch is lit for its own time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.planes import MOST_PLANES, plane_clocks
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError
from mbitool.events import Values


class Planes(NamedTuple):
    passes: Sequence[Sequence[float]]
    """For each pass over the rows, the data clocks for which each latch of a row is lit."""
    rows: Sequence[int]
    """In the order of the scan."""

    @property
    def depth(self) -> int:
        return sum(map(len, self.passes))

    def slots(self) -> list[tuple[int, float]]:
        return [(row, clocks) for own in self.passes for row in self.rows for clocks in own]

    def latches(self, light: NDArray[np.floating]) -> Iterator[Values]:
        """For one refresh of `[lane][line][output]`, given as shares of full brightness."""
        weights = np.array([clocks for own in self.passes for clocks in own])
        lacking, planes = light * weights.sum(), np.zeros((len(weights), *light.shape), np.uint16)
        for plane in np.argsort(-weights, kind="stable"):
            planes[plane] = lacking >= weights[plane] - weights.min() / 2
            lacking = lacking - weights[plane] * planes[plane]
        for own in np.split(planes, np.cumsum([len(own) for own in self.passes])[:-1]):
            for row in self.rows:
                yield from own[:, :, row : row + 1]


def planes_for(request: Request, lines: int) -> Planes:
    style = request.style
    counts_up = style.row_scheme == "token" or sorted(style.row_order) != list(range(lines))
    rows = range(lines) if counts_up else style.row_order
    if request.bits and not 1 <= request.bits <= MOST_PLANES:
        raise MbitoolError(f"--bits cannot be {request.bits} on a plain panel; give 1 to {MOST_PLANES} bit planes")
    if request.bits and request.bits > 1:
        return Planes([plane_clocks(request.bits)], rows)
    return Planes(style.planes if style.planes and not request.bits else [plane_clocks(1)], rows)
