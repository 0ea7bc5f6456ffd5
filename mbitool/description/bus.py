"""A panel as one capture holds it: its description, and the channels that are its pins."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.chips.model import COLOURS, FRAME_ENDS, Chip
from mbitool.description.panel import Description
from mbitool.wire.edges import Edge
from mbitool.wire.rows import RowDriver
from mbitool.wire.sampling import PinNames, Pins
from mbitool.wire.waveform import Ticks, Timebase, is_among

NO_CLOCK_PERIOD = 1e12
"""Ticks that stand in for the period where there are not two clocks to measure it."""


class Preview(NamedTuple):
    """The traits that detection saw in the beginning of a capture, as far as decoders and rules must know them."""

    usual_latches: int | None = None
    """The data latches of a frame. They place a frame whose beginning was missed."""
    usual_period: float = NO_CLOCK_PERIOD
    """The clock's period in ticks."""
    quiet_start: bool = False
    """Whether the capture opens with so much idle time that a pre-active before its first command would be in it."""
    le_tied_high: bool = False
    steps_bit_by_bit: bool = False
    """Whether many latches of a plain shift register follow only a bit or so, as in a running light."""
    chip_selects: tuple[int, ...] = ()
    """The channels that select other devices. While one is low, the bits are not meant for the chips."""
    lacks_low_row_line: bool = False
    """Whether a row line below the highest has no probe, so that the address does not tell the selected row."""
    also_fits: tuple[Chip, ...] = ()
    chip_is_a_guess: bool = False
    """Whether nothing speaks for any chip, since there is no clock or no pulse of LE."""
    offset_is_settled: bool = False
    """Whether the data changes at the clock edge, but the evidence says on which side to read it."""
    gives_no_hold_time: bool = False
    """Whether this is a simulation whose clock runs only with the bits, and rises just as they change."""


class BusSetup(NamedTuple):
    """The panel, pins and time base that a capture is decoded with. Its description has a chip and a chain."""

    panel: Description
    pins: Pins
    timebase: Timebase
    names: PinNames
    offset: int = 0
    """Ticks after the clock edge at which the bits are read."""
    preview: Preview = Preview()
    inverted: int = 0
    """The mask of the channels that are read with the opposite sense."""
    from_power_on: bool = False
    all_latches: bool = False
    """Whether each data latch is given out as a command too."""

    @property
    def chip(self) -> Chip:
        assert self.panel.chip is not None
        return self.panel.chip

    @property
    def chain(self) -> int:
        return self.panel.chain or 1

    @property
    def chain_bits(self) -> int:
        """The length of the shift register that the chain makes."""
        return self.chip.shift_bits * self.chain

    @property
    def edge(self) -> Edge:
        return self.panel.edge or self.chip.edge

    @property
    def row_driver(self) -> RowDriver:
        return RowDriver(self.panel.row_scheme or "binary", self.pins.rows)

    @property
    def pixels_of_a_line(self) -> int:
        """The pixels that one scan line has on the lanes that are captured."""
        layout, lanes = self.panel.layout, len(self.pins.sdi)
        is_grey = layout.is_grey or (lanes % COLOURS and not layout.series)
        return self.chain * self.chip.pixels * lanes // (1 if is_grey else self.panel.geometry.lanes_a_band)

    @property
    def fewest_lines(self) -> int | None:
        """The given scan lines, or else the fewest that the panel's size allows; None if neither is given."""
        size = self.panel.size
        if self.panel.scan_lines or size is None:
            return self.panel.scan_lines
        # Allow for two bands of rows, even if the lanes of only one have probes.
        return size[0] * size[1] // max(self.pixels_of_a_line, 2 * self.chain * self.chip.pixels)

    @property
    def lane_names(self) -> list[str]:
        return self.names.each(self.pins.sdi)

    def inferring(self, **values: Any) -> "BusSetup":
        """The same setup with these inferred values in its description, except where the user gave one."""
        return self._replace(panel=self.panel.filled_in(**values))

    def previewing(self, **values: Any) -> "BusSetup":
        return self._replace(preview=self.preview._replace(**values))

    def latches_among(self, lengths: Ticks) -> NDArray[np.bool_]:
        """Which pulses of LE, by their lengths, are data latches. On a chip with no commands, all are."""
        return is_among(lengths, self.chip.latch_lengths) if self.chip.commands else np.ones(len(lengths), bool)

    def frame_ends_among(self, lengths: Ticks) -> NDArray[np.bool_]:
        """Which pulses of LE, by their lengths, are VSYNCs or global latches."""
        return is_among(lengths, self.chip.lengths_of(*FRAME_ENDS))
