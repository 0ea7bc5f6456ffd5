"""The limits on the clocks that both `encode` and `plan` keep, so that a design and its waveform agree."""

from fractions import Fraction
from math import ceil

from mbitool.chips.limits import Supply
from mbitool.chips.model import Chip
from mbitool.errors import MbitoolError
from mbitool.units import format_quantity


def at_volts(supply: Supply) -> str:
    return f" at {supply.volts:g} V" if supply.figures else ""


def check_clock(chip: Chip, supply: Supply, clock: Fraction, slowest: Fraction, fastest: Fraction) -> None:
    """Refuse a data clock outside the range that the chip takes."""
    if not slowest <= clock <= fastest:
        given, least, most = (format_quantity(rate, "Hz", 6) for rate in (clock, slowest, fastest))
        raise MbitoolError(
            f"--clock {given} is outside what the {chip.title} takes{at_volts(supply)}; "
            f"give {f'{least} to' if slowest else 'at most'} {most}"
        )


def dead_time_samples(
    supply: Supply, rate: Fraction, period: int, wanted: tuple[Fraction, Fraction] | None = None
) -> tuple[int, int]:
    """The samples for which the last GCLK pulse of a line is high and then low, where the others take `period`.

    `wanted` is another controller's dead time in seconds, which is kept as far as the chip allows.
    """
    high = period // 2
    least_high, least_low = (ceil((supply.get(figure) or 0) * rate) for figure in ("dead_high", "dead_low"))
    plain_pause = period - high + 2 * period
    if wanted:
        wanted_high, wanted_low = (round(seconds * rate) for seconds in wanted)
        return max(wanted_high, least_high, high), max(wanted_low, least_low, plain_pause)
    if not least_low:
        return high, plain_pause
    return max(least_high, high) + 1, max(least_low + 1, 2 * period)  # with one sample to spare
