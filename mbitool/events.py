"""What a decoder finds and an encoder takes: commands, frames and findings. Times are seconds, or None."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol, get_args

import numpy as np
from numpy.typing import NDArray

from mbitool.chips import all_chips, chip_from_table, find_chip
from mbitool.chips.model import Chip
from mbitool.chips.register_file import Registers
from mbitool.chips.registers import Value, Words
from mbitool.chips.relatives import narrow_by_words, writes_in_order

Severity = Literal["error", "warning", "note"]
Confidence = Literal["sure", "likely", "doubtful"]
Values = NDArray[np.uint16]

ABOUT_INFERENCE, ABOUT_THE_SUPPLY = "as inferred from the traffic", "(--vdd picks the supply)"
"""The endings of the two assumptions that nearly every capture gets."""
MAY_BE_NOISE = "all errors are in the last 0.1% of the capture, which may be the analyzer's noise"


class OpenLed(NamedTuple):
    """An output that open detection found without an LED."""

    lane: int
    chip: int
    channel: int


@dataclass(eq=False, slots=True)
class Command:
    """An LE pulse, or a packet that is no frame."""

    name: str
    time: float | None = None
    le_clocks: int | None = None
    clocks: int | None = None
    """Clocks since the command before."""
    register: str | None = None
    words: Words | None = None
    """`[lane][chip]`: what was written, or what SDO gave back. Dot correction has a value for each output."""
    fields: dict[str, Value] | list[list[dict[str, Value]]] | None = None
    """The meaning of the words: one dict, or `[lane][chip]` where they differ."""
    open_leds: list[OpenLed] | None = None
    bits: int | None = None
    """The width of a packet's words: 16 or 10."""
    ignored: bool = False
    """The chip would not act on it."""
    truncated: bool = False
    """The capture starts or ends inside it."""
    ignored_by: list[list[int]] | None = None
    """The `[lane, chip]` of each chip that drops a packet which the others take."""
    start: float | None = None
    end: float | None = None
    clock: int | None = None
    """The number of the last clock edge up to `time`, from 1."""
    _ticks: tuple[int, int] = field(default=(0, 0), repr=False)
    """From its first clock to its end, in the units of the waveform."""
    _registers: Registers | None = field(default=None, repr=False)
    """What all chips hold after it, if it is a write that they take."""


def is_packet(command: Command) -> bool:
    """Whether a decoded command is a packet, and not a pulse of LE."""
    return command.le_clocks is None


def is_dropped_packet(command: Command) -> bool:
    return is_packet(command) and command.ignored


@dataclass(eq=False, slots=True)
class Frame:
    """The values of all outputs, as the words on the wire."""

    values: Values
    """`[lane][line][chip * channels + channel]`. Values that were not captured are 0."""
    time: float | None = None
    complete: bool = True
    latches: int | None = None
    """The data latches seen on an LE-counted chip, or the words seen of a packet that is cut off."""
    first_latch: int = 0
    """Where in the frame they start, if the capture missed its beginning."""
    clocks: int | None = None
    """Clocks since the latch before, on plain shift registers."""
    bits: int | None = None
    """The width of a packet's words: 16 or 10."""
    ignored_by: list[list[int]] | None = None
    """The `[lane, chip]` of each chip that drops a packet which the others take."""
    start: float | None = None
    end: float | None = None
    clock: int | None = None
    """The number of the last clock edge up to `time`, from 1."""
    _ticks: tuple[int, int] = field(default=(0, 0), repr=False)
    """From its first latch or bit to its last, in the units of the waveform."""

    def __repr__(self) -> str:
        shape = "×".join(map(str, np.shape(self.values)))
        return f"<Frame of {shape} values at {self.time}{'' if self.complete else ', partial'}>"


class FrameRun(NamedTuple):
    """Consecutive frames of a plain shift register, which come by the hundred thousand."""

    times: NDArray[np.float64] | None
    values: NDArray[np.bool_]
    clocks: NDArray[np.int64]
    complete: NDArray[np.bool_]
    ticks: NDArray[np.int64]
    starts: NDArray[np.float64] | None = None
    numbers: NDArray[np.int64] | None = None
    """Of each one's last clock edge."""

    def frames(self, start: int = 0, stop: int | None = None) -> Iterator[Frame]:
        for at in range(len(self.values))[start:stop]:
            time = None if self.times is None else float(self.times[at])
            values, tick = self.values[at].astype(np.uint16), int(self.ticks[at])
            frame = Frame(
                values, time, bool(self.complete[at]), clocks=int(self.clocks[at]), end=time, _ticks=(tick, tick)
            )
            frame.start = None if self.starts is None else float(self.starts[at])
            frame.clock = None if self.numbers is None else int(self.numbers[at])
            yield frame


class CommandRun(NamedTuple):
    """Consecutive commands that the chip takes no notice of, which a faulty controller sends by the hundred thousand.

    They differ only in their times, clocks and words. Use a run before asking for the traffic that follows it.
    """

    rises: NDArray[np.int64]
    ticks: NDArray[np.int64]
    words: Values | None
    """`[command][lane][chip]`."""
    command_at: Callable[[int], Command]


@dataclass(eq=False, slots=True)
class Finding:
    """A broken rule, at its first occurrence. `measured` and `allowed` are in `unit` where they are numbers."""

    rule: str
    severity: Severity
    message: str
    effect: str
    """What the chip will do about it."""
    time: float | None = None
    measured: float | str | None = None
    allowed: float | str | None = None
    unit: str | None = None
    count: int = 1
    remedy: str = ""
    """What to change in the controller."""
    follows_from: str | None = None
    """The rule of another finding that probably causes this one."""
    start: float | None = None
    end: float | None = None
    clock: int | None = None
    """The number of the last clock edge up to `time`, from 1."""
    pins: list[str] = field(default_factory=list)
    """The channels that it is about, by their names in the capture."""
    _tick: int = field(default=0, repr=False)
    _is_root: bool = field(default=False, repr=False)
    _worst: tuple[int, int] | None = field(default=None, repr=False)
    """The ticks of the interval that `measured` is the length of."""


Event = Command | Frame | Finding
Traffic = Command | Frame | FrameRun
BulkTraffic = Traffic | CommandRun


def with_single_commands(items: Iterable[BulkTraffic]) -> Iterator[Traffic]:
    for item in items:
        if isinstance(item, CommandRun):
            yield from map(item.command_at, range(len(item.ticks)))
        else:
            yield item


def single_events(items: Iterable[BulkTraffic]) -> Iterator[Command | Frame]:
    for item in with_single_commands(items):
        yield from item.frames() if isinstance(item, FrameRun) else [item]


def span_of(item: BulkTraffic) -> tuple[int, int]:
    """The first and the last tick of an event, or of a run of them."""
    if isinstance(item, Command | Frame):
        return item._ticks
    return int(item.ticks[0] if isinstance(item, FrameRun) else item.rises[0]), int(item.ticks[-1])


def failing_severities(strict: bool) -> tuple[Severity, ...]:
    return ("error", "warning") if strict else ("error",)


def faults_among(findings: Iterable[Finding], strict: bool) -> list[Finding]:
    """The findings that fail a check."""
    return [finding for finding in findings if finding.severity in failing_severities(strict)]


def causes_first(findings: Iterable[Finding]) -> list[Finding]:
    """The gravest first, except that a finding comes after the one that causes it."""
    by_gravity = sorted(findings, key=lambda finding: get_args(Severity).index(finding.severity))
    ordered: list[Finding] = []

    def place(finding: Finding) -> None:
        if finding not in ordered:
            for cause in by_gravity:
                if cause.rule == finding.follows_from:
                    place(cause)
            ordered.append(finding)

    for finding in by_gravity:
        place(finding)
    return ordered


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
    """What a capture was decoded as, whether given or inferred."""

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
    """Of what was inferred. A doubtful capture may be no LED bus at all."""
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
    """It is dark for the whole capture, and not only at the end."""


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
    """Whichever are known of `clock_rate`, `gclk_rate`, `gclks_per_line`, `resolution` and the assumed `vdd`."""
    margins: list[Margin] = field(default_factory=list)
    not_checked: list[NotChecked] = field(default_factory=list)
    panel: PanelState = field(default_factory=PanelState)
    signals: dict[str, Any] = field(default_factory=dict)
    """How the clock, LE, OE, GCLK and the rows behave, as far as they were captured."""
    word_history: dict[str, list[Words]] = field(default_factory=dict)
    """On `generic` and on chips with addressed registers: each distinct write of an LE length, in order."""
    table_repeats: bool | None = None
    """Whether such a table was seen to come round again. If not, it may be incomplete."""
    drive: dict[str, Any] = field(default_factory=dict)
    """The controller's timing, as far as `encode --like` needs it."""
    cause: Cause | None = None
    """None where there is no error and no warning."""
    light: Brightness = Brightness()

    def __repr__(self) -> str:
        counts = f"frames={self.frames} errors={self.errors} warnings={self.warnings} notes={self.notes}"
        return f"<Summary {counts} panel={self.panel.state}>"


def chips_that_fit(setup: Setup, summary: Summary) -> list[Chip]:
    """The chips that fit a whole capture, the likeliest first. Detection saw only the words at its beginning."""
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
        """The traffic with repeated commands as runs, for a reader that need not see each one."""

    @property
    def findings(self) -> Sequence[Finding]: ...

    @property
    def summary(self) -> Summary: ...
