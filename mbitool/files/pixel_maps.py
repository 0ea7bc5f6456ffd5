"""The file of `--map`: a table with a cell for each pixel, which holds that LED's number in the default layout."""

import numpy as np
from numpy.typing import NDArray

from mbitool.files.number_tables import number_table
from mbitool.files.source import Path, Source
from mbitool.files.text import read_text


def read_pixel_map(path: Path | None, warnings: list[str]) -> NDArray[np.int64] | None:
    """The number of each pixel's LED as `[y][x]`, with −1 for no LED."""
    if path is None:
        return None
    source = Source(path)
    numbers, lines = number_table(read_text(source), source, warnings, blank=-1)
    ordered = np.sort(numbers[numbers >= 0])
    if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        line = lines[np.argwhere(numbers == repeated[0])[1][0]]
        raise source.error(f"pixel {repeated[0]} is there twice; give each once, and - for no LED", line=line)
    if not len(ordered):
        raise source.error("maps no pixel; give each LED its number in the default layout")
    return numbers
