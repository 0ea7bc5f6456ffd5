"""Bits that were only listed, as in a log of SPI bytes, and a waveform for them that has their order and no times."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbitool.wire.driving import Burst, PinDriver, pack_lanes
from mbitool.wire.sampling import Pins
from mbitool.wire.streams import from_samples
from mbitool.wire.waveform import Levels, Timebase, Waveform

_SAMPLES_A_CLOCK = 4
_CLOCKS_BETWEEN_PACKETS = 256
"""Longer than any chip's prefix."""


class ListedBits(NamedTuple):
    """The shifts or packets in a file that only lists bits, with what was assumed to read it."""

    bursts: Sequence[Burst]
    assumptions: Sequence[str] = ()
    lanes: Sequence[str] = ("SDI",)


def burst_of(lanes: Sequence[str], le_clocks: int = 0, *, le_after: bool = False) -> Burst:
    """A `Burst` of one shift or packet, from each lane's bits as a text of 0 and 1."""
    bits = np.frombuffer("".join(lanes).encode(), np.uint8).reshape(len(lanes), 1, -1) & 1
    return Burst("", pack_lanes(bits), le_clocks, le_after)


def waveform_of(listed: ListedBits, *, both_edges: bool, latches_each: bool) -> Waveform:
    """A made-up waveform that sends listed bits. If they have no LE, `latches_each` adds a pulse after each shift."""
    bursts, assumptions = listed.bursts, list(listed.assumptions)
    has_le = any(each.le_clocks or each.le_after for each in bursts)
    if latches_each and not has_le:
        bursts, has_le = [each._replace(le_after=True) for each in bursts], True
        assumptions.append("LE pulses after each packet")
    elif has_le and not both_edges:
        assumptions.append("a bit at each rising clock edge; a chip that reads at both edges needs --chip")
    names = (*(("DCLK", "LE") if has_le else ("CKI",)), *listed.lanes)
    pins = Pins(0, 1 if has_le else None, tuple(range(len(names) - len(listed.lanes), len(names))))
    period = _SAMPLES_A_CLOCK
    rest = period * (2 if has_le else _CLOCKS_BETWEEN_PACKETS)
    driver = PinDriver(pins, len(names), Fraction(1), period, not has_le, rest, period, both_edges)

    def samples() -> Iterator[Levels]:
        yield from driver.idle(rest)
        for burst in bursts:
            yield from driver.shift(burst)

    timebase = Timebase(None, exact=True, unreliable="the input only lists bits")
    return Waveform(names, timebase, from_samples(samples()), "bytes", assumptions=assumptions, is_made_up=True)
