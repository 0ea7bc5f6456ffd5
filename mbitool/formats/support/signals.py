"""Channel names for the signals of a simulation, which have scopes, aliases and buses."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from mbitool.formats.support.contract import MAX_CHANNELS
from mbitool.formats.support.source import Source
from mbitool.wire.channels import Catalog


class Variable(NamedTuple):
    scope: str
    name: str
    signal: int
    """Variables with the same number are one wire under several names."""
    indexes: range | None
    """A bus's indexes, least significant first."""


def catalog_of(variables: Sequence[Variable], source: Source) -> tuple[Catalog, list[tuple[int, int]]]:
    """A channel per bit, with its signal and bit. It gets its scope in its name only where the name alone repeats."""
    total = sum(len(variable.indexes or "1") for variable in variables)
    if not total:
        raise source.error("declares no wires; dump the pins of the design")
    if total > MAX_CHANNELS:
        raise source.error(f"declares {total:,} bits, over the limit of {MAX_CHANNELS:,}; dump fewer signals")
    positions: dict[tuple[int, int], int] = {}
    names: list[tuple[str, str]] = []
    aliases: dict[str, int] = {}
    for scope, name, signal, indexes in variables:
        for bit, short in enumerate([f"{name}[{index}]" for index in indexes] if indexes else [name]):
            full = f"{scope}.{short}" if scope else short
            aliases[full] = positions.setdefault((signal, bit), len(names))
            if aliases[full] == len(names):
                names.append((short, full))
    repeats = Counter(short for short, _ in names)
    return Catalog([short if repeats[short] == 1 else full for short, full in names], aliases), list(positions)
