"""Warns once where the capture, rather than the controller, is in doubt."""

import numpy as np

from mbitool.checks.log import FindingLog
from mbitool.chips.model import Chip
from mbitool.units import as_typed, format_quantity
from mbitool.wire.rates import RateMeter
from mbitool.wire.sampling import Pins, Transfers
from mbitool.wire.waveform import FEWEST_SAMPLES_A_CLOCK, Timebase, mask_of

_A_FEW = 3
BY_CHANCE = 0.05
"""The share of a pin's changes that may meet the clock edge by chance."""


def meets_the_edge_often(together: int, changes: int, share: float = BY_CHANCE) -> bool:
    return together > max(share * changes, _A_FEW)


class SamplingRules:
    def __init__(self, chip: Chip, pins: Pins, timebase: Timebase, log: FindingLog) -> None:
        self._timebase, self._log, self._chip = timebase, log, chip
        self._masks = {"data": mask_of(pins.sdi)}
        if chip.commands and pins.le is not None:  # LE's length matters
            self._masks["LE"] = 1 << pins.le
        self._changes = dict.fromkeys(self._masks, 0)
        self._together = dict.fromkeys(self._masks, 0)
        self._first: dict[str, int] = {}
        self._clocks = 0

    def feed(self, transfers: Transfers) -> None:
        self._clocks += len(transfers.clock_times)
        if len(transfers.clock_times):
            self._first.setdefault("clock", int(transfers.clock_times[0]))
        for name, mask in self._masks.items():
            self._changes[name] += transfers.count_changes(mask)
            if transfers.coinciding & mask:
                is_together = transfers.changed_at_clock & mask != 0
                self._together[name] += int(np.count_nonzero(is_together))
                self._first.setdefault(name, int(transfers.block.times[is_together.argmax()]))

    def finish(self, clock: RateMeter, both_edges: bool, offset_is_settled: bool) -> None:
        often = [name for name, count in self._together.items() if meets_the_edge_often(count, self._changes[name])]
        if offset_is_settled:
            often = []
        samples = self._samples_a_clock(clock, both_edges)
        causes = [self._coinciding(often)] if often else []
        if samples is not None and samples < FEWEST_SAMPLES_A_CLOCK:
            needed = (FEWEST_SAMPLES_A_CLOCK + 1) / samples / (self._timebase.resolution() or 1)
            causes.append(
                f"all {self._clocks:,} clocks are sampled only {samples:.1f} times each, so pulses may be lost: "
                f"sample at {format_quantity(needed, 'Hz', 2)} or more"
            )
        if often:
            tick = min(self._first[name] for name in often)
            effect = "A chip may read either level, and decoded values may be wrong." if self._timebase.exact else None
            measured = f"{sum(self._together[name] for name in often):,} coinciding changes"
            self._log.add("marginal-capture", tick, "; ".join(causes), measured, "none", effect=effect)
        elif causes:
            measured, allowed = f"{samples:.1f} samples", str(FEWEST_SAMPLES_A_CLOCK)
            self._log.add("marginal-capture", self._first["clock"], causes[0], measured, allowed)

    def _samples_a_clock(self, clock: RateMeter, both_edges: bool) -> float | None:
        """None where the file was not sampled, or does not tell."""
        timebase, period = self._timebase, clock.period()
        if not period or timebase.tick is None or timebase.exact:
            return None
        # A perfectly steady clock with no stated sample rate is taken to be the grid itself, not to be undersampled.
        if timebase.inferred and len(set(np.rint(clock.periods() / float(timebase.step())).tolist())) == 1:
            return None
        return (2 * period if both_edges else period) / timebase.step()

    def _coinciding(self, names: list[str]) -> str:
        counts = " and ".join(f"{self._together[name]:,} of {self._changes[name]:,} {name}" for name in names)
        remedy = "try --samplerate and --sample-offset"
        if resolution := self._timebase.resolution():
            step = as_typed(resolution, "s", 3)
            remedy = f"try --sample-offset {step} or -{step}"
        changes = f"{counts} changes fall in the same sample as the clock edge"
        if self._chip.edge == "falling":
            return f"{changes}, as they do in SPI mode 0; the {self._chip.title} needs mode 1, or else {remedy}"
        return f"{changes}: {remedy}, or another --edge"
