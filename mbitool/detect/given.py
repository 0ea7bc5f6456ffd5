"""What the user has said about a capture, and what detection adds to it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mbitool.checks.rule import Reports
from mbitool.chips.model import Chip
from mbitool.description.bus import BusSetup
from mbitool.description.panel import Description
from mbitool.outcome import Confidence
from mbitool.wire.edges import Edge

GivenPins = Mapping[str, list[int]]
"""Channels by role. An empty list says that the role is not to be looked for."""


class Given(NamedTuple):
    """The user's description, with the channels that it names in this capture."""

    panel: Description
    pins: GivenPins
    offset: int | None = None
    """The ticks after the clock edge at which the user wants the bits read."""
    source: str = ""
    """The capture's name, for messages."""

    @property
    def chip(self) -> Chip | None:
        return self.panel.chip

    @property
    def chain(self) -> int | None:
        return self.panel.chain

    @property
    def edge(self) -> Edge | None:
        return self.panel.edge

    @property
    def likely_edge(self) -> Edge:
        """The clock edge that is given, or else that of the chip that is given, or else the usual one."""
        return self.edge or (self.chip.edge if self.chip else "rising")

    @property
    def has_packet_chip(self) -> bool:
        """Whether the chip that is given takes packets, and so has no LE."""
        return self.chip is not None and not self.chip.has_le

    def taken(self, role: str | None = None) -> set[int]:
        """The channels that the user gave to roles other than `role`. GCLK's stays free to be the data clock too."""
        shared = {role, "gclk"} if role == "dclk" else {role}
        return {channel for other, channels in self.pins.items() if other not in shared for channel in channels}


class Detection(NamedTuple):
    """How a capture is to be read, and how sure that is."""

    bus: BusSetup
    confidence: Confidence
    evidence: list[str]
    assumptions: list[str]
    quiet: list[int]
    """Channels without a role that did not move in the part that was looked at."""
    sensible_share: float = 1.0
    """The share of the pulses that make sense."""
    reports: Reports = ()
    """The faults that detection has found: that of a wire, and what the reading leaves unexplained."""
    out_of_character: Sequence[int] = ()
    """The channels that do not behave as their stated role does."""
    is_flawless: bool = False
    """Whether the chip was tried, and its decoder found no fault at all."""
