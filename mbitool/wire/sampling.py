"""The view that a clocked chip has of its pins: the bits at each clock edge, and the LE pulses."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbitool.errors import printable
from mbitool.wire.edges import Edge, Readings, read_blocks
from mbitool.wire.rows import NO_ROW_CHANGES, RowChanges, RowDriver, RowReader, RowScheme
from mbitool.wire.waveform import NO_TICKS, Block, Levels, Ticks, mask_of, pick

WORD_BITS = 16
"""The bits in a word, which is held as `uint16`."""
CLOCK_NAMES = ("dclk", "clk", "cki")
"""What a user may call the role of the data clock."""
IDLE_WORDS = (0, 0xFFFF)
"""What a data line at rest shifts in."""


class Pins(NamedTuple):
    """The channel that plays each role on an LED driver's bus."""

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

    def channels(self) -> set[int]:
        """All channels that have a role."""
        return {channel for channels in self.by_role().values() for channel in channels}


class PinNames(NamedTuple):
    """The names of a capture's channels, looked up by number and with control characters spelled out."""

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
    before_rises: Ticks
    """The clock edges of this block before each of `all_rises`."""
    high_clocks: Ticks
    """Clock edges while LE was high."""
    clocks: Ticks
    """Clock edges since the previous pulse fell."""
    end: Ticks
    """Clock edges of this block before the fall."""
    opens_capture: bool
    """Whether the first pulse is the capture's first, so that clocks before it may be missing."""
    starts_high: bool
    """Whether the capture starts during that first pulse, so that its length is not known either."""

    def part(self, start: int, stop: int) -> "Pulses":
        rise, fall, high, clocks, end = (
            each[start:stop] for each in (self.rise, self.fall, self.high_clocks, self.clocks, self.end)
        )
        opens = start == 0 and self.opens_capture
        return Pulses(rise, fall, rise, end - high, high, clocks, end, opens, opens and self.starts_high)


_NO_PULSES = Pulses(NO_TICKS, NO_TICKS, NO_TICKS, NO_TICKS, NO_TICKS, NO_TICKS, NO_TICKS, False, False)


class Changes(NamedTuple):
    """The rows of a block in which the pins of `mask` change."""

    mask: int
    rows: Ticks
    times: Ticks
    levels: Levels
    changed: Levels

    def of(self, mask: int) -> "Changes":
        """The subset of these rows in which a pin of `mask` changes."""
        if mask == self.mask:
            return self
        chosen = rows_changing(self.changed, mask)
        return Changes(mask, *(pick(each, chosen) for each in (self.rows, self.times, self.levels, self.changed)))


class Transfers:
    """One block as a chip sees it: the bits at each clock edge, the LE pulses, and the changes of the panel's row."""

    def __init__(self, readings: Readings, controls: Changes, pulses: Pulses, row_changes: RowChanges) -> None:
        self.block, self.changed = readings.block, readings.changed
        self.clock_times = readings.times
        self.bits = readings.bits
        """The levels in the first sample of each active clock edge, or at the offset from it."""
        self.changed_at_clock = readings.changed_at_clock
        """The pins that each row changes if a bit is read at its very time, and otherwise 0."""
        self.controls = controls
        """The changes of LE, OE and the row lines. They are few, so one pass finds them for all readers."""
        self.pulses, self.row_changes = pulses, row_changes
        self._changes: dict[int, Changes] = {}

    def changes_of(self, mask: int) -> Changes:
        if mask not in self._changes:
            is_control = self._are_controls(mask)
            self._changes[mask] = self.controls.of(mask) if is_control else changes_of(self.block, self.changed, mask)
        return self._changes[mask]

    def count_changes(self, mask: int) -> int:
        changed = self.controls.changed if self._are_controls(mask) else self.changed
        return int(np.count_nonzero(changed & mask != 0))

    def _are_controls(self, mask: int) -> bool:
        return mask & self.controls.mask == mask

    @cached_property
    def coinciding(self) -> int:
        """The mask of the channels that ever change at the very time at which a bit is read."""
        return int(np.bitwise_or.reduce(self.changed_at_clock))


def rows_changing(changed: Levels, mask: int) -> Ticks:
    return np.flatnonzero((changed & mask) != 0)


def changes_of(block: Block, changed: Levels, mask: int) -> Changes:
    rows = rows_changing(changed, mask) if mask else NO_TICKS
    return Changes(mask, rows, pick(block.times, rows), pick(block.levels, rows), pick(changed, rows))


class Sampler:
    """The stage that finds the LE pulses and scan-row changes in each block's clocked bits, giving `Transfers`."""

    def __init__(self, pins: Pins, edge: Edge, row_scheme: RowScheme = "binary") -> None:
        self._pins = pins
        self._rows = RowReader(RowDriver(row_scheme, pins.rows)) if pins.rows else None
        self._edge = edge
        self._controls = mask_of(pin for pin in (pins.le, pins.oe, *pins.rows) if pin is not None)
        self._level = None
        self._rise: tuple[int, int] | None = None
        self._clocks_at_fall = 0
        self._any_pulse = False
        self._starts_high = False
        self.clocks = 0

    def read_whole(self, block: Block, offset: int) -> Transfers:
        (readings,) = read_blocks([block], self._pins.dclk, self._edge, offset)
        return self.take(readings)

    def take(self, readings: Readings) -> Transfers:
        block, changed = readings.block, readings.changed
        if self._level is None:  # whatever came before is no part of this sampler's capture
            changed[0] = 0
        controls = changes_of(block, changed, self._controls)
        pulses = self._pulses(readings, controls)
        self._level = block.levels[-1]
        self.clocks += len(readings.times)
        row_changes = NO_ROW_CHANGES
        if self._rows:
            row_changes = self._rows.feed(block.levels, changed, controls.of(mask_of(self._pins.rows)).rows)
        return Transfers(readings, controls, pulses, row_changes)

    def _pulses(self, readings: Readings, controls: Changes) -> Pulses:
        if self._pins.le is None:
            return _NO_PULSES
        block, le = readings.block, 1 << self._pins.le
        if self._level is None and block.levels[0] & le:
            self._rise, self._starts_high = (int(block.times[0]), 0), True
        times = controls.of(le).times
        counts = np.searchsorted(readings.times, times) + self.clocks
        own_rises = slice(0 if self._rise is None else 1, None, 2)
        all_rises, before_rises = times[own_rises], counts[own_rises] - self.clocks
        if self._rise is not None:
            times, counts = np.append(self._rise[0], times), np.append(self._rise[1], counts)
        self._rise = (int(times[-1]), int(counts[-1])) if len(times) % 2 else None
        ends = counts[1::2]
        rises = slice(0, 2 * len(ends), 2)
        clocks = np.diff(ends, prepend=self._clocks_at_fall)
        first = len(ends) > 0 and not self._any_pulse
        if len(ends):
            self._any_pulse, self._clocks_at_fall = True, int(ends[-1])
        return Pulses(
            times[rises],
            times[1::2],
            all_rises,
            before_rises,
            ends - counts[rises],
            clocks,
            ends - self.clocks,
            first,
            first and self._starts_high,
        )
