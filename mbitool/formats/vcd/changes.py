"""The value changes of a VCD, tokenised a chunk at a time with numpy."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError, listed, quoted
from mbitool.formats.support.contract import MAX_HEADER_BYTES, MAX_TICKS
from mbitool.formats.support.source import Source
from mbitool.formats.vcd.header import Header
from mbitool.wire.waveform import Block, Levels, Ticks, Waveform, changes_in, level_type

_BAD, _TIME, _SCALAR, _VECTOR, _SKIPPED = range(5)
_UNKNOWN, _NO_LEVEL = 2, 3


def _table(default: int, *entries: tuple[bytes, int]) -> NDArray[np.uint8]:
    table = np.full(256, default, np.uint8)
    for characters, value in entries:
        table[list(characters)] = value
    return table


_KINDS = _table(_BAD, (b"#", _TIME), (b"01xXzZuUwWlLhH-", _SCALAR), (b"bBrRsS", _VECTOR), (b"$", _SKIPPED))
_LEVELS = _table(_NO_LEVEL, (b"0lL", 0), (b"1hH", 1), (b"xXzZuUwW-", _UNKNOWN))
_BYTE_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)


class _Tokens:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.text = np.frombuffer(b" " + data + b" " * 8, np.uint8)
        space = self.text <= 32
        borders = np.flatnonzero(space[1:] != space[:-1]) + 1
        self.starts, self.ends = borders[0::2].copy(), borders[1::2].copy()

    def keys(self, starts: Ticks, ends: Ticks) -> NDArray[np.uint64]:
        """An identifier's bytes as a number, hashed where there are more than eight."""
        words = np.ndarray(len(self.text) - 7, "<u8", self.text, strides=(1,))
        keys = np.zeros(len(starts), np.uint64)
        for offset in range(0, min(int((ends - starts).max(initial=0)), 72), 8):
            part = words[np.minimum(starts + offset, ends)] & _BYTE_MASKS[(ends - starts - offset).clip(0, 8)]
            keys += part * np.uint64(pow(0x9E3779B97F4A7C15, offset, 1 << 64))
        return keys


class ChangeReader:
    def __init__(self, source: Source, header: Header, bits: list[tuple[int, int]], waveform: Waveform) -> None:
        """`bits` holds each loaded channel's signal, and its bit from the right."""
        self._source = source
        self._bits = bits
        self._waveform = waveform
        declared = _Tokens(b" ".join(header.signals))
        keys = declared.keys(declared.starts, declared.ends)
        if len(keys) != len(header.signals):
            raise source.damaged("an identifier holds a control character")
        self._order = np.argsort(keys)
        self._keys = keys[self._order]
        self._line = header.lines + 1
        self._time: int | None = None
        self._level = 0
        self._defined: set[int] = set()
        self._lost: set[int] = set()

    def blocks(self, chunks: Iterable[bytes]) -> Iterator[Block]:
        rest = b""
        for chunk in chunks:
            data = rest + chunk
            if b"$comment" in data:
                data = re.sub(rb"(?s)(?<!\S)\$comment\s.*?\$end", lambda match: b"\n" * match[0].count(b"\n"), data)
            cut = data.find(b"$comment")
            cut = self._last_whole_change(data) if cut < 0 else cut
            rest = data[cut:]
            if len(rest) > MAX_HEADER_BYTES:
                raise self._source.error(
                    f"a line is over {MAX_HEADER_BYTES >> 20} MiB; write it again", line=self._line
                )
            yield from self._rows(data[:cut])
        yield from self._last_rows(rest)
        if self._time is not None:
            yield Block(np.array([self._time], np.int64), np.array([self._level], level_type(len(self._bits))))
        if self._lost:
            names = listed((self._waveform.names[channel] for channel in sorted(self._lost)), 6)
            self._waveform.assumptions.append(f"x and z are read as 0, on {names}")

    @staticmethod
    def _last_whole_change(data: bytes) -> int:
        """Where to cut so that no token is split, and no vector value is parted from its identifier."""
        cut = data.rfind(b"\n") + 1 or data.rfind(b" ") + 1
        before = data[max(cut - 4096, 0) : cut].split()[::-1]
        vectors = next((count for count, word in enumerate(before) if _KINDS[word[0]] != _VECTOR), len(before))
        return data.rfind(before[0], 0, cut) if vectors % 2 else cut

    def _last_rows(self, data: bytes) -> Iterator[Block]:
        try:
            yield from self._rows(data)
        except MbitoolError:
            self._waveform.warnings.append(f"{self._source.name}, line {self._line}: cut off; read up to there")

    def _refuse_first(self, tokens: _Tokens, bad: Ticks, why: str) -> None:
        if len(bad):
            start, end = tokens.starts[bad[0]] - 1, tokens.ends[bad[0]] - 1
            word = quoted(tokens.data[start:end].decode(errors="replace"))
            line = self._line + tokens.data.count(b"\n", 0, start)
            raise self._source.error(f"{word} {why}; write the VCD again", line=line)

    def _rows(self, data: bytes) -> Iterator[Block]:
        tokens = _Tokens(data)
        kinds = _KINDS[tokens.text[tokens.starts]]
        if (looks_like_vector := kinds == _VECTOR).any():
            # The token after a vector value is its identifier, whatever it looks like.
            index = np.arange(len(kinds))
            is_value = (index - np.maximum.accumulate(np.where(looks_like_vector, -1, index))) % 2 == 1
            self._refuse_first(tokens, index[-1:][is_value[-1:]], "has no identifier")
            kinds[1:][is_value[:-1]] = _SKIPPED
        self._refuse_first(tokens, np.flatnonzero(kinds == _BAD), "is no value change")
        stamps = np.flatnonzero(kinds == _TIME)
        times = self._times(tokens, stamps)
        levels = self._levels(tokens, kinds)
        self._level = int(levels[-1])
        self._line += data.count(b"\n")
        if len(times):
            opened = np.append(times[0] if self._time is None else self._time, times[:-1])
            self._time = int(times[-1])
            closed = opened != times
            if closed.any():
                yield Block(opened[closed], levels[stamps[closed]])

    def _times(self, tokens: _Tokens, stamps: Ticks) -> Ticks:
        ends = tokens.ends[stamps]
        lengths = ends - tokens.starts[stamps] - 1
        bad = (lengths == 0) | (lengths > 19)
        values = np.zeros(len(stamps), np.uint64)
        for place in range(min(int(lengths.max(initial=0)), 19)):
            digits = (tokens.text.take(ends - (place + 1), mode="clip") - ord("0")) * (lengths > place)
            bad |= digits > 9
            values += digits * np.uint64(10**place)
        self._refuse_first(tokens, stamps[bad | (values >= MAX_TICKS)], "is no usable time")
        times = values.astype(np.int64)
        self._refuse_first(tokens, stamps[times < np.append(self._time or 0, times[:-1])], "makes time run backwards")
        return times

    def _levels(self, tokens: _Tokens, kinds: NDArray[np.uint8]) -> Levels:
        """The levels before each token, and after the last."""
        changes = np.flatnonzero((kinds == _SCALAR) | (kinds == _VECTOR))
        vector = kinds[changes] == _VECTOR
        keys = tokens.keys(tokens.starts[changes + vector] + ~vector, tokens.ends[changes + vector])
        found = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        self._refuse_first(tokens, changes[self._keys[found] != keys], "changes a signal that is not declared")
        signals = self._order[found]
        flips = np.zeros(len(kinds) + 1, level_type(len(self._bits)))
        flips[0] = self._level
        for channel, (signal, bit) in enumerate(self._bits):
            own = np.flatnonzero(signals == signal)
            if not len(own):
                continue
            at, wide = changes[own], vector[own]
            first = tokens.starts[at] + wide
            wanted = np.where(wide, tokens.ends[at] - 1, first) - bit
            values = _LEVELS[tokens.text[np.maximum(wanted, first)]]
            values[(wanted < first) & (values == 1)] = 0  # a short value is padded on the left
            self._refuse_first(tokens, at[values == _NO_LEVEL], "is no level")
            self._note_unknown(channel, values == _UNKNOWN)
            flips[at + 1] |= changes_in(values & 1, (self._level >> channel) & 1).astype(flips.dtype) << channel
        return np.bitwise_xor.accumulate(flips)

    def _note_unknown(self, channel: int, unknown: NDArray[np.bool_]) -> None:
        """Nearly every simulated signal starts as x; only one that goes back to it is worth a word."""
        if (unknown[1:] > unknown[:-1]).any() or (unknown[0] and channel in self._defined):
            self._lost.add(channel)
        if not unknown.all():
            self._defined.add(channel)
