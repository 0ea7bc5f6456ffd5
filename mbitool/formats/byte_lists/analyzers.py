"""What the SPI decoders of sigrok and of Saleae Logic export: a word a row, mostly with its time."""

import csv
import re
from itertools import pairwise

import numpy as np

from mbitool.errors import listed, quoted
from mbitool.files.source import Source
from mbitool.formats.byte_lists.words import Lines, bits_of_words
from mbitool.wire.listed_bits import ListedBits

_PAUSE = 12
"""The usual steps from word to word that part two packets. For bytes, that is about when the chips time out."""
_SIGROK_ROW = re.compile(r"(?:(\d{1,19})-\d+ )?(spi-\d+):(.*)")
_SIGROK_WORDS = re.compile(r"( [0-9A-F]{2,})*")
_SIGROK_REMEDY = "run sigrok-cli with one SPI decoder and -A spi=mosi-data"
_SALEAE_WORD = re.compile(r"(?:.*\()?(0x[0-9a-f]+|0b[01]+)\)?|(\d{1,20})")
_SALEAE_COLUMNS = ({"type", "start_time"}, {"time [s]", "packet id"})
"""Those of the data table, and those of the analyzer's own export."""


def _in_packets(source: Source, words: list[int], times: list[float]) -> ListedBits:
    """The chips have no select pin, so only a pause parts two packets."""
    if not words:
        raise source.error("lists no SPI words; check the decoder's channels, or save the raw capture")
    if len(times) != len(words) or len(words) == 1:
        return bits_of_words(source, [words], "the file shows no pauses, so each packet ends where it says")
    steps = np.diff(times)
    borders = [0, *(np.flatnonzero(steps > _PAUSE * np.median(steps)) + 1).tolist(), len(words)]
    packets = [words[start:end] for start, end in pairwise(borders)]
    return bits_of_words(source, packets, f"a pause of {_PAUSE} words ends a packet")


def is_from_sigrok(lines: Lines) -> bool:
    return any(_SIGROK_ROW.fullmatch(line) for _, line in lines[:3])


def read_sigrok(source: Source, lines: Lines) -> ListedBits:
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
        return bits_of_words(source, rows, "each transfer is one packet")
    return _in_packets(source, [word for (word,) in rows], times)


def _saleae_header(lines: Lines) -> tuple[int, str, list[str]] | None:
    """The header's place among the lines, its separator and its columns."""
    for at, (_, line) in enumerate(lines[:5]):
        for separator in ",;\t":
            names = [name.strip("\"' ") for name in line.lower().split(separator)]
            if {"mosi", "miso"} & set(names) and any(columns <= set(names) for columns in _SALEAE_COLUMNS):
                return at, separator, names
    return None


def is_from_saleae(lines: Lines) -> bool:
    return _saleae_header(lines) is not None


def read_saleae(source: Source, lines: Lines) -> ListedBits:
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
    """Whether the row must have a word, unlike one for the select pin or of another kind of analyzer."""
    return bool(row.get("time [s]")) or (row.get("type") == "result" and pin not in row)


def _saleae_row(source: Source, number: int, line: str, separator: str, names: list[str]) -> dict[str, str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as problem:
        raise source.error("is no row of a table; export it again", line=number) from problem
    if any(cells[len(names) :]):
        raise source.error("has more cells than the header; export it again", line=number)
    return dict(zip(names, map(str.strip, cells), strict=False))
