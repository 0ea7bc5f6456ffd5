"""Designs for strings of chips that take packets and clock their own PWM, such as the MBI6020."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil, floor

from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.packets import PREFIX_SENT, PacketKind
from mbitool.chips.registers import Value
from mbitool.chips.settings import apply_settings, resolve_settings
from mbitool.design import wiring as shared
from mbitool.design.model import Designer, Needs, Obstacle, PlanOption
from mbitool.design.wiring import Wiring, hertz
from mbitool.errors import MbitoolError

_CLOCK_STEP = 100_000


class OwnClock(Designer):
    def designs(self, needs: Needs) -> Iterator[PlanOption | Obstacle]:
        chip = needs.chip
        kinds = chip.grey_packets(needs.bits)
        if not kinds or needs.gclk:
            widths = " or ".join(map(str, sorted(chip.word_widths, reverse=True)))
            raise MbitoolError(f"the {chip.title} has {widths} bits and no GCLK; change --bits, or leave --gclk out")
        fixed = resolve_settings(chip, needs.settings, None, needs.supply)
        for kind in kinds:
            yield _design(needs, kind, fixed)
            if "pwm_divider" in chip.fields and "pwm_divider" not in fixed:
                yield _design(needs, kind, {**fixed, "pwm_divider": 1})


def _design(needs: Needs, kind: PacketKind, settings: dict[str, Value]) -> PlanOption | Obstacle:
    chip, fastest = needs.chip, shared.fastest_clock(needs)
    chips, overhead = ceil(needs.width * needs.height / chip.pixels), PREFIX_SENT + kind.preamble_bits
    longest = min(max(floor((fastest / needs.fps - overhead) / kind.record_bits), 0), MAX_CHAIN)
    if longest * needs.most_lanes < chips:
        chain = ceil(chips / needs.most_lanes)
        return shared.chain_too_long(needs, 1, chain, longest, fastest / (overhead + chain * kind.record_bits), fastest)
    pwm = chip.pwm_for(apply_settings(chip, chip.defaults, settings, None, needs.supply))
    if pwm is None or not pwm.own_clock:
        raise MbitoolError(f"the {chip.title}'s PWM clock is not known with these fields; set pwm_range to low or high")
    refresh = pwm.own_clock / pwm.section
    if refresh < needs.refresh:
        text = f"the chip's own PWM clock is the limit: it refreshes at {hertz(refresh)}"
        return Obstacle(float(needs.refresh / refresh), text, {"refresh": Fraction(refresh)})
    lanes = ceil(chips / longest)
    wiring = Wiring(ceil(chips / lanes), lanes)
    least = max((overhead + wiring.chain * kind.record_bits) * needs.fps, needs.supply.get("clock_min") or 0)
    clock = needs.clock or min(Fraction(ceil(least / _CLOCK_STEP) * _CLOCK_STEP), fastest)
    return PlanOption(
        scan_lines=1,
        grey_bits=kind.bits,
        chips=chips,
        chain=wiring.chain,
        lanes=lanes,
        clock=float(clock),
        refresh=refresh,
        longest_chain=longest,
        whole_cycle=pwm.own_clock / (1 << kind.bits) >= needs.fps,
        settings=settings,
        flags=shared.encode_flags(needs, wiring, settings, clock, f"--bits {kind.bits}"),
    )
