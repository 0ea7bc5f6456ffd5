"""What all kinds of design share: scan lines, the sharing of chips among lanes, and the flags for `encode`."""

import shlex
from collections.abc import Mapping
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from mbitool.chips.clock_limits import check_clock
from mbitool.chips.model import COLOURS, MAX_CHAIN
from mbitool.chips.registers import Value
from mbitool.design.model import FAR_OFF, Needs, Obstacle
from mbitool.units import as_typed, counted, format_quantity

MEGAHERTZ = 10**6
_MOST_ROW_GROUPS = 8


class Wiring(NamedTuple):
    chain: int
    lanes: int

    @property
    def chips(self) -> int:
        return self.chain * self.lanes


def hertz(rate: float | Fraction) -> str:
    return format_quantity(rate, "Hz")


def chips_a_row(needs: Needs) -> int:
    return ceil(needs.width / needs.chip.channels)


def scan_choices(height: int, most: int) -> list[int]:
    """The numbers of scan lines worth trying: those that divide the height, and the one with the fewest chips."""
    return sorted({lines for lines in range(1, most + 1) if height % lines == 0} | {ceil(height / ceil(height / most))})


def wire_rows(needs: Needs, lines: int, longest_chain: int) -> Wiring | None:
    """The chains and lanes for a panel: a row on each lane if that works, or else what wastes the fewest chips."""
    bands = ceil(needs.height / lines)
    of_a_colour = chips_a_row(needs) * bands
    sets = [
        count
        for count in range(1, needs.most_lanes // COLOURS + 1)
        if ceil(of_a_colour / count) <= min(longest_chain, MAX_CHAIN)
    ]
    if not sets:
        return None
    count = min(sets, key=lambda each: (-of_a_colour % each, abs(each - bands)))
    return Wiring(ceil(of_a_colour / count), count * COLOURS)


def shortest_chain(needs: Needs, lines: int) -> int:
    return ceil(chips_a_row(needs) * ceil(needs.height / lines) / (needs.most_lanes // COLOURS))


def fastest_clock(needs: Needs) -> Fraction:
    supply = needs.supply
    fastest = supply.fastest_clock(needs.clock or Fraction(needs.chip.usual_clock))
    if needs.clock:
        check_clock(needs.chip, supply, needs.clock, supply.get("clock_min") or Fraction(0), fastest)
    return needs.clock or fastest


def chain_too_long(
    needs: Needs, lines: int, chain: int, longest: int, highest_fps: Fraction, clock: Fraction
) -> Obstacle:
    on_lanes = f"with {counted(lines, 'scan line')} on {counted(needs.most_lanes, 'lane')} a chain has {chain:,} chips"
    if chain > MAX_CHAIN:
        return Obstacle(
            FAR_OFF * chain, f"the chain is the limit: {on_lanes}, over the limit of {MAX_CHAIN:,}; split the panel"
        )
    return Obstacle(
        float(needs.fps / highest_fps),
        f"the data clock is the limit: {on_lanes}, but {hertz(clock)} feeds only {longest} at this frame rate",
        {"fps": highest_fps},
    )


def encode_flags(needs: Needs, wiring: Wiring, settings: Mapping[str, Value], clock: Fraction, *others: str) -> str:
    flags = [
        f"--chip {shlex.quote(needs.chip.as_argument)} --chain {wiring.chain}",
        rate_flag("--clock", clock),
        *others,
    ]
    lines = int(settings.get("scan_lines", 1))
    flags += _folding_flags(needs, wiring, lines)
    if leaves_outputs_unused(needs, wiring, lines):
        flags.append("--pad")
    if needs.supply is not needs.chip.supplies[0]:
        flags.append(f"--vdd {needs.supply.volts:g}")
    return " ".join([*flags, *set_flags(settings)])


def leaves_outputs_unused(needs: Needs, wiring: Wiring, lines: int) -> bool:
    return wiring.chips * needs.chip.channels * lines > needs.width * needs.height * COLOURS


def _folding_flags(needs: Needs, wiring: Wiring, lines: int) -> list[str]:
    """The flags of `encode` that lay the picture out, where a chain is not just as long as a row of the panel."""
    if needs.chip.has_colour_outputs:
        return [f"--width {needs.width}"] if needs.height > 1 else []
    if wiring.chain == chips_a_row(needs):
        return []
    groups, rest = divmod(wiring.chain, chips_a_row(needs))
    if rest or groups > _MOST_ROW_GROUPS or ceil(needs.height / lines) != groups * wiring.lanes // COLOURS:
        return [f"--width {chips_a_row(needs) * needs.chip.channels}"]
    return [f"--multiplex W:{','.join(map(str, range(groups)))}"]


def set_flags(settings: Mapping[str, Value]) -> list[str]:
    switches = {name: "on" if value else "off" for name, value in settings.items() if isinstance(value, bool)}
    return [f"--set {name}={value}" for name, value in {**settings, **switches}.items()]


def rate_flag(flag: str, rate: Fraction) -> str:
    return f"{flag} {as_typed(rate, 'Hz', 9)}"
