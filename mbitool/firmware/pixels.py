"""The tables with which a driver finds the words of a pixel. Rows that are laid out alike share their entries."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.description.layout import PixelMap
from mbitool.errors import MbitoolError

NO_LED = -1


class PixelTables(NamedTuple):
    """A place is `word * word_bits + pin`. That of an LED is the start of its row plus the entry of its column."""

    rows: NDArray[np.int64]
    """For `[y][colour]`: the start, and which line of `columns` and of `bit_offsets` the row takes."""
    columns: NDArray[np.int64]
    bit_offsets: NDArray[np.int64]
    """The words from an LED's place to each bit of its value."""


def pixel_tables(mapping: PixelMap, words: NDArray[np.int64], pins: NDArray[np.int64], word_bits: int) -> PixelTables:
    """The tables for a picture in which `[output][bit]` lies in these `words`, and each output has one of `pins`."""
    outputs = mapping.outputs.transpose(0, 2, 1).reshape(-1, mapping.outputs.shape[1])
    has_led, first_words = outputs >= 0, words.min(axis=1)
    places = (first_words * word_bits + pins)[outputs]
    starts = places.min(axis=1, where=has_led, initial=places.max())
    columns, columns_of_row = np.unique(
        np.where(has_led, places - starts[:, None], NO_LED), axis=0, return_inverse=True
    )
    offsets = words - first_words[:, None]
    of_rows = offsets[outputs.max(axis=1)]
    if (offsets[outputs] != of_rows[:, None])[has_led].any():
        raise MbitoolError(
            "a row of the picture spans scan lines whose bit planes are spaced differently; "
            "give --bits, which sends all planes of a line together"
        )
    bit_offsets, offsets_of_row = np.unique(of_rows, axis=0, return_inverse=True)
    rows = np.stack([starts, columns_of_row.ravel(), offsets_of_row.ravel()], axis=-1)
    return PixelTables(rows.reshape(len(mapping.outputs), -1, 3), columns, bit_offsets)
