"""The catalog of a file's channels, which finds them by the names that users give."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from mbitool.errors import MbitoolError, listed, quoted, unknown

MAX_LOADED_CHANNELS = 64
Ranking = Callable[["Catalog"], Iterable[int]]
"""A function that gives the positions of a catalog's channels, the likeliest pins first."""


class Catalog:
    """The names of all channels in a file. `loaded` holds the positions of those that are in the waveform."""

    def __init__(self, names: Sequence[str], aliases: Mapping[str, int] | None = None) -> None:
        self.names = tuple(names)
        self.loaded = list(range(len(names)))
        self.idle_roots: Collection[str] = ()
        """Top scopes in which nothing happens. Simulators dump each module that nothing uses as one."""
        self._paths = aliases or {}
        self._aliases = {alias.casefold(): position for alias, position in self._paths.items()}

    def paths(self) -> list[list[str]]:
        """Each channel's names with their scopes. One wire of a simulation has a name in each module that it enters."""
        paths: list[list[str]] = [[] for _ in self.names]
        for path, position in self._paths.items():
            paths[position].append(path)
        return [own or [name] for own, name in zip(paths, self.names, strict=True)]

    def load(self, wanted: Iterable[str], ranking: Ranking | None, first: Iterable[int] = ()) -> tuple[str, ...]:
        """Pick the channels that fit in a waveform (`wanted`, then `first`, then by `ranking`); return their names."""
        if len(self.names) > MAX_LOADED_CHANNELS:
            needed = {position for spec in wanted for position in self.find(spec)}
            if len(needed) > MAX_LOADED_CHANNELS:
                raise MbitoolError(f"{len(needed)} channels are named; name at most {MAX_LOADED_CHANNELS}")
            ranked = dict.fromkeys([*needed, *first, *(ranking(self) if ranking else self.loaded)])
            self.loaded = sorted(list(ranked)[:MAX_LOADED_CHANNELS])
        return tuple(self.names[position] for position in self.loaded)

    def others(self) -> list[int]:
        """The positions in the file of the channels that were left out of the waveform."""
        return sorted(set(range(len(self.names))).difference(self.loaded))

    def find(self, spec: str) -> list[int]:
        spec = spec.strip()
        if match := re.fullmatch(r"@(\d{1,9})", spec):
            if int(match[1]) >= len(self.names):
                raise MbitoolError(f"there is no channel {spec}; positions run from @0 to @{len(self.names) - 1}")
            return [int(match[1])]
        folded = spec.casefold()
        found = [at for at, name in enumerate(self.names) if name == spec]
        found = found or [at for at, name in enumerate(self.names) if name.casefold() == folded]
        found = found or ([self._aliases[folded]] if folded in self._aliases else [])
        found = found or [at for at, name in enumerate(self.names) if name.casefold().endswith("." + folded)]
        found = found or sorted({at for alias, at in self._aliases.items() if alias.endswith("." + folded)})
        if len(found) > 1:
            options = listed(f"@{at} ({self.names[at]})" for at in found)
            raise MbitoolError(f"several channels are named {quoted(spec)}; choose one of {options}")
        found = found or self._bus(spec)
        if not found:
            raise unknown("channel", spec, self.names)
        return found

    def _bus(self, spec: str) -> list[int]:
        """The bits of a bus, found by its shown name, its full path, or its short name if only one scope has that."""
        bus = re.compile(rf"((?:.*\.)??){re.escape(spec)}\[-?\d+\]", re.IGNORECASE)
        by_scope: dict[str, dict[int, None]] = {}
        for name, at in [*zip(self.names, range(len(self.names)), strict=True), *self._paths.items()]:
            if match := bus.fullmatch(name):
                by_scope.setdefault(match[1], {})[at] = None
        if "" in by_scope:
            return list(by_scope[""])
        if len({tuple(bits) for bits in by_scope.values()}) > 1:
            options = listed(scope + spec for scope in by_scope)
            raise MbitoolError(f"several scopes have a bus named {quoted(spec)}; choose one of {options}")
        return list(next(iter(by_scope.values()), ()))

    def spec(self, position: int) -> str:
        name = self.names[position]
        plain = name.isprintable() and name == name.strip() and "," not in name and name[:1] not in ("", "@")
        return name if plain and self.names.count(name) == 1 and name.lower() != "none" else f"@{position}"
