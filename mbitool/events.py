"""What a decoder finds and an encoder takes: commands, frames and findings. Times are seconds, or None."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.register_file import Registers
from mbitool.chips.registers import Value, Words

Severity = Literal["error", "warning", "note"]
Values = NDArray[np.uint16]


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
    """The number of clocks since the command before."""
    register: str | None = None
    words: Words | None = None
    """The words that were written, or that SDO gave back, as `[lane][chip]`. Dot correction has one for each output."""
    fields: dict[str, Value] | list[list[dict[str, Value]]] | None = None
    """The meaning of the words: one dict, or `[lane][chip]` where they differ."""
    open_leds: list[OpenLed] | None = None
    bits: int | None = None
    """The width of a packet's words: 16 or 10."""
    ignored: bool = False
    """Whether the chip would not act on the command."""
    truncated: bool = False
    """Whether the capture starts or ends inside the command."""
    ignored_by: list[list[int]] | None = None
    """The `[lane, chip]` of each chip that drops a packet which the others take."""
    start: float | None = None
    end: float | None = None
    clock: int | None = None
    """The number of the last clock edge up to `time`, from 1."""
    _ticks: tuple[int, int] = field(default=(0, 0), repr=False)
    """The times of the command's first clock and of its end, in the units of the waveform."""
    _registers: Registers | None = field(default=None, repr=False)
    """The registers of all chips after the command, if it is a write that they take."""


def is_packet(command: Command) -> bool:
    """Whether a decoded command is a packet, and not a pulse of LE."""
    return command.le_clocks is None


def is_dropped_packet(command: Command) -> bool:
    return is_packet(command) and command.ignored


@dataclass(eq=False, slots=True)
class Frame:
    """The values of all outputs, as the words on the wire."""

    values: Values
    """The values as `[lane][line][chip * channels + channel]`. Those that were not captured are 0."""
    time: float | None = None
    complete: bool = True
    latches: int | None = None
    """The data latches seen on an LE-counted chip, or the words seen of a packet that is cut off."""
    first_latch: int = 0
    """The number of the first data latch that was seen, if the capture missed the frame's beginning."""
    clocks: int | None = None
    """The number of clocks since the latch before, on plain shift registers."""
    bits: int | None = None
    """The width of a packet's words: 16 or 10."""
    ignored_by: list[list[int]] | None = None
    """The `[lane, chip]` of each chip that drops a packet which the others take."""
    start: float | None = None
    end: float | None = None
    clock: int | None = None
    """The number of the last clock edge up to `time`, from 1."""
    _ticks: tuple[int, int] = field(default=(0, 0), repr=False)
    """The times of the frame's first and last latch or bit, in the units of the waveform."""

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
    """The number of each frame's last clock edge, counted from the capture's start."""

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
    """Consecutive commands that the chip ignores, held as arrays since a faulty controller sends very many.

    They differ only in their times, clocks and words. `command_at` is valid only until further events are read.
    """

    rises: NDArray[np.int64]
    ticks: NDArray[np.int64]
    words: Values | None
    """The words that each command brings, as `[command][lane][chip]`."""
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
    """The channels that the finding is about, by their names in the capture."""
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
    """The findings with the gravest first, except that each comes after the one that causes it."""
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
