"""Where each channel sits in a design. A simulation has hundreds of nets, with copies of each pin in inner modules."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from mbitool.detect.channels.names import Name, parse_name
from mbitool.detect.evidence import FAIR, STRONG, WEAK
from mbitool.wire.channels import Catalog

PIN_ROLES = frozenset({"dclk", "le", "gclk", "oe", "sdo", "sdi", "rows"})
_WIDEST_CONNECTOR = 16
_FAR_INSIDE = 100
_WIDEST_OF_ONE_ROLE = 6


class Net(NamedTuple):
    """One wire of a capture. In a simulation it may have a name in each of several scopes."""

    name: Name
    """The outermost of the wire's names that hints at a role, or else the outermost."""
    scopes: frozenset[str]
    depth: int
    """The number of scopes that lie between the outermost one and the first in which the wire appears."""
    width: int
    """The width of the bus that the wire belongs to, or 1."""

    def nameless(self) -> "Net":
        return self._replace(name=self.name._replace(stem="", words=(), roles=frozenset()))

    @property
    def bus(self) -> tuple[str, str] | None:
        return None if self.name.bit is None else (self.name.scope, self.name.stem)

    def closeness_to(self, other: "Net") -> int:
        """A score of how likely this net and `other` are pins of one connector, by their bus, scope and names."""
        is_on_its_bus = self.bus is not None and self.bus == other.bus
        is_in_its_scope, shares_a_tag = bool(self.scopes & other.scopes), bool(self.name.tag & other.name.tag)
        is_outermost, has_another_tag = self.depth == 0, self.name.tag != other.name.tag
        return (
            STRONG * is_on_its_bus + FAIR * (is_in_its_scope + shares_a_tag) + WEAK * (is_outermost - has_another_tag)
        )


def nets_of(paths: Sequence[Sequence[str]], idle_roots: Collection[str] = ()) -> list[Net]:
    aliases = [sorted(map(parse_name, own), key=lambda name: name.depth) for own in paths]
    names = [next((name for name in own if name.roles & PIN_ROLES), own[0]) for own in aliases]
    widths = Counter((name.scope, name.stem) for name in names if name.bit is not None)
    depths = [own[0].depth + (_FAR_INSIDE if own[0].scope.partition(".")[0] in idle_roots else 0) for own in aliases]
    outermost = min(depths, default=0)
    endings = {(name.scope, name.words[:-1], name.words[-1]) for name in names if name.words}
    return [
        Net(
            _by_its_neighbours(name, endings),
            frozenset(alias.scope for alias in own),
            depth - outermost,
            1 if name.bit is None else widths[name.scope, name.stem],
        )
        for name, own, depth in zip(names, aliases, depths, strict=True)
    ]


def _by_its_neighbours(name: Name, endings: set[tuple[str, tuple[str, ...], str]]) -> Name:
    """An ambiguous name such as `B`, `G` or `RA`, with its roles settled by the other names in its scope."""

    def is_beside(*words: str) -> bool:
        return any((name.scope, name.words[:-1], word) in endings for word in words)

    roles, colour = name.roles, {"sdi", "colour"}
    if name.letter == "b":
        is_blue = is_beside("g") or (is_beside("r") and not is_beside("a"))
        roles -= colour if not is_blue else set() if is_beside("a") else {"rows"}
    elif name.letter == "g" and name.bit is None:
        is_green = is_beside("r") or (is_beside("b") and not is_beside("a"))
        roles = roles if is_green else roles - colour | {"oe"}  # G is what a 74HC595's datasheet calls OE
    elif name.words[-1:] in (("ra",), ("rb",)):
        roles -= {"rows"} if is_beside("ga", "gb") else colour
    return name._replace(roles=roles)


def likeliest_pins(catalog: Catalog) -> list[int]:
    """The order in which to load the channels of a file that has too many."""
    nets = nets_of(catalog.paths(), catalog.idle_roots)

    latches = [net for net in nets if "le" in net.name.roles]
    latch_depth = min((net.depth for net in latches), default=0)
    beside_le = {scope for net in latches if net.depth == latch_depth for scope in net.scopes}

    def tier(net: Net) -> int:
        if net.depth >= _FAR_INSIDE // 2:
            return 5
        is_named = bool(net.name.roles & PIN_ROLES) and net.width <= _WIDEST_OF_ONE_ROLE
        if is_named and (net.depth == 0 or (net.depth <= latch_depth and net.scopes & beside_le)):
            return 0
        if net.width <= _WIDEST_CONNECTOR and net.depth == 0:
            return 1
        if net.width <= _WIDEST_OF_ONE_ROLE and (is_named or net.depth == 1):
            return 2
        return 3 if net.width == 1 or net.depth == 0 else 4

    return sorted(range(len(nets)), key=lambda at: (tier(nets[at]), nets[at].depth, nets[at].width))
