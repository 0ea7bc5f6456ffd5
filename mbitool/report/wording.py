"""Times, ranges, lanes and register words, as all reports spell them."""

from collections.abc import Sequence
from itertools import groupby

from mbitool.chips.model import COLOURS, Chip
from mbitool.chips.registers import Field, Value, Words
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


def lane_labels(count: int) -> list[str]:
    """The names of lanes that no capture has named: the colours if there are three, and otherwise numbers."""
    return ["red", "green", "blue"] if count == COLOURS else [f"lane{lane}" for lane in range(count)]


def field_meaning(chip: Chip, field: Field, value: Value) -> str:
    """The value of a register's field in words, such as `16 scan lines`."""
    if field.name == "gain_code" and chip.gain:
        return f"gain {chip.gain(int(value)):.1%}"
    return field.setting.describe(value) or field.setting.about


def describe_word(chip: Chip, name: str, word: int) -> str:
    """A register word's settings in words, without unknown bits and without switches that are off by default too."""
    if not chip.registers:
        return ""
    register = chip.register(name)
    values, defaults = register.parse(word), register.parse(register.default or 0)
    return ", ".join(
        field_meaning(chip, field, values[key])
        for key, field in register.fields.items()
        if field.setting.label and (values[key] or defaults[key] or key == "gain_code")
    )


def grouped_lanes(words: Words, lanes: Sequence[str]) -> list[tuple[str, list[int]]]:
    """The lanes grouped by equal register words, as `(lane names, words)`. The names are empty if all are equal."""
    groups: dict[tuple[int, ...], list[str]] = {}
    for name, lane in zip(lanes, words, strict=False):
        groups.setdefault(tuple(lane), []).append(name)
    return [("" if len(groups) == 1 else ",".join(names), list(lane)) for lane, names in groups.items()]
