"""A capture that is in memory."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from numpy.typing import ArrayLike

from mbitool.errors import listed
from mbitool.units import Quantity, counted, parse_optional
from mbitool.wire.arrays import packed_levels, timebase_of, timed_levels
from mbitool.wire.streams import from_samples, limit_rows
from mbitool.wire.waveform import Block, Timebase, Waveform


class Capture:
    """Pin levels from a simulator or an instrument's library. It works wherever the path of a capture does.

    Make one with `from_samples` or `from_changes`. The arrays are copied, and it can be read any number of times.
    """

    _name = "capture in memory"

    def __init__(self, pins: tuple[str, ...], timebase: Timebase, blocks: Callable[[], Iterator[Block]]) -> None:
        self.pins, self._timebase, self._blocks = pins, timebase, blocks

    @classmethod
    def from_samples(cls, pins: Mapping[str, ArrayLike], samplerate: Quantity | None = None) -> "Capture":
        """A capture from the level of each of the `pins` in every sample. With no `samplerate`, no timing is judged."""
        levels, rate = packed_levels(pins), parse_optional(samplerate, "Hz", "samplerate")
        return cls(tuple(pins), Timebase(1 / rate if rate else None), lambda: from_samples([levels]))

    @classmethod
    def from_changes(cls, times: ArrayLike, pins: Mapping[str, ArrayLike]) -> "Capture":
        """A capture from `times` in seconds, and the level that each of the `pins` has from each time on.

        The times are taken as exact, as a simulator's are. If they were sampled, give `samplerate=` when decoding.
        """
        block = timed_levels(times, packed_levels(pins))
        return cls(tuple(pins), timebase_of(times), lambda: iter([block]))

    def __repr__(self) -> str:
        return f"<Capture of {counted(len(self.pins), 'pin')}: {listed(self.pins, 8)}>"

    def _waveform(self) -> Waveform:
        return Waveform(self.pins, replace(self._timebase), limit_rows(self._blocks()), format="memory")
