"""GTKWave's FST, read by pywellen in a child process, because on a damaged file it can abort."""

import os
import pickle
import sys
from collections.abc import Sequence
from fractions import Fraction
from importlib.util import find_spec
from typing import Any

import numpy as np

from mbitool.files.source import Source
from mbitool.formats.contract import Format, ReadOptions
from mbitool.formats.signals import Variable, catalog_of
from mbitool.wire.flips import Flips, flipped_bits
from mbitool.wire.streams import from_edges
from mbitool.wire.waveform import MAX_TICKS, NO_TICKS, Ticks, Timebase, Waveform

_PLAIN_START = b"\0" + (329).to_bytes(8)  # the header block's type and length


def _recognises(source: Source) -> bool:
    wrapped = source.head.startswith(b"\xfe") and source.head[17:19] == b"\x1f\x8b"
    return wrapped or source.head.startswith(_PLAIN_START)


def _ask_worker(path: str, source: Source, signals: set[int] | None) -> Any:
    import subprocess

    worker = os.path.join(os.path.dirname(__file__), "worker.py")
    command = [sys.executable, "-P", worker, path]
    done = subprocess.run(command, input=pickle.dumps(signals), capture_output=True, check=False)
    if done.returncode:
        raise source.error("the FST is damaged, or the simulator has not closed it; write it again, or dump a VCD")
    return pickle.loads(done.stdout)


def _read(source: Source, options: ReadOptions) -> Waveform:
    if not (find_spec("pywellen") and find_spec("lz4")):
        raise source.error(
            "reading FST needs the packages pywellen and lz4, which are not installed; dump a VCD, or convert it with "
            "GTKWave's fst2vcd (on 64-bit Linux and macOS, mbitool's extra [fst] installs them)"
        )
    from mbitool.formats.fst.blocks import read_outline

    warnings: list[str] = []
    with source.as_named_file() as path:
        exponent, factor, declared = _ask_worker(path, source, None)
        outline = read_outline(path, source)
        variables = [_variable(scope, name, signal, width, outline.indexes) for scope, name, signal, width in declared]
        catalog, bits = catalog_of(variables, source, warnings)
        names = catalog.load(options.wanted, options.ranking)
        others = catalog.others() if options.on_other_flips else []
        changes, driven = _ask_worker(path, source, {bits[position][0] for position in [*catalog.loaded, *others]})
    if not changes:
        raise source.error("holds no values; run the simulation again")
    start = min(times[0] for times, _ in changes.values())
    end = max(outline.end, *(times[-1] for times, _ in changes.values()))
    if end >= MAX_TICKS:
        raise source.damaged(f"its times pass the limit of {MAX_TICKS:.2g} units")
    edges = _edges({signal: width for _, _, signal, width in declared}, changes, source)
    if options.on_other_flips and others:
        times = [edges.get(bits[position], NO_TICKS) for position in others]
        options.on_other_flips(Flips(np.repeat(others, list(map(len, times))), np.concatenate(times)))
    blocks = from_edges([iter([edges.get(bits[position], NO_TICKS)]) for position in catalog.loaded], 0, start, end)
    timebase = Timebase(factor * Fraction(10) ** exponent, exact=True)
    loaded = (bits[position] for position in catalog.loaded)
    undriven = {channel for channel, (signal, bit) in enumerate(loaded) if not driven.get(signal, -1) >> bit & 1}
    return Waveform(names, timebase, blocks, catalog=catalog, warnings=warnings, undriven=undriven)


def _variable(scope: str, name: str, signal: int, width: int, declared: dict[str, list[range]]) -> Variable:
    """A variable that pywellen reports, named and numbered as it would be in a VCD."""
    while name.startswith("[") and scope:  # pywellen makes a scope of a memory
        scope, _, memory = scope.rpartition(".")
        name = memory + name
    pieces = list(dict.fromkeys(declared.get(f"{scope}.{name}" if scope else name, [])))
    if sum(map(len, pieces)) != width:
        return Variable(scope, name, signal, range(width) if width > 1 else None)
    lowest = min(min(piece[0], piece[-1]) for piece in pieces)
    return Variable(scope, name, signal, pieces[0] if len(pieces) == 1 else range(lowest, lowest + width))


def _edges(
    widths: dict[int, int], changes: dict[int, tuple[Sequence[int], list[int]]], source: Source
) -> dict[tuple[int, int], Ticks]:
    """The times at which each bit flips, by signal and bit."""
    edges = {}
    while changes:
        signal, (stamps, values) = changes.popitem()
        times = np.array(stamps, np.int64)
        if (np.diff(times) < 0).any():
            raise source.damaged("its times are out of order")
        rows, bits = flipped_bits(values, 0, widths[signal])
        order = np.argsort(bits, kind="stable")
        flipping, firsts = np.unique(bits[order], return_index=True)
        for bit, own in zip(flipping.tolist(), np.split(times[rows[order]], firsts[1:]), strict=False):
            edges[signal, bit] = own
    return edges


FORMAT = Format("fst", _recognises, _read)
