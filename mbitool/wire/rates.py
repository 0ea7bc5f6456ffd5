"""The usual period of a clock."""

import numpy as np

from mbitool.wire.waveform import NO_TICKS, Ticks

_FEWEST_TO_JUDGE = 40
_PAUSE, _STEADY = 1.75, 1.25
"""The periods over which a rest is a pause, and up to which it is none. In between, it may be mere jitter."""


class RateMeter:
    """A meter of a clock's usual period, pauses aside, from the times of its first edges."""

    SAMPLE = 1 << 14

    def __init__(self) -> None:
        self._times = NO_TICKS

    @property
    def is_full(self) -> bool:
        return len(self._times) >= self.SAMPLE

    def forget(self) -> None:
        self._times = NO_TICKS

    def pauses(self, step: float) -> bool | None:
        """Whether the clock ever pauses between the edges seen so far. None if they are too few or it is unclear."""
        periods = np.diff(self._times)
        if len(periods) < _FEWEST_TO_JUDGE:
            return None
        longest = (periods.max() - step) / np.median(periods)
        return None if _STEADY < longest <= _PAUSE else bool(longest > _PAUSE)

    def add(self, times: Ticks) -> None:
        if not self.is_full:
            self._times = np.concatenate([self._times, times[: self.SAMPLE - len(self._times)]])

    def periods(self) -> Ticks:
        periods = np.sort(np.diff(self._times))
        usual = periods[len(periods) // 2] if len(periods) else 0
        steady, sampled = periods[periods <= 1.2 * usual], periods[periods <= 1.5 * usual]
        # Coarse sampling makes many periods half as long again; a few such are short pauses instead.
        return sampled if len(sampled) > 1.1 * len(steady) else steady

    def period(self) -> float | None:
        periods = self.periods()
        return float(periods.mean()) if len(periods) else None
