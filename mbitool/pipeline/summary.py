"""The summary of a capture that has been read to its end, with its further connectors and its caveats."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from mbitool.description.bus import BusSetup
from mbitool.errors import listed
from mbitool.events import Finding
from mbitool.inspection.judgement import Judgement
from mbitool.inspection.verdict import errors_may_be_noise
from mbitool.meters.facts import Facts
from mbitool.meters.pins import NOISY_END
from mbitool.outcome import ABOUT_THE_SUPPLY, MAY_BE_NOISE, PanelState, Setup, Summary, chips_that_fit, count_findings
from mbitool.protocols.decoder import WordHistory
from mbitool.units import as_typed, counted, format_quantity

_SLOWEST_LIKELY_PERIOD = 1
"""The clock period in seconds beyond which a file's unit of time is in doubt."""


def fill_summary(summary: Summary, facts: Facts, judgement: Judgement, words: WordHistory) -> None:
    """Put the counts, the registers, the timing margins, the resolution and the supply voltage into a summary."""
    count_findings(summary, judgement.findings)
    summary.commands, summary.le_clocks = dict(facts.commands), dict(sorted(facts.le_clocks.items()))
    summary.registers = dict(sorted(facts.registers.written.items()))
    summary.margins, summary.not_checked = judgement.margins, judgement.not_checked
    summary.word_history, summary.table_repeats = words.writes, words.repeats if facts.bus.chip.table_writes else None
    timebase, supply = facts.bus.timebase, facts.timing.supply
    if (resolution := timebase.resolution()) and not timebase.unreliable:
        summary.measured["resolution"] = resolution
    if supply.figures:
        summary.measured["vdd"] = supply.volts


def caveats(facts: Facts, judgement: Judgement, quiet: list[int], *, has_vdd: bool) -> Iterator[str]:
    """The caveats on a verdict, as sentences. `quiet` are the channels with no role that were idle during detection."""
    bus, timebase = facts.bus, facts.bus.timebase
    if errors_may_be_noise(facts, judgement.findings):
        first = min(finding._tick for finding in judgement.findings if finding.severity == "error")
        end = timebase.seconds(first - (facts.pins.end - facts.pins.start) * NOISY_END / 2) or 0
        yield f"{MAY_BE_NOISE}; try --end {as_typed(end, 's', 6)}"
    if late := bus.names.each(filter(facts.pins.moves, quiet)):
        yield f"{listed(late, 6)} moved only late in the capture and got no role; --pin gives one"
    period = timebase.seconds(facts.clock.period() or 0) or 0
    if period > _SLOWEST_LIKELY_PERIOD and timebase.is_believable:
        yield f"a clock takes {format_quantity(period, 's', 3)}; if the times are not in seconds, timing is misjudged"
    if timebase.unreliable:
        yield f"{timebase.unreliable}, so timing is not checked"
    elif timebase.tick is None:
        yield "the file has no time base, so timing is not checked; --samplerate gives one"
    elif len(bus.chip.supplies) > 1 and not has_vdd:
        yield f"timing limits at {facts.timing.supply.volts:g} V {ABOUT_THE_SUPPLY}"


def about_later_words(setup: Setup, summary: Summary) -> list[str]:
    if not setup.also_fits or (likeliest := chips_that_fit(setup, summary)[0]).name == setup.chip:
        return []
    return [
        f"the chip was chosen by the first frames, but the register words of the whole capture are more like the "
        f"{likeliest.title}'s; give --chip {likeliest.name}"
    ]


class OtherConnector(NamedTuple):
    """A further panel connector in the same capture, which was checked but whose commands and frames are not listed."""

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
    """The first connector's panel state, with a remark added to its reason for each other panel that is dark."""
    dark = [
        f"; but the panel of {each.name} is dark: {each.state.reason}" for each in others if each.state.state == "dark"
    ]
    return replace(first, reason=first.reason + "".join(dark))
