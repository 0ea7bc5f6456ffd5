"""Where each channel sits in a design. A simulation has hundreds of nets, with copies of each pin in inner modules."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from mbitool.detect.channels.names import Name, parse_name
from mbitool.detect.evidence import FAIR, STRONG, WEAK, Evidence
from mbitool.wire.channels import Catalog

PIN_ROLES = frozenset({"dclk", "le", "gclk", "oe", "sdo", "sdi", "rows"})
_WIDEST_CONNECTOR = 16
_FAR_INSIDE = 100
_WIDEST_OF_ONE_ROLE = 6


class Net(NamedTuple):
    name: Name
    """The outermost of its names that hints at a role, or else the outermost."""
    scopes: frozenset[str]
    depth: int
    """How far inside the outermost scope it first appears."""
    width: int
    """Of its bus; 1 for a single wire."""

    @property
    def bus(self) -> tuple[str, str] | None:
        return None if self.name.bit is None else (self.name.scope, self.name.stem)


def nets_of(paths: Sequence[Sequence[str]], idle_roots: Collection[str] = ()) -> list[Net]:
    aliases = [sorted(map(parse_name, own), key=lambda name: name.depth) for own in paths]
    names = [next((name for name in own if name.roles & PIN_ROLES), own[0]) for own in aliases]
    widths = Counter((name.scope, name.stem) for name in names if name.bit is not None)
    depths = [own[0].depth + (_FAR_INSIDE if own[0].scope.partition(".")[0] in idle_roots else 0) for own in aliases]
    outermost = min(depths, default=0)
    letters = {(name.scope, name.prefix, name.letter) for name in names if name.letter}
    return [
        Net(
            _blue_or_row(name, letters),
            frozenset(alias.scope for alias in own),
            depth - outermost,
            1 if name.bit is None else widths[name.scope, name.stem],
        )
        for name, own, depth in zip(names, aliases, depths, strict=True)
    ]


def _blue_or_row(name: Name, letters: set[tuple[str, str, str]]) -> Name:
    """A `B` is blue only beside an `R` or a `G`, and a row line only beside an `A`."""
    if name.letter != "b":
        return name
    beside = {letter for letter in "rga" if (name.scope, name.prefix, letter) in letters}
    ruled_out = set() if beside & {"r", "g"} else {"sdi", "colour"}
    ruled_out |= {"rows"} if beside and "a" not in beside else set()
    return name._replace(roles=name.roles - ruled_out)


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


class Neighbours(NamedTuple):
    """A net that may be a pin, beside the one that is taken for LE."""

    net: Net
    le: Net
    other_clocks: frozenset[str]
    """The prefixes of the names of clocks."""


def clock_prefixes(nets: Iterable[Net]) -> frozenset[str]:
    return frozenset(net.name.prefix for net in nets if "dclk" in net.name.roles) - {""}


closeness_to_le = Evidence[Neighbours]()


@closeness_to_le(weight=FAIR, says="it is in the same scope as LE")
def shares_the_scope(pair: Neighbours) -> bool:
    return bool(pair.net.scopes & pair.le.scopes)


@closeness_to_le(weight=FAIR, says="its name begins like LE's")
def shares_the_prefix(pair: Neighbours) -> bool:
    return pair.net.name.prefix == pair.le.name.prefix != ""


@closeness_to_le(weight=STRONG, says="it is on the same bus as LE")
def shares_the_bus(pair: Neighbours) -> bool:
    return pair.net.bus is not None and pair.net.bus == pair.le.bus


@closeness_to_le(weight=WEAK, says="it is in the outermost scope")
def is_outermost(pair: Neighbours) -> bool:
    return pair.net.depth == 0


@closeness_to_le(weight=-WEAK, says="its name begins otherwise than LE's")
def has_another_prefix(pair: Neighbours) -> bool:
    return pair.net.name.prefix != pair.le.name.prefix


@closeness_to_le(weight=-STRONG, says="its name belongs with another clock")
def belongs_elsewhere(pair: Neighbours) -> bool:
    has_a_clock_of_its_own = pair.net.name.prefix in pair.other_clocks and "dclk" not in pair.net.name.roles
    return has_another_prefix(pair) and has_a_clock_of_its_own
