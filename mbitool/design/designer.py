"""What the designers of all kinds of chip share: the data clock, the chains and lanes, and the flags for `encode`."""

import shlex
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from math import ceil

from mbitool.chips.clock_limits import check_clock
from mbitool.chips.model import COLOURS, MAX_CHAIN
from mbitool.chips.reference import shown_value
from mbitool.design.model import FAR_OFF, Needs, Obstacle, PlanOption
from mbitool.units import as_typed, counted, format_quantity

MEGAHERTZ = 10**6
_MOST_ROW_GROUPS = 8


def hertz(rate: float | Fraction) -> str:
    return format_quantity(rate, "Hz")


class Designer(ABC):
    """The rules for sizing a board of one kind of chip, applied to what a user needs."""

    clocks: Sequence[tuple[str, str]] = (("clock", "the data clock"),)
    """The flag of each clock that the chips need, and its name in messages."""

    def __init__(self, needs: Needs) -> None:
        self.needs, self.chip, self.supply = needs, needs.chip, needs.supply

    @abstractmethod
    def designs(self) -> Iterator[PlanOption | Obstacle]:
        """Each design that is worth trying, or what stands in its way."""

    @abstractmethod
    def own_flags(self, option: PlanOption) -> list[str]:
        """The flags of `encode` that only this kind of design needs, for its grey levels and its layout."""

    def encode_flags(self, option: PlanOption) -> str:
        """All flags that make `encode` send a design."""
        flags = [f"--chip {shlex.quote(self.chip.as_argument)}", f"--chain {option.chain}"]
        flags += [f"--clock {as_typed(option.clock, 'Hz', 9)}", *self.own_flags(option)]
        if self._leaves_outputs_unused(option):
            flags.append("--pad")
        if self.supply is not self.chip.supplies[0]:
            flags.append(f"--vdd {self.supply.volts:g}")
        flags += [f"--set {name}={shown_value(value)}" for name, value in option.settings.items()]
        return " ".join(flags)

    def notes(self, options: Sequence[PlanOption]) -> Iterator[str]:
        """The remarks on the designs that are offered."""
        if any(map(self._leaves_outputs_unused, options)):
            yield "some designs leave outputs or lines unused, which their --pad keeps black"

    def assumed_limits(self) -> Iterator[str]:
        """A remark for each clock whose limit neither the chip's table nor the user gives."""
        for flag, clock in self.clocks:
            if not (self.supply.get(f"{flag}_max") or getattr(self.needs, flag)):
                yield (
                    f"the {self.chip.title}'s limit for {clock} is not known, so {hertz(self.chip.usual_clock)} is "
                    f"assumed; --{flag} sets another rate"
                )

    def _leaves_outputs_unused(self, option: PlanOption) -> bool:
        outputs = option.chain * option.lanes * self.chip.channels * option.scan_lines
        return outputs > self.needs.width * self.needs.height * COLOURS

    @cached_property
    def fastest_clock(self) -> Fraction:
        """The data clock that the user has fixed, or else the fastest that the chip takes."""
        fixed = self.needs.clock
        fastest = self.supply.fastest_clock(fixed or Fraction(self.chip.usual_clock))
        if fixed:
            check_clock(self.chip, self.supply, fixed, self.supply.get("clock_min") or Fraction(0), fastest)
        return fixed or fastest

    def chain_too_long(self, lines: int, chain: int, longest: int, highest_fps: Fraction, clock: Fraction) -> Obstacle:
        """The obstacle of a panel that needs `chain` chips on each lane, where the clock feeds only `longest`."""
        lanes = counted(self.needs.most_lanes, "lane")
        need = f"with {counted(lines, 'scan line')} on {lanes} a chain has {chain:,} chips"
        if chain > MAX_CHAIN:
            text = f"the chain is the limit: {need}, over the limit of {MAX_CHAIN:,}; split the panel"
            return Obstacle(FAR_OFF * chain, text)
        text = f"the data clock is the limit: {need}, but {hertz(clock)} feeds only {longest} at this frame rate"
        return Obstacle(float(self.needs.fps / highest_fps), text, {"fps": highest_fps})


class MatrixDesigner(Designer):
    """A designer of panels in which each chip drives one colour in a part of a row, and each colour has its lanes."""

    @property
    def chips_a_row(self) -> int:
        return ceil(self.needs.width / self.chip.channels)

    def scan_choices(self, most: int) -> list[int]:
        """The numbers of scan lines worth trying: those that divide the height, and the one with the fewest chips."""
        height = self.needs.height
        dividing = {lines for lines in range(1, most + 1) if height % lines == 0}
        return sorted(dividing | {ceil(height / ceil(height / most))})

    def wiring(self, lines: int, longest_chain: int) -> tuple[int, int]:
        """The chips on a lane and the number of lanes: a panel row per lane if possible, or else the least wasteful.

        If even the most lanes need more than `longest_chain` chips each, the shortest possible chain is returned.
        """
        bands, most_sets = ceil(self.needs.height / lines), self.needs.most_lanes // COLOURS
        of_a_colour = self.chips_a_row * bands
        fitting = [sets for sets in range(1, most_sets + 1) if of_a_colour <= sets * min(longest_chain, MAX_CHAIN)]
        sets = min(fitting, key=lambda each: (-of_a_colour % each, abs(each - bands)), default=most_sets)
        return ceil(of_a_colour / sets), sets * COLOURS

    def own_flags(self, option: PlanOption) -> list[str]:
        """The flags of `encode` that lay the picture out, where a chain is not just as long as a row of the panel."""
        if option.chain == self.chips_a_row:
            return []
        groups, rest = divmod(option.chain, self.chips_a_row)
        bands = ceil(self.needs.height / option.scan_lines)
        if rest or groups > _MOST_ROW_GROUPS or bands != groups * option.lanes // COLOURS:
            return [f"--width {self.chips_a_row * self.chip.channels}"]
        return [f"--multiplex W:{','.join(map(str, range(groups)))}"]

    def notes(self, options: Sequence[PlanOption]) -> Iterator[str]:
        yield from super().notes(options)
        if any(option.chain != self.chips_a_row for option in options):
            yield (
                f"a row of pixels takes {counted(self.chips_a_row, 'chip')}; a longer chain spans several rows, "
                "and a shorter one covers a part of a row"
            )
