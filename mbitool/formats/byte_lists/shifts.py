"""The listing that `encode` prints: a line for each shift and lane, with its LE pulse, its hex and its bits."""

import re
from typing import NamedTuple

from mbitool.files.source import Source
from mbitool.formats.byte_lists.words import Lines
from mbitool.formats.contract import check_channel_count
from mbitool.wire.listed_bits import ListedBits, burst_of

_LE = re.compile(r"LE (?:x(\d{1,9})|(after))")
_HEX_WORD = re.compile(r"[0-9A-Fa-f]{3,4}")
_OPENING = re.compile(r"\S.{28} (\w+ +)?[0-9A-F]{3,4}(( [0-9A-F]{3,4})*  [01]{10}|( [0-9A-F]{3,4}){100})")
"""The first line, which may be so long that its bits lie beyond the head of the file."""


class _Row(NamedTuple):
    """One lane of a shift."""

    line: int
    lead: str
    """The label, the LE pulse and the lane's name. It starts with a space on all lanes but the first."""
    bits: str


def recognises(lines: Lines) -> bool:
    return bool(_OPENING.match(lines[0][1]))


def _row(source: Source, number: int, line: str) -> _Row:
    rest, _, binary = line.rpartition("  ")
    words = binary.split()
    lead, *hexes = rest.rsplit(" ", len(words))
    if len(hexes) != len(words) or binary.strip("01 ") or not all(map(_HEX_WORD.fullmatch, hexes)):
        raise source.error("is no shift, with its words in hex and then in binary; mend it", line=number)
    for word, in_hex in zip(words, hexes, strict=True):
        if int(word, 2) != int(in_hex, 16):
            raise source.error(f"has {in_hex} in hex, but {word[:16]} in binary; make them agree", line=number)
    return _Row(number, lead, "".join(words))


def read(source: Source, lines: Lines) -> ListedBits:
    shifts: list[list[_Row]] = []
    for row in (_row(source, *each) for each in lines):
        if shifts and row.lead.startswith(" "):
            shifts[-1].append(row)
        else:
            shifts.append([row])
    names = [row.lead.rstrip().rpartition(" ")[2] for row in shifts[0]] if len(shifts[0]) > 1 else ["SDI"]
    check_channel_count(source, len(names) + 2)
    bursts = []
    for rows in shifts:
        first, le = rows[0], _LE.search(rows[0].lead)
        if [len(row.bits) for row in rows] != [len(first.bits)] * len(names):
            raise source.error(f"this shift lacks {len(names)} lanes of equal length; mend it", line=first.line)
        le_clocks = int(le[1] or 0) if le else 0
        if le_clocks > len(first.bits):
            raise source.error(f"LE is high for more than the shift's {len(first.bits)} bits; mend it", line=first.line)
        bursts.append(burst_of([row.bits for row in rows], le_clocks, le_after=bool(le and le[2])))
    return ListedBits(bursts, lanes=names)
