"""The electrical and timing figures that a datasheet gives for each supply voltage."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple

_SCALES = {"s": Fraction(1, 10**9), "Hz": Fraction(10**6), "A": Fraction(1, 1000), "%": Fraction(1, 100)}

# Chip files write these in ns, MHz, mA and percent, as datasheets do.
# fmt: off
FIGURES = {
    "vdd":              ("V",  "supply"),
    "vdd_min":          ("V",  "lowest supply"),
    "vdd_max":          ("V",  "highest supply"),
    "current_min":      ("A",  "lowest output current"),
    "current_max":      ("A",  "highest output current"),
    "ground_max":       ("A",  "ground pin current"),
    "vds_min":          ("V",  "lowest output voltage that regulates"),
    "vds_max":          ("V",  "highest output voltage"),
    "vds_to_vdd":       ("V",  "highest output voltage above VDD"),
    "clock_max":        ("Hz", "clock rate"),
    "clock_min":        ("Hz", "lowest clock rate"),
    "clock_width":      ("s",  "clock pulse width"),
    "data_setup":       ("s",  "data setup before the clock"),
    "data_hold":        ("s",  "data hold after the clock"),
    "le_width":         ("s",  "LE pulse width"),
    "le_setup":         ("s",  "LE rise to the next clock"),
    "le_hold":          ("s",  "clock to LE fall"),
    "le_rise_hold":     ("s",  "clock to LE rise"),
    "le_release":       ("s",  "LE fall to the next clock"),
    "read_setup":       ("s",  "LE fall to the next clock, after a read"),
    "command_gap":      ("s",  "LE low between commands"),
    "read_delay":       ("s",  "read command to the next clock"),
    "detection":        ("s",  "open detection time"),
    "oe_width":         ("s",  "OE pulse width"),
    "gclk_max":         ("Hz", "GCLK rate"),
    "gclk_max_doubled": ("Hz", "GCLK rate with the multiplier"),
    "gclk_width":       ("s",  "GCLK pulse width"),
    "gclk_ratio":       ("%",  "GCLK to DCLK ratio"),
    "dead_high":        ("s",  "dead time with GCLK high"),
    "dead_low":         ("s",  "dead time with GCLK low"),
    "vsync_hold":       ("s",  "last GCLK to VSYNC"),
    "vsync_setup":      ("s",  "VSYNC to the next GCLK"),
}
# fmt: on
HALF_PERIODS = ("clock_width", "data_setup", "data_hold", "le_setup", "le_rise_hold")
"""The figures that half a period of the data clock must hold, where the pins change on its other edge."""

AMBIENT_RANGE = (-40, 85)
HOTTEST_JUNCTION = 150
"""The junction's rating in degrees Celsius. All datasheets with thermal figures agree on it, and on the air's."""


class Supply(NamedTuple):
    """A datasheet's limits at one supply voltage, in volts, amperes, seconds and hertz."""

    figures: Mapping[str, Fraction]

    @property
    def volts(self) -> float:
        return float(self.figures["vdd"])

    def get(self, figure: str) -> Fraction | None:
        return self.figures.get(figure)

    def fastest_clock(self, otherwise: Fraction, half_periods: Iterable[str] = HALF_PERIODS) -> Fraction:
        """The fastest data clock that the datasheet's timing allows. `otherwise` stands in for a missing maximum."""
        halves = (1 / (2 * limit) for figure in half_periods if (limit := self.get(figure)))
        return min([self.get("clock_max") or otherwise, *halves])


@cache
def _exactly(figure: float, unit: str) -> Fraction:
    return Fraction(str(figure)) * _SCALES.get(unit, 1)


def supplies(**rows: tuple[float, ...]) -> tuple[Supply, ...]:
    """A `Supply` for each column of a datasheet's table, given as a row for each figure, highest voltage first."""
    return tuple(
        Supply({name: _exactly(row[column], FIGURES[name][0]) for name, row in rows.items()})
        for column in range(len(rows["vdd"]))
    )
