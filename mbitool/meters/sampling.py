"""How well a capture resolves its bits: how often the data and LE change in the very sample of a clock edge."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mbitool.description.bus import BusSetup
from mbitool.wire.sampling import Transfers
from mbitool.wire.waveform import mask_of

_A_FEW = 3
BY_CHANCE = 0.05
"""The share of a pin's changes that may meet the clock edge by chance."""


class Coincidence(NamedTuple):
    """The changes of some pins, those of them that meet a clock edge, and the tick of the first that does."""

    changes: int = 0
    together: int = 0
    first: int = 0

    def is_frequent(self, share: float = BY_CHANCE) -> bool:
        return self.together > max(share * self.changes, _A_FEW)


class Sampling(NamedTuple):
    """The clock edges in the range that is shown, and how the data and LE fall against them."""

    clocks: int
    first_clock: int
    coincidences: Mapping[str, Coincidence]


class SamplingMeter:
    """The meter of the sampling. LE counts only on chips to which its length matters."""

    def __init__(self, bus: BusSetup) -> None:
        self._masks = {"data": mask_of(bus.pins.sdi)}
        if bus.chip.commands and bus.pins.le is not None:
            self._masks["LE"] = 1 << bus.pins.le
        self.facts = Sampling(0, 0, dict.fromkeys(self._masks, Coincidence()))

    def feed(self, transfers: Transfers) -> None:
        (clocks, first_clock, earlier), times = self.facts, transfers.clock_times
        coincidences = {}
        for name, mask in self._masks.items():
            changes, together, first = earlier[name]
            if transfers.coinciding & mask:
                is_together = transfers.changed_at_clock & mask != 0
                first = first if together else int(transfers.block.times[is_together.argmax()])
                together += int(np.count_nonzero(is_together))
            coincidences[name] = Coincidence(changes + transfers.count_changes(mask), together, first)
        self.facts = Sampling(
            clocks + len(times), int(times[0]) if len(times) and not clocks else first_clock, coincidences
        )
