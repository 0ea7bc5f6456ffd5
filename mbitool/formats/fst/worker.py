"""The child process that reads an FST. It answers one pickled question: the declarations, or some bits' edges."""

import os
import pickle
import sys
from typing import Any

import numpy as np
import pywellen

_AS_BINARY = str.maketrans("hlxzuw-", "1000000")


def answer(path: str, bits: list[tuple[int, int]] | None) -> Any:
    dump = pywellen.Waveform(path)
    numbers: dict[str, int] = {}
    wires, declared = {}, []
    for variable in dump.all_vars():
        if variable.is_bit_vector and variable.bitwidth and str(variable.var_type) not in ("Parameter", "Event"):
            signal = numbers.setdefault(str(variable.signal_id), len(numbers))
            wires[signal] = variable
            scope = variable.full_name.removesuffix(variable.name).rstrip(".")
            declared.append((scope, variable.name, signal, range(variable.bitwidth) if variable.bitwidth > 1 else None))
    if bits is None:
        return int(dump.timescale.unit.to_exponent()), dump.timescale.factor, declared
    edges, bounds = [], []
    for signal, bit in bits:
        changes = [
            (time, ((int(value.translate(_AS_BINARY), 2) if isinstance(value, str) else value) >> bit) & 1)
            for time, value in wires[signal].tv
        ]
        times, levels = np.array(changes, np.int64).reshape(-1, 2).T
        edges.append(times[np.diff(levels, prepend=0) != 0])
        bounds += [*times[:1].tolist(), *times[-1:].tolist()]
    return min(bounds), max(bounds), edges


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)  # pywellen prints its warnings to standard output
        pickle.dump(answer(sys.argv[1], pickle.load(sys.stdin.buffer)), reply)
