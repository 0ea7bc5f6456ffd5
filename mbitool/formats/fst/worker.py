"""The child process that reads an FST. It answers one pickled question: the declarations, or some signals' values."""

import os
import pickle
import sys
from array import array
from typing import Any

import pywellen

_AS_BINARY = str.maketrans("hlxzuw-", "1000000")
_IS_A_LEVEL = str.maketrans("01hlxzuw-", "111100000")


def answer(path: str, wanted: set[int] | None) -> Any:
    """An FST's timescale and declarations or, for the `wanted` signals, their changes and their driven bits."""
    dump = pywellen.Waveform(path, stream_only=True)
    numbers: dict[str, int] = {}
    wires, declared = {}, []
    for variable in dump.all_vars():
        if variable.is_bit_vector and variable.bitwidth and str(variable.var_type) not in ("Parameter", "Event"):
            signal = numbers.setdefault(str(variable.signal_id), len(numbers))
            wires[signal] = variable
            scope = variable.full_name.removesuffix(variable.name).rstrip(".")
            declared.append((scope, variable.name, signal, variable.bitwidth))
    if wanted is None:
        return int(dump.timescale.unit.to_exponent()), dump.timescale.factor, declared
    changes = {name: (array("Q"), list[int]()) for name, signal in numbers.items() if signal in wanted}
    driven = dict.fromkeys(changes, 0)  # the mask of the bits that have been 0 or 1

    def record(time: int, signal: object, value: int | str) -> None:
        if own := changes.get(name := str(signal)):
            driven[name] |= int(value.translate(_IS_A_LEVEL), 2) if isinstance(value, str) else -1
            own[0].append(time)
            own[1].append(int(value.translate(_AS_BINARY), 2) if isinstance(value, str) else value)

    dump.stream_changes(record, [wires[signal] for signal in wanted])
    changed = [name for name, (times, _) in changes.items() if times]
    return {numbers[name]: changes[name] for name in changed}, {numbers[name]: driven[name] for name in changed}


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)  # pywellen prints its warnings to standard output
        pickle.dump(answer(sys.argv[1], pickle.load(sys.stdin.buffer)), reply)
