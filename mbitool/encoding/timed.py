"""A program together with its timing, as bursts or as a waveform."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from mbitool.chips.model import Target
from mbitool.encoding.clocking import Playback
from mbitool.encoding.lighting import Player
from mbitool.encoding.rates import RequestedTiming
from mbitool.encoding.request import Program
from mbitool.events import Command, Frame
from mbitool.pipeline.capture import Progress
from mbitool.protocols import family_of
from mbitool.wire.driving import Burst
from mbitool.wire.streams import from_samples
from mbitool.wire.waveform import Levels, Timebase, Waveform


class TimedProgram(NamedTuple):
    target: Target
    program: Program
    asked: RequestedTiming
    playback: Playback
    notes: Sequence[str] = ()

    def bursts(self) -> Iterator[Burst]:
        frames = 0
        for burst in family_of(self.target.chip).encode(self._events(), self.target):
            if burst.carries_frame:
                burst = burst._replace(starts_loop=frames == self.program.loops_from)
                frames += 1
            yield burst

    def _events(self) -> Iterator[Command | Frame]:
        """A scanned plain panel holds a picture by showing it again and again."""
        light, driver, slots = self.playback.light, self.playback.driver, len(self.program.slots)
        if not (light and light.slots and light.hold):
            yield from self.program.events()
            return
        refresh = sum(lit + self.target.chain * self.target.chip.shift_bits * driver.period for _, lit in light.slots)
        latches: list[Frame] = []
        for event in self.program.events():
            if isinstance(event, Command):
                yield event
                continue
            latches.append(event)
            if len(latches) == slots:
                yield from latches * ceil(Fraction(driver.samples_in(light.hold), refresh))
                latches = []

    def waveform(self, progress: Progress | None = None) -> Waveform:
        names, driver, light = self.playback
        player = Player(driver, self.target, light)
        samples = player.play(self.bursts())
        if progress:
            samples = _reporting(samples, progress)
        timebase = Timebase(1 / driver.rate, exact=True)
        return Waveform(names, timebase, from_samples(samples), samples=samples, loop_start=lambda: player.loop_start)


def _reporting(samples: Iterator[Levels], progress: Progress) -> Iterator[Levels]:
    for piece in samples:
        progress(None)
        yield piece
