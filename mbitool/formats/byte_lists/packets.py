"""Hex or binary text with one packet a line, as a log or a `.spi` file has it."""

import re
from itertools import dropwhile

from mbitool.errors import quoted
from mbitool.files.source import Source
from mbitool.formats.byte_lists.words import Lines, bits_of_words
from mbitool.wire.listed_bits import ListedBits, burst_of

_COMMENT = re.compile(r"#.*|//.*|/\*.*?(\*/|$)")
_LABEL = re.compile(r"^.*[:=>\]]\s+(?=\S)")
"""What a log puts first, such as `[1.25] tx: `."""
_SEPARATORS = re.compile(r"""[\s,;:_|"'\[\]{}()-]+|\\x""")
_HEX = re.compile(r"(?:0x)?([0-9a-f]+)")
_BYTE = re.compile(r"(0x)?[0-9a-f]{1,2}")
_TIME = re.compile(r"\d+\.\d+|\d{3,}")
_BINARY = re.compile(r"(?:0b)?([01]+)")
_FEWEST_HEX_DIGITS, _FEWEST_BITS = 10, 30


def _cells(line: str) -> list[str]:
    cells = [cell for cell in _SEPARATORS.split(_LABEL.sub("", _COMMENT.sub("", line.lower()))) if cell]
    is_timed = len(cells) > 3 and _TIME.fullmatch(cells[0]) and all(map(_BYTE.fullmatch, cells[1:]))
    return cells[1:] if is_timed else cells


def _is_binary(cells: list[str]) -> bool:
    """Whether the cells are bits. Short cells of 0 and 1 are hex bytes, or the levels of a table."""
    return all(map(_BINARY.fullmatch, cells)) and len(cells[0].removeprefix("0b")) > 2


def _is_packet(line: str) -> bool:
    """Whether the line may be a packet. A row of a table has decimal numbers, or mostly single levels."""
    cells = _cells(line)
    if not cells or not all(map(_HEX.fullmatch, cells)):
        return False
    digits = "".join(cells)
    if _is_binary(cells):
        return len(digits) >= _FEWEST_BITS and len(cells[len(cells) // 2]) > 1
    return (
        len(digits) >= _FEWEST_HEX_DIGITS and max(map(len, cells)) > 1 and bool(re.search(r"[a-df]|x|e(?!\d)", digits))
    )


def _is_title(line: str) -> bool:
    """Whether the line is words. The header of a table is none, since it has separators."""
    cells = _cells(line)
    is_header = re.search(r"[,;\t]\s*[^,;\s]", _LABEL.sub("", line).strip())
    return not is_header and 2 * sum(bool(_HEX.fullmatch(cell)) for cell in cells) <= len(cells)


def _below_titles(lines: Lines) -> Lines:
    return [each for each in dropwhile(lambda each: _is_title(each[1]), lines) if _cells(each[1])]


def recognises(lines: Lines) -> bool:
    rows = [line for _, line in _below_titles(lines)]
    is_table = not rows or not all(map(_HEX.fullmatch, _cells(rows[0])))
    return not is_table and 2 * sum(map(_is_packet, rows)) >= len(rows)


def read(source: Source, lines: Lines) -> ListedBits:
    rows = [(number, _cells(line)) for number, line in _below_titles(lines)]
    is_binary, first = _is_binary(rows[0][1]), rows[0][0]
    packets = [[_digits(source, number, cell, is_binary) for cell in cells] for number, cells in rows]
    borders = "each line is one packet" if first == lines[0][0] else f"each line from line {first} on is one packet"
    if not (is_binary or _has_all_its_digits(packets)):
        return bits_of_words(source, [[int(cell, 16) for cell in cells] for cells in packets], borders)
    bursts = [burst_of([text if is_binary else _bits_of_hex(text)]) for text in map("".join, packets)]
    return ListedBits(bursts, [f"{'binary' if is_binary else 'hex'} digits, top bit first; {borders}"])


def _digits(source: Source, line: int, cell: str, is_binary: bool) -> str:
    if not (match := (_BINARY if is_binary else _HEX).fullmatch(cell)):
        base = "binary" if is_binary else "hex"
        raise source.error(f"{quoted(cell)} is not {base}; mend it, or begin the line with #", line=line)
    return match[1]


def _has_all_its_digits(packets: list[list[str]]) -> bool:
    """Whether no leading zeros were dropped. Only a line's last group may be shorter, by whole bytes."""
    if all(len(cells) == 1 for cells in packets):
        return True
    return all(len({*map(len, cells[:-1])}) <= 1 and not any(len(cell) % 2 for cell in cells) for cells in packets)


def _bits_of_hex(digits: str) -> str:
    return f"{int(digits, 16):0{4 * len(digits)}b}"
