"""Row lines that have no probe, going by the names and the pace of the others."""

from collections.abc import Sequence
from itertools import pairwise
from string import ascii_lowercase

from mbitool.detect.channels.names import is_unnamed, parse_name
from mbitool.detect.channels.window import Window
from mbitool.errors import in_words
from mbitool.wire.rows import RowDriver


def _skipped_letters(names: Sequence[str]) -> list[str]:
    """The letters that are missing below the highest, where all row lines are named by letters."""
    letters = [parse_name(name).letter for name in names]
    if not letters or not all(letters):
        return []
    return [letter.upper() for letter in ascii_lowercase[: ascii_lowercase.find(max(letters))] if letter not in letters]


def unprobed_row_lines(window: Window, driver: RowDriver, line_pulse: int | None = None) -> str | None:
    """Which are missing below the highest, in words. `line_pulse` is a channel that pulses once for each line."""
    counts = [window.counts[pin] for pin in driver.pins]
    if driver.scheme != "binary" or not any(counts):
        return None
    # Each line of an address changes half as often as the one below it, even if a board leaves a letter out.
    skips_a_bit = any(upper and lower > 2 * upper + 2 for lower, upper in pairwise(counts))
    skipped = _skipped_letters([window.names[pin] for pin in driver.pins])
    if skipped and (skips_a_bit or "A" in skipped):
        return f"row line{'s' if len(skipped) > 1 else ''} {in_words(skipped)}"
    if not all(is_unnamed(window.nets[pin].name) for pin in driver.pins):
        return None
    if any(_is_about(lower, upper, (4, 8)) for lower, upper in pairwise(counts)):
        return "a middle row line"
    if line_pulse is not None and _is_about(window.counts[line_pulse] // 2, counts[0], (2, 4, 8)):
        return "the lowest row line"
    return None


def _is_about(more: int, fewer: int, factors: Sequence[int]) -> bool:
    """Whether one count is about a multiple of another.

    A capture may begin and end anywhere between two of the fewer.
    """
    return fewer > 2 and any(abs(more - factor * fewer) <= factor * (1 + fewer / 16) for factor in factors)
