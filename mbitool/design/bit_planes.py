"""Designs for on/off chips, where the controller latches each row once for each bit of depth."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from math import ceil, floor

from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.planes import MOST_PLANES, plane_clocks
from mbitool.chips.registers import Value
from mbitool.chips.settings import field_name, parse_integer, resolve_settings
from mbitool.design.designer import MEGAHERTZ, MatrixDesigner, hertz
from mbitool.design.model import Obstacle, PlanOption
from mbitool.errors import MbitoolError
from mbitool.units import counted

_MOST_LINES = 32
_DEPTHS = (8, 6, 4)


class BitPlanes(MatrixDesigner):
    """The designer of panels of on/off chips, whose grey levels the controller makes with bit planes."""

    def designs(self) -> Iterator[PlanOption | Obstacle]:
        needs = self.needs
        requested = {field_name(name): value for name, value in needs.settings.items()}
        lines = parse_integer(requested.pop("scan_lines", 0))
        resolve_settings(self.chip, requested, None, self.supply)
        if lines is None or not 0 <= lines <= _MOST_LINES or not 0 <= (needs.bits or 0) <= MOST_PLANES or needs.gclk:
            raise MbitoolError(
                f"the {self.chip.title} is planned with 1 to {_MOST_LINES} scan lines, 1 to {MOST_PLANES} bits "
                "and no --gclk; change what you gave"
            )
        for count in [lines] if lines else self.scan_choices(_MOST_LINES):
            for bits in [needs.bits] if needs.bits else _DEPTHS:
                yield self._design(count, bits, {"scan_lines": count, **requested})

    def own_flags(self, option: PlanOption) -> list[str]:
        return [f"--rows binary --bits {option.grey_bits}", *super().own_flags(option)]

    def notes(self, options: Sequence[PlanOption]) -> Iterator[str]:
        yield from super().notes(options)
        yield "this chip has no PWM, so the controller makes the grey levels with bit planes, as `encode` does"

    def _design(self, lines: int, bits: int, settings: dict[str, Value]) -> PlanOption | Obstacle:
        needs, refresh = self.needs, partial(self._refresh, lines, bits)
        whole_megahertz = range(MEGAHERTZ, floor(self.fastest_clock) + 1, MEGAHERTZ)
        clocks = [needs.clock] if needs.clock else [*map(Fraction, whole_megahertz)]
        fastest = clocks[-1]
        longest = bisect_left(range(1, MAX_CHAIN + 1), True, key=lambda chain: refresh(chain, fastest) < needs.refresh)
        chain, lanes = self.wiring(lines, longest)
        best = refresh(chain, fastest)
        if chain > MAX_CHAIN or best < needs.fps:
            return self.chain_too_long(lines, chain, longest, best, fastest)
        if best < needs.refresh:
            text = (
                f"the data clock is the limit: at {hertz(fastest)}, {counted(lines, 'line')} of "
                f"{counted(bits, 'bit')} can be refreshed at {hertz(best)} at most"
            )
            return Obstacle(float(needs.refresh / best), text, {"refresh": best})
        clock = next(each for each in clocks if refresh(chain, each) >= needs.refresh)
        return PlanOption(
            scan_lines=lines,
            grey_bits=bits,
            chips=chain * lanes,
            chain=chain,
            lanes=lanes,
            clock=float(clock),
            refresh=float(refresh(chain, clock)),
            longest_chain=longest,
            whole_cycle=True,
            settings=settings,
        )

    def _refresh(self, lines: int, bits: int, chain: int, clock: Fraction) -> Fraction:
        """The refresh rate of a chain with this many bit planes. The outputs are off while a plane is shifted in."""

        def clocks_for(*figures: str) -> Fraction:
            """The data clocks, rounded up to a half, that cover the longest of these timing limits at any supply."""
            longest = max(each.get(figure) or 0 for each in self.chip.supplies for figure in figures)
            return Fraction(max(ceil(2 * longest * clock), 1), 2)

        latch = Fraction(1, 2) + clocks_for("le_hold", "le_width") + clocks_for("le_release")
        planes = plane_clocks(bits)
        lit = sum(planes) * max(Fraction(1), clocks_for("oe_width") / planes[0])
        return clock / (lines * (bits * (chain * self.chip.channels + latch) + lit + 1))
