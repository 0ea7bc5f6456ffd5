"""The clock rates and the sample grid that keep a chip's timing.

A rate that the user asks for is refused where the chip does not take it. One from a capture is brought within limits.
"""

from fractions import Fraction
from math import ceil, floor, gcd, lcm
from typing import NamedTuple

from mbitool.chips.clock_limits import at_volts, check_clock
from mbitool.chips.derived import gclk_limit
from mbitool.chips.limits import FIGURES, HALF_PERIODS
from mbitool.description.drive import exact
from mbitool.encoding.request import Request
from mbitool.errors import MbitoolError
from mbitool.protocols import family_of
from mbitool.units import format_quantity

_FASTEST_CLOCK = Fraction(10**9)
"""The fastest clock in hertz, for a chip whose own limit is not known."""
_MOST_SAMPLES_UNASKED = 64
_MOST_SAMPLES_A_CLOCK = 1000
_NEAR_ENOUGH = Fraction(2, 100)

_Range = tuple[Fraction, Fraction]
"""The slowest and the fastest rate of a clock."""


class Grid(NamedTuple):
    """The sample rate, and the clocks' periods in samples."""

    rate: Fraction
    period: int
    """The samples that one bit of data lasts."""
    gclk_period: int


def _hertz(rate: Fraction) -> str:
    return format_quantity(rate, "Hz", 6)


class GridChoice:
    """The chooser of the sample rate and clock periods, from the user's rates, a capture's, or the chip's own."""

    def __init__(self, request: Request, warnings: list[str]) -> None:
        chip, drive = request.chip, request.panel.drive
        self._asked, self._chip, self._supply, self._warnings = request, chip, request.supply, warnings
        self._their_clock, self._their_gclk = exact(drive.clock_rate), exact(drive.gclk_rate)
        self._bits_a_clock = 2 if (request.panel.edge or chip.edge) == "both" else 1
        overlaps_le = drive.latch_le or drive.clock_pauses is False
        self._half_periods = (*HALF_PERIODS, *(family_of(chip).overlap_figures if overlaps_le else ()))

    def choose(self, gclk_edges: int) -> Grid:
        """The sample rate and clock periods, for chips that count `gclk_edges` edges of a GCLK pulse (0: no GCLK)."""
        asked, clock, doubled = self._asked, self._data_clock(), gclk_edges == 2
        gclk = asked.gclk or (self._captured_gclk(clock, doubled) if gclk_edges else None)
        bit_rate = clock * self._bits_a_clock
        rate = clock if asked.port_clock else asked.samplerate or self._samplerate(bit_rate, gclk, doubled)
        if asked.port_clock:
            period = 1
        elif not asked.clock and self._their_clock:
            period = self._nearest(
                "the data clock", rate, bit_rate, (Fraction(0), self._fastest() * self._bits_a_clock)
            )
        else:
            period = _whole_period(rate, bit_rate, "--clock")
        self._check_half_period((period // 2 or Fraction(1, 2)) / rate, self._half_periods)
        return Grid(rate, period, self._gclk_period(rate, period, gclk, doubled) if gclk_edges else 0)

    def _fastest(self) -> Fraction:
        return Fraction(floor(self._supply.fastest_clock(_FASTEST_CLOCK, self._half_periods)))

    def _data_clock(self) -> Fraction:
        captured, supply = self._their_clock, self._supply
        slowest, fastest = supply.get("clock_min") or Fraction(1), supply.get("clock_max") or _FASTEST_CLOCK
        if captured and not self._asked.clock:
            clock = min(max(captured, slowest), self._fastest())
            if clock != captured:
                self._warnings.append(
                    f"the capture's clock of {_hertz(captured)} would break the {self._chip.title}'s timing, "
                    f"so {_hertz(clock)} is used"
                )
            return clock
        clock = self._asked.clock or min(Fraction(self._chip.usual_clock), fastest)
        check_clock(self._chip, self._supply, clock, slowest, fastest)
        return clock

    def _gclk_range(self, clock: Fraction, doubled: bool) -> _Range:
        return clock * (self._supply.get("gclk_ratio") or 0), gclk_limit(self._supply, doubled) or _FASTEST_CLOCK

    def _captured_gclk(self, clock: Fraction, doubled: bool) -> Fraction | None:
        captured, (slowest, fastest) = self._their_gclk, self._gclk_range(clock, doubled)
        gclk = captured and min(max(captured, slowest), fastest)
        if captured and gclk and abs(gclk / captured - 1) > _NEAR_ENOUGH:
            self._warnings.append(
                f"the capture's GCLK of {_hertz(captured)} is out of range, so {_hertz(gclk)} is used"
            )
        return gclk

    def _samplerate(self, bit_rate: Fraction, gclk: Fraction | None, doubled: bool) -> Fraction:
        """A sample rate that is a multiple of both the bit rate and GCLK, or else the lowest that nearly is."""
        if gclk is None:
            return 2 * bit_rate
        exact = 2 * Fraction(lcm(bit_rate.numerator, gclk.numerator), gcd(bit_rate.denominator, gclk.denominator))
        if self._asked.gclk and exact / bit_rate <= _MOST_SAMPLES_UNASKED:
            return exact

        # A clock that comes from a capture may take half of the error.
        may_share = self._their_clock is not None and self._asked.clock is None
        near_enough = 2 * _NEAR_ENOUGH if may_share else _NEAR_ENOUGH

        def ratio(rate: Fraction) -> Fraction:
            period = _nearest_period(rate, gclk, self._gclk_range(bit_rate, doubled), even=doubled)
            is_too_narrow = period // 2 / rate < (self._supply.get("gclk_width") or 0)
            return Fraction(0) if is_too_narrow else rate / period / gclk

        least = max(2, 2 * floor(gclk / bit_rate))
        rates = (bit_rate * samples for samples in range(least, least + _MOST_SAMPLES_UNASKED, 2))
        rate = min(rates, key=lambda each: max(abs(ratio(each) - 1), near_enough))
        if may_share and abs(ratio(rate) - 1) > _NEAR_ENOUGH:
            shared = Fraction(f"{float(2 * rate / (1 + ratio(rate))):.6g}")
            return shared if shared / rate * bit_rate <= self._fastest() * self._bits_a_clock else rate
        return rate

    def _nearest(self, what: str, rate: Fraction, wanted: Fraction, limits: _Range, *, even: bool = False) -> int:
        """The period in samples that comes nearest to a wanted rate, with a warning if that is noticeably off."""
        period = _nearest_period(rate, wanted, limits, even=even)
        if abs(rate / period / wanted - 1) > Fraction(1, 1000):
            self._warnings.append(
                f"{what} is {_hertz(rate / period)} in place of {_hertz(wanted)}, "
                f"the nearest rate that samples at {_hertz(rate)} can give"
            )
        return period

    def _gclk_period(self, rate: Fraction, bit_period: int, gclk: Fraction | None, doubled: bool) -> int:
        asked = self._asked
        slowest, fastest = self._gclk_range(rate / bit_period, doubled)
        if gclk is None:
            period = max(bit_period, ceil(rate / fastest), 2 * ceil((self._supply.get("gclk_width") or 0) * rate))
            period += period % 2
        elif asked.gclk and asked.samplerate:
            period = _whole_period(rate, gclk, "--gclk")
        elif slowest <= gclk <= fastest or not asked.gclk:
            period = self._nearest("GCLK", rate, gclk, (slowest, fastest), even=doubled)
        else:
            period = max(round(rate / gclk), 1)
        if not slowest <= (asked.gclk or rate / period) <= fastest:
            raise MbitoolError(
                f"GCLK cannot be {_hertz(asked.gclk or rate / period)} with this clock and these settings"
                f"{at_volts(self._supply)}; give --gclk {_hertz(slowest)} to {_hertz(fastest)}"
            )
        if period > _MOST_SAMPLES_A_CLOCK and asked.gclk:
            raise _no_whole_period(rate, rate / period, "--gclk")
        if doubled and period % 2:
            raise MbitoolError("the GCLK multiplier needs a 50% duty cycle; make GCLK an even number of samples")
        self._check_half_period(period // 2 / rate, ("gclk_width",))
        return period

    def _check_half_period(self, half: Fraction, figures: tuple[str, ...]) -> None:
        for figure in figures:
            if half < (limit := self._supply.get(figure) or 0):
                raise MbitoolError(
                    f"this clock leaves {format_quantity(half, 's', 3)} for the {FIGURES[figure][1]}, which needs "
                    f"{format_quantity(limit, 's')}{at_volts(self._supply)}; slow it down"
                )


def _nearest_period(rate: Fraction, wanted: Fraction, limits: _Range, *, even: bool) -> int:
    step = 2 if even else 1
    periods = [max((floor(rate / wanted / step) + up) * step, 2) for up in (0, 1)]
    return min(periods, key=lambda each: (not limits[0] <= rate / each <= limits[1], abs(rate / each - wanted)))


def _whole_period(rate: Fraction, clock: Fraction, flag: str) -> int:
    period = rate / clock
    if abs(period - round(period)) > period / 10**5 or not 2 <= round(period) <= _MOST_SAMPLES_A_CLOCK:
        raise _no_whole_period(rate, clock, flag)
    return round(period)


def _no_whole_period(rate: Fraction, clock: Fraction, flag: str) -> MbitoolError:
    counts = sorted({min(max(int(rate / clock) + up, 2), _MOST_SAMPLES_A_CLOCK) for up in (0, 1)}, reverse=True)
    return MbitoolError(
        f"{flag} {_hertz(clock)} is not 2 to {_MOST_SAMPLES_A_CLOCK} whole samples at {_hertz(rate)}; "
        f"give {flag} {' or '.join(_hertz(rate / count).replace(' ', '') for count in counts)}"
    )
