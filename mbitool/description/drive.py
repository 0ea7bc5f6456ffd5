"""How a controller drives its panel, as the meters found it and as a decoding stores it."""

from typing import NamedTuple

from mbitool.chips.traits import RowPulse


class Drive(NamedTuple):
    """A controller's timing, which `encode --like` copies. What is None or empty is taken from the chip's table.

    Rates are hertz, times are seconds, and counts are of the data clock.
    """

    clock_rate: float | None = None
    gclk_rate: float | None = None
    gclks_per_line: int | None = None
    clock_pauses: bool | None = None
    latch_le: int | None = None
    """Clocks under LE in a data latch."""
    latch_clocks: int | None = None
    """Clocks from one data latch to the next, with any idle ones."""
    frame_period: float | None = None
    dead_time: tuple[float, float] | None = None
    """For how long the last GCLK pulse of a line is high, and then low."""
    planes: tuple[tuple[float, ...], ...] = ()
    """On a scanned plain panel: for each pass over the rows, the clocks for which each latch of a row is lit."""
    row_order: tuple[int, ...] = ()
    line_clocks: int | None = None
    row_pulse: RowPulse | None = None


class Signals(NamedTuple):
    """What OE, GCLK and the row lines do, which `diff` compares. None is what the capture does not show."""

    oe: str | None = None
    gclk: str | None = None
    row_lines: int | None = None
    rows: tuple[int, ...] | None = None
    """Those that a whole scan selects."""
    row_order: tuple[int, ...] | None = None
    rows_change_while_lit: bool | None = None
    lacks_low_row_line: bool | None = None
    latch_clocks: int | None = None
    """On plain shift registers, the clocks under LE in a data latch."""
    clock_pauses: bool | None = None
