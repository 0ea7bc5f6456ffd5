"""A capture as a VCD with string signals for its commands, words and findings."""

from collections.abc import Iterator, Sequence

import numpy as np

from mbitool.drawing.framing import shift_label, shifts_of
from mbitool.drawing.recording import Excerpt, Recording
from mbitool.drawing.shifts import word_values
from mbitool.errors import MbitoolError
from mbitool.files.output import Output, replace_file
from mbitool.formats.contract import Format, Labels, WriteOptions
from mbitool.pipeline.conversion import keep_channels
from mbitool.pipeline.run import Pipeline
from mbitool.wire.waveform import Ticks

_MOST_CHANGES = 30_000_000


def save_annotated(pipeline: Pipeline, channels: Sequence[str], output: Output, target: Format) -> None:
    source, waveform = pipeline.setup.source, pipeline.waveform
    if "vcd" not in target.suffixes:
        raise MbitoolError("--annotate needs string signals, which only a VCD has; write a .vcd")
    recording = Recording(pipeline)
    if recording.changes > _MOST_CHANGES:
        raise MbitoolError(f"{source}: has over {_MOST_CHANGES:,} changes to annotate; cut it with --start and --end")
    (excerpt,) = recording.excerpts([(recording.start, recording.end)])
    labels = list(_labels(recording, excerpt))
    waveform.blocks = iter([excerpt.block])
    if channels:
        keep_channels(waveform, channels)
    assert target.write is not None
    with replace_file(output) as stream:
        target.write(waveform, stream, WriteOptions(labels=labels))


def _labels(recording: Recording, excerpt: Excerpt) -> Iterator[Labels]:
    pipeline, times = recording.pipeline, excerpt.clocked.times
    bus, shifts = pipeline.bus, shifts_of(recording, excerpt)
    names = [shift_label(shifts, at, recording) for at in range(len(shifts.start))]
    yield _spans("command", shifts.start, shifts.end, names)
    (firsts, bits), values = shifts.word_clocks(), word_values(shifts, excerpt, bus)
    for lane, own in zip(bus.lane_names, values.tolist(), strict=True):
        yield _spans(f"{lane}_word", times[firsts], times[firsts + bits - 1], [f"0x{word:04X}" for word in own])
    findings: dict[int, list[str]] = {}
    for each in pipeline.findings:
        findings.setdefault(each._tick, []).append(f"{each.severity} {each.rule}: {each.message}")
    yield Labels("finding", np.array(list(findings), np.int64), ["; ".join(own) for own in findings.values()])


def _spans(name: str, starts: Ticks, ends: Ticks, texts: Sequence[str]) -> Labels:
    """A string signal in which each text holds from its start to its end."""
    ticks = np.stack([starts, np.maximum(ends, starts + 1)], axis=1).ravel()
    return Labels(name, np.maximum.accumulate(ticks), [each for text in texts for each in (text, "")])
