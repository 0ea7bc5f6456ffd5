"""Built-in test pictures."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError, quoted, unknown

PATTERNS = ("solid", "gradient", "walk")


def pattern_pictures(spec: str, size: tuple[int, int]) -> Iterator[NDArray[np.uint8]]:
    """The `[y][x][rgb]` pictures of `solid`, `gradient` or `walk`, which may have a colour, as in `solid:red`."""
    from PIL import ImageColor

    name, _, colour_name = spec.lower().partition(":")
    if name not in PATTERNS:
        raise unknown("pattern", name, PATTERNS)
    try:
        colour = np.array(ImageColor.getrgb(colour_name or "white")[:3]).clip(0, 255).astype(np.uint8)
    except ValueError:
        raise MbitoolError(f"--pattern: {quoted(colour_name)} is no colour; write it like red or #ff8000") from None
    width, height = size
    across, down = np.meshgrid(np.linspace(0, 1, width), np.linspace(0, 1, height))
    if name == "solid":
        yield np.broadcast_to(colour, (height, width, 3))
    elif name == "gradient" and colour_name:
        yield np.rint(across[..., None] * colour).astype(np.uint8)
    elif name == "gradient":
        yield np.rint(np.stack([across, down, 1 - across], axis=-1) * 255).astype(np.uint8)
    else:
        for step in range(width * height):
            picture = np.zeros((height, width, 3), np.uint8)
            picture[divmod(step, width)] = colour
            yield picture
