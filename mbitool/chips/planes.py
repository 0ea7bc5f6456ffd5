"""Bit planes, with which a controller makes grey levels on chips that only switch their outputs on and off."""

MOST_PLANES = 12
_ONE_PLANE = 100
_LEAST_PLANE = 2


def plane_clocks(bits: int) -> list[int]:
    """The number of data clocks for which each of `bits` bit planes is lit, the least significant first."""
    return [_LEAST_PLANE << plane for plane in range(bits)] if bits > 1 else [_ONE_PLANE]
