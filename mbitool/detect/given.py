"""What the user has said about a capture, and what detection adds to it."""

from collections.abc import Mapping
from typing import NamedTuple

from mbitool.chips.model import Chip
from mbitool.events import Confidence
from mbitool.protocols.decoder import BusSetup
from mbitool.wire.edges import Edge
from mbitool.wire.rows import RowScheme

GivenPins = Mapping[str, list[int]]
"""Channels by role. An empty list says that the role is not to be looked for."""


class Given(NamedTuple):
    chip: Chip | None
    chain: int | None
    pins: GivenPins
    edge: Edge | None
    offset: int | None
    """Ticks after the clock edge at which to read."""
    row_scheme: RowScheme | None = None

    def taken(self, role: str | None = None) -> set[int]:
        """The channels that cannot have this role. One wire may be both GCLK and the data clock."""
        shared = {role, "gclk"} if role == "dclk" else {role}
        return {channel for other, channels in self.pins.items() if other not in shared for channel in channels}


class Detection(NamedTuple):
    bus: BusSetup
    edge: Edge
    confidence: Confidence
    evidence: list[str]
    also_fits: list[Chip]
    assumptions: list[str]
    quiet: list[int]
    """Channels without a role that did not move in the part that was looked at."""
    offset: int = 0
    offset_is_settled: bool = False
    """Data changes at the clock edge, but the evidence says on which side to read it."""
    sensible_share: float = 1.0
    """The share of the pulses that make sense."""
    chip_is_a_guess: bool = False
    """With no clock or no pulse of LE, nothing speaks for any chip."""
    gives_no_hold_time: bool = False
    """In a simulation, a clock that runs only with the bits rises just as they change."""
    le_seems_inverted: bool = False
