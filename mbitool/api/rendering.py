"""What a panel would show."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TextIO, Unpack

import numpy as np
from numpy.typing import NDArray

from mbitool.api.capture import CaptureOptions, Generated
from mbitool.api.decoded import Decoded
from mbitool.api.decoding import open_result
from mbitool.api.inputs import load_map
from mbitool.api.pipeline import Pipeline
from mbitool.api.stored import Stored
from mbitool.chips import find_chip
from mbitool.detect.names import is_grey_lane
from mbitool.errors import MbitoolError
from mbitool.events import Command, Frame, FrameRun, Setup
from mbitool.files.output import is_stream, refuse_inputs, replace_file
from mbitool.files.source import Path
from mbitool.panel.layout import Layout, PixelMap, Shape, pixel_map
from mbitool.panel.light import Dimmer
from mbitool.panel.pictures import Tones, mark_missing, picture_bytes
from mbitool.panel.tones import check_gamma, to_tones
from mbitool.protocols.exposure import Exposure
from mbitool.report.preview import preview_lines
from mbitool.report.style import Style
from mbitool.report.text import lane_names
from mbitool.units import counted

_USUAL_SIZE = 512
_MOST_FRAMES = 10_000


@dataclass
class Rendering:
    """Pictures of what a panel would show."""

    setup: Setup
    pictures: list[Tones]
    """`[y][x][colour]` with a pixel per LED, and one colour or three."""
    numbers: list[int]
    """Which frame of the capture each picture is."""
    notes: list[str]
    _input_files: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def write(self, output: Path, *, scale: int | None = None, frame_ms: int = 100) -> list[str]:
        """Write one picture, an animated GIF, or numbered pictures, and return their paths."""
        stem, suffix = os.path.splitext(path := os.fspath(output))
        to_stream = is_stream(path)
        suffix = suffix or (".png" if to_stream else "")
        scale = max(_USUAL_SIZE // max(self.pictures[0].shape[:2]), 1) if scale is None else scale
        files = {path: self.pictures}
        if len(self.pictures) > 1 and suffix.lower() != ".gif" and not to_stream:
            files = {
                f"{stem}-{number:04d}{suffix}": [picture]
                for number, picture in zip(self.numbers, self.pictures, strict=True)
            }
        for name in files:
            refuse_inputs(name, self._input_files)
        for name, pictures in files.items():
            data = picture_bytes(pictures, suffix, scale, frame_ms)
            with replace_file(name, self._input_files) as stream:
                stream.write(data)
        return list(files)

    def preview(self, out: TextIO) -> None:
        """Show the pictures as text: in colour on a terminal, and as shades elsewhere."""
        style = Style(out)
        for number, picture in zip(self.numbers, self.pictures, strict=True):
            style.write([f"frame {number}, {picture.shape[1]}×{picture.shape[0]}"])
            style.write(preview_lines(picture, style.width, colour=style.colour))


class _Shot(NamedTuple):
    number: int
    light: NDArray[np.float64]
    """NaN where the capture has no value."""
    complete: bool


def _chosen(complete: NDArray[np.bool_], first_number: int, wanted: int | Literal["last", "all"]) -> Sequence[int]:
    """Which of some consecutive frames may be wanted."""
    if wanted == "all":
        return range(len(complete))
    if wanted == "last":
        return np.flatnonzero(complete)[-1:].tolist() or [len(complete) - 1]
    return [wanted - first_number] if 0 <= wanted - first_number < len(complete) else []


def _candidates(result: Pipeline | Stored, wanted: int | Literal["last", "all"]) -> Iterator[_Shot]:
    dimmer, count, found = Dimmer(find_chip(result.setup.chip)), 0, False
    for item in result.traffic():
        if isinstance(item, Command):
            dimmer.follow(item)
            continue
        complete = np.atleast_1d(item.complete)
        for at in _chosen(complete, count, wanted):
            frame: Frame = next(item.frames(at)) if isinstance(item, FrameRun) else item
            found = True
            yield _Shot(count + at, dimmer.light(frame), frame.complete)
        count += len(complete)
    if not count:
        raise MbitoolError(f"{result.setup.source}: holds no frame; `mbitool decode` shows what it has")
    if not found:
        raise MbitoolError(f"{result.setup.source}: has {counted(count, 'frame')}, numbered from 0; pick one of those")


def _shots(result: Pipeline | Stored, wanted: int | Literal["last", "all"]) -> Iterable[_Shot]:
    """For "last", the last whole frame, or else the last of any."""
    shots = _candidates(result, wanted)
    return [max(shots, key=lambda shot: (shot.complete, shot.number))] if wanted == "last" else shots


def _exposed(result: Pipeline, notes: list[str]) -> _Shot:
    exposure = Exposure(result.panel.pins, result.panel.chain)
    result.observers.append(exposure.feed)
    for _ in result.traffic():
        pass
    light = exposure.light()
    timing = "the time that each latch is held" if result.panel.pins.oe is None else "OE time"
    notes.append(f"one picture of the whole capture, from the row lines and {timing}; --start and --end pick a part")
    return _Shot(0, light, not np.isnan(light).any())


def render(
    capture: Path | Generated | Decoded,
    *,
    frame: int | Literal["last", "all"] = "last",
    layout: Layout | None = None,
    gamma: float = 2.2,
    brighten: bool = False,
    **options: Unpack[CaptureOptions],
) -> Rendering:
    """Pictures of a capture's frames. What a partial frame lacks is a magenta chequer."""
    check_gamma(gamma)
    layout, result = layout or Layout(), open_result(capture, options)
    notes: list[str] = []
    chip, lanes, numbers = find_chip(result.setup.chip), lane_names(result.setup), load_map(layout, notes)
    if isinstance(result, Pipeline) and chip.family == "shift" and result.panel.pins.rows:
        taken: Iterable[_Shot] = [_exposed(result, notes)]
    else:
        taken = _shots(result, frame)
    shots: list[_Shot] = []
    for shot in taken:
        shots.append(shot._replace(light=shot.light.astype(np.float32)))
        if len(shots) > _MOST_FRAMES:
            raise MbitoolError(
                f"{result.setup.source}: has over {_MOST_FRAMES:,} frames, the limit; cut it with --start and --end"
            )
    # A partial frame can be shorter than the others, and all pictures must have one size.
    lane_count, lines, width = np.max([shot.light.shape for shot in shots], axis=0).tolist()
    shape: Shape = (lane_count, lines, width)
    grey = layout.is_grey or (layout.order is None and (lane_count % 3 != 0 or all(map(is_grey_lane, lanes))))
    mapping = pixel_map(chip, shape, layout, grey, numbers)
    peak = max(float(np.nan_to_num(shot.light).max()) for shot in shots)
    gain = 1 / peak if brighten and peak else 1
    if 0 < peak < 0.02 and not brighten:
        notes.append(f"the brightest LED is at {peak:.2%}; --brighten shows more")
    if partial := [str(shot.number) for shot in shots if not shot.complete]:
        notes.append(f"frame {', '.join(partial[:8])} is partial; what it lacks is marked in magenta")
    notes += [f"{each.rule}: {each.message}" for each in result.findings if each.rule == "marginal-capture"]
    files = (*result.input_files, *([os.path.realpath(layout.map)] if layout.map else []))
    pictures = [_picture(shot, mapping, gain, gamma) for shot in shots]
    return Rendering(result.setup, pictures, [shot.number for shot in shots], notes, files)


def _picture(shot: _Shot, mapping: PixelMap, gain: float, gamma: float) -> Tones:
    lacking = [(0, full - own) for full, own in zip(mapping.shape, shot.light.shape, strict=True)]
    light = mapping.to_picture(np.pad(shot.light, lacking, constant_values=np.nan)) * gain
    tones, missing = to_tones(np.nan_to_num(light), gamma), np.isnan(light.sum(axis=2))
    return mark_missing(tones, missing) if missing.any() else tones
