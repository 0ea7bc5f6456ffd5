"""The further connectors of a capture, whose findings join those of the first."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mbitool.description.bus import BusSetup
from mbitool.events import Finding
from mbitool.outcome import PanelState
from mbitool.units import counted


class OtherConnector(NamedTuple):
    """A connector that was checked, but whose traffic is not listed. It goes by the name of its LE, or its clock."""

    bus: BusSetup
    findings: list[Finding]
    state: PanelState

    @property
    def name(self) -> str:
        return self.bus.names.of(self.bus.pins.le) or self.bus.names.of(self.bus.pins.dclk)

    def remark(self) -> str:
        role = "dclk" if self.bus.pins.le is None else "le"
        return (
            f"the connector of {self.name} is checked too, as {counted(self.bus.chain, 'chip')} of the "
            f"{self.bus.chip.title}; --pin {role}={self.name} lists its traffic"
        )


def findings_of_all(first: Sequence[Finding], others: Sequence[OtherConnector]) -> list[Finding]:
    further = [
        replace(finding, message=f"{finding.message} (on the connector of {other.name})")
        for other in others
        for finding in other.findings
    ]
    return sorted([*first, *further], key=lambda finding: finding._tick)


def state_of_all(first: PanelState, others: Sequence[OtherConnector]) -> PanelState:
    """The first connector's state, which is that of the picture; it also says where another's panel is dark."""
    dark = [
        f"; but the panel of {each.name} is dark: {each.state.reason}" for each in others if each.state.state == "dark"
    ]
    return replace(first, reason=first.reason + "".join(dark))
