"""Choosing pins, a sample grid and pauses that keep a chip's timing, and refusing clocks that cannot."""

from fractions import Fraction
from math import ceil, gcd, lcm
from typing import NamedTuple

from mbitool.chips.derived import gclk_limit
from mbitool.chips.limits import FIGURES
from mbitool.chips.model import Pwm, Target
from mbitool.encoding.lighting import Light
from mbitool.errors import MbitoolError
from mbitool.protocols import family_of
from mbitool.units import format_quantity
from mbitool.wire.driving import PinDriver
from mbitool.wire.sampling import Pins

_FASTEST_CLOCK = Fraction(10**9)
"""Hertz, for a chip with no known limit."""
_MOST_SAMPLES_UNASKED = 64
_MOST_SAMPLES_A_CLOCK = 1000
_LONGEST_HOLD = 10


class Clocks(NamedTuple):
    """What was asked for, in hertz and seconds."""

    clock: Fraction | None
    samplerate: Fraction | None
    lit: bool
    gclk: Fraction | None
    hold: Fraction | None


class Playback(NamedTuple):
    names: tuple[str, ...]
    driver: PinDriver
    light: Light | None


def _hertz(rate: Fraction) -> str:
    return format_quantity(rate, "Hz", 6)


def plan_playback(target: Target, lanes: list[str], asked: Clocks, pwm: Pwm | None, lines: int) -> Playback:
    """`pwm` is None unless the chip counts GCLKs in a known way."""
    chip = target.chip
    if pwm is None and (asked.gclk or (asked.lit and chip.pwm_clock == "gclk")):
        raise MbitoolError(f"the {chip.title} has no GCLK to send, or none that is known; leave --light and --gclk out")
    if asked.hold and chip.pwm_clock == "internal":
        raise MbitoolError(f"the {chip.title} holds a frame by itself; leave --hold out")
    if (asked.hold or 0) > _LONGEST_HOLD:
        raise MbitoolError(f"--hold is over {_LONGEST_HOLD} s; give it a unit, like 20ms")
    clock = _data_clock(target, asked.clock)
    rate = asked.samplerate or 2 * _common_multiple(clock, asked.gclk or clock)
    period = _period(rate, clock, "--clock", asked.samplerate is None)
    _check_half_period(
        target, period // 2 / rate, ("clock_width", "data_setup", "data_hold", "le_setup", "le_rise_hold")
    )

    def samples(*figures: str) -> int:
        """Pauses are long enough at every supply voltage."""
        return max([1, *(ceil((each.get(figure) or 0) * rate) for each in chip.supplies for figure in figures)])

    names = [chip.clock_pin, "LE"] if chip.has_le else [chip.clock_pin]
    pins = Pins(0, 1 if chip.has_le else None, tuple(range(len(names), len(names) + len(lanes))))
    names += lanes
    light = None
    if asked.lit and pwm:
        rows = "ABCDEFG"[: (lines - 1).bit_length()]
        pins = pins._replace(gclk=len(names), rows=tuple(range(len(names) + 1, len(names) + 1 + len(rows))))
        names += ["GCLK", *rows]
        light = Light(asked.hold, _gclk_period(target, rate, period, asked, pwm), pwm, lines)
    elif asked.lit and chip.is_on_off:
        pins, light = pins._replace(oe=len(names)), Light(asked.hold)
        names.append("OE")
    rest = max(family_of(chip).idle_clocks * period, samples("le_release", "command_gap", "read_delay", "read_setup"))
    driver = PinDriver(pins, len(names), rate, period, chip.edge == "falling", rest, samples("le_hold", "le_width"))
    return Playback(tuple(names), driver, light)


def _data_clock(target: Target, asked: Fraction | None) -> Fraction:
    slowest = target.supply.get("clock_min") or Fraction(1)
    fastest = target.supply.get("clock_max") or _FASTEST_CLOCK
    clock = asked or min(Fraction(target.chip.usual_clock), fastest)
    if not slowest <= clock <= fastest:
        raise MbitoolError(
            f"--clock {_hertz(clock)} is outside what the {target.chip.title} takes{_at(target)}; "
            f"give {_hertz(slowest)} to {_hertz(fastest)}"
        )
    return clock


def _at(target: Target) -> str:
    return f" at {target.supply.volts:g} V" if target.supply.figures else ""


def _common_multiple(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(lcm(a.numerator, b.numerator), gcd(a.denominator, b.denominator))


def _period(rate: Fraction, clock: Fraction, flag: str, rate_is_ours: bool) -> int:
    period = rate / clock
    if rate_is_ours and period > _MOST_SAMPLES_UNASKED:
        raise MbitoolError(
            "--gclk and --clock share no sample grid; make one a simple multiple or fraction of the other"
        )
    if abs(period - round(period)) > period / 10**5 or not 2 <= round(period) <= _MOST_SAMPLES_A_CLOCK:
        counts = sorted({min(max(int(period) + up, 2), _MOST_SAMPLES_A_CLOCK) for up in (0, 1)}, reverse=True)
        raise MbitoolError(
            f"{flag} {_hertz(clock)} is not 2 to {_MOST_SAMPLES_A_CLOCK} whole samples at {_hertz(rate)}; "
            f"give {flag} {' or '.join(_hertz(rate / count).replace(' ', '') for count in counts)}"
        )
    return round(period)


def _check_half_period(target: Target, half: Fraction, figures: tuple[str, ...]) -> None:
    for figure in figures:
        if half < (limit := target.supply.get(figure) or 0):
            raise MbitoolError(
                f"this clock leaves {format_quantity(half, 's', 3)} for the {FIGURES[figure][1]}, which needs "
                f"{format_quantity(limit, 's')}{_at(target)}; slow it down"
            )


def _gclk_period(target: Target, rate: Fraction, clock_period: int, asked: Clocks, pwm: Pwm) -> int:
    limit, least = gclk_limit(target.supply, pwm.doubled), target.supply.get("gclk_ratio") or 0
    if asked.gclk:
        period = _period(rate, asked.gclk, "--gclk", rate_is_ours=False)
    else:
        period = max(
            clock_period, ceil(rate / (limit or rate)), 2 * ceil((target.supply.get("gclk_width") or 0) * rate)
        )
        period += period % 2
    if (limit and rate / period > limit) or Fraction(clock_period, period) < least:
        allowed = f"{_hertz(rate / clock_period * least)} to {_hertz(limit or rate)}"
        raise MbitoolError(
            f"GCLK cannot be {_hertz(rate / period)} with this clock and these settings{_at(target)}; "
            f"give --gclk {allowed}"
        )
    if pwm.doubled and period % 2:
        raise MbitoolError("the GCLK multiplier needs a 50% duty cycle; make GCLK an even number of samples")
    _check_half_period(target, period // 2 / rate, ("gclk_width",))
    return period
