"""What is known of a capture as a whole: the setup that it was read with, and its summary."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, get_args

from mbitool.chips import all_chips, chip_from_table, find_chip
from mbitool.chips.model import Chip
from mbitool.chips.registers import Words
from mbitool.chips.relatives import narrow_by_words, writes_in_order
from mbitool.events import BulkTraffic, Finding, Severity, Traffic

Confidence = Literal["sure", "likely", "doubtful"]

ABOUT_INFERENCE, ABOUT_THE_SUPPLY = "as inferred from the traffic", "(--vdd picks the supply)"
"""The endings of the two assumptions that nearly every capture gets."""
MAY_BE_NOISE = "all errors are in the last 0.1% of the capture, which may be the analyzer's noise"


@dataclass(frozen=True)
class Margin:
    """The worst measurement of one timing figure. A negative margin is on the wrong side of the limit."""

    rule: str
    figure: str
    worst: float
    limit: float
    margin: float
    unit: str
    verdict: Literal["pass", "fail", "undecided"]


@dataclass(frozen=True)
class NotChecked:
    """A rule, or one timing figure of it, that the capture cannot decide."""

    rule: str
    reason: str
    figure: str | None = None
    samplerate_needed: float | None = None


@dataclass
class Setup:
    """The chip, chain and pins that a capture was decoded with, whether given or inferred."""

    source: str
    chip: str
    chain: int
    pins: dict[str, str | list[str]]
    edge: str = "rising"
    flags: str = ""
    """The command-line flags that give the same result without inferring anything."""
    also_fits: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    input_warnings: list[str] = field(default_factory=list)
    confidence: Confidence = "likely"
    """The confidence in what was inferred. A doubtful capture may be no LED bus at all."""
    evidence: list[str] = field(default_factory=list)
    sample_offset: float | None = 0.0
    """Seconds after the clock edge at which the bits were read. None where that is some samples with no time base."""
    row_scheme: str | None = None
    chip_table: str | None = None
    """The text of the user's own table, if the chip has one."""
    inferred: list[str] = field(default_factory=list)
    """Which of `chip`, `chain` and `pins` were inferred from the traffic."""


def chip_of(setup: Setup) -> Chip:
    return chip_from_table(setup.chip_table) if setup.chip_table else find_chip(setup.chip)


@dataclass(frozen=True)
class PanelState:
    """Whether the panel gives light at the end of the capture, ordinary blanking aside."""

    state: Literal["lit", "dark", "unknown"] = "unknown"
    """`lit`: all that light needs was seen. `dark`: something seen prevents it. `unknown`: the capture cannot tell."""
    reason: str = "the file was stored by a release that did not judge this"
    throughout: bool = False
    """Whether the panel is dark for the whole capture, and not only at the end."""


@dataclass(frozen=True)
class Cause:
    """The one finding to mend first."""

    rule: str
    pins: list[str]
    severity: Severity = "error"
    message: str = ""
    remedy: str = ""


@dataclass(frozen=True)
class Brightness:
    """How bright and how fast a panel is. None is what the capture does not show."""

    refresh: float | None = None
    """The passes over the rows in a second."""
    duty: float | None = None
    """The share of the time for which OE turns the outputs on."""
    frame_rate: float | None = None
    """The pictures in a second. On a scanned plain panel, a picture is all its bit planes."""


@dataclass
class Summary:
    """The totals and the verdict of a capture. `errors`, `warnings` and `notes` count findings after folding."""

    commands: dict[str, int] = field(default_factory=dict)
    frames: int = 0
    complete_frames: int = 0
    errors: int = 0
    warnings: int = 0
    notes: int = 0
    le_clocks: dict[int, int] = field(default_factory=dict)
    """How many LE pulses there were of each length."""
    registers: dict[str, Words] = field(default_factory=dict)
    """The last accepted value of each register, `[lane][chip]`."""
    measured: dict[str, float] = field(default_factory=dict)
    """The known figures among `clock_rate`, `gclk_rate`, `gclks_per_line`, `resolution` and the assumed `vdd`."""
    margins: list[Margin] = field(default_factory=list)
    not_checked: list[NotChecked] = field(default_factory=list)
    panel: PanelState = field(default_factory=PanelState)
    signals: dict[str, Any] = field(default_factory=dict)
    """How the clock, LE, OE, GCLK and the rows behave, as far as they were captured."""
    word_history: dict[str, list[Words]] = field(default_factory=dict)
    """Each distinct write of an LE length in order, on `generic` and on chips with addressed registers."""
    table_repeats: bool | None = None
    """Whether a table of register words was seen to come round again. If not, it may be incomplete."""
    drive: dict[str, Any] = field(default_factory=dict)
    """The controller's timing, as far as `encode --like` needs it."""
    cause: Cause | None = None
    """The finding to mend first, or None where there is no error and no warning."""
    light: Brightness = Brightness()

    def __repr__(self) -> str:
        counts = f"frames={self.frames} errors={self.errors} warnings={self.warnings} notes={self.notes}"
        return f"<Summary {counts} panel={self.panel.state}>"


def chips_that_fit(setup: Setup, summary: Summary) -> list[Chip]:
    """The candidate chips that the register words of the whole capture do not rule out, the likeliest first."""
    chips = [chip_of(setup), *(all_chips()[name] for name in setup.also_fits if name in all_chips())]
    return narrow_by_words(chips, writes_in_order(summary.registers, summary.word_history))


@dataclass(frozen=True)
class Difference:
    """One thing that differs, with its value on each side."""

    aspect: str
    subject: str
    a: str
    b: str


def count_findings(summary: Summary, findings: Iterable[Finding]) -> None:
    severities = [finding.severity for finding in findings]
    summary.errors, summary.warnings, summary.notes = (severities.count(each) for each in get_args(Severity))


class Result(Protocol):
    """A decoding in progress. Its findings and summary are there once the traffic has been read."""

    setup: Setup

    def traffic(self) -> Iterable[Traffic]: ...

    def bulk_traffic(self) -> Iterable[BulkTraffic]:
        """The commands and frames, with repeated commands grouped as `CommandRun`s."""

    @property
    def findings(self) -> Sequence[Finding]: ...

    @property
    def summary(self) -> Summary: ...
