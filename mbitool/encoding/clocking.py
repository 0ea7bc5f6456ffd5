"""Choosing the pins and the pauses of a waveform, and what lights the panel."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from mbitool.chips.model import Chip, Target
from mbitool.chips.traits import Pwm, RowPulse
from mbitool.encoding.lighting import Light
from mbitool.encoding.rates import Grid, GridChoice, RequestedTiming
from mbitool.encoding.request import Program
from mbitool.encoding.row_signals import RowSignals, row_pin_names
from mbitool.encoding.scan_patterns import gclk_pattern, row_pulse_pattern, rows_only_pattern
from mbitool.encoding.style import Style
from mbitool.errors import MbitoolError
from mbitool.protocols import family_of
from mbitool.wire.driving import PinDriver
from mbitool.wire.sampling import Pins

_CLOCK_AND_DATA_ONLY = "AC"
"""The pins of a token row driver, where the capture has no B that is high around the clock."""
_LONGEST_HOLD = 10
_LONGEST_FRAME = Fraction(1, 10)
"""Seconds. A controller that takes longer is waiting for a new picture."""


class Playback(NamedTuple):
    names: tuple[str, ...]
    driver: PinDriver
    light: Light | None


def plan_playback(target: Target, program: Program, asked: RequestedTiming, style: Style) -> Playback:
    chip = target.chip
    words = chip.words_of_lane(program.registers)
    pwm, pulse = chip.pwm_for(words), _row_pulse(chip, style, words)
    has_gclk = chip.light == "gclk" and pulse is None
    _refuse_what_it_lacks(chip, asked, knows_gclk=has_gclk and bool((pwm and pwm.section) or style.gclks_per_line))
    lit = asked.lit and not (chip.light == "own clock" and not chip.is_scanned)
    choice = GridChoice(target, asked, style, program.warnings)
    grid = choice.choose(has_gclk=lit and has_gclk, doubled=bool(pwm and pwm.doubled))
    enabling = "gclk" if has_gclk else None
    if chip.is_on_off or pulse:
        enabling = "oe"
    rows = row_pin_names(style.row_scheme or "binary", program.lines) if lit else ""
    if rows and style.row_scheme == "token" and len(style.pins.get("rows", ())) == 2:
        rows = _CLOCK_AND_DATA_ONLY
    names, pins = _pins(chip, program.lane_names, enabling if lit else None, rows, style)
    if lit and (pulse or chip.clock_never_stops):  # the lines run on without a break, and each needs clocks
        style = style._replace(clock_pauses=False)
    driver = _driver(chip, pins, len(names), grid, style)
    return Playback(names, driver, _light(target, program, driver, asked, style, (pwm, pulse, grid)) if lit else None)


def _refuse_what_it_lacks(chip: Chip, asked: RequestedTiming, *, knows_gclk: bool) -> None:
    if not knows_gclk and asked.gclk:
        raise no_gclk(chip, "--gclk")
    if asked.hold and chip.light == "own clock" and not chip.is_scanned:
        raise MbitoolError(f"the {chip.title} holds a frame by itself; leave --hold out")
    if (asked.hold or 0) > _LONGEST_HOLD:
        raise MbitoolError(f"--hold is over {_LONGEST_HOLD} s; give it a unit, like 20ms")


def no_gclk(chip: Chip, flags: str) -> MbitoolError:
    return MbitoolError(f"the {chip.title} has no GCLK to send, or none that is known; leave {flags} out")


def can_light(chip: Chip, style: Style) -> bool:
    return chip.light != "gclk" or bool(chip.pwm or style.gclks_per_line or style.row_pulse)


def _row_pulse(chip: Chip, style: Style, words: Mapping[str, int]) -> RowPulse | None:
    """As the capture shows it, with the rest from the chip's table and its registers."""
    usual, learned = chip.row_pulse, style.row_pulse if chip.row_pulse or chip.is_catch_all else None
    if usual:
        pwm, passes = chip.pwm_for(words), chip.meanings({**chip.defaults, **words}).get("passes")
        usual = usual._replace(
            line=max(usual.line, pwm.section if pwm else 0), passes=passes if isinstance(passes, int) else usual.passes
        )
    if learned is None:
        return usual
    return learned._replace(
        first_width=learned.first_width or (usual.first_width if usual else learned.width),
        passes=learned.passes or (usual.passes if usual else 0),
    )


def _pins(
    chip: Chip, lanes: Sequence[str], enabling: str | None, rows: str, style: Style
) -> tuple[tuple[str, ...], Pins]:
    """Pins keep the names that a capture gave them."""
    wanted = {"dclk": [chip.clock_pin], "le": ["LE"] if chip.has_le else [], "sdi": list(lanes)}
    wanted |= {enabling: [enabling.upper()]} if enabling else {}
    theirs = {name for own in style.pins.values() for name in own}
    names: list[str] = []
    channels: dict[str, tuple[int, ...]] = {}
    for role, usual in (wanted | {"rows": list(rows)}).items():
        own = style.pins.get(role, [])
        own = [own[0], own[-1]] if rows == _CLOCK_AND_DATA_ONLY and role == "rows" and len(own) > 2 else own
        channels[role] = tuple(range(len(names), len(names) + len(usual)))
        names += [*own, *(f"{name}_{role}" if name in theirs else name for name in usual[len(own) :])][: len(usual)]
    le, gclk, oe = (next(iter(channels.get(role, ())), None) for role in ("le", "gclk", "oe"))
    return tuple(names), Pins(0, le, channels["sdi"], gclk, oe, rows=channels["rows"])


def _driver(chip: Chip, pins: Pins, channels: int, grid: Grid, style: Style) -> PinDriver:
    def samples(*figures: str) -> int:
        """Pauses are long enough at every supply voltage."""
        return max([1, *(ceil((each.get(figure) or 0) * grid.rate) for each in chip.supplies for figure in figures)])

    usual_latch = chip.command("data_latch")
    latches_under_clocks = bool((usual_latch and usual_latch.clocks) if style.latch_le is None else style.latch_le)
    never_stops = chip.clock_never_stops if style.clock_pauses is None else not style.clock_pauses
    never_stops = never_stops and latches_under_clocks
    idle_clocks = max(family_of(chip).idle_clocks, 2 if style.clock_pauses else 0)
    rest = max(idle_clocks * grid.period, samples("le_release", "command_gap", "read_delay", "read_setup"))
    edge = style.edge or chip.edge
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


def _light(
    target: Target,
    program: Program,
    driver: PinDriver,
    asked: RequestedTiming,
    style: Style,
    timing: tuple[Pwm | None, RowPulse | None, Grid],
) -> Light:
    (pwm, pulse, grid), rows = timing, RowSignals(style.row_scheme or "binary", program.lines, driver)
    if target.chip.is_on_off:
        # All times grow alike where the shortest would be too short for OE, so that the grey levels stay right.
        narrowest = max([1, *(driver.samples_in(each.get("oe_width")) for each in target.chip.supplies)])
        scale = max(driver.period, narrowest / min((clocks for _, clocks in program.slots), default=1))
        return Light(rows, asked.hold, slots=tuple((row, round(clocks * scale)) for row, clocks in program.slots))
    if pulse:
        pattern = row_pulse_pattern(rows, pulse)
    elif driver.pins.gclk is not None:
        pattern = gclk_pattern(target, rows, style, pwm, grid.gclk_period)
    else:
        pattern = rows_only_pattern(rows, style)
        if not style.line_clocks:
            program.warnings.append(
                f"no row timing is known for the {target.chip.title}; --like takes it from a capture"
            )
    frame_period = None if asked.hold or not style.frame_period else min(style.frame_period, _LONGEST_FRAME)
    return Light(rows, asked.hold, pattern, frame_period=frame_period)
