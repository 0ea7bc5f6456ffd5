"""Register words as C source, with their meanings in comments."""

from collections.abc import Iterable, Mapping, Sequence

from mbitool.chips.model import Chip
from mbitool.chips.registers import Words
from mbitool.report.wording import describe_word, lane_labels
from mbitool.safe_text import c_comment


def _c_file(comment: str, body: Iterable[str]) -> str:
    return "\n".join([c_comment(comment), "#include <stdint.h>", "", *body, ""])


def _c_remark(chip: Chip, name: str, words: Iterable[int]) -> str:
    """The C comment that explains some words of a register. It is empty unless they are all the same."""
    distinct = set(words)
    meaning = describe_word(chip, name, distinct.pop()) if len(distinct) == 1 else ""
    return "  " + c_comment(meaning.replace("÷", "/ ")) if meaning else ""


def c_defines(chip: Chip, lanes: Sequence[Mapping[str, int]]) -> str:
    """C source with a macro for each register's word. Where there are several lanes, their names end the macros."""
    suffixes = [f"_{label}" for label in lane_labels(len(lanes))] if len(lanes) > 1 else [""]
    lines = [
        f"#define {chip.name.upper()}_{name.upper()}{suffix.upper()} 0x{word:04X}u{_c_remark(chip, name, [word])}"
        for suffix, words in zip(suffixes, lanes, strict=True)
        for name, word in words.items()
    ]
    return _c_file(f"{chip.title} registers", lines)


def c_table(chip: Chip, registers: Mapping[str, Words], lanes: Sequence[str]) -> str:
    """C source with an array for each register, which holds the word of every chip."""
    lines = []
    for name, words in sorted(registers.items()):
        lines.append(f"static const uint16_t {chip.name}_{name}[{len(words)}][{len(words[0])}] = {{")
        lines += [
            "    {" + ", ".join(f"0x{word:04X}" for word in lane) + "}," + _c_remark(chip, name, lane) for lane in words
        ]
        lines.append("};")
    return _c_file(f"{chip.title} registers as [lane][chip]; lanes {', '.join(lanes)}; chip 0 is nearest", lines)


def c_history(chip: Chip, history: Mapping[str, Sequence[Words]]) -> str:
    """C source with an array for each register, which holds the words that it was given one after the other."""
    lines = []
    for name, writes in sorted(history.items()):
        lines += ["", c_comment(f"Each distinct word of {name} in order, as [lane][write], for chip 0")]
        lines.append(f"static const uint16_t {chip.name}_{name}_sequence[{len(writes[0])}][{len(writes)}] = {{")
        lines += [
            "    {" + ", ".join(f"0x{words[0]:04X}" for words in lane) + "}," for lane in zip(*writes, strict=False)
        ]
        lines += ["};", ""]
    return "\n".join(lines)
