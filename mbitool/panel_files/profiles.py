"""The `.profiles` catalogues of register words, from kingdo9's fork of rpi-rgb-led-matrix.

A heading has the format's name, the chip, `rgb` or `fixed`, and a count. Each further line is an entry: its name, its
source, its scan, and its words. Tabs part the fields.
"""

import re
from typing import NamedTuple

from mbitool.chips import find_chip
from mbitool.chips.model import COLOURS, Chip
from mbitool.chips.registers import Words, address_of, name_at
from mbitool.description.panel import Description
from mbitool.errors import MbitoolError, listed, printable
from mbitool.files.source import Source
from mbitool.files.text import read_text, text_head

_FORMAT = "RGBMATRIX_SPWM_PROFILES_V4"
_WORD = "[0-9a-fA-F]{4}"
_FIXED = re.compile(rf"[1-9](,{_WORD}){{3}}(;[1-9](,{_WORD}){{3}})*")
_ADDRESSED = re.compile(rf"\d(\|{_WORD}(,{_WORD})*){{3}}")


class Entry(NamedTuple):
    """One named set of register words in a `.profiles` catalogue."""

    name: str
    origin: str
    scan: str
    words: str
    line: int


def is_catalogue(source: Source) -> bool:
    return (text_head(source) or b"").startswith(b"RGBMATRIX_SPWM_PROFILES") or source.path.endswith(".profiles")


def read_catalogue(source: Source) -> tuple[Chip, list[Entry]]:
    text = read_text(source).decode(errors="replace")
    rows = [(at, line.split("\t")) for at, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not rows or rows[0][1][0] != _FORMAT:
        raise source.error(f"does not begin with {_FORMAT}, the one version that can be read; get that one")
    for at, fields in rows:
        if len(fields) != 4:
            raise source.error(f"has {len(fields)} fields; give four, with tabs between them", line=at)
    try:
        chip = find_chip(re.sub(r"\W", "", rows[0][1][1]))
    except MbitoolError as problem:
        raise source.error(str(problem), line=rows[0][0]) from None
    return chip, [Entry(name, origin, scan, words.strip(), at) for at, (name, origin, scan, words) in rows[1:]]


def read_entry(source: Source, number: int | None) -> Description:
    chip, entries = read_catalogue(source)
    if number is None or not 1 <= number <= len(entries):
        raise source.error(f"has entries 1 to {len(entries)}; pick one with --entry (`mbitool panel` lists them)")
    entry, assumed = entries[number - 1], dict[str, str]()
    registers = _addressed_words(entry, assumed) if chip.table_writes else _fixed_words(entry, chip)
    if registers is None:
        raise source.error(f"its words are not in the {chip.title}'s form; get the catalogue again", line=entry.line)
    scan = re.fullmatch(r"Scan_([1-9]\d?)", entry.scan)
    if not scan:
        assumed["scan_lines"] = f"the label {printable(entry.scan[:40])} names no single scan, so the words give it"
    from_words = chip.meanings(chip.words_of_lane(registers)).get("scan_lines")
    lines = int(scan[1]) if scan else int(from_words) if from_words else None
    return Description(chip, scan_lines=lines, registers=registers, assumed=assumed)


def _fixed_words(entry: Entry, chip: Chip) -> dict[str, Words] | None:
    """The registers in an entry of the form `slot,R,G,B;...`, where a slot counts the library's writes from 1."""
    if not _FIXED.fullmatch(entry.words):
        return None
    order, registers = chip.libraries.rgbmatrix_order, {}
    for slot, *words in (group.split(",") for group in entry.words.split(";")):
        write = chip.commands.get(order[int(slot) - 1]) if int(slot) <= len(order) else None
        if not (write and write.register):
            return None
        registers[write.register] = [[int(word, 16)] for word in words]
    return registers


def _addressed_words(entry: Entry, assumed: dict[str, str]) -> dict[str, Words] | None:
    """The registers in an entry of the form `slot|R,...|G,...|B,...`, whose words carry their addresses."""
    lists = [each.split(",") for each in entry.words.split("|")[1:]]
    if not _ADDRESSED.fullmatch(entry.words) or len(set(map(len, lists))) > 1:
        return None
    return table_of([[int(word, 16) for word in each] for each in lists], assumed)


def table_of(colours: list[list[int]], assumed: dict[str, str]) -> dict[str, Words]:
    """The registers that three lists of addressed words leave in the chips."""
    last = [{address_of(word): word for word in words} for words in colours]
    shared = [address for address in last[0] if all(address in each for each in last)]
    kept = {each[address] for each in last for address in shared}
    if lost := dict.fromkeys(f"0x{word:04X}" for words in colours for word in words if word not in kept):
        assumed["registers"] = (
            f"each address keeps its last word, if all colours have one, which leaves out {listed(lost, 8)}"
        )
    return {name_at(address): [[last[colour][address]] for colour in range(COLOURS)] for address in shared}
