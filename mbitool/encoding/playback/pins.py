"""The pins of a waveform, their pauses, and the schedule that lights the panel."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import NamedTuple

from mbitool.chips.model import Chip, Target
from mbitool.description.drive import Drive
from mbitool.encoding.playback.sample_grid import Grid, GridChoice
from mbitool.encoding.request import Program, Request
from mbitool.errors import MbitoolError, unknown
from mbitool.pipeline.lanes import Lanes
from mbitool.protocols import family_of
from mbitool.protocols.light.generator import Schedule, Timing
from mbitool.wire.channels import MAX_LOADED_CHANNELS
from mbitool.wire.driving import PinDriver
from mbitool.wire.edges import Edge
from mbitool.wire.row_signals import RowSignals, row_pin_names
from mbitool.wire.sampling import CLOCK_NAMES, Pins

_CLOCK_AND_DATA_ONLY = "AC"
"""The pins of a token row driver, where the capture has no B that is high around the clock."""
_LONGEST_HOLD = 10


class Playback(NamedTuple):
    """The pins of a waveform by name, what drives bits onto them, and what they do over time."""

    names: tuple[str, ...]
    driver: PinDriver
    schedule: Schedule
    warnings: Sequence[str]

    def bit_of_each_pin(self, pin_bits: Mapping[str, int] | None) -> dict[int, int]:
        """The bit of each channel in a word. Pins that are not named take the lowest free bits."""
        names = self.names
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


def plan_playback(request: Request, program: Program) -> Playback:
    chip, panel, generator, lanes = request.chip, request.panel, request.generator, len(program.lane_names)
    words, scheme, lit = (
        chip.words_of_lane(program.registers),
        panel.row_scheme or "binary",
        generator.is_sent(request.lit),
    )
    generator.check_timing(words, request.gclk, request.hold)
    if (request.hold or 0) > _LONGEST_HOLD:
        raise MbitoolError(f"--hold is over {_LONGEST_HOLD} s; give it a unit, like 20ms")
    warnings: list[str] = []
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
    return Playback(names, driver, generator.schedule(timing, warnings) if lit else Schedule(timing), warnings)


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
        """The samples of a pause that keeps these figures at every supply voltage."""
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
