"""Tables of any analyzer or oscilloscope. One reader works out the layout; the writer uses that of Saleae Logic 2."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from mbitool.files.source import Source
from mbitool.files.text import below_comments, text_chunks, text_head
from mbitool.formats.contract import MAX_LINE_BYTES, Format, ReadOptions, line_too_long
from mbitool.formats.table.layout import HEAD_BYTES, find_layout
from mbitool.formats.table.rounding import with_digits_watched, with_times_parted
from mbitool.formats.table.rows import RowReader
from mbitool.formats.table.writer import write
from mbitool.wire.channels import Catalog
from mbitool.wire.grid import set_sample_step
from mbitool.wire.thresholds import digitise
from mbitool.wire.waveform import Timebase, Waveform

_CHUNK_BYTES = 2 << 20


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
    time = layout.time
    waveform = Waveform(
        names, Timebase(time.tick), iter(()), catalog=catalog, warnings=warnings, assumptions=assumptions
    )
    reader = RowReader(source, layout, waveform, options)
    rows = reader.read(_whole_lines(source, reader, chain([head[layout.offset :]], chunks)))
    waveform.blocks = digitise(rows, names, options.threshold, assumptions)
    set_sample_step(waveform, time.rate, time.quantum)
    if time.significant_digits:
        waveform.blocks = with_digits_watched(waveform.blocks, time.significant_digits, waveform)
    waveform.blocks = with_times_parted(waveform.blocks, waveform, source)
    return waveform


def _whole_lines(source: Source, reader: RowReader, chunks: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """A table's text in chunks of whole lines, each with whether it is the last row, which may be cut off."""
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


FORMAT = Format("table", _recognises, _read, write, ("csv",), last_resort=True)
