"""Designs for chips that count their grey levels with GCLK (MBI5152 application note, sections 5 and 6)."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import ceil, floor

from mbitool.chips.clock_limits import dead_time_samples
from mbitool.chips.derived import fastest_gclk_for_dim_lines, gclk_limit, refresh_rate
from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.registers import Value
from mbitool.chips.settings import apply_settings, resolve_settings
from mbitool.chips.traits import Pwm
from mbitool.design.designer import MEGAHERTZ, Designer, MatrixDesigner, hertz
from mbitool.design.model import FAR_OFF, Obstacle, PlanOption
from mbitool.errors import MbitoolError
from mbitool.units import as_typed, counted

_MODE_FIELDS = ("grey_bits", "gclk_multiplier", "double_refresh")
_HEADROOM = Fraction(11, 10)
"""The factor by which the clock outruns the data where it can, to leave time for pauses and for VSYNC."""
_MOST_SAMPLES = 32
"""The most samples in half a data clock, for a buffer that plays both clocks."""


class GclkPwm(MatrixDesigner):
    """The designer of panels whose chips count their grey levels with GCLK, and light all their LEDs at once."""

    clocks = (*Designer.clocks, ("gclk", "GCLK"))
    _refresh_wording = "whole PWM cycles come"

    def designs(self) -> Iterator[PlanOption | Obstacle]:
        fixed = resolve_settings(self.chip, {**self.needs.settings, **self._depth_setting()}, None, self.supply)
        choices = self._choices() | {name: [value] for name, value in fixed.items()}
        for values in product(*choices.values()):
            yield self._design(dict(zip(choices, values, strict=True)))

    def own_flags(self, option: PlanOption) -> list[str]:
        return [f"--gclk {as_typed(option.gclk or 0, 'Hz', 9)}", *super().own_flags(option)]

    def _depth_setting(self) -> dict[str, int]:
        """The setting that `--bits` stands for. A chip with only one depth needs none."""
        chip, bits = self.chip, self.needs.bits
        if bits and chip.depth_field:
            return {chip.depth_field: bits}
        pwm = chip.pwm_for({})
        only_depth = (pwm and pwm.bits) or chip.word_bits
        if bits and bits != only_depth:
            raise MbitoolError(f"--bits cannot be {bits} on the {chip.title}, which has {only_depth}; leave it out")
        return {}

    def _choices(self) -> dict[str, Sequence[Value]]:
        """The values to try for each setting that changes the refresh rate."""
        modes = {name: self.chip.setting(name).allowed for name in _MODE_FIELDS if name in self.chip.fields}
        return {name: values for name, values in modes.items() if values}  # a user's table may reserve one

    def _dead_time(self, gclk: Fraction, clock: Fraction | None) -> Fraction:
        """The seconds for which the outputs are off after each section of the PWM cycle."""
        return Fraction(0)

    def _refresh(self, pwm: Pwm, lines: int, gclk: Fraction, clock: Fraction | None = None) -> Fraction:
        return refresh_rate(gclk, pwm.section, self._dead_time(gclk, clock), lines)

    def _design(self, settings: dict[str, Value]) -> PlanOption | Obstacle:
        """The design for one choice of scan lines, depth, multiplier and double refresh."""
        chip, needs, lines = self.chip, self.needs, int(settings.get("scan_lines", 1))
        words = apply_settings(chip, chip.defaults, settings, None, self.supply)
        pwm = chip.pwm_for(words)
        assert pwm is not None
        fastest_gclk = self._fastest_gclk(pwm, chip.meanings(words))
        if needs.gclk and needs.gclk > fastest_gclk:
            text = f"GCLK is the limit: these settings allow {hertz(fastest_gclk)} at most"
            return Obstacle(FAR_OFF * float(needs.gclk / fastest_gclk), text, {"gclk": fastest_gclk})
        top_gclk = needs.gclk or fastest_gclk
        top_clock = self._fastest_clock_beside(top_gclk)
        if needs.clock and top_clock < needs.clock:
            least = hertz(needs.clock * self.supply.figures["gclk_ratio"])
            text = f"GCLK is the limit: it must be {least} or more with this data clock; change either"
            return Obstacle(FAR_OFF, text)
        bits = chip.channels * chip.word_bits * lines  # of a frame, for each chip
        longest = floor(top_clock / (bits * needs.fps))
        chain, lanes = self.wiring(lines, longest)
        if chain > min(longest, MAX_CHAIN):
            return self.chain_too_long(lines, chain, longest, top_clock / (bits * chain), top_clock)
        if (best := self._refresh(pwm, lines, top_gclk)) < needs.refresh:
            rate = hertz(top_gclk) + (" with the multiplier" if pwm.doubled else "")
            refreshed = self._refresh_wording.format(lines=counted(lines, "line"))
            text = f"GCLK is the limit: at {rate}, {refreshed} at {int(best)} Hz at most"
            return Obstacle(float(needs.refresh / best), text, {"refresh": best})
        least_clock = bits * chain * needs.fps
        gclk = needs.gclk or self._gclk(pwm, lines, top_gclk, needs.clock or min(least_clock * _HEADROOM, top_clock))
        clock = needs.clock or self._clock(least_clock, gclk)
        refresh = self._refresh(pwm, lines, gclk, clock)
        return PlanOption(
            scan_lines=lines,
            grey_bits=pwm.bits or chip.word_bits,
            chips=chain * lanes,
            chain=chain,
            lanes=lanes,
            clock=float(clock),
            refresh=float(refresh),
            longest_chain=longest,
            whole_cycle=refresh >= pwm.passes * needs.fps,
            settings=settings,
            gclk=float(gclk),
            gclk_multiplier=pwm.doubled,
            double_refresh=pwm.halved_by_inference,
        )

    def _fastest_gclk(self, pwm: Pwm, fields: dict[str, Value]) -> Fraction:
        limit = gclk_limit(self.supply, pwm.doubled) or self.needs.gclk or Fraction(self.chip.usual_clock)
        dim_line_limit = fastest_gclk_for_dim_lines(fields)
        if not dim_line_limit or dim_line_limit < 0:
            return limit
        whole_megahertz = ceil(dim_line_limit / MEGAHERTZ - 1) * MEGAHERTZ
        return min(limit, Fraction(whole_megahertz) or dim_line_limit / 2)

    def _fastest_clock_beside(self, gclk: Fraction) -> Fraction:
        """The fastest data clock that goes with a GCLK, which on some chips must reach a share of it."""
        least_share = self.supply.get("gclk_ratio")
        return min(self.fastest_clock, gclk / least_share) if least_share else self.fastest_clock

    def _gclk(self, pwm: Pwm, lines: int, fastest: Fraction, clock: Fraction) -> Fraction:
        """The slowest GCLK in whole megahertz that fits a whole PWM cycle in a frame, or else the fastest."""
        needs = self.needs
        rates = [Fraction(rate) for rate in range(MEGAHERTZ, ceil(fastest), MEGAHERTZ)] + [fastest]
        rates = [rate for rate in rates if clock <= self._fastest_clock_beside(rate)]
        rates = [rate for rate in rates if self._refresh(pwm, lines, rate) >= needs.refresh]
        whole = [rate for rate in rates if self._refresh(pwm, lines, rate) >= pwm.passes * needs.fps]
        rates = whole or rates[::-1]
        return next((rate for rate in rates if not needs.clock or _is_simple(rate, needs.clock)), rates[0])

    def _clock(self, least: Fraction, gclk: Fraction) -> Fraction:
        """The slowest data clock that has headroom over the `least`, and a simple ratio to GCLK."""
        fastest = self._fastest_clock_beside(gclk)
        rates = {*map(Fraction, range(MEGAHERTZ, floor(fastest) + 1, MEGAHERTZ)), gclk / 2, gclk, 3 * gclk / 2}
        fitting = sorted(rate for rate in rates if least <= rate <= fastest and _is_simple(gclk, rate)) or [fastest]
        return next((rate for rate in fitting if rate >= least * _HEADROOM), fitting[-1])


class ScannedPwm(GclkPwm):
    """The designer of panels whose chips count their grey levels with GCLK, and light several scan lines in turn."""

    _refresh_wording = "{lines} can be refreshed"

    def _choices(self) -> dict[str, Sequence[Value]]:
        return {"scan_lines": self.scan_choices(self.chip.max_lines), **super()._choices()}

    def _dead_time(self, gclk: Fraction, clock: Fraction | None) -> Fraction:
        """The seconds of the GCLK pulse between two lines, in whole samples as `encode` sends it.

        Until the data clock is known, the samples are taken to be as coarse as they can be.
        """
        period = 2 * ((gclk / clock).denominator if clock else 1)
        return sum(dead_time_samples(self.supply, gclk * period, period)) / (gclk * period)


def _is_simple(gclk: Fraction, clock: Fraction) -> bool:
    """Whether one clock of modest speed can be divided down to both GCLK and the data clock."""
    return (gclk / clock).numerator <= _MOST_SAMPLES
