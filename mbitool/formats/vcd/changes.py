"""The value changes of a VCD, tokenised a chunk at a time with numpy."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError, listed, quoted
from mbitool.files.digits import parse_numbers
from mbitool.files.source import MAX_HEADER_BYTES, Source
from mbitool.formats.vcd.header import Header
from mbitool.formats.vcd.others import OtherChannels
from mbitool.formats.vcd.plain import PlainChanges, PlainReader
from mbitool.formats.vcd.tokens import HOLDS_NO_BITS, KINDS, LEVELS, NO_LEVEL, UNKNOWN, Changes, Kind, Tokens
from mbitool.wire.waveform import MAX_TICKS, Block, Levels, Ticks, Waveform, changes_in, level_type

_CHUNKS_OF_REST = 16
_FRACTIONAL_TIME = re.compile(rb"(?m)^#[0-9]+\.0*[1-9]")
_DECIMAL_TIME = re.compile(r"[0-9]{1,19}(\.[0-9]{0,30})?([eE][-+]?[0-9]{1,2})?")


def time_subdivision(first_changes: bytes) -> int:
    """The ticks in a unit of the timescale: 1, or 1000 for a file with times like `#2.5`."""
    return 1000 if b"." in first_changes and _FRACTIONAL_TIME.search(first_changes) else 1


class ChangeReader:
    """A reader of a VCD's value changes, which gives the levels of the loaded channels in blocks."""

    def __init__(
        self, source: Source, header: Header, bits: list[tuple[int, int]], waveform: Waveform, subdivision: int
    ) -> None:
        # `bits` holds each loaded channel's signal, and its bit from the right.
        self._source = source
        self._bits = bits
        self._waveform = waveform
        declared = Tokens(b" ".join(header.signals))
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
        self._without_bits: set[int] = set()
        self._subdivision = subdivision
        self._has_unreadable_variables = bool(header.unreadable)
        self._plain, self._tries_since_it_worked = PlainReader(list(header.signals), bits), 0
        self.others: OtherChannels | None = None

    def blocks(self, chunks: Iterable[bytes]) -> Iterator[Block]:
        rest = b""
        for chunk in chunks:
            data = rest + chunk
            if (cut := data.find(b"$comment") if b"$" in data else -1) >= 0:
                data = re.sub(rb"(?s)(?<!\S)\$comment\s.*?\$end", lambda match: b"\n" * match[0].count(b"\n"), data)
                cut = data.find(b"$comment")
            cut = self._last_whole_change(data) if cut < 0 else cut
            rest = data[cut:]
            if len(rest) > MAX_HEADER_BYTES:
                raise self._source.error(
                    f"a line is over the limit of {MAX_HEADER_BYTES >> 20} MiB; write it again", line=self._line
                )
            plain = self._plain_changes(data[:cut])
            yield from self._rows(data[:cut]) if plain is None else self._plain_rows(plain)
        yield from self._last_rows(rest)
        if self._time is not None:
            yield Block(np.array([self._time], np.int64), np.array([self._level], level_type(len(self._bits))))
        if self._lost:
            names = listed((self._waveform.names[channel] for channel in sorted(self._lost)), 6)
            self._waveform.assumptions.append(f"x and z are read as 0, on {names}")
        if self._without_bits:
            names = listed((self._waveform.names[channel] for channel in sorted(self._without_bits)), 6)
            self._waveform.warnings.append(f"{self._source.name}: text and real numbers are read as 0, on {names}")

    @staticmethod
    def _last_whole_change(data: bytes) -> int:
        """The last place to cut a chunk that splits no word, and parts no vector value from its identifier."""
        cut = data.rfind(b"\n") + 1 or data.rfind(b" ") + 1
        tail = data[max(cut - 4096, 0) : cut]
        if not any(KINDS[word[0]] == Kind.VECTOR for word in tail.rsplit(None, 1)[-1:]):
            return cut
        before = tail.split()[::-1]
        vectors = next((count for count, word in enumerate(before) if KINDS[word[0]] != Kind.VECTOR), len(before))
        return data.rfind(before[0], 0, cut) if vectors % 2 else cut

    def _plain_changes(self, data: bytes) -> PlainChanges | None:
        """A chunk's changes by the fast `PlainReader`, or None if the general reader must parse the chunk."""
        if self._time is None or self.others or self._subdivision > 1 or self._waveform.undriven:
            return None
        self._tries_since_it_worked += 1
        if self._tries_since_it_worked > 2 and self._tries_since_it_worked % _CHUNKS_OF_REST:
            return None
        plain = self._plain.read(data, self._level)
        if plain is None or plain.times[0] < self._time or (plain.times[1:] < plain.times[:-1]).any():
            return None
        self._tries_since_it_worked = 0
        return plain

    def _plain_rows(self, plain: PlainChanges) -> Iterator[Block]:
        self._level, self._line = int(plain.levels[-1]), self._line + plain.lines
        self._defined.update(channel for channel in range(len(self._bits)) if plain.flipped >> channel & 1)
        return self._closed_rows(plain.times, plain.levels[:-1])

    def _closed_rows(self, times: Ticks, levels_before: Levels) -> Iterator[Block]:
        """The waveform rows that end at these new VCD timestamps, as at most one block."""
        opened = np.append(times[0] if self._time is None else self._time, times[:-1])
        self._time = int(times[-1])
        closed = opened != times
        if closed.any():
            block = Block(opened, levels_before)
            yield block if closed.all() else block.rows(closed)

    def _last_rows(self, data: bytes) -> Iterator[Block]:
        try:
            yield from self._rows(data)
        except MbitoolError:
            self._waveform.warnings.append(f"{self._source.name}, line {self._line}: cut off; read up to there")

    def _refuse_first(self, tokens: Tokens, bad: Ticks, why: str) -> None:
        if len(bad):
            line = self._line + tokens.lines_before(bad[0])
            raise self._source.error(f"{quoted(tokens.word(bad[0]))} {why}; write the VCD again", line=line)

    def _rows(self, data: bytes) -> Iterator[Block]:
        tokens = Tokens(data)
        kinds = KINDS[tokens.text[tokens.starts]]
        if (looks_like_vector := kinds == Kind.VECTOR).any():
            # The token after a vector value is its identifier, whatever it looks like.
            index = np.arange(len(kinds))
            is_value = (index - np.maximum.accumulate(np.where(looks_like_vector, -1, index))) % 2 == 1
            self._refuse_first(tokens, index[-1:][is_value[-1:]], "has no identifier")
            kinds[1:][is_value[:-1]] = Kind.SKIPPED
        if not self._has_unreadable_variables:  # whose changes can look like anything
            self._refuse_first(tokens, np.flatnonzero(kinds == Kind.BAD), "is no value change")
        stamps = np.flatnonzero(kinds == Kind.TIME)
        times, changes = self._times(tokens, stamps), self._changes(tokens, kinds)
        if self._time is None and len(changes.tokens) and changes.tokens[0] < stamps.min(initial=len(kinds)):
            self._time = 0  # values that come before the first time are those at time 0
        levels = self._levels(tokens, changes)
        if self.others:
            self.others.add(tokens, changes, np.append(self._time or 0, times)[np.searchsorted(stamps, changes.tokens)])
        self._level = int(levels[-1])
        self._line += data.count(b"\n")
        if len(times):
            yield from self._closed_rows(times, levels[stamps])

    def _times(self, tokens: Tokens, stamps: Ticks) -> Ticks:
        starts, ends = tokens.starts[stamps] + 1, tokens.ends[stamps]
        values, unreadable = parse_numbers(tokens.text, starts, ends)
        if self._subdivision > 1:
            values = values.clip(max=MAX_TICKS // self._subdivision + 1) * np.uint64(self._subdivision)
        for at in np.flatnonzero(unreadable).tolist():
            text = tokens.word(stamps[at]).removeprefix("#")
            if not _DECIMAL_TIME.fullmatch(text):
                self._refuse_first(tokens, stamps[at:], "is no usable time")
            exact = Decimal(text) * self._subdivision
            values[at] = min(round(exact), MAX_TICKS)
            if self._subdivision == 1 and exact != round(exact):
                self._waveform.timebase.unreliable = "times with fractions were rounded to the timescale"
        self._refuse_first(
            tokens, stamps[values >= MAX_TICKS], f"is over the limit of {MAX_TICKS // self._subdivision:.2g} time units"
        )
        times = values.astype(np.int64)
        self._refuse_first(tokens, stamps[times < np.append(self._time or 0, times[:-1])], "makes time run backwards")
        return times

    def _changes(self, tokens: Tokens, kinds: NDArray[np.uint8]) -> Changes:
        changes = np.flatnonzero((kinds == Kind.SCALAR) | (kinds == Kind.VECTOR))
        vector = kinds[changes] == Kind.VECTOR
        # A vector's identifier is the next token. A single bit's follows its level in the same one.
        named = np.where(vector, changes + 1, changes)
        starts = tokens.starts[named]
        keys = tokens.keys(np.where(vector, starts, starts + 1), tokens.ends[named])
        found = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        declared = self._keys[found] == keys
        if self._has_unreadable_variables:
            return Changes(changes[declared], vector[declared], self._order[found[declared]])
        self._refuse_first(tokens, changes[~declared], "changes a signal that is not declared")
        return Changes(changes, vector, self._order[found])

    def _levels(self, tokens: Tokens, changes: Changes) -> Levels:
        """The levels of the loaded channels before each token of a chunk, and after the last."""
        flips = np.zeros(len(tokens.starts) + 1, level_type(len(self._bits)))
        flips[0] = self._level
        for channel, (signal, bit) in enumerate(self._bits):
            own = np.flatnonzero(changes.signals == signal)
            if not len(own):
                continue
            at, wide = changes.tokens[own], changes.is_vector[own]
            opening = tokens.starts[at]
            first = np.where(wide, opening + 1, opening)
            wanted = np.where(wide, tokens.ends[at] - 1, first) - bit
            values = LEVELS[tokens.text[np.maximum(wanted, first)]]
            values[(wanted < first) & (values == 1)] = 0  # a short value is padded on the left
            if (without_bits := HOLDS_NO_BITS[tokens.text[opening]]).any():
                values[without_bits] = 0
                self._without_bits.add(channel)
            self._refuse_first(tokens, at[values == NO_LEVEL], "is no level")
            self._note_unknown(channel, values == UNKNOWN)
            flips[at + 1] |= changes_in(values & 1, (self._level >> channel) & 1).astype(flips.dtype) << channel
        return np.bitwise_xor.accumulate(flips)

    def _note_unknown(self, channel: int, unknown: NDArray[np.bool_]) -> None:
        """Record whether a channel is undriven, or goes back to x after it had a level."""
        if (unknown[1:] > unknown[:-1]).any() or (unknown[0] and channel in self._defined):
            self._lost.add(channel)
        if not unknown.all():
            self._defined.add(channel)
            self._waveform.undriven.discard(channel)
        elif channel not in self._defined:
            self._waveform.undriven.add(channel)
