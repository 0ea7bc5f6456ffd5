"""OLS data files (.ols): `;Key: value` lines, and for each change the levels in hex, `@`, and the sample."""

import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mbitool.errors import MbitoolError, quoted
from mbitool.files.digits import Words, parse_numbers
from mbitool.files.source import Source
from mbitool.files.text import text_chunks, text_head
from mbitool.formats.contract import MAX_LINE_BYTES, Format, ReadOptions, check_channel_count, line_too_long
from mbitool.wire.waveform import MAX_TICKS, Block, Timebase, Waveform, gather_bits

_OPENING = re.compile(rb"(?:;[^\r\n]*+\s++)++[0-9a-fA-F]+@-?[0-9]+\s")
_SETTING = re.compile(rb"(?m)^;[ \t]*(\w+)[ \t]*:[ \t]*(-?[0-9]{1,20})[ \t]*$")
_HEADER_LINE = re.compile(rb"(?m)^;.*$")
_USUAL_CHANNELS = 32


def _read(source: Source, options: ReadOptions) -> Waveform:
    head = (text_head(source) or b"").replace(b"\r", b"\n")
    settings = {key.decode().lower(): int(value) for key, value in _SETTING.findall(head)}
    enabled = settings.get("enabledchannels", -1)
    bits = [bit for bit in range(_USUAL_CHANNELS) if enabled >> bit & 1][: settings.get("channels") or None]
    check_channel_count(source, len(bits))
    rate = settings.get("rate", -1)  # -1 stands for an external clock
    timebase = Timebase(Fraction(1, rate) if rate > 0 else None)
    waveform = Waveform(tuple(f"Channel {bit}" for bit in bits), timebase, iter(()))
    changes = _changes(source, settings.get("absolutelength", -1), waveform.warnings)
    waveform.blocks = (Block(times, gather_bits(levels, bits)) for times, levels in changes)
    return waveform


def _changes(source: Source, end: int, warnings: list[str]) -> Iterator[Block]:
    """The rows of an OLS file as blocks. Where several are at one sample, the last counts."""
    line, waiting = 1, Block(np.empty(0, np.int64), np.empty(0, np.uint64))
    for data, is_last in _whole_lines(source):
        try:
            block = _rows(_HEADER_LINE.sub(b"", data), int(waiting.times.max(initial=0)), source, line)
        except MbitoolError:
            if not is_last:
                raise
            warnings.append(f"{source.name}, line {line}: the last row is cut off; read up to there")
            break
        line += data.count(b"\n")
        times, levels = np.append(waiting.times, block.times), np.append(waiting.levels, block.levels)
        if len(settled := np.flatnonzero(np.diff(times))):
            yield Block(times[settled], levels[settled])
        waiting = Block(times[-1:], levels[-1:])
    if len(waiting.times):
        yield waiting
        if waiting.times[0] < end < MAX_TICKS:
            yield Block(np.array([end], np.int64), waiting.levels)


def _whole_lines(source: Source) -> Iterator[tuple[bytes, bool]]:
    """Chunks of whole lines. What follows the last line end comes alone and flagged, since it may be cut off."""
    rest = b""
    for chunk in text_chunks(source):
        lines, line_end, rest = (rest + chunk).rpartition(b"\n")
        if len(rest) > MAX_LINE_BYTES:
            raise line_too_long(source)
        yield lines + line_end, False
    yield rest, True


def _rows(data: bytes, previous: int, source: Source, first_line: int) -> Block:
    rows = Words(data)
    text, starts, ends = rows.text, rows.starts, rows.ends
    signs = np.append(np.flatnonzero(text == ord("@")), len(text))
    middles = np.minimum(signs[np.searchsorted(signs, starts)], ends - 1)
    levels, bad_levels = parse_numbers(text, starts, middles, 16)
    samples, bad_samples = parse_numbers(text, middles + 1, ends)
    times = samples.astype(np.int64)
    for problem, is_bad in (
        ("is no row like 1f@100", bad_levels | bad_samples | (samples >= MAX_TICKS)),
        ("is earlier than the row before", np.diff(times, prepend=previous) < 0),
    ):
        if len(bad := np.flatnonzero(is_bad)):
            line = first_line + rows.lines_before(bad[0])
            raise source.error(f"{quoted(rows.word(bad[0]))} {problem}; save it again", line=line)
    return Block(times, levels)


FORMAT = Format("ols", lambda source: bool(_OPENING.match(text_head(source) or b"")), _read)
