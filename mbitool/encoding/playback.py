"""The plan of an encoding: its pins and their timing, and its program played as bursts or as a waveform."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from mbitool.chips.model import Chip
from mbitool.description.drive import Drive
from mbitool.encoding.program import Program
from mbitool.encoding.request import Request
from mbitool.encoding.sample_grid import Grid, GridChoice
from mbitool.errors import MbitoolError, unknown
from mbitool.events import Command, Frame
from mbitool.pipeline.capture import Progress
from mbitool.pipeline.lanes import Lanes
from mbitool.protocols import family_of
from mbitool.protocols.family import Target
from mbitool.protocols.light.generator import Schedule, Timing
from mbitool.wire.channels import MAX_LOADED_CHANNELS
from mbitool.wire.driving import Burst, PinDriver
from mbitool.wire.edges import Edge
from mbitool.wire.row_signals import RowSignals, row_pin_names
from mbitool.wire.sampling import CLOCK_NAMES, Pins
from mbitool.wire.streams import from_samples
from mbitool.wire.waveform import Levels, Timebase, Waveform, mask_of

_CLOCK_AND_DATA_ONLY = "AC"
"""The pins of a token row driver, where the capture has no B that is high around the clock."""
_LONGEST_HOLD = 10


class Plan(NamedTuple):
    """The plan of an encoding: the events to send, the pins, and what those do over time."""

    request: Request
    program: Program
    pin_names: tuple[str, ...]
    schedule: Schedule
    warnings: list[str]
    """The warnings about the program, and then those about its timing."""
    notes: Sequence[str] = ()

    @property
    def target(self) -> Target:
        return self.schedule.timing.target

    @property
    def driver(self) -> PinDriver:
        return self.schedule.timing.driver

    def bursts(self) -> Iterator[Burst]:
        return self.bursts_of(self._events(), [self.program.loops_from])

    def bursts_of(self, events: Iterable[Command | Frame], loop_starts: Container[int | None]) -> Iterator[Burst]:
        """The bursts that send some events. The frames numbered in `loop_starts` are marked as the start of a loop."""
        frames = 0
        for burst in family_of(self.target.chip).encode(events, self.target):
            if burst.carries_frame:
                burst = burst._replace(starts_loop=frames in loop_starts)
                frames += 1
            yield burst

    def _events(self) -> Iterator[Command | Frame]:
        """The commands and frames to send, with each picture's frames repeated for as long as it is to be shown."""
        repeats, slots = self.schedule.refreshes(), len(self.program.slots)
        if repeats == 1:
            yield from self.program.events()
            return
        latches: list[Frame] = []
        for event in self.program.events():
            if isinstance(event, Command):
                yield event
                continue
            latches.append(event)
            if len(latches) == slots:
                yield from latches * repeats
                latches = []

    def picture_time(self) -> Fraction | None:
        """The seconds from one picture to the next. None where no picture is sent."""
        first = self.program.loops_from or 0
        end = first + self.program.frames_a_picture * self.schedule.refreshes()
        bursts, frames = [], 0
        for burst in self.bursts_of(self._events(), [first]):
            if burst.carries_frame and frames == end:
                break
            bursts.append(burst)
            frames += burst.carries_frame
        if not frames:
            return None
        player = Player(self.schedule)
        return (sum(map(len, player.play(bursts))) - (player.loop_start or 0)) / self.driver.rate

    def bit_of_each_pin(self, pin_bits: Mapping[str, int] | None) -> dict[int, int]:
        """The bit that each channel takes in an output word. Pins not in `pin_bits` take the lowest free bits."""
        names = self.pin_names
        channels = dict.fromkeys(CLOCK_NAMES, self.driver.pins.dclk) | {
            name.lower(): at for at, name in enumerate(names)
        }
        bits: dict[int, int] = {}
        for pin, bit in (pin_bits or {}).items():
            if pin.lower() not in channels:
                raise unknown("pin", pin, names)
            if not 0 <= bit < MAX_LOADED_CHANNELS or bit in bits.values():
                raise MbitoolError(f"--bit {pin}={bit}: give each pin its own bit, from 0 to {MAX_LOADED_CHANNELS - 1}")
            bits[channels[pin.lower()]] = bit
        free = iter(sorted(set(range(MAX_LOADED_CHANNELS)) - set(bits.values())))
        return {channel: bits[channel] if channel in bits else next(free) for channel in range(len(names))}

    def inverted_channels(self) -> int:
        """The mask of the pins whose sense is opposite to the chips'."""
        roles = self.driver.pins.by_role()
        return mask_of(channel for role in self.request.panel.inverted for channel in roles[role])

    def waveform(self, player: "Player | None" = None) -> Waveform:
        player = player or Player(self.schedule)
        samples, timebase = player.play(self.bursts()), Timebase(1 / self.driver.rate, exact=True)
        if inverted := self.inverted_channels():
            samples = (each ^ inverted for each in samples)
        return Waveform(
            self.pin_names, timebase, from_samples(samples), samples=samples, loop_start=lambda: player.loop_start
        )


class Player:
    """A maker of the samples for some bursts, which counts them and records the sample at which the loop begins."""

    def __init__(self, schedule: Schedule, progress: Progress | None = None) -> None:
        self._schedule, self._progress, self.played = schedule, progress, 0
        self.loop_start: int | None = None

    def play(self, bursts: Iterable[Burst]) -> Iterator[Levels]:
        for samples in self._schedule.play(bursts, self._mark_loop):
            self.played += len(samples)
            if self._progress:
                self._progress(None)
            yield samples

    def _mark_loop(self, still_picture: Iterable[Levels]) -> None:
        self.loop_start = self.played


def plan_playback(request: Request, program: Program) -> Plan:
    """The `Plan` that sends a program's events: the sample rate, the pins, and the timing of GCLK, OE and the rows."""
    chip, panel, generator, lanes = request.chip, request.panel, request.generator, len(program.lane_names)
    words, scheme = chip.words_of_lane(program.registers), panel.row_scheme or "binary"
    lit = generator.is_sent(request.lit)
    generator.check_timing(words, request.gclk, request.hold)
    if (request.hold or 0) > _LONGEST_HOLD:
        raise MbitoolError(f"--hold is over {_LONGEST_HOLD} s; give it a unit, like 20ms")
    warnings = list(program.warnings)
    grid = GridChoice(request, warnings).choose(generator.gclk_edges(words) if lit else 0)
    rows = row_pin_names(scheme, program.lines) if lit else ""
    if rows and scheme == "token" and len(panel.pins.get("rows", ())) == 2:
        rows = _CLOCK_AND_DATA_ONLY
    if lanes > Lanes(panel).count:  # a mix of two ways to name lanes would not say which is which
        panel = panel.without_pins("sdi")
    names, pins = _pins(chip, program.lane_names, generator.role if lit else None, rows, panel.pins)
    drive = panel.drive._replace(clock_pauses=False) if lit and generator.needs_every_clock() else panel.drive
    driver = _driver(chip, pins, len(names), grid, drive, panel.edge or chip.edge)
    target = Target(
        chip, program.chain, lanes, request.supply, drive.latch_le, drive.latch_clocks or 0, panel.script is not None
    )
    row_signals = RowSignals(scheme, program.lines, driver)
    timing = Timing(target, driver, row_signals, words, program.slots, grid.gclk_period, request.hold)
    return Plan(request, program, names, generator.schedule(timing, warnings) if lit else Schedule(timing), warnings)


def _pins(
    chip: Chip, lanes: Sequence[str], enabling: str | None, rows: str, named: Mapping[str, list[str]]
) -> tuple[tuple[str, ...], Pins]:
    """The name and the channel of each pin. Pins keep the names that the description gives them."""
    wanted = {"dclk": [chip.clock_pin], "le": list(family_of(chip).latch_pins), "sdi": list(lanes)}
    wanted |= {enabling: [enabling.upper()]} if enabling else {}
    theirs = {name for own in named.values() for name in own}
    names: list[str] = []
    channels: dict[str, tuple[int, ...]] = {}
    for role, usual in (wanted | {"rows": list(rows)}).items():
        own = named.get(role, [])
        own = [own[0], own[-1]] if rows == _CLOCK_AND_DATA_ONLY and role == "rows" and len(own) > 2 else own
        channels[role] = tuple(range(len(names), len(names) + len(usual)))
        names += [*own, *(f"{name}_{role}" if name in theirs else name for name in usual[len(own) :])][: len(usual)]
    le, gclk, oe = (next(iter(channels.get(role, ())), None) for role in ("le", "gclk", "oe"))
    return tuple(names), Pins(0, le, channels["sdi"], gclk, oe, rows=channels["rows"])


def _driver(chip: Chip, pins: Pins, channels: int, grid: Grid, drive: Drive, edge: Edge) -> PinDriver:
    def samples(*figures: str) -> int:
        """The fewest samples, at least 1, that meet these minimum times of the datasheet at every supply voltage."""
        return max([1, *(ceil((each.get(figure) or 0) * grid.rate) for each in chip.supplies for figure in figures)])

    usual_latch = chip.command("data_latch")
    latches_under_clocks = bool((usual_latch and usual_latch.clocks) if drive.latch_le is None else drive.latch_le)
    never_stops = chip.clock_never_stops if drive.clock_pauses is None else not drive.clock_pauses
    never_stops = never_stops and latches_under_clocks
    idle_clocks = max(family_of(chip).idle_clocks, 2 if drive.clock_pauses else 0)
    rest = max(idle_clocks * grid.period, samples("le_release", "command_gap", "read_delay", "read_setup"))
    return PinDriver(
        pins,
        channels,
        grid.rate,
        grid.period,
        reads_on_fall=edge == "falling",
        rest=0 if never_stops else rest,
        le_samples=samples("le_hold", "le_width"),
        both_edges=edge == "both",
        never_stops=never_stops,
    )
