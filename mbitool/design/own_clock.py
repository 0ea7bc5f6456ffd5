"""Designs for strings of chips that take packets and clock their own PWM, such as the MBI6020."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil, floor

from mbitool.chips.model import MAX_CHAIN
from mbitool.chips.packets import PREFIX_SENT, PacketKind
from mbitool.chips.registers import Value
from mbitool.chips.settings import apply_settings, resolve_settings
from mbitool.design.designer import Designer, hertz
from mbitool.design.model import Obstacle, PlanOption
from mbitool.errors import MbitoolError

_CLOCK_STEP = 100_000


class OwnClock(Designer):
    """The designer of strings of chips that each drive whole pixels, with PWM from their own oscillator."""

    def designs(self) -> Iterator[PlanOption | Obstacle]:
        chip, needs = self.chip, self.needs
        kinds = chip.grey_packets(needs.bits)
        if not kinds or needs.gclk:
            widths = " or ".join(map(str, sorted(chip.word_widths, reverse=True)))
            raise MbitoolError(f"the {chip.title} has {widths} bits and no GCLK; change --bits, or leave --gclk out")
        fixed = resolve_settings(chip, needs.settings, None, self.supply)
        for kind in kinds:
            yield self._design(kind, fixed)
            if "pwm_divider" in chip.fields and "pwm_divider" not in fixed:
                yield self._design(kind, {**fixed, "pwm_divider": 1})

    def own_flags(self, option: PlanOption) -> list[str]:
        folding = [f"--width {self.needs.width}"] if self.needs.height > 1 else []
        return [f"--bits {option.grey_bits}", *folding]

    def _design(self, kind: PacketKind, settings: dict[str, Value]) -> PlanOption | Obstacle:
        chip, needs, fastest = self.chip, self.needs, self.fastest_clock
        chips, overhead = ceil(needs.width * needs.height / chip.pixels), PREFIX_SENT + kind.preamble_bits
        longest = min(max(floor((fastest / needs.fps - overhead) / kind.record_bits), 0), MAX_CHAIN)
        lanes = min(ceil(chips / longest), needs.most_lanes) if longest else needs.most_lanes
        chain = ceil(chips / lanes)
        packet_clocks = overhead + chain * kind.record_bits
        if chain > longest:
            return self.chain_too_long(1, chain, longest, fastest / packet_clocks, fastest)
        pwm = chip.pwm_for(apply_settings(chip, chip.defaults, settings, None, self.supply))
        if pwm is None or not pwm.own_clock:
            raise MbitoolError(
                f"the {chip.title}'s PWM clock is not known with these fields; set pwm_range to low or high"
            )
        refresh = pwm.own_clock / pwm.section
        if refresh < needs.refresh:
            text = f"the chip's own PWM clock is the limit: it refreshes at {hertz(refresh)}"
            return Obstacle(float(needs.refresh / refresh), text, {"refresh": Fraction(refresh)})
        least = max(packet_clocks * needs.fps, self.supply.get("clock_min") or 0)
        return PlanOption(
            scan_lines=1,
            grey_bits=kind.bits,
            chips=chips,
            chain=chain,
            lanes=lanes,
            clock=float(needs.clock or min(Fraction(ceil(least / _CLOCK_STEP) * _CLOCK_STEP), fastest)),
            refresh=refresh,
            longest_chain=longest,
            whole_cycle=pwm.own_clock / (1 << kind.bits) >= needs.fps,
            settings=settings,
        )
