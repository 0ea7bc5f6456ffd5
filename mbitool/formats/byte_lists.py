"""Text that lists the bytes or bits that were sent: a log, an analyzer's SPI table, or the listing of `encode`."""

import csv
import re
from collections.abc import Callable, Sequence
from itertools import dropwhile, pairwise
from typing import NamedTuple

import numpy as np

from mbitool.errors import listed, quoted
from mbitool.files.source import Source
from mbitool.files.text import decode_name, read_text, text_head
from mbitool.formats.contract import Format, ReadOptions, check_channel_count
from mbitool.wire.listed_bits import ListedBits, burst_of, waveform_of
from mbitool.wire.waveform import Waveform

Lines = list[tuple[int, str]]
"""The lines of a file that are neither blank nor comments, each with its number."""

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_WIDTHS = (8, 10, 16, 24, 30, 32, 48, 64)


def _lines(text: bytes) -> Lines:
    plain = _COLOUR_CODE.sub("", decode_name(text))
    numbered = ((number, line.rstrip()) for number, line in enumerate(plain.split("\n"), 1))
    return [(number, line) for number, line in numbered if line and not line.lstrip().startswith(("#", "//"))]


def _reader_of(source: Source) -> Callable[[Source, Lines], ListedBits] | None:
    lines = _lines(b"\n".join((text_head(source) or b"").splitlines()))
    for fits, read in (
        (_is_from_sigrok, _read_sigrok),
        (_saleae_header, _read_saleae),
        (_is_listing, _read_listing),
        (_is_packet_log, _read_packet_log),
    ):
        if lines and fits(lines):
            return read
    return None


def _read(source: Source, options: ReadOptions) -> Waveform:
    read = _reader_of(source)
    assert read is not None
    listed = read(source, _lines(read_text(source)))
    return waveform_of(listed, both_edges=options.both_edges, latches_each=options.latches_each)


def recognises(source: Source) -> bool:
    return _reader_of(source) is not None


def _bits_of_words(source: Source, packets: Sequence[Sequence[int]], borders: str) -> ListedBits:
    """The bits of packets that are listed as numbers.

    `borders` says in words how the packets were told apart. The width of a word is inferred from the largest number,
    since each packet begins with a 1 bit.
    """
    largest = max(max(words) for words in packets).bit_length()
    if largest > _WIDTHS[-1]:
        raise source.error(f"has a word of {largest} bits, over the limit of {_WIDTHS[-1]}; list bytes")
    width = next(each for each in _WIDTHS if each >= largest)
    bursts = [burst_of(["".join(f"{word:0{width}b}" for word in words)]) for words in packets]
    return ListedBits(bursts, [f"words of {width} bits, top bit first; {borders}"])


# ----- What the SPI decoders of sigrok and of Saleae Logic export: a word a row, mostly with its time

_PAUSE = 12
"""The usual steps from word to word that part two packets. For bytes, that is about when the chips time out."""
_SIGROK_ROW = re.compile(r"(?:(\d{1,19})-\d+ )?(spi-\d+):(.*)")
_SIGROK_WORDS = re.compile(r"( [0-9A-F]{2,})*")
_SIGROK_REMEDY = "run sigrok-cli with one SPI decoder and -A spi=mosi-data"
_SALEAE_WORD = re.compile(r"(?:.*\()?(0x[0-9a-f]+|0b[01]+)\)?|(\d{1,20})")
_SALEAE_COLUMNS = ({"type", "start_time"}, {"time [s]", "packet id"})
"""Those of the data table, and those of the analyzer's own export."""


def _in_packets(source: Source, words: list[int], times: list[float]) -> ListedBits:
    """The bits of an analyzer's SPI words, parted into packets at the pauses, since the chips have no select pin."""
    if not words:
        raise source.error("lists no SPI words; check the decoder's channels, or save the raw capture")
    if len(times) != len(words) or len(words) == 1:
        return _bits_of_words(source, [words], "the file shows no pauses, so each packet ends where it says")
    steps = np.diff(times)
    borders = [0, *(np.flatnonzero(steps > _PAUSE * np.median(steps)) + 1).tolist(), len(words)]
    packets = [words[start:end] for start, end in pairwise(borders)]
    return _bits_of_words(source, packets, f"a pause of {_PAUSE} words ends a packet")


def _is_from_sigrok(lines: Lines) -> bool:
    return any(_SIGROK_ROW.fullmatch(line) for _, line in lines[:3])


def _read_sigrok(source: Source, lines: Lines) -> ListedBits:
    rows: list[list[int]] = []
    times: list[float] = []
    decoder, lists_bits, follows_bit = None, False, False
    for number, line in lines:
        row = _SIGROK_ROW.fullmatch(line)
        if not row and not decoder:  # a title, or the command that was run
            continue
        if row and row[3] in (" 0", " 1"):  # without -A, a word's bits come before it
            lists_bits = follows_bit = True
            continue
        if not (row and _SIGROK_WORDS.fullmatch(row[3]) and decoder in (None, row[2])):
            raise source.error(f"{quoted(line)} is no word of this SPI bus; {_SIGROK_REMEDY}", line=number)
        decoder, words = row[2], [int(word, 16) for word in row[3].split()]
        if not words or (lists_bits and len(words) > 1):  # a transfer, which repeats its words
            continue
        if (lists_bits and not follows_bit) or (row[1] and times and int(row[1]) <= times[-1]):
            raise source.error(f"lists more than the words of one pin; {_SIGROK_REMEDY}", line=number)
        rows.append(words)
        times += [int(row[1])] if row[1] else []
        follows_bit = False
    if lists_bits and not rows:
        raise source.error(f"lists single bits, and those backwards; {_SIGROK_REMEDY}")
    if any(len(words) > 1 for words in rows):
        return _bits_of_words(source, rows, "each transfer is one packet")
    return _in_packets(source, [word for (word,) in rows], times)


def _saleae_header(lines: Lines) -> tuple[int, str, list[str]] | None:
    """The index, the separator and the column names of the header of a Saleae SPI table, if the lines have one."""
    for at, (_, line) in enumerate(lines[:5]):
        for separator in ",;\t":
            names = [name.strip("\"' ") for name in line.lower().split(separator)]
            if {"mosi", "miso"} & set(names) and any(columns <= set(names) for columns in _SALEAE_COLUMNS):
                return at, separator, names
    return None


def _read_saleae(source: Source, lines: Lines) -> ListedBits:
    header = _saleae_header(lines)
    assert header is not None
    at, separator, names = header
    rows = [(number, _saleae_row(source, number, line, separator, names)) for number, line in lines[at + 1 :]]
    pin = "mosi" if any(row.get("mosi") for _, row in rows) else "miso"
    rows = [(number, row) for number, row in rows if row.get(pin) or _is_a_result(row, pin)]
    if len(analyzers := {row.get("name", "") for _, row in rows}) > 1:
        raise source.error(f"has the words of several analyzers ({listed(sorted(analyzers), 4)}); export only one")
    words = []
    for number, row in rows:
        if not (match := _SALEAE_WORD.fullmatch(row.get(pin, "").lower().replace(" ", ""))):
            cell = quoted(row.get(pin, ""))
            raise source.error(f"{cell} is no number; export the table with its radix set to hex", line=number)
        words.append(int(match[1], 0) if match[1] else int(match[2]))
    try:
        times = [float((row.get("start_time") or row.get("time [s]", "")).replace(",", ".")) for _, row in rows]
    except ValueError:  # times of day
        times = []
    return _in_packets(source, words, times)


def _is_a_result(row: dict[str, str], pin: str) -> bool:
    """Whether a row of Saleae's table must hold an SPI word, unlike one for the select pin or another analyzer."""
    return bool(row.get("time [s]")) or (row.get("type") == "result" and pin not in row)


def _saleae_row(source: Source, number: int, line: str, separator: str, names: list[str]) -> dict[str, str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as problem:
        raise source.error("is no row of a table; export it again", line=number) from problem
    if any(cells[len(names) :]):
        raise source.error("has more cells than the header; export it again", line=number)
    return dict(zip(names, map(str.strip, cells), strict=False))


# ----- Hex or binary text with one packet a line, as a log or a `.spi` file has it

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
    """Whether a line's cells are all binary digits, with the first too long to be a hex byte or a pin's level."""
    return all(map(_BINARY.fullmatch, cells)) and len(cells[0].removeprefix("0b")) > 2


def _is_packet(line: str) -> bool:
    """Whether a line looks like a packet in hex or binary, and not like a table's row of decimals or pin levels."""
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
    """Whether a line of a log is prose above the packets, as opposed to a table's header with separators."""
    cells = _cells(line)
    is_header = re.search(r"[,;\t]\s*[^,;\s]", _LABEL.sub("", line).strip())
    return not is_header and 2 * sum(bool(_HEX.fullmatch(cell)) for cell in cells) <= len(cells)


def _below_titles(lines: Lines) -> Lines:
    return [each for each in dropwhile(lambda each: _is_title(each[1]), lines) if _cells(each[1])]


def _is_packet_log(lines: Lines) -> bool:
    rows = [line for _, line in _below_titles(lines)]
    is_table = not rows or not all(map(_HEX.fullmatch, _cells(rows[0])))
    return not is_table and 2 * sum(map(_is_packet, rows)) >= len(rows)


def _read_packet_log(source: Source, lines: Lines) -> ListedBits:
    rows = [(number, _cells(line)) for number, line in _below_titles(lines)]
    is_binary, first = _is_binary(rows[0][1]), rows[0][0]
    packets = [[_digits(source, number, cell, is_binary) for cell in cells] for number, cells in rows]
    borders = "each line is one packet" if first == lines[0][0] else f"each line from line {first} on is one packet"
    if not (is_binary or _has_all_its_digits(packets)):
        return _bits_of_words(source, [[int(cell, 16) for cell in cells] for cells in packets], borders)
    bursts = [burst_of([text if is_binary else _bits_of_hex(text)]) for text in map("".join, packets)]
    return ListedBits(bursts, [f"{'binary' if is_binary else 'hex'} digits, top bit first; {borders}"])


def _digits(source: Source, line: int, cell: str, is_binary: bool) -> str:
    if not (match := (_BINARY if is_binary else _HEX).fullmatch(cell)):
        base = "binary" if is_binary else "hex"
        raise source.error(f"{quoted(cell)} is not {base}; mend it, or begin the line with #", line=line)
    return match[1]


def _has_all_its_digits(packets: list[list[str]]) -> bool:
    """Whether packets in hex keep their leading zeros. Only a line's last group may be shorter, by whole bytes."""
    if all(len(cells) == 1 for cells in packets):
        return True
    return all(len({*map(len, cells[:-1])}) <= 1 and not any(len(cell) % 2 for cell in cells) for cells in packets)


def _bits_of_hex(digits: str) -> str:
    return f"{int(digits, 16):0{4 * len(digits)}b}"


# ----- The listing that `encode` prints: a line for each shift and lane, with its LE pulse, its hex and its bits

_LE = re.compile(r"LE (?:x(\d{1,9})|(after))")
_HEX_WORD = re.compile(r"[0-9A-Fa-f]{3,4}")
_LISTING_OPENING = re.compile(r"\S.{28} (\w+ +)?[0-9A-F]{3,4}(( [0-9A-F]{3,4})*  [01]{10}|( [0-9A-F]{3,4}){100})")
"""The first line, which may be so long that its bits lie beyond the head of the file."""


class _Lane(NamedTuple):
    """One line of the listing that `encode` prints, which holds one lane of a shift."""

    line: int
    lead: str
    """The label, the LE pulse and the lane's name. It starts with a space on all lanes but the first."""
    bits: str


def _is_listing(lines: Lines) -> bool:
    return bool(_LISTING_OPENING.match(lines[0][1]))


def _lane(source: Source, number: int, line: str) -> _Lane:
    rest, _, binary = line.rpartition("  ")
    words = binary.split()
    lead, *hexes = rest.rsplit(" ", len(words))
    if len(hexes) != len(words) or binary.strip("01 ") or not all(map(_HEX_WORD.fullmatch, hexes)):
        raise source.error("is no shift, with its words in hex and then in binary; mend it", line=number)
    for word, in_hex in zip(words, hexes, strict=True):
        if int(word, 2) != int(in_hex, 16):
            raise source.error(f"has {in_hex} in hex, but {word[:16]} in binary; make them agree", line=number)
    return _Lane(number, lead, "".join(words))


def _read_listing(source: Source, lines: Lines) -> ListedBits:
    shifts: list[list[_Lane]] = []
    for row in (_lane(source, *each) for each in lines):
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


FORMAT = Format("bytes", recognises, _read, last_resort=True)
