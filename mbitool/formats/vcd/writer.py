"""The writer of value change dumps."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import printable
from mbitool.files.digits import Characters, decimal_digits
from mbitool.formats.contract import WriteOptions
from mbitool.formats.sample_words import sample_rate
from mbitool.formats.vcd.header import NO_TIME_BASE
from mbitool.wire.streams import changes_only, limit_rows
from mbitool.wire.waveform import Block, Levels, Ticks, Waveform, changes_in, pick, rescale, strictly_rising

_IDENTIFIERS = bytes(code for code in range(ord("!"), 127) if chr(code) not in "#$")
_ROWS_AT_ONCE = 1 << 15
_CHANGE_BYTES = len("0!\n")


class Labels(NamedTuple):
    """The changes of a VCD signal whose values are texts. Of several at one tick, the last holds."""

    ticks: Ticks
    texts: Sequence[str]


def _timescale(period: Fraction) -> int:
    """The power of ten, in seconds, for a VCD's timescale: the coarsest that holds the sample period within 1%.

    It must be coarse, since viewers make a sample of every tick.
    """
    for power in range(0, -15, -1):
        ticks = period / Fraction(10) ** power
        if ticks.denominator == 1 or ticks >= 100:
            return power
    return -15


def write(waveform: Waveform, stream: BinaryIO, options: WriteOptions) -> None:
    write_labelled(waveform, (), ((block, ()) for block in changes_only(waveform.blocks)), stream)


def write_labelled(
    waveform: Waveform, names: Sequence[str], stretches: Iterable[tuple[Block, Sequence[Labels]]], stream: BinaryIO
) -> None:
    """Write a VCD of the pins and of string signals called `names`, from blocks paired with those signals' changes."""
    rate, timebase = sample_rate(waveform), waveform.timebase
    power = _timescale(1 / rate) if rate else -9
    factor = timebase.tick / Fraction(10) ** power if timebase.tick else Fraction(1)
    lines = ["$version mbitool $end"]
    if not timebase.exact:
        lines.append(f"$comment sampled at {round(rate)} Hz $end" if rate else f"$comment {NO_TIME_BASE} $end")
    lines += [f"$timescale {10 ** (power % 3)} {('fs', 'ps', 'ns', 'us', 'ms', 's')[power // 3 + 5]} $end"]
    lines += ["$scope module capture $end"]
    for code, name in zip(_IDENTIFIERS, waveform.names, strict=False):
        lines.append(f"$var wire 1 {chr(code)} {_one_word(name) or '_'} $end")
    lines += [f"$var string 1 ~{number} {_one_word(name)} $end" for number, name in enumerate(names)]
    stream.write("\n".join([*lines, "$upscope $end", "$enddefinitions $end", ""]).encode())
    level = origin = written = None
    for block, labels in stretches:
        for times, levels in limit_rows([_with_rows_for(labels, block)], _ROWS_AT_ONCE):
            changed = changes_in(levels, ~levels[0] if level is None else level)
            origin = min(int(times[0]), 0) if origin is None else origin  # a VCD has no negative times
            stamps = rescale(times - origin, factor)
            if factor.denominator > 1:
                stamps = strictly_rising(stamps, written)
            level, written = levels[-1], int(stamps[-1])
            stream.write(_text(stamps, levels, changed, len(waveform.names), list(_label_lines(labels, times))).data)


def _one_word(text: str) -> str:
    return re.sub(r"[ $]", "_", printable(text))


def _with_rows_for(labels: Sequence[Labels], block: Block) -> Block:
    """The block with a row added at each tick where a label's text changes."""
    if not labels:
        return block
    ticks = np.unique(np.concatenate([each.ticks for each in labels]))
    places = np.searchsorted(block.times, ticks, "right")
    is_new = block.times[places - 1] != ticks
    ticks, places = ticks[is_new], places[is_new]
    return Block(np.insert(block.times, places, ticks), np.insert(block.levels, places, block.levels[places - 1]))


@lru_cache(maxsize=1 << 12)
def _string_value(text: str) -> str:
    return text if text.isalnum() and text.isascii() else _one_word(text).replace("\\", "/") or "-"


def _label_lines(labels: Sequence[Labels], times: Ticks) -> Iterator[tuple[Ticks, Ticks, Characters]]:
    """For each string signal that changes within `times`: the row indexes, its VCD lines' lengths, and those lines."""
    for number, (ticks, texts) in enumerate(labels):
        own = slice(*np.searchsorted(ticks, [times[0], times[-1] + 1]).tolist())
        if by_row := dict(zip(np.searchsorted(times, ticks[own]).tolist(), texts[own], strict=True)):
            lines = [f"s{_string_value(text)} ~{number}\n" for text in by_row.values()]
            joined = np.frombuffer("".join(lines).encode("ascii", "replace"), np.uint8)
            yield np.array(list(by_row)), np.array(list(map(len, lines))), joined


def _text(
    stamps: Ticks, levels: Levels, changed: Levels, channels: int, labels: Sequence[tuple[Ticks, Ticks, Characters]]
) -> Characters:
    """The VCD text for these rows: each timestamp, followed by its pin changes and its lines from `labels`."""
    active = int(np.bitwise_or.reduce(changed))
    rows_of = {each: np.flatnonzero(changed & (1 << each) != 0) for each in range(channels) if active >> each & 1}
    # The stamps rise, so those with equally many digits stand together.
    borders = [0, *np.searchsorted(stamps, 10 ** np.arange(1, 19)).tolist(), len(stamps)]
    stamp_bytes = np.repeat(np.arange(1, 20) + len("#\n"), np.diff(borders))
    sizes = stamp_bytes.copy()
    for rows in rows_of.values():
        np.add.at(sizes, rows, _CHANGE_BYTES)
    for rows, lengths, _ in labels:
        sizes[rows] += lengths
    starts = np.cumsum(sizes) - sizes
    size = int(starts[-1] + sizes[-1])
    text = np.full(size, ord("\n"), np.uint8)
    text[starts] = ord("#")
    for digits, (first, last) in enumerate(pairwise(borders), 1):
        if first < last:
            _put_numbers(text, starts[first:last] + 1, stamps[first:last], digits)
    free, pairs = starts + stamp_bytes, _at_every_byte(text, "<u2")
    for channel, rows in rows_of.items():
        places, bits = pick(free, rows), (pick(levels, rows) >> channel & 1).astype(np.uint16)
        pairs[places] = bits + (ord("0") | _IDENTIFIERS[channel] << 8)
        free[rows] = places + _CHANGE_BYTES
    for rows, lengths, lines in labels:
        text[np.repeat(free[rows] - (np.cumsum(lengths) - lengths), lengths) + np.arange(len(lines))] = lines
        free[rows] += lengths
    return text


def _at_every_byte(text: Characters, kind: str) -> Levels:
    """A view of the text as words that overlap, of which one begins at each byte."""
    return np.ndarray(len(text) - np.dtype(kind).itemsize + 1, kind, text, strides=(1,))


@cache
def _four_digits() -> NDArray[np.uint32]:
    return decimal_digits(np.arange(10_000, dtype=np.int64), 4).view("<u4").ravel()


def _put_numbers(text: Characters, places: Ticks, numbers: Ticks, digits: int) -> None:
    """Spell numbers that all have this many digits, four at a time from the right, and then the rest one by one."""
    while digits:
        group = 4 if digits >= 4 else 1
        higher, digits = numbers // 10**group, digits - group
        lower = numbers - higher * 10**group
        if group == 4:
            _at_every_byte(text[digits:], "<u4")[places] = pick(_four_digits(), lower)
        else:
            text[digits:][places] = lower.astype(np.uint8) + ord("0")
        numbers = higher
