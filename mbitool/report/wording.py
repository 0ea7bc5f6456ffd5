"""Times, words and ranges, as all reports spell them."""

from collections.abc import Sequence
from itertools import groupby

from mbitool.units import format_quantity


def format_time(time: float | None) -> str:
    """A time with six digits, or with as many as show the microseconds, so that commands can be told apart."""
    if time is None:
        return "-"
    return format_quantity(time, "s", 6 + len(str(int(abs(time)))) if 1 <= abs(time) < 1e5 else 6)


def runs_of_words(words: Sequence[int], most: int = 8) -> str:
    """Words in hex with their repeats counted, such as `0xD30F ×5 0x0000`."""
    runs = [(word, len(list(run))) for word, run in groupby(words)]
    shown = " ".join(f"0x{word:04X}" + (f" ×{count}" if count > 1 else "") for word, count in runs[:most])
    return shown + (" ..." if len(runs) > most else "")


def number_ranges(numbers: list[int]) -> str:
    """Numbers as a list of ranges, such as `0-3,8`."""
    starts = [number for number in numbers if number - 1 not in numbers]
    ends = [number for number in numbers if number + 1 not in numbers]
    parts = [str(start) if start == end else f"{start}-{end}" for start, end in zip(starts, ends, strict=True)]
    return ",".join(parts[:6]) + (",..." if len(parts) > 6 else "")
