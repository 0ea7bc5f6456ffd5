"""Channel names for the signals of a simulation, which have scopes, aliases and buses."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from mbitool.errors import listed
from mbitool.files.source import Source
from mbitool.formats.contract import MAX_CHANNELS
from mbitool.wire.channels import Catalog


class Variable(NamedTuple):
    """A wire or a bus that a simulation declares, under one of its names."""

    scope: str
    name: str
    signal: int
    """The number of its wire. Variables with the same number are one wire under several names."""
    indexes: range | None
    """A bus's indexes, least significant first."""


def low_to_high(first: int, last: int) -> range:
    """The indexes of a bus `[first:last]`, least significant first."""
    return range(last, first + 1) if first >= last else range(last, first - 1, -1)


def name_and_indexes(declared: str, width: int) -> tuple[str, range | None]:
    """The name and the indexes, least significant first, in a declaration like `rgb [0:2]`."""
    indexes = range(width) if width > 1 else None
    if bus := re.fullmatch(r"(.+?) ?\[(-?\d{1,9}):(-?\d{1,9})\]", declared):
        declared, first, last = bus[1], int(bus[2]), int(bus[3])
        if abs(first - last) + 1 == width:
            indexes = low_to_high(first, last)
    return declared.replace(" [", "["), indexes


def _width(variable: Variable) -> int:
    return 1 if variable.indexes is None else len(variable.indexes)


def _within_limit(variables: Sequence[Variable], source: Source, warnings: list[str]) -> Sequence[Variable]:
    """A simulation's variables, less the widest and most deeply nested if they have over `MAX_CHANNELS` bits in all."""
    excess = sum(map(_width, variables)) - MAX_CHANNELS
    if excess <= 0:
        return variables
    dropped: dict[Variable, None] = {}
    for variable in sorted(variables, key=lambda each: (_width(each), each.scope.count(".")), reverse=True):
        if excess > 0:
            dropped[variable] = None
            excess -= _width(variable)
    if dropped.keys() >= set(variables):
        raise source.error(f"its only signals are over the limit of {MAX_CHANNELS:,} bits; dump the pins of the design")
    warnings.append(
        f"{source.name}: declares more than the limit of {MAX_CHANNELS:,} bits, so the widest signals are left out: "
        + listed((variable.name for variable in dropped), 4)
    )
    return [variable for variable in variables if variable not in dropped]


def catalog_of(
    variables: Sequence[Variable], source: Source, warnings: list[str]
) -> tuple[Catalog, list[tuple[int, int]]]:
    """The `Catalog` of a simulation's channels, one for each bit, and each channel's `(signal, bit)`."""
    if not variables:
        raise source.error("declares no wires; dump the pins of the design")
    positions: dict[tuple[int, int], int] = {}
    names: list[tuple[str, str]] = []
    aliases: dict[str, int] = {}
    for scope, name, signal, indexes in _within_limit(variables, source, warnings):
        for bit, short in enumerate([f"{name}[{index}]" for index in indexes] if indexes else [name]):
            full = f"{scope}.{short}" if scope else short
            aliases[full] = positions.setdefault((signal, bit), len(names))
            if aliases[full] == len(names):
                names.append((short, full))
    repeats = Counter(short for short, _ in names)
    return Catalog([short if repeats[short] == 1 else full for short, full in names], aliases), list(positions)
