"""The one description of a panel, which flags and captures make and every command takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mbitool.chips.model import Chip
from mbitool.chips.registers import Words
from mbitool.description.drive import Drive
from mbitool.description.layout import Layout
from mbitool.description.script import Script
from mbitool.wire.edges import Edge
from mbitool.wire.rows import RowScheme


@dataclass(frozen=True)
class Description:
    """What is known of a panel. A value is None or empty where nobody has given it, and nothing has shown it."""

    chip: Chip | None = None
    chain: int | None = None
    """The chips on each data lane."""
    size: tuple[int, int] | None = None
    """Its width and height in pixels."""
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

    def filled_in(self, **values: Any) -> "Description":
        """A copy with these inferred values, except where one was given."""
        unknown = Description()
        taken = {
            name: value
            for name, value in values.items()
            if name in self.inferred or getattr(self, name) == getattr(unknown, name)
        }
        return replace(self, **taken, inferred=self.inferred | taken.keys())

    def with_given(self, **values: Any) -> "Description":
        """A copy with these values, which the user has given."""
        return replace(self, **values, inferred=self.inferred - values.keys())

    def without_pins(self, role: str) -> "Description":
        """A copy that does not name the pins of this role, so that they get their usual names."""
        return replace(self, pins={each: names for each, names in self.pins.items() if each != role})
