"""A trial: the beginning of a capture decoded as one chip, to see what that chip makes of it."""

from typing import NamedTuple

from mbitool.checks.rule import RULES, Trait
from mbitool.chips.limits import Supply
from mbitool.description.bus import BusSetup
from mbitool.detect.clock.latched_bus import LatchedBus
from mbitool.events import Command, Finding, Traffic, with_single_commands
from mbitool.protocols import family_of
from mbitool.protocols.decoder import Logbook
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import MAX_TICKS

TRIAL_COMMANDS = 64
_TRIAL_PULSES = 4200
"""The most LE pulses that a trial decodes, which is four of the longest frames with their commands."""


class Trial(NamedTuple):
    """The events and the findings that come of decoding a capture's beginning as one chip."""

    setup: BusSetup
    transfers: Transfers
    events: list[Traffic]
    findings: list[Finding]

    @property
    def commands(self) -> list[Command]:
        """The commands of which the capture shows the whole LE pulse."""
        return [each for each in self.events if isinstance(each, Command) and each.le_clocks and not each.truncated]

    def found(self, rule: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.rule == rule]

    def hinting_at_another_chip(self) -> list[Finding]:
        return [each for each in self.findings if Trait.HINTS_AT_ANOTHER_CHIP in RULES[each.rule].traits]


def trial_end(bus: LatchedBus) -> int:
    """The tick up to which chips are tried out: enough to tell them apart, and no more."""
    commands = bus.fall[bus.high != (1 if bus.usual_high is None else bus.usual_high)]
    return int(min([*commands[TRIAL_COMMANDS:][:1], *bus.fall[_TRIAL_PULSES:][:1], MAX_TICKS]))


def try_chip(setup: BusSetup, transfers: Transfers) -> Trial:
    logbook = Logbook(setup, Supply({}))
    decoder = family_of(setup.chip).decoder(setup, logbook)
    decoder.feed(transfers)
    decoder.finish(int(transfers.block.times[-1]))
    return Trial(setup, transfers, list(with_single_commands(logbook.traffic)), logbook.log.findings())
