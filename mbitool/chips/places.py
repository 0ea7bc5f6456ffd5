"""The names of some chips of a panel, for a message."""

from collections.abc import Sequence

from mbitool.errors import listed


def name_places(places: Sequence[Sequence[int]], lanes: Sequence[str], chain: int) -> str:
    """The `[lane, chip]` places in words: `B2` for a whole lane, `chip 1 of R1`, or `chip 1` if there is one lane."""
    names = []
    for lane in dict.fromkeys(lane for lane, _ in places):
        chips = [chip for each, chip in places if each == lane]
        numbers = f"{'chip' if len(chips) == 1 else 'chips'} {listed(chips, 6)}"
        if len(lanes) == 1:
            names.append(numbers)
        else:
            names.append(lanes[lane] if len(chips) == chain else f"{numbers} of {lanes[lane]}")
    return listed(names, 6)
