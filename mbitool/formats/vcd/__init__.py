"""Value change dumps.

They are read here rather than by pywellen, which drops what follows a time that runs backwards, hides a bus's index
range and the end time, and loads the whole file. The tests hold the two against each other.
"""

import re
from collections import Counter
from itertools import chain

from mbitool.files.source import Source
from mbitool.files.text import text_chunks, text_head
from mbitool.formats.contract import Format, ReadOptions
from mbitool.formats.signals import catalog_of
from mbitool.formats.vcd.changes import ChangeReader, time_subdivision
from mbitool.formats.vcd.header import Header, read_header
from mbitool.formats.vcd.others import OtherChannels
from mbitool.formats.vcd.writer import write
from mbitool.wire.grid import set_sample_step
from mbitool.wire.waveform import Timebase, Waveform

_OPENING = re.compile(rb"^\s*\$(date|version|timescale|scope|comment|var)\s", re.MULTILINE)
_ENOUGH_TO_JUDGE = 1 << 20
"""The bytes of changes that are looked at before any is read."""
_ENOUGH_FOR_ACTIVITY = 1 << 18
_CHUNK_BYTES = 1 << 18


def _read(source: Source, options: ReadOptions) -> Waveform:
    chunks, warnings = text_chunks(source, _CHUNK_BYTES), list[str]()
    header, rest = read_header(source, chunks, warnings)
    catalog, bits = catalog_of(header.variables, source, warnings)
    assumptions = ["the timescale is 1 s, which simulators write when the source sets none"] if header.tick == 1 else []
    looked_at = [rest]
    while sum(map(len, looked_at)) < _ENOUGH_TO_JUDGE and (chunk := next(chunks, None)) is not None:
        looked_at.append(chunk)
    first_changes = b"".join(looked_at)
    catalog.idle_roots = _idle_roots(header, first_changes)
    names = catalog.load(options.wanted, options.ranking)
    subdivision = time_subdivision(first_changes)
    header.tick = header.tick and header.tick / subdivision
    waveform = Waveform(
        names, Timebase(header.tick), iter(()), catalog=catalog, warnings=warnings, assumptions=assumptions
    )
    reader = ChangeReader(source, header, [bits[position] for position in catalog.loaded], waveform, subdivision)
    if options.on_other_flips and (others := catalog.others()):
        reader.others = OtherChannels({position: bits[position] for position in others}, options.on_other_flips)
    waveform.blocks = reader.blocks(chain(looked_at, chunks))
    if header.sample_rate or header.from_analyzer:
        set_sample_step(waveform, header.sample_rate)
    elif header.tick:
        waveform.timebase.exact = True
    return waveform


def _idle_roots(header: Header, changes: bytes) -> set[str]:
    """The top scopes in which hardly anything changes in the first part of the dump."""
    roots = {variable.signal: variable.scope.partition(".")[0] for variable in header.variables}
    if len(set(roots.values())) < 2:
        return set()
    *_, after_the_start = changes[:_ENOUGH_FOR_ACTIVITY].split(b"\n#", 2)
    changes_of_root: Counter[str | None] = Counter()
    for line, count in Counter(after_the_start.splitlines()).items():
        code = line.split()[-1] if b" " in line.strip() else line.strip()[1:]
        changes_of_root[roots.get(header.signals.get(code, -1))] += count
    most = max(changes_of_root[root] for root in roots.values())
    return {root for root in roots.values() if 100 * changes_of_root[root] < most}


FORMAT = Format("vcd", lambda source: bool(_OPENING.search(text_head(source) or b"")), _read, write, ("vcd",))
