"""Register words and their meanings, for people and for C."""

from collections.abc import Iterable, Mapping, Sequence

from mbitool.c_text import c_comment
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
    """Each distinct list of words, with the names of the lanes that carry it. A single group has no name."""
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


def _c_file(comment: str, body: Iterable[str]) -> str:
    return "\n".join([c_comment(comment), "#include <stdint.h>", "", *body, ""])


def _c_remark(chip: Chip, name: str, words: Iterable[int]) -> str:
    distinct = set(words)
    meaning = describe_word(chip, name, distinct.pop()) if len(distinct) == 1 and chip.registers else ""
    return "  " + c_comment(meaning.replace("÷", "/ ")) if meaning else ""


def c_defines(chip: Chip, words_by_suffix: Mapping[str, Mapping[str, int]]) -> str:
    lines = [
        f"#define {chip.name.upper()}_{name.upper()}{suffix.upper()} 0x{word:04X}u{_c_remark(chip, name, [word])}"
        for suffix, words in words_by_suffix.items()
        for name, word in words.items()
    ]
    return _c_file(f"{chip.title} registers", lines)


def c_table(chip: Chip, registers: Mapping[str, Words], lanes: Sequence[str]) -> str:
    lines = []
    for name, words in sorted(registers.items()):
        lines.append(f"static const uint16_t {chip.name}_{name}[{len(words)}][{len(words[0])}] = {{")
        lines += [
            "    {" + ", ".join(f"0x{word:04X}" for word in lane) + "}," + _c_remark(chip, name, lane) for lane in words
        ]
        lines.append("};")
    return _c_file(f"{chip.title} registers as [lane][chip]; lanes {', '.join(lanes)}; chip 0 is nearest", lines)


def c_history(chip: Chip, history: Mapping[str, Sequence[Words]]) -> str:
    lines = []
    for name, writes in sorted(history.items()):
        lines += ["", c_comment(f"Each distinct word of {name} in order, as [lane][write], for chip 0")]
        lines.append(f"static const uint16_t {chip.name}_{name}_sequence[{len(writes[0])}][{len(writes)}] = {{")
        lines += [
            "    {" + ", ".join(f"0x{words[0]:04X}" for words in lane) + "}," for lane in zip(*writes, strict=False)
        ]
        lines += ["};", ""]
    return "\n".join(lines)
