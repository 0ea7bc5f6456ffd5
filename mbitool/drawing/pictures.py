"""The pictures of `render`: which frames of a decoding are drawn, and their tones."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbitool.checks.rule import Trait
from mbitool.description.geometry import Shape
from mbitool.description.layout import PixelMap
from mbitool.description.panel import Description
from mbitool.display.exposure import Exposure
from mbitool.display.model import Panel
from mbitool.display.tones import Tones, mark_missing, to_tones
from mbitool.errors import MbitoolError
from mbitool.events import Command, Frame, FrameRun
from mbitool.outcome import chip_of
from mbitool.pipeline.picture import light_of_frame, map_of_panel
from mbitool.pipeline.run import Pipeline
from mbitool.pipeline.stored import Stored
from mbitool.protocols.light import light_of
from mbitool.rules import rules_for
from mbitool.units import counted

FrameChoice = int | Literal["last", "all"]

_MOST_FRAMES = 10_000
_HARDLY_VISIBLE = 0.02
"""The share of full brightness below which a picture looks black."""


class _LitFrame(NamedTuple):
    """The light that one frame gives."""

    number: int
    light: NDArray[np.floating]
    """Shares of full brightness as `[lane][line][output]`, with NaN where the capture has no value."""
    complete: bool
    value_bits: int | None = None
    """The full scale that `light` rests on, where that is a guess which later traffic may correct."""


def draw_frames(
    result: Pipeline | Stored,
    wanted: FrameChoice,
    given: Description,
    gamma: float,
    notes: list[str],
    *,
    brighten: bool,
    data: bool,
) -> dict[int, Tones]:
    """The pictures of the wanted frames, by their numbers. With `data` they show what was latched, not the light."""
    chip = chip_of(result.setup)
    if isinstance(result, Stored) and chip.has_field("dot_correction") and result.written_before_the_start():
        notes.append(
            "this decoding begins after the start-up, so any earlier dot correction is not in it, and is not drawn"
        )
    if isinstance(result, Pipeline) and (exposure := result.exposure(ignores_oe=data)):
        if isinstance(wanted, int):
            notes.append("--frame has no effect, since a scanned plain panel has no frames of its own")
        frames, wanted = [_whole_capture(result, exposure, data, notes)], "all"
    else:
        frames = _collected(_wanted_frames(result, wanted, data), result)
        frames = [_on_the_final_scale(frame, result.panel) for frame in frames]
        notes += _about_the_scale(result.panel)
    notes += light_of(chip).picture_caveats(result.setup, result.signals, is_stored=isinstance(result, Stored))
    state = result.summary.panel
    if state.state == "dark" and not data and (state.throughout or wanted == "last"):
        frames = [_LitFrame(frame.number, np.zeros_like(frame.light), True) for frame in frames]
        notes.append(f"the panel is dark: {state.reason}; --data draws what was latched")
    lanes, lines, width = np.max([frame.light.shape for frame in frames], axis=0).tolist()
    mapping = map_of_panel(result.setup, (lanes, lines, width), given.layout, notes)
    notes += _about_the_size(mapping, given)
    peak = max(float(np.nan_to_num(frame.light).max()) for frame in frames)
    if 0 < peak < _HARDLY_VISIBLE and not brighten:
        notes.append(f"the brightest LED is at {peak:.2%}; --brighten shows more")
    if partial := [str(frame.number) for frame in frames if not frame.complete]:
        notes.append(f"frame {', '.join(partial[:8])} is partial; what it lacks is marked in magenta")
    not_drawn = {rule.name for rule in rules_for(result.panel.chip) if Trait.NOT_DRAWN in rule.traits}
    notes += [f"{each.rule}: {each.message}" for each in result.findings if each.rule in not_drawn]
    gain = 1 / peak if brighten and peak else 1
    return {frame.number: _picture(frame, mapping, gain, gamma) for frame in frames}


def _about_the_size(mapping: PixelMap, given: Description) -> Iterator[str]:
    height, width = mapping.outputs.shape[:2]
    if given.size not in (None, (width, height)):
        yield (
            f"the traffic fills {width}×{height} pixels, which is not the panel's size; check the probes, or find "
            "the pixel order with `mbitool panel --picture`"
        )


def _collected(frames: Iterable[_LitFrame], result: Pipeline | Stored) -> list[_LitFrame]:
    collected = []
    for frame in frames:
        collected.append(frame._replace(light=frame.light.astype(np.float32)))
        if len(collected) > _MOST_FRAMES:
            raise MbitoolError(
                f"{result.setup.source}: has over {_MOST_FRAMES:,} frames, the limit; cut it with --start and --end"
            )
    return collected


def _wanted_frames(result: Pipeline | Stored, wanted: FrameChoice, data: bool) -> Iterator[_LitFrame]:
    last: _LitFrame | None = None
    count = shown_number = 0
    for item in result.traffic():
        panel = result.panel
        if isinstance(item, Command):
            shown_number = max(count - 1, 0) if panel.waiting is None else shown_number
            continue
        complete = np.atleast_1d(item.complete)
        for at in _may_be_wanted(complete, count, wanted):
            frame: Frame = next(item.frames(at)) if isinstance(item, FrameRun) else item
            taken = panel.shown if frame.ignored_by and panel.shown and not data else frame
            light = light_of_frame(panel, taken)
            light = light if data else panel.without_switched_off(light)
            guessed_bits = panel.value_bits() if panel.chip.wider_scales else None
            candidate = _LitFrame(count + at, light, frame.complete, guessed_bits)
            if wanted != "last":
                yield candidate
            if last is None or candidate.complete or not last.complete:
                last = candidate
        count += len(complete)
    if wanted == "last":
        yield _at_the_end(result, last, shown_number, data)
    elif last is None:
        raise _no_such_frame(result, count)


def _on_the_final_scale(frame: _LitFrame, panel: Panel) -> _LitFrame:
    """The frame with its light rescaled to the grey-scale depth that is known at the end of the capture."""
    if frame.value_bits is None:
        return frame
    return frame._replace(light=frame.light * (((1 << frame.value_bits) - 1) / ((1 << panel.value_bits()) - 1)))


def _about_the_scale(panel: Panel) -> Iterator[str]:
    bits = panel.value_bits()
    if bits != panel.chip.value_bits(panel.registers.commonest_words):
        yield (
            f"working drivers disagree on the full scale of the {panel.chip.title}; the values reach "
            f"0x{panel.peak:04X}, so they are drawn as {bits}-bit"
        )


def _at_the_end(result: Pipeline | Stored, last: _LitFrame | None, shown_number: int, data: bool) -> _LitFrame:
    """The frame to draw as the last: the last whole one, or the one on show if there is none or it is never shown."""
    panel, is_never_shown = result.panel, any(each.rule == "never-shown" for each in result.findings)
    if panel.shown and (last is None or (is_never_shown and not data)):
        return _LitFrame(shown_number, light_of_frame(panel, panel.shown), panel.shown.complete)
    if last is None:
        raise _no_such_frame(result, 0)
    return last


def _no_such_frame(result: Pipeline | Stored, count: int) -> MbitoolError:
    if not count:
        return MbitoolError(f"{result.setup.source}: holds no frame; `mbitool decode` shows what it has")
    return MbitoolError(f"{result.setup.source}: has {counted(count, 'frame')}, numbered from 0; pick one of those")


def _may_be_wanted(complete: NDArray[np.bool_], first_number: int, wanted: FrameChoice) -> Sequence[int]:
    """The indexes of the frames in a `FrameRun` that `wanted` may pick. The run's first has `first_number`."""
    if wanted == "all":
        return range(len(complete))
    if wanted == "last":
        return np.flatnonzero(complete)[-1:].tolist() or [len(complete) - 1]
    return [wanted - first_number] if 0 <= wanted - first_number < len(complete) else []


def _whole_capture(result: Pipeline, exposure: Exposure, data: bool, notes: list[str]) -> _LitFrame:
    """The light of a panel of scanned shift registers, added up over the whole capture as one frame."""
    for _ in result.bulk_traffic():
        pass
    scanned = result.signals.rows
    light = exposure.light(scanned)
    if scanned and result.bus.row_driver.scheme == "binary" and len(scanned).bit_count() > 1:
        notes.append(f"the scan visits {len(scanned)} rows, and the panel is taken to have {light.shape[1]} scan lines")
    light = light if data else result.panel.without_switched_off(light)
    timing = "the time that each latch is held" if data or result.bus.pins.oe is None else "OE time"
    notes.append(f"one picture of the whole capture, from the row lines and {timing}; --start and --end pick a part")
    return _LitFrame(0, light.astype(np.float32), not np.isnan(light).any())


def padded(values: NDArray[Any], shape: Shape, filler: float) -> NDArray[Any]:
    """An array filled up to a shape, since a partial frame can be shorter than the others."""
    return np.pad(
        values, [(0, full - own) for full, own in zip(shape, values.shape, strict=True)], constant_values=filler
    )


def _picture(frame: _LitFrame, mapping: PixelMap, gain: float, gamma: float) -> Tones:
    light = mapping.to_picture(padded(frame.light, mapping.shape, np.nan)) * gain
    tones, missing = to_tones(np.nan_to_num(light), gamma), np.isnan(light.sum(axis=2))
    return mark_missing(tones, missing) if missing.any() else tones
