"""The meanings of register words, in the words of the reports."""

from collections.abc import Iterable, Sequence

from mbitool.chips.model import Chip
from mbitool.chips.registers import Field, Value, Words
from mbitool.report.document import Table
from mbitool.report.wording import number_ranges, runs_of_words


def field_meaning(chip: Chip, field: Field, value: Value) -> str:
    if field.name == "gain_code" and chip.gain:
        return f"gain {chip.gain(int(value)):.1%}"
    return field.setting.describe(value) or field.setting.about


def describe_word(chip: Chip, name: str, word: int) -> str:
    """A register word's settings in words, without unknown bits and without switches that are off by default too."""
    register = chip.register(name)
    values, defaults = register.parse(word), register.parse(register.default or 0)
    return ", ".join(
        field_meaning(chip, field, values[key])
        for key, field in register.fields.items()
        if field.setting.label and (values[key] or defaults[key] or key == "gain_code")
    )


def grouped_lanes(words: Words, lanes: Sequence[str]) -> list[tuple[str, list[int]]]:
    """Each distinct lane of register words, with the names of the lanes that carry it. A single group has no name."""
    groups: dict[tuple[int, ...], list[str]] = {}
    for name, lane in zip(lanes, words, strict=False):
        groups.setdefault(tuple(lane), []).append(name)
    return [("" if len(groups) == 1 else ",".join(names), list(lane)) for lane, names in groups.items()]


def register_table(chip: Chip, writes: Iterable[tuple[str, Words]], lanes: Sequence[str]) -> Table:
    rows = []
    for name, words in writes:
        for group, lane in grouped_lanes(words, lanes):
            where = group or (",".join(lanes) if len(lanes) == 1 else "all lanes")
            for word in dict.fromkeys(lane):
                chips = [index for index, each in enumerate(lane) if each == word]
                label = "all chips" if len(chips) == len(lane) else f"chip {number_ranges(chips)}"
                meaning = describe_word(chip, name, word) if chip.registers else ""
                rows.append((name, where, label, runs_of_words([word]), meaning))
    return Table(None, rows)
