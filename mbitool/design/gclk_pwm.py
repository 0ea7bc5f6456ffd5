"""Designs for chips that count their grey levels with GCLK (MBI5152 application note, sections 5 and 6)."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import ceil, floor

from mbitool.chips.clock_limits import dead_time_samples
from mbitool.chips.derived import fastest_gclk_for_dim_lines, gclk_limit, refresh_rate
from mbitool.chips.registers import Value
from mbitool.chips.settings import apply_settings, resolve_settings
from mbitool.design import wiring as shared
from mbitool.design.model import FAR_OFF, Designer, Needs, Obstacle, PlanOption
from mbitool.design.wiring import MEGAHERTZ, hertz
from mbitool.units import counted

_MODE_FIELDS = ("grey_bits", "gclk_multiplier", "double_refresh")
_HEADROOM = Fraction(11, 10)
"""The factor by which the clock outruns the data where it can, to leave time for pauses and for VSYNC."""
_MOST_SAMPLES = 32
"""The most samples in half a data clock, for a buffer that plays both clocks."""


class GclkPwm(Designer):
    clocks = (*Designer.clocks, ("gclk", "GCLK"))

    def designs(self, needs: Needs) -> Iterator[PlanOption | Obstacle]:
        chip = needs.chip
        requested = {**needs.settings, **({"grey_bits": needs.bits} if needs.bits else {})}
        fixed = resolve_settings(chip, requested, None, needs.supply)
        modes = {name: chip.setting(name).allowed for name in _MODE_FIELDS if name in chip.fields}
        choices = {name: values for name, values in modes.items() if values}  # a user's table may reserve one
        if chip.is_scanned:
            choices = {"scan_lines": [*shared.scan_choices(needs.height, chip.max_lines)], **choices}
        choices |= {name: [value] for name, value in fixed.items()}
        for values in product(*choices.values()):
            yield _Mode(needs, dict(zip(choices, values, strict=True))).design()


class _Mode:
    """One choice of scan lines, depth, multiplier and double refresh."""

    def __init__(self, needs: Needs, settings: dict[str, Value]) -> None:
        chip, supply = needs.chip, needs.supply
        words = apply_settings(chip, chip.defaults, settings, None, supply)
        pwm = chip.pwm_for(words)
        assert pwm is not None
        self._needs, self._settings, self._pwm, self._fields = needs, settings, pwm, chip.meanings(words)
        self._lines = int(settings.get("scan_lines", 1))
        self._least_ratio = supply.get("gclk_ratio")

    def design(self) -> PlanOption | Obstacle:
        needs, lines, fastest_gclk = self._needs, self._lines, self._fastest_gclk()
        if needs.gclk and needs.gclk > fastest_gclk:
            text = f"GCLK is the limit: these settings allow {hertz(fastest_gclk)} at most"
            return Obstacle(FAR_OFF * float(needs.gclk / fastest_gclk), text, {"gclk": fastest_gclk})
        top_gclk, top_clock = needs.gclk or fastest_gclk, shared.fastest_clock(needs)
        if self._least_ratio and top_clock * self._least_ratio > top_gclk:
            if needs.clock:
                least = hertz(top_clock * self._least_ratio)
                return Obstacle(
                    FAR_OFF, f"GCLK is the limit: it must be {least} or more with this data clock; change either"
                )
            top_clock = top_gclk / self._least_ratio
        bits = needs.chip.channels * needs.chip.word_bits * lines  # of a frame, for each chip
        longest = floor(top_clock / (bits * needs.fps))
        wiring = shared.wire_rows(needs, lines, longest)
        if wiring is None:
            chain = shared.shortest_chain(needs, lines)
            return shared.chain_too_long(needs, lines, chain, longest, top_clock / (bits * chain), top_clock)
        if self._refresh(top_gclk) < needs.refresh:
            return self._too_slow(top_gclk)
        least_clock = bits * wiring.chain * needs.fps
        gclk = needs.gclk or self._gclk(top_gclk, needs.clock or min(least_clock * _HEADROOM, top_clock))
        clock = needs.clock or self._clock(least_clock, top_clock, gclk)
        return PlanOption(
            scan_lines=lines,
            grey_bits=self._pwm.bits or needs.chip.word_bits,
            chips=wiring.chips,
            chain=wiring.chain,
            lanes=wiring.lanes,
            clock=float(clock),
            refresh=float(self._refresh(gclk, clock)),
            longest_chain=longest,
            whole_cycle=self._refresh(gclk, clock) >= self._pwm.passes * needs.fps,
            settings=self._settings,
            gclk=float(gclk),
            gclk_multiplier=self._pwm.doubled,
            double_refresh=self._pwm.halved_by_inference,
            flags=shared.encode_flags(needs, wiring, self._settings, clock, shared.rate_flag("--gclk", gclk)),
        )

    def _fastest_gclk(self) -> Fraction:
        needs = self._needs
        limit = gclk_limit(needs.supply, self._pwm.doubled) or needs.gclk or Fraction(needs.chip.usual_clock)
        dim_line_limit = fastest_gclk_for_dim_lines(self._fields)
        if not dim_line_limit or dim_line_limit < 0:
            return limit
        whole_megahertz = ceil(dim_line_limit / MEGAHERTZ - 1) * MEGAHERTZ
        return min(limit, Fraction(whole_megahertz) or dim_line_limit / 2)

    def _refresh(self, gclk: Fraction, clock: Fraction | None = None) -> Fraction:
        """The refresh rate at this GCLK. The dead time is one more pulse, in whole samples as `encode` sends it.

        Until the data clock is known, the samples are taken to be as coarse as they can be.
        """
        supply, dead_time = self._needs.supply, Fraction(0)
        if self._needs.chip.is_scanned:
            period = 2 * ((gclk / clock).denominator if clock else 1)
            dead_time = sum(dead_time_samples(supply, gclk * period, period)) / (gclk * period)
        return refresh_rate(gclk, self._pwm.section, dead_time, self._lines)

    def _gclk(self, fastest: Fraction, clock: Fraction) -> Fraction:
        """The slowest GCLK in whole megahertz that shows a whole cycle; or, where none does, the fastest."""
        needs = self._needs
        rates = [Fraction(rate) for rate in range(MEGAHERTZ, ceil(fastest), MEGAHERTZ)] + [fastest]
        rates = [rate for rate in rates if rate >= clock * (self._least_ratio or 0)] or [fastest]
        rates = [rate for rate in rates if self._refresh(rate) >= needs.refresh]
        whole = [rate for rate in rates if self._refresh(rate) >= self._pwm.passes * needs.fps]
        rates = whole or rates[::-1]
        return next((rate for rate in rates if not needs.clock or _is_simple(rate, needs.clock)), rates[0])

    def _clock(self, least: Fraction, fastest: Fraction, gclk: Fraction) -> Fraction:
        fastest = min(fastest, gclk / self._least_ratio) if self._least_ratio else fastest
        rates = {*map(Fraction, range(MEGAHERTZ, floor(fastest) + 1, MEGAHERTZ)), gclk / 2, gclk, 3 * gclk / 2}
        fitting = sorted(rate for rate in rates if least <= rate <= fastest and _is_simple(gclk, rate)) or [fastest]
        return next((rate for rate in fitting if rate >= least * _HEADROOM), fitting[-1])

    def _too_slow(self, gclk: Fraction) -> Obstacle:
        needs, best = self._needs, self._refresh(gclk)
        rate = hertz(gclk) + (" with the multiplier" if self._pwm.doubled else "")
        text = (
            f"GCLK is the limit: at {rate}, {counted(self._lines, 'line')} can be refreshed at {int(best)} Hz at most"
        )
        if not needs.chip.is_scanned:
            text = f"GCLK is the limit: at {rate}, whole PWM cycles come at {int(best)} Hz at most"
        return Obstacle(float(needs.refresh / best), text, {"refresh": best})


def _is_simple(gclk: Fraction, clock: Fraction) -> bool:
    """Whether one clock of modest speed can be divided down to both."""
    return (gclk / clock).numerator <= _MOST_SAMPLES
