"""A waveform: pin levels over time, in blocks, as every reader yields them and every writer takes them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.errors import MbitoolError
from mbitool.wire.channels import Catalog

Ticks = NDArray[np.int64]
Levels = NDArray[Any]
"""Unsigned integers in which bit i is channel i."""

BLOCK_ROWS = 1 << 18
MAX_TICKS = 1 << 62
"""The limit on times, which lets the difference of two still fit 64 bits."""
FEWEST_SAMPLES_A_CLOCK = 3
"""The samples in a clock period below which a capture may have lost pulses."""
NO_TICKS: Ticks = np.empty(0, np.int64)


class Block(NamedTuple):
    """A stretch of a waveform, with at least one row of time and levels. Times rise strictly, also across blocks.

    A waveform's first row holds the starting levels and its last marks the end. Rows may repeat the levels.
    """

    times: Ticks
    levels: Levels

    def rows(self, selection: Any) -> "Block":
        return Block(self.times[selection], self.levels[selection])


@dataclass
class Timebase:
    """The unit of a waveform's times, its sample period, and how far those can be trusted."""

    tick: Fraction | None
    """Seconds per unit of time; None where the file only counts samples."""
    step: Callable[[], Fraction] = lambda: Fraction(1)
    """Ticks between samples. An inferred step is final only once all blocks have been read."""
    inferred: bool = False
    exact: bool = False
    """Whether the times come from a simulation or an encoder, not from sampling."""
    unreliable: str | None = None
    """Why the times give the order of the changes but not their timing. It is final once all blocks have been read."""

    @property
    def is_believable(self) -> bool:
        """Whether the times are real seconds. A timescale of 1 s is a simulator's default, and so is not believed."""
        return self.tick is not None and self.tick != 1 and not self.unreliable

    def seconds(self, ticks: float) -> float | None:
        if self.tick is None:
            return None
        numerator, denominator = self.tick.as_integer_ratio()
        return ticks * numerator / denominator

    def resolution(self) -> float | None:
        return None if self.tick is None else float(self.step() * self.tick)


class Gap(NamedTuple):
    """A time in which the analyzer recorded nothing. The waveform keeps the last known levels across it."""

    start: int
    end: int


@dataclass(eq=False, repr=False)
class Waveform:
    """The levels of named channels over time. `blocks` can be read once, and the lists may grow while it is."""

    names: tuple[str, ...]
    timebase: Timebase
    blocks: Iterator[Block]
    format: str = ""
    catalog: Catalog | None = None
    """The file's own list of channels, where it has other names for them or more than are loaded."""
    samples: Iterator[Levels] | None = None
    """The same content as one level per tick, where the source has that at hand. Read this or `blocks`."""
    loop_start: Callable[[], int | None] = lambda: None
    """The sample from which an encoded waveform repeats without a seam. It is known once all has been read."""
    progress: Callable[[], float | None] = lambda: None
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    undriven: set[int] = field(default_factory=set)
    """The channels of a simulation that never leave x or z. They are known once all has been read."""
    gaps: list[Gap] = field(default_factory=list)
    """The gaps in the recording, in order. Each is listed before the block that holds its end is given out."""
    is_made_up: bool = False
    """Whether the source only lists the bits, so that the pins and their times are made up."""

    def find(self, spec: str) -> list[int]:
        """The numbers of the channels that a user's `spec` names: one channel, or each bit of a bus."""
        catalog = self.catalog or Catalog(self.names)
        return [catalog.loaded.index(position) for position in catalog.find(spec)]

    def spec(self, channel: int) -> str:
        """The name or the `@position` by which a command line picks this channel."""
        catalog = self.catalog or Catalog(self.names)
        return catalog.spec(catalog.loaded[channel])


def level_type(channels: int) -> np.dtype[Any]:
    """The smallest unsigned type that has a bit for each of this many channels."""
    return np.min_scalar_type((1 << max(channels, 1)) - 1)


def mask_of(channels: Iterable[int]) -> int:
    return sum(1 << channel for channel in set(channels))


def pick(values: NDArray[Any], indexes: NDArray[Any]) -> NDArray[Any]:
    """The values at these indexes, taken in the fastest way that numpy has."""
    return values.take(indexes, mode="wrap")


def only_where(is_chosen: NDArray[np.bool_], levels: Levels) -> Levels:
    """The chosen levels, with 0 for the others. Multiplying is several times as fast as `np.where`."""
    return np.asarray(levels * is_chosen.view(np.uint8))


def shortest_step(times: Ticks) -> int:
    """The shortest time from one of these times to the next, or `MAX_TICKS` if there are not two."""
    return int(np.diff(times).min(initial=MAX_TICKS))


def gather_bits(levels: Levels, channels: Iterable[int]) -> Levels:
    """The levels of just these channels, renumbered so that bit i is `channels[i]`."""
    sources = list(channels)
    result = np.zeros(len(levels), level_type(len(sources)))
    for bit, channel in enumerate(sources):
        result |= ((levels >> channel) & 1).astype(result.dtype) << bit
    return result


def bit_string(levels: Levels, channel: int) -> bytes:
    """One channel as a byte of 0 or 1 for each row, which regular expressions and Construct can read."""
    return np.asarray(levels & (1 << channel) != 0).tobytes()


def changes_in(levels: Levels, previous: Any) -> Levels:
    """The bits that each row flips. `previous` is the level before the first, or None at the start."""
    changed = np.empty_like(levels)
    np.bitwise_xor(levels[1:], levels[:-1], out=changed[1:])
    changed[0] = 0 if previous is None else levels[0] ^ previous
    return changed


def held_over(values: NDArray[Any], is_unknown: NDArray[np.bool_], before: Any) -> NDArray[Any]:
    """The values with the last known one in place of each that is unknown. `before` is the one before the first."""
    latest = np.maximum.accumulate(np.where(is_unknown, -1, np.arange(len(values))))
    return np.where(latest < 0, before, values[latest])


def join(blocks: Iterable[Block]) -> Block:
    parts = list(blocks)
    if len(parts) == 1:
        return parts[0]
    return Block(np.concatenate([part.times for part in parts]), np.concatenate([part.levels for part in parts]))


def strictly_rising(times: Ticks, previous: int | None) -> Ticks:
    """The times with equal ones moved apart by single ticks, so that no pulse is lost to rounding."""
    index = np.arange(len(times))
    floor = times - index
    if previous is not None:
        floor[0] = max(floor[0], previous + 1)
    return np.maximum.accumulate(floor) + index


def rescale(times: Ticks, factor: Fraction) -> Ticks:
    """The times in another unit: multiplied by `factor`, and rounded."""
    if max(abs(int(times[0])), abs(int(times[-1])), 1) * factor >= MAX_TICKS:
        raise MbitoolError(
            f"the capture is over the limit of {MAX_TICKS:.2g} of this format's time units; "
            "cut it with --start and --end"
        )
    if factor.denominator == 1:
        return times * factor.numerator
    return np.asarray(np.rint(times * float(factor)), np.int64)


def is_among(values: NDArray[Any], few: Iterable[int]) -> NDArray[np.bool_]:
    """Whether each value is one of a few. `np.isin` takes many times longer for two or three numbers."""
    found = np.zeros(len(values), bool)
    for each in few:
        found |= values == each
    return found
