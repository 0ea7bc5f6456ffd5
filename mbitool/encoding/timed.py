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
        repeats, slots = self._refreshes_a_picture(), len(self.program.slots)
        if repeats == 1:
            yield from self.program.events()
            return
        latches: list[Frame] = []
        for event in self.program.events():
            if isinstance(event, Command):
                yield event
                continue
            latches.append(event)
            if len(latches) == slots:
                yield from latches * repeats
                latches = []

    def _refreshes_a_picture(self) -> int:
        _, driver, light = self.playback
        if not (light and light.slots and light.hold):
            return 1
        refresh = sum(lit + self.target.chain * self.target.chip.shift_bits * driver.period for _, lit in light.slots)
        return ceil(Fraction(driver.samples_in(light.hold), refresh))

    def picture_time(self) -> Fraction | None:
        """The seconds from one picture to the next. None where no picture is sent."""
        first = self.program.loops_from or 0
        end = first + (len(self.program.slots) or 1) * self._refreshes_a_picture()
        bursts, frames = [], 0
        for burst in self._replace(program=self.program._replace(loops_from=first)).bursts():
            if burst.carries_frame and frames == end:
                break
            bursts.append(burst)
            frames += burst.carries_frame
        _, driver, light = self.playback
        return Player(driver, self.target, light).loop_length(bursts) / driver.rate if frames else None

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
