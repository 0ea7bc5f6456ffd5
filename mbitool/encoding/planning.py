"""From a request and its inputs to a program with its timing."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mbitool.chips.model import Target
from mbitool.encoding.clocking import Clocks, Playback, plan_playback
from mbitool.encoding.inputs import Input, Numbers, Pictures, delays_warning, pattern_input
from mbitool.encoding.lighting import play
from mbitool.encoding.program import build_program
from mbitool.encoding.replay import replay_program
from mbitool.encoding.request import Program, Request
from mbitool.errors import MbitoolError
from mbitool.pipeline.capture import Progress
from mbitool.pipeline.stored import Stored
from mbitool.protocols import family_of
from mbitool.wire.driving import Burst
from mbitool.wire.streams import from_samples
from mbitool.wire.waveform import Timebase, Waveform

Loaded = Numbers | Pictures | Stored


class TimedProgram(NamedTuple):
    target: Target
    program: Program
    asked: Clocks
    playback: Playback

    def bursts(self) -> Iterator[Burst]:
        return family_of(self.target.chip).encode(self.program.events(), self.target)

    def waveform(self, progress: Progress | None = None) -> Waveform:
        names, driver, light = self.playback
        samples = play(self.bursts(), driver, self.target, light)
        if progress:
            samples = (progress(None) or piece for piece in samples)
        return Waveform(names, Timebase(1 / driver.rate, exact=True), from_samples(samples), samples=samples)


def chip_to_encode_for(given: str | None, inputs: Sequence[Loaded], pattern: str | None) -> str:
    """A replay names its own."""
    replay = next((each for each in inputs if isinstance(each, Stored)), None)
    name = given or (replay.setup.chip if replay else None)
    if not name:
        raise MbitoolError("no chip is named; give --chip (`mbitool chips` lists them)")
    if replay and (len(inputs) > 1 or pattern):
        raise MbitoolError(f"{replay.setup.source}: a decoding is replayed alone; leave the other inputs out")
    return name


def plan_encoding(
    request: Request, inputs: Sequence[Loaded], pattern: str | None, size: tuple[int, int] | None, asked: Clocks
) -> TimedProgram:
    chip = request.chip
    frames = [each for each in inputs if not isinstance(each, Stored)]
    if pattern:
        frames.append(pattern_input(pattern, size or _one_band(request)))
    if inputs and isinstance(inputs[0], Stored):
        program = replay_program(request, inputs[0])
    else:
        program = build_program(request, frames)
    for each in frames:
        if isinstance(each, Pictures) and each.delays and (asked.hold is None or len(set(each.delays)) > 1):
            program.warnings.append(delays_warning(each))
    target = Target(chip, program.chain, len(program.lane_names), request.supply)
    words = {name: lanes[0][0] for name, lanes in program.registers.items()}
    lines = int(chip.meanings(chip.defaults | words).get("scan_lines", 1))
    pwm = chip.pwm_for(words) if chip.pwm_clock == "gclk" else None
    return TimedProgram(target, program, asked, plan_playback(target, program.lane_names, asked, pwm, lines))


def _one_band(request: Request) -> tuple[int, int]:
    """The pixels that one set of lanes drives."""
    chip = request.chip
    lines = request.requested_lines() or int(chip.meanings(chip.defaults).get("scan_lines", 1))
    return (request.chain or 1) * chip.pixels, lines


def files_among(inputs: Sequence[Input | None]) -> tuple[str, ...]:
    paths = (os.fspath(each) for each in inputs if isinstance(each, str | os.PathLike))
    return tuple(path if path == "-" else os.path.realpath(path) for path in paths)
