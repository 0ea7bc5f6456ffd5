"""Designs for on/off chips, where the controller latches each row once for each bit of depth."""

from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction
from math import ceil, floor

from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.planes import MOST_PLANES, plane_clocks
from mbitool.chips.settings import field_name, parse_integer, resolve_settings
from mbitool.design import wiring as shared
from mbitool.design.model import Designer, Needs, Obstacle, PlanOption
from mbitool.design.wiring import MEGAHERTZ, hertz
from mbitool.errors import MbitoolError
from mbitool.units import counted

_MOST_LINES = 32
_DEPTHS = (8, 6, 4)


class BitPlanes(Designer):
    notes = ("this chip has no PWM, so the controller makes the grey levels with bit planes, as `encode` does",)

    def designs(self, needs: Needs) -> Iterator[PlanOption | Obstacle]:
        requested = {field_name(name): value for name, value in needs.settings.items()}
        lines = parse_integer(requested.pop("scan_lines", 0))
        resolve_settings(needs.chip, requested, None, needs.supply)
        if lines is None or not 0 <= lines <= _MOST_LINES or not 0 <= (needs.bits or 0) <= MOST_PLANES or needs.gclk:
            raise MbitoolError(
                f"the {needs.chip.title} is planned with 1 to {_MOST_LINES} scan lines, 1 to {MOST_PLANES} bits "
                "and no --gclk; change what you gave"
            )
        for count in [lines] if lines else shared.scan_choices(needs.height, _MOST_LINES):
            for bits in [needs.bits] if needs.bits else _DEPTHS:
                yield _design(needs._replace(settings={"scan_lines": count, **requested}), count, bits)


def _refresh(needs: Needs, clock: Fraction, lines: int, bits: int, chain: int) -> Fraction:
    """The refresh rate of a chain with this many bit planes. The outputs are off while a plane is shifted in."""

    def clocks_for(*figures: str) -> Fraction:
        """The clocks, in whole halves, that last as long as these timing figures at every supply voltage."""
        longest = max(each.get(figure) or 0 for each in needs.chip.supplies for figure in figures)
        return Fraction(max(ceil(2 * longest * clock), 1), 2)

    latch = Fraction(1, 2) + clocks_for("le_hold", "le_width") + clocks_for("le_release")
    planes = plane_clocks(bits)
    lit = sum(planes) * max(Fraction(1), clocks_for("oe_width") / planes[0])
    return clock / (lines * (bits * (chain * needs.chip.channels + latch) + lit + 1))


def _design(needs: Needs, lines: int, bits: int) -> PlanOption | Obstacle:
    fastest = shared.fastest_clock(needs)
    clocks = [needs.clock] if needs.clock else [*map(Fraction, range(MEGAHERTZ, floor(fastest) + 1, MEGAHERTZ))]
    chains = range(1, MAX_CHAIN + 1)
    longest = bisect_left(
        chains, True, key=lambda chain: _refresh(needs, clocks[-1], lines, bits, chain) < needs.refresh
    )
    wiring = shared.wire_rows(needs, lines, longest)
    if wiring is None:
        chain = shared.shortest_chain(needs, lines)
        best = _refresh(needs, clocks[-1], lines, bits, chain)
        if chain > MAX_CHAIN or best < needs.fps:
            return shared.chain_too_long(needs, lines, chain, longest, best, clocks[-1])
        return Obstacle(
            float(needs.refresh / best),
            f"the data clock is the limit: at {hertz(clocks[-1])}, "
            f"{counted(lines, 'line')} of {counted(bits, 'bit')} can be "
            f"refreshed at {hertz(best)} at most",
            {"refresh": best},
        )
    clock = next(each for each in clocks if _refresh(needs, each, lines, bits, wiring.chain) >= needs.refresh)
    return PlanOption(
        scan_lines=lines,
        grey_bits=bits,
        chips=wiring.chips,
        chain=wiring.chain,
        lanes=wiring.lanes,
        clock=float(clock),
        refresh=float(_refresh(needs, clock, lines, bits, wiring.chain)),
        longest_chain=longest,
        whole_cycle=True,
        settings=dict(needs.settings),
        flags=shared.encode_flags(needs, wiring, needs.settings, clock, f"--rows binary --bits {bits}"),
    )
