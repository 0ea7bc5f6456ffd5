"""Tables of any analyzer or oscilloscope. One reader works out the layout; the writer uses that of Saleae Logic 2."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain

import numpy as np

from mbitool.files.source import Source
from mbitool.files.text import below_comments, text_chunks, text_head
from mbitool.formats.contract import MAX_LINE_BYTES, Format, ReadOptions, line_too_long
from mbitool.formats.table.layout import HEAD_BYTES, find_layout
from mbitool.formats.table.rounding import DigitWatcher
from mbitool.formats.table.rows import RowReader
from mbitool.formats.table.writer import write
from mbitool.wire.channels import Catalog
from mbitool.wire.grid import GridTracker
from mbitool.wire.thresholds import digitise
from mbitool.wire.waveform import Block, Timebase, Waveform, strictly_rising

_CHUNK_BYTES = 2 << 20
_ROUNDED = "the file's times are rounded to too few digits"


def _recognises(source: Source) -> bool:
    head = text_head(source)
    return head is not None and not re.match(rb"[{<]|\[\s*[\[\d{]", below_comments(head))  # JSON or XML


def _read(source: Source, options: ReadOptions) -> Waveform:
    chunks = text_chunks(source, _CHUNK_BYTES)
    head = b""
    while len(head) <= HEAD_BYTES and (more := next(chunks, None)) is not None:
        head += more
    warnings, assumptions = list[str](), list[str]()
    layout = find_layout(source, head, options.samplerate, warnings, assumptions)
    catalog, declared = Catalog([channel.name for channel in layout.channels]), layout.channels
    analog = (position for position, channel in enumerate(declared) if channel.kind == "volts")
    names = catalog.load(options.wanted, options.ranking, first=analog)
    layout.channels = [declared[position] for position in catalog.loaded]
    if options.on_other_flips:
        layout.others = {position: declared[position] for position in catalog.others()}
    waveform = Waveform(names, Timebase(layout.time.tick), iter(()), catalog=catalog)
    waveform.assumptions, waveform.warnings = assumptions, warnings
    reader = RowReader(source, layout, waveform, options)
    rows = reader.read(_whole_lines(source, reader, chain([head[layout.offset :]], chunks)))
    blocks = digitise(rows, names, options.threshold, waveform.assumptions)
    if layout.time.tick and layout.time.rate:
        step = Fraction(1) / (layout.time.rate * layout.time.tick)
        waveform.timebase.step = lambda: step
    elif layout.time.tick:
        grid = GridTracker(layout.time.tick, layout.time.quantum)
        waveform.timebase = Timebase(layout.time.tick, grid.step, inferred=True)
        blocks = grid.watch(blocks)
    if layout.time.significant_digits:
        blocks = _with_digits_watched(blocks, DigitWatcher(layout.time.significant_digits), waveform)
    waveform.blocks = _parted(blocks, reader, waveform, source)
    return waveform


def _whole_lines(source: Source, reader: RowReader, chunks: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Chunks of whole lines. The file's last row comes alone and flagged, since it may be cut off."""
    rest = b""
    for chunk in chunks:
        tail = chunk[-2 * MAX_LINE_BYTES :]
        cut = tail.rfind(b"\n", 0, len(tail.rstrip())) + 1
        if cut:
            cut += len(chunk) - len(tail)
            yield b"".join([rest, memoryview(chunk)[:cut]]), False
            rest = b""
        rest += chunk[cut:]
        if len(rest) > MAX_LINE_BYTES and len(rest := rest.rstrip() + b"\n") > MAX_LINE_BYTES:
            line = reader.line + rest.count(b"\n") - 1
            raise line_too_long(source, line)
    yield rest.rstrip() + b"\n", True


def _with_digits_watched(blocks: Iterator[Block], watcher: DigitWatcher, waveform: Waveform) -> Iterator[Block]:
    for block in blocks:
        watcher.add(block.times)
        yield block
    if watcher.lost_digits():
        waveform.timebase.unreliable = _ROUNDED


def _parted(blocks: Iterator[Block], reader: RowReader, waveform: Waveform, source: Source) -> Iterator[Block]:
    """The blocks with strictly rising times. Rows that share a time keep their order, a tick apart."""
    last: Block | None = None
    shared = 0
    for times, levels in blocks:
        previous = None if last is None else int(last.times[-1])
        if reader.times_repeat:
            parted = strictly_rising(times, previous)
            before = np.append(levels[0] if last is None else last.levels[-1], levels[:-1])
            shared += int(np.count_nonzero((parted != times) & (levels != before)))
            times = parted
        last = Block(times, levels)
        yield last
    if shared:
        waveform.timebase.unreliable = _ROUNDED
        waveform.warnings.append(
            f"{source.name}: {shared:,} changes share their time with the row before and are kept in order; "
            "to judge timing, export more digits, or give --samplerate if there is a row for each sample"
        )


FORMAT = Format("table", _recognises, _read, write, ("csv",), last_resort=True)
