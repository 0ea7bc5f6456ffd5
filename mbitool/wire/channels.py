"""Finding channels by the names that users give them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from mbitool.errors import MbitoolError, listed, quoted, unknown

MAX_LOADED_CHANNELS = 64


class Catalog:
    """All channels of a file. `loaded` holds the positions of those in the waveform."""

    def __init__(self, names: Sequence[str], aliases: Mapping[str, int] | None = None) -> None:
        self.names = tuple(names)
        self.loaded = list(range(len(names)))
        self._aliases = {alias.casefold(): position for alias, position in (aliases or {}).items()}

    def load(
        self, wanted: Iterable[str], preferred: Callable[[str], bool], first: Iterable[int] = ()
    ) -> tuple[str, ...]:
        """Pick the channels that fit in a waveform: wanted ones, `first`, preferred ones, single wires, bus bits."""
        if len(self.names) > MAX_LOADED_CHANNELS:
            needed, favoured = {position for spec in wanted for position in self.find(spec)}, set(first)
            if len(needed) > MAX_LOADED_CHANNELS:
                raise MbitoolError(f"{len(needed)} channels are named; name at most {MAX_LOADED_CHANNELS}")
            ranked = sorted(
                self.loaded,
                key=lambda at: (
                    at not in needed,
                    at not in favoured,
                    not preferred(self.names[at]),
                    "[" in self.names[at],
                ),
            )
            self.loaded = sorted(ranked[:MAX_LOADED_CHANNELS])
        return tuple(self.names[position] for position in self.loaded)

    def others(self) -> list[int]:
        """The positions of the channels that are not loaded."""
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
        if len(found) > 1:
            options = listed(f"@{at} ({self.names[at]})" for at in found)
            raise MbitoolError(f"several channels are named {quoted(spec)}; choose one of {options}")
        bus = re.compile(re.escape(folded) + r"\[-?\d+\]")
        found = found or [at for at, name in enumerate(self.names) if bus.fullmatch(name.casefold())]
        found = found or [at for alias, at in self._aliases.items() if bus.fullmatch(alias)]
        if not found:
            raise unknown("channel", spec, self.names)
        return found

    def spec(self, position: int) -> str:
        name = self.names[position]
        plain = name.isprintable() and name == name.strip() and "," not in name and name[:1] not in ("", "@")
        return name if plain and self.names.count(name) == 1 and name.lower() != "none" else f"@{position}"
