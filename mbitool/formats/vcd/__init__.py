"""Value change dumps.

They are read here rather than by pywellen, which drops what follows a time that runs backwards, hides a bus's index
range and the end time, and loads the whole file. The tests hold the two against each other.
"""

import re
from itertools import chain

from mbitool.formats.support.contract import Format, Reader, ReadOptions
from mbitool.formats.support.signals import catalog_of
from mbitool.formats.support.source import Source
from mbitool.formats.support.text import text_chunks, text_head
from mbitool.formats.vcd.changes import ChangeReader
from mbitool.formats.vcd.header import read_header
from mbitool.formats.vcd.writer import write
from mbitool.wire.grid import GridTracker
from mbitool.wire.waveform import Timebase, Waveform

_OPENING = re.compile(rb"^\s*\$(date|version|timescale|scope|comment|var)\s", re.MULTILINE)


def _read(source: Source, options: ReadOptions) -> Waveform:
    chunks = text_chunks(source)
    header, rest = read_header(source, chunks)
    catalog, bits = catalog_of(header.variables, source)
    names = catalog.load(options.wanted, options.preferred)
    waveform = Waveform(names, Timebase(header.tick), iter(()), catalog=catalog)
    reader = ChangeReader(source, header, [bits[position] for position in catalog.loaded], waveform)
    waveform.blocks = reader.blocks(chain([rest], chunks))
    if header.tick and header.sample_rate:
        step = 1 / (header.sample_rate * header.tick)
        waveform.timebase.step = lambda: step
    elif header.tick and header.from_analyzer:
        grid = GridTracker(header.tick)
        waveform.timebase = Timebase(header.tick, grid.step, inferred=True)
        waveform.blocks = grid.watch(waveform.blocks)
    elif header.tick:
        waveform.timebase.exact = True
    if header.tick == 1:
        waveform.assumptions.append("the timescale is 1 s, which simulators write when the source sets none")
    return waveform


FORMAT = Format("vcd", Reader(lambda source: bool(_OPENING.search(text_head(source) or b"")), _read), write, ("vcd",))
