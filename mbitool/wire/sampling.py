"""From pin levels to what a clocked chip sees: the bits at each clock edge, and the LE pulses."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import printable
from mbitool.wire.edges import Edge, Readings, read_at_edges, read_blocks
from mbitool.wire.rows import NO_ROW_CHANGES, RowChanges, RowDriver, RowReader, RowScheme
from mbitool.wire.waveform import NO_TICKS, Block, Levels, Ticks

WORD_BITS = 16
"""Words are held as `uint16`."""


class Pins(NamedTuple):
    """Which channel plays each role."""

    dclk: int
    le: int | None = None
    sdi: tuple[int, ...] = ()
    gclk: int | None = None
    oe: int | None = None
    sdo: int | None = None
    rows: tuple[int, ...] = ()

    def by_role(self) -> dict[str, tuple[int, ...]]:
        """The channels of each role, which for most is one or none."""
        several = {role: pin if isinstance(pin, tuple) else (pin,) for role, pin in self._asdict().items()}
        return {role: tuple(pin for pin in pins if pin is not None) for role, pins in several.items()}


class PinNames(NamedTuple):
    """What the capture calls its channels, made safe for messages."""

    channels: tuple[str, ...]

    def of(self, channel: int | None) -> str:
        return "" if channel is None else printable(self.channels[channel])

    def each(self, channels: Iterable[int]) -> list[str]:
        return [self.of(channel) for channel in channels]


class Pulses(NamedTuple):
    """The LE pulses that fell within one block."""

    rise: Ticks
    fall: Ticks
    all_rises: Ticks
    """Every rise within the block, including one whose pulse has not ended."""
    high_clocks: Ticks
    """Clock edges while LE was high."""
    clocks: Ticks
    """Clock edges since the previous pulse fell."""
    end: Ticks
    """Clock edges of this block before the fall."""
    opens_capture: bool
    """The first of them is the capture's first, so clocks before it may be missing."""
    starts_high: bool
    """And LE was already high, so its length is not known either."""

    def part(self, start: int, stop: int) -> "Pulses":
        rise, fall, high, clocks, end = (
            each[start:stop] for each in (self.rise, self.fall, self.high_clocks, self.clocks, self.end)
        )
        is_first = start == 0
        return Pulses(
            rise, fall, rise, high, clocks, end, is_first and self.opens_capture, is_first and self.starts_high
        )


@dataclass
class Transfers:
    """One block as the chip sees it. What few readers need is worked out on demand."""

    block: Block
    changed: Levels
    clock_rows: Ticks
    clock_times: Ticks
    bits: Levels
    """The levels in the first sample of each active clock edge, or at the offset from it."""
    changed_at_clock: Levels
    """For each row, what it changes if a bit is read at its very time, and otherwise 0."""
    pulses: Pulses
    row_changes: RowChanges

    @cached_property
    def steps(self) -> Ticks:
        return self.block.times[1:] - self.block.times[:-1]

    def edges(self, channel: int) -> tuple[Ticks, NDArray[np.bool_]]:
        """When a channel changed, and whether it rose."""
        rows = rows_changing(self.changed, 1 << channel)
        return self.block.times[rows], (self.block.levels[rows] & (1 << channel)) != 0


def rows_changing(changed: Levels, mask: int) -> Ticks:
    return np.flatnonzero((changed & mask) != 0)


class Sampler:
    def __init__(self, pins: Pins, edge: Edge, row_scheme: RowScheme = "binary") -> None:
        self._pins = pins
        self._rows = RowReader(RowDriver(row_scheme, pins.rows)) if pins.rows else None
        self._edge = edge
        self._level = None
        self._rise: tuple[int, int] | None = None
        self._clocks_at_fall = 0
        self._any_pulse = False
        self._starts_high = False
        self.clocks = 0

    def feed(self, block: Block) -> Transfers:
        return self.take(read_at_edges(block, self._level, self._pins.dclk, self._edge))

    def read_whole(self, block: Block, offset: int) -> Transfers:
        (readings,) = read_blocks([block], self._pins.dclk, self._edge, offset)
        return self.take(readings)

    def take(self, readings: Readings) -> Transfers:
        block, changed, rows, clock_times, bits, changed_at_clock = readings
        if self._level is None:  # whatever came before is no part of this sampler's capture
            changed[0] = 0
        pulses = self._pulses(block, changed, clock_times)
        self._level = block.levels[-1]
        self.clocks += len(clock_times)
        row_changes = self._rows.feed(block.levels, changed) if self._rows else NO_ROW_CHANGES
        return Transfers(block, changed, rows, clock_times, bits, changed_at_clock, pulses, row_changes)

    def _pulses(self, block: Block, changed: Levels, clock_times: Ticks) -> Pulses:
        if self._pins.le is None:
            return Pulses(NO_TICKS, NO_TICKS, NO_TICKS, NO_TICKS, NO_TICKS, NO_TICKS, False, False)
        if self._level is None and block.levels[0] & (1 << self._pins.le):
            self._rise, self._starts_high = (int(block.times[0]), 0), True
        times = block.times[rows_changing(changed, 1 << self._pins.le)]
        counts = np.searchsorted(clock_times, times) + self.clocks
        all_rises = times[int(self._rise is not None) :: 2]
        if self._rise is not None:
            times, counts = np.append(self._rise[0], times), np.append(self._rise[1], counts)
        self._rise = (int(times[-1]), int(counts[-1])) if len(times) % 2 else None
        ends = counts[1::2]
        rises = slice(0, 2 * len(ends), 2)
        clocks = ends.copy()
        clocks[1:] -= ends[:-1]
        first = len(ends) > 0 and not self._any_pulse
        if len(ends):
            clocks[0] -= self._clocks_at_fall
            self._any_pulse, self._clocks_at_fall = True, int(ends[-1])
        return Pulses(
            times[rises],
            times[1::2],
            all_rises,
            ends - counts[rises],
            clocks,
            ends - self.clocks,
            first,
            first and self._starts_high,
        )


class ShiftRegister:
    """The last `length` bits on each lane at any clock of the current block. Bits before the capture read as 0."""

    def __init__(self, lanes: tuple[int, ...], length: int) -> None:
        self._lanes = lanes
        self._length = length
        self._bits: Levels = np.zeros(length, np.uint8)

    def feed(self, bits: Levels) -> None:
        self._bits = np.concatenate([self._bits[-self._length :], bits])

    def bits_before(self, ends: Ticks, count: int) -> NDArray[np.bool_]:
        """`[pulse][lane][bit]`, in the order sent."""
        bits = self._bits
        sliding = np.ndarray((len(bits) - count + 1, count), bits.dtype, bits, strides=(bits.itemsize, bits.itemsize))
        windows = sliding[ends + (self._length - count)]
        result = np.empty((len(ends), len(self._lanes), count), bool)
        for index, lane in enumerate(self._lanes):
            np.not_equal(windows & (1 << lane), 0, out=result[:, index])
        return result

    def words_before(self, ends: Ticks, count: int) -> NDArray[np.uint16]:
        """`[pulse][lane][chip]` for chips that shift whole words. Chip 0 holds the word sent last."""
        packed = np.packbits(self.bits_before(ends, WORD_BITS * count)).view(">u2")
        return packed.reshape(len(ends), len(self._lanes), count)[:, :, ::-1].astype(np.uint16)

    def batch_size(self) -> int:
        """How many pulses to read at once, so that many short shifts on a long chain stay within memory."""
        return max(1, (4 << 20) // (self._length * len(self._lanes)))
