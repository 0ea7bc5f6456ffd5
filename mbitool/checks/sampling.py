"""Warns once where the capture, rather than the controller, is in doubt."""

import numpy as np

from mbitool.checks.log import FindingLog
from mbitool.chips.model import Chip
from mbitool.units import format_quantity
from mbitool.wire.rates import RateMeter
from mbitool.wire.sampling import Pins, Transfers
from mbitool.wire.waveform import FEWEST_SAMPLES_A_CLOCK, Timebase, mask_of

_OFTEN = 0.05


class SamplingRules:
    def __init__(self, chip: Chip, pins: Pins, timebase: Timebase, log: FindingLog) -> None:
        self._timebase, self._log = timebase, log
        self._masks = {"data": mask_of(pins.sdi)}
        if chip.family == "counted" and pins.le is not None:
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
            self._changes[name] += int(np.count_nonzero(transfers.changed & mask))
            together = transfers.changed_at_clock & mask
            if count := int(np.count_nonzero(together)):
                self._together[name] += count
                self._first.setdefault(name, int(transfers.block.times[np.argmax(together != 0)]))

    def finish(self, clock: RateMeter, both_edges: bool) -> None:
        timebase = self._timebase
        often = [name for name, count in self._together.items() if count > max(_OFTEN * self._changes[name], 3)]
        period = (clock.period() or 0) * (1 + both_edges) / timebase.step()
        # A perfectly steady clock with no stated sample rate is taken to be the grid itself, not to be undersampled.
        regular = timebase.inferred and len(set(np.rint(clock.periods() / float(timebase.step())).tolist())) == 1
        coarse = bool(timebase.tick) and 0 < period < FEWEST_SAMPLES_A_CLOCK and not (timebase.exact or regular)
        causes = []
        if often:
            counts = " and ".join(f"{self._together[name]:,} of {self._changes[name]:,} {name}" for name in often)
            step = format_quantity(timebase.resolution() or 0, "s", 3).replace(" ", "").replace("µ", "u")
            remedy = (
                f"try --sample-offset {step} or -{step}" if timebase.tick else "try --samplerate and --sample-offset"
            )
            causes.append(f"{counts} changes fall in the same sample as the clock edge: {remedy}, or another --edge")
        if coarse:
            causes.append(
                f"all {self._clocks:,} clocks are sampled only {period:.1f} times each, so pulses may be lost: "
                f"sample at {format_quantity(4 / period / (timebase.resolution() or 1), 'Hz', 2)} or more"
            )
        if causes:
            tick = min(self._first[name] for name in often or ["clock"])
            count = sum(self._together[name] for name in often) or self._clocks
            measured, allowed = (f"{count:,} coinciding changes", "none") if often else (f"{period:.1f} samples", "3")
            self._log.add("marginal-capture", tick, "; ".join(causes), measured, allowed)
