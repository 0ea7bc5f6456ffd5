"""The one description of a panel, which flags and captures make and every command takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from mbitool.chips.model import COLOURS, Chip
from mbitool.chips.registers import Words
from mbitool.description.drive import Drive, Script
from mbitool.description.geometry import Geometry, geometry_of
from mbitool.description.layout import Layout
from mbitool.errors import MbitoolError, unknown
from mbitool.wire.edges import Edge
from mbitool.wire.rows import ROW_SCHEMES, RowScheme
from mbitool.wire.sampling import CLOCK_NAMES, Pins

_ROLE_ALIASES = dict.fromkeys(CLOCK_NAMES, "dclk")
LIST_ROLES = {"sdi": 62, "rows": 8}
"""The roles that take several channels, and the most that each takes."""


@dataclass(frozen=True)
class Description:
    """The facts known of a panel. A value is None or empty where nobody has given it, and nothing has shown it."""

    chip: Chip | None = None
    chain: int | None = None
    """The chips on each data lane."""
    size: tuple[int, int] | None = None
    """The panel's width and height in pixels."""
    scan_lines: int | None = None
    row_scheme: RowScheme | None = None
    layout: Layout = field(default_factory=Layout)
    edge: Edge | None = None
    """The clock edges at which the chips read a bit."""
    inverted: tuple[str, ...] = ()
    """The roles whose sense is opposite to the chips', as on HUB12."""
    pins: Mapping[str, list[str]] = field(default_factory=dict)
    """The names of each role's channels. An empty list says that the role has none."""
    registers: Mapping[str, Words] = field(default_factory=dict)
    drive: Drive = field(default_factory=Drive)
    script: Script | None = None
    word_bits: int | None = None
    """The width of a grey value on the wire, where the chip takes several."""
    peak_value: int | None = None
    """The highest grey value that its controller sends. It picks the full scale where drivers disagree on that."""
    inferred: frozenset[str] = frozenset()
    """The names of the values that a capture has shown. The others were given."""
    assumed: Mapping[str, str] = field(default_factory=dict)
    """For each key of the panel file that its source does not confirm, what was assumed."""

    @property
    def _description(self) -> "Description":
        return self

    @property
    def idle_clocks(self) -> int:
        """The clocks of each data latch beyond those that fill the chain."""
        assert self.chip is not None
        return max((self.drive.latch_clocks or 0) - (self.chain or 1) * self.chip.shift_bits, 0)

    @property
    def caveats(self) -> list[str]:
        """The notes on the values that the panel's file only assumes."""
        return [f"the panel's {key} ({why})" for key, why in self.assumed.items()]

    @property
    def geometry(self) -> Geometry:
        assert self.chip is not None
        return geometry_of(self.chip, self.layout)

    def chain_for(self, chip: Chip, lanes: int = 1) -> int | None:
        """The chips on each lane that the panel's size and layout need, or None. Only LED strips use `lanes`."""
        return self.size and geometry_of(chip, self.layout).chain_for(self.size, lanes)

    def lines_for(self, chip: Chip, lanes: int) -> int | None:
        """The number of scan lines with which this many lanes fill the panel's size, or None if there is none."""
        return self.size and geometry_of(chip, self.layout).lines_for(self.size, lanes)

    def words_for(self, register: str, lanes: int, chain: int) -> Words:
        """A register's words as `[lane][chip]`, repeating the panel file's words to fill `lanes` and `chain`."""
        words, series = self.registers[register], self.layout.series
        if series and len(words) == COLOURS and not self.layout.is_grey:
            words = [[words["RGB".index(series[at * len(series) // chain][0])][0] for at in range(chain)]]
        rows = (words[lane % len(words)] for lane in range(lanes))
        return [[row[at % len(row)] for at in range(chain)] for row in rows]

    def overridden_by(self, flags: "Description") -> "Description":
        """A file's description with the values that flags give, and without its own that those contradict."""
        panel = replace(self, layout=self.layout.overridden_by(flags.layout))
        if flags.chip and not self._has_words_for(flags.chip):
            panel = replace(panel.without_controller(), registers={})
        if flags.layout.panels and not self.layout.panels:  # the file describes one of them
            columns, rows, _ = flags.layout.folding()[1]
            size = self.size and (self.size[0] * columns, self.size[1] * rows)
            panel = replace(panel, size=size, chain=self.chain and self.chain * columns * rows)
        names = ("chip", "chain", "size", "row_scheme", "edge", "inverted")
        given = {name: value for name in names if (value := getattr(flags, name))}
        panel = replace(panel, **given)
        if flags.size and not flags.chain:
            panel = replace(panel, chain=None)
        elif flags.chain and not flags.size and panel.chip and panel.chain_for(panel.chip) != flags.chain:
            panel = replace(panel, size=None)
        keys = {*given, *(name for name, value in vars(flags.layout).items() if value)}
        keys |= {"rows"} if flags.row_scheme else set()
        keys |= {"multiplex", "route"} if flags.layout.multiplex else set()
        return replace(panel, assumed={key: why for key, why in self.assumed.items() if key not in keys})

    def _has_words_for(self, chip: Chip) -> bool:
        if self.chip is None or self.chip.is_catch_all or self.chip.name == chip.name:
            return True
        return self.chip.kind == chip.kind and all(map(chip.has_register, self.registers))

    def without_controller(self) -> "Description":
        """The description of the panel alone, which another controller may drive in its own way."""
        return replace(self, pins={}, drive=Drive(), script=None, word_bits=None, peak_value=None)

    def filled_in(self, **values: Any) -> "Description":
        """The description with these inferred values, except where one was given."""
        unknown = Description()
        taken = {
            name: value
            for name, value in values.items()
            if name in self.inferred or getattr(self, name) == getattr(unknown, name)
        }
        return replace(self, **taken, inferred=self.inferred | taken.keys())

    def without_pins(self, role: str) -> "Description":
        """The description without names for the pins of this role, so that they get their usual ones."""
        return replace(self, pins={each: names for each, names in self.pins.items() if each != role})


class Described(Protocol):
    """An object that can stand in for a panel file, such as the result of `mbitool.panel`."""

    @property
    def _description(self) -> Description: ...


def pin_specs(pins: Mapping[str, str | Sequence[str]]) -> dict[str, list[str]]:
    specs = {}
    for given, value in pins.items():
        role = _role(given)
        parts = value
        if isinstance(value, str):
            parts = value.split(",") if role in LIST_ROLES else [value]
        specs[role] = [part for part in parts if part.strip().lower() != "none"]
        if not specs[role] and role in ("dclk", "le", "sdi"):
            raise MbitoolError(f"--pin {role} cannot be none; name its channel")
    return specs


def inverted_roles(roles: str | Sequence[str] | None) -> tuple[str, ...]:
    parts = roles.split(",") if isinstance(roles, str) else [part for each in roles or () for part in each.split(",")]
    return tuple(dict.fromkeys(_role(part) for part in parts if part.strip()))


def _role(name: str) -> str:
    role = _ROLE_ALIASES.get(name.strip().lower(), name.strip().lower())
    if role not in Pins._fields:
        raise unknown("pin role", name, [*Pins._fields, *_ROLE_ALIASES])
    return role


def row_scheme(name: str | None) -> RowScheme | None:
    if name is None:
        return None
    for scheme in ROW_SCHEMES:
        if scheme == name.strip().lower().replace("_", "-"):
            return scheme
    raise unknown("row scheme", name, ROW_SCHEMES)
