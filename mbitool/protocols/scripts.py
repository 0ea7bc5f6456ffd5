"""The script in a capture's commands, which come as runs: one before the first frame, and one after each frame."""

from collections.abc import Hashable, Sequence
from itertools import chain

from mbitool.chips.model import FRAME_ENDS, Chip
from mbitool.description.drive import Script, Steps

LONGEST_RUN = 512
_MOST_FIRST_FRAMES = 8


def start_up_script(runs: Sequence[Steps], chip: Chip) -> Script:
    """The commands to replay for chips that show each latch at once: one start-up sequence, and none between frames."""
    return Script(runs[0] or tuple(chain(*runs))[:LONGEST_RUN])


def rotating_script(runs: Sequence[Steps], chip: Chip) -> Script:
    """The commands to replay for chips that store a frame: a start-up sequence, and a cycle between the frames."""
    opening, *between, last = runs
    if between:
        keys = [tuple((each.name, each.le_clocks, str(each.words)) for each in run) for run in between]
        start, turn = _rotation(keys)
        first = tuple(dict(zip(keys[:start], between, strict=False)).values())[:_MOST_FIRST_FRAMES]
        return Script(opening, first, tuple(between[start : start + turn]))
    ends = [at for at, each in enumerate(opening) if each.name in FRAME_ENDS]
    if ends and (chip.each_frame or chip.is_catch_all):  # there, each frame begins with its VSYNC
        return Script(opening, rotation=(opening[ends[-1] :],))
    if any(each.name in FRAME_ENDS for each in last):
        return Script(opening, rotation=(last,))
    return Script(opening, rotation=tuple((opening[at],) for at in ends[:1]))


def _rotation(runs: Sequence[Hashable]) -> tuple[int, int]:
    """The index from which a sequence repeats, and its period; `(0, len(runs))` if it never repeats."""
    found = []
    for turn in range(1, len(runs)):
        start = len(runs) - turn
        while start and runs[start - 1] == runs[start - 1 + turn]:
            start -= 1
        if start < len(runs) - turn:
            found.append((start + turn, turn, start))
    _, turn, start = min(found, default=(0, len(runs), 0))
    return start, turn
