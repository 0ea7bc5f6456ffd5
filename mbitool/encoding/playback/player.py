"""The plan of an encoding, which is played as bursts or as a waveform."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from mbitool.chips.model import Target
from mbitool.encoding.playback.pins import Playback
from mbitool.encoding.request import Program, Request
from mbitool.events import Command, Frame
from mbitool.pipeline.capture import Progress
from mbitool.protocols import family_of
from mbitool.protocols.light.generator import Schedule
from mbitool.wire.driving import Burst
from mbitool.wire.streams import from_samples
from mbitool.wire.waveform import Levels, Timebase, Waveform, mask_of


class Plan(NamedTuple):
    """All that is worked out for a request: the events to send, and how they are played."""

    request: Request
    program: Program
    playback: Playback
    notes: Sequence[str] = ()

    @property
    def target(self) -> Target:
        return self.playback.schedule.timing.target

    def bursts(self) -> Iterator[Burst]:
        frames = 0
        for burst in family_of(self.target.chip).encode(self._events(), self.target):
            if burst.carries_frame:
                burst = burst._replace(starts_loop=frames == self.program.loops_from)
                frames += 1
            yield burst

    def _events(self) -> Iterator[Command | Frame]:
        """The program's events, with each picture's latches repeated for as many refreshes as hold it."""
        repeats, slots = self.playback.schedule.refreshes(), len(self.program.slots)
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

    def picture_time(self) -> Fraction | None:
        """The seconds from one picture to the next. None where no picture is sent."""
        first = self.program.loops_from or 0
        end = first + (len(self.program.slots) or 1) * self.playback.schedule.refreshes()
        bursts, frames = [], 0
        for burst in self._replace(program=self.program._replace(loops_from=first)).bursts():
            if burst.carries_frame and frames == end:
                break
            bursts.append(burst)
            frames += burst.carries_frame
        if not frames:
            return None
        player = Player(self.playback.schedule)
        return (sum(map(len, player.play(bursts))) - (player.loop_start or 0)) / self.playback.driver.rate

    def inverted_channels(self) -> int:
        """The mask of the pins whose sense is opposite to the chips'."""
        roles = self.playback.driver.pins.by_role()
        return mask_of(channel for role in self.request.panel.inverted for channel in roles[role])

    def waveform(self, player: "Player | None" = None) -> Waveform:
        player = player or Player(self.playback.schedule)
        samples, timebase = player.play(self.bursts()), Timebase(1 / self.playback.driver.rate, exact=True)
        if inverted := self.inverted_channels():
            samples = (each ^ inverted for each in samples)
        return Waveform(
            self.playback.names, timebase, from_samples(samples), samples=samples, loop_start=lambda: player.loop_start
        )


class Player:
    """One playing of a schedule, which notes the sample at which the part that loops begins."""

    def __init__(self, schedule: Schedule, progress: Progress | None = None) -> None:
        self._schedule, self._progress, self.played = schedule, progress, 0
        self.loop_start: int | None = None

    def play(self, bursts: Iterable[Burst]) -> Iterator[Levels]:
        for samples in self._schedule.play(bursts, self._mark_loop):
            self.played += len(samples)
            if self._progress:
                self._progress(None)
            yield samples

    def _mark_loop(self, still_picture: Iterable[Levels]) -> None:
        self.loop_start = self.played
