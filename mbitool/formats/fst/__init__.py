"""GTKWave's FST, read by pywellen in a child process, because on a damaged file it can abort."""

import os
import pickle
import sys
from fractions import Fraction
from typing import Any

import numpy as np
from construct import Const, Int64ub, Struct

from mbitool.formats.support.contract import MAX_TICKS, Format, Reader, ReadOptions
from mbitool.formats.support.signals import Variable, catalog_of
from mbitool.formats.support.source import Source
from mbitool.wire.streams import from_edges
from mbitool.wire.waveform import Timebase, Waveform

_PLAIN_START = b"\0" + (329).to_bytes(8)
_HEADER = Struct(Const(_PLAIN_START), "start" / Int64ub, "end" / Int64ub)


def _recognises(source: Source) -> bool:
    wrapped = source.head.startswith(b"\xfe") and source.head[17:19] == b"\x1f\x8b"
    return wrapped or source.head.startswith(_PLAIN_START)


def _ask_worker(source: Source, bits: list[tuple[int, int]] | None) -> Any:
    import subprocess

    worker = os.path.join(os.path.dirname(__file__), "worker.py")
    command = [sys.executable, "-P", worker, str(source.seekable.name)]
    done = subprocess.run(command, input=pickle.dumps(bits), capture_output=True, check=False)
    if done.returncode:
        raise source.error("the FST is damaged, or the simulator has not closed it; write it again, or dump a VCD")
    return pickle.loads(done.stdout)


def _read(source: Source, options: ReadOptions) -> Waveform:
    exponent, factor, declared = _ask_worker(source, None)
    catalog, bits = catalog_of([Variable(*variable) for variable in declared], source)
    names = catalog.load(options.wanted, options.preferred)
    start, end, edges = _ask_worker(source, [bits[position] for position in catalog.loaded])
    if source.head.startswith(_PLAIN_START):
        end = max(end, _HEADER.parse(source.head).end)
    if end >= MAX_TICKS or any((np.diff(times) < 0).any() for times in edges):
        raise source.damaged("its times are out of order or range")
    timebase = Timebase(factor * Fraction(10) ** exponent, exact=True)
    return Waveform(names, timebase, from_edges([iter([times]) for times in edges], 0, start, end), catalog=catalog)


FORMAT = Format("fst", Reader(_recognises, _read))
