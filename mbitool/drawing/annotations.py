"""A capture as a VCD with string signals for its commands, words and findings."""

from collections.abc import Iterator, Sequence

import numpy as np

from mbitool.drawing.excerpts import Excerpt, Recording
from mbitool.drawing.shifts import shift_label, shifts_of, word_values
from mbitool.errors import MbitoolError
from mbitool.files.output import Output, replace_file
from mbitool.formats.contract import Format
from mbitool.formats.vcd.writer import Labels, write_labelled
from mbitool.pipeline.conversion import picked_channels
from mbitool.pipeline.run import Pipeline
from mbitool.wire.streams import changes_only
from mbitool.wire.waveform import Block, Ticks, gather_bits, join


def save_annotated(pipeline: Pipeline, channels: Sequence[str], output: Output, target: Format) -> None:
    if "vcd" not in target.suffixes:
        raise MbitoolError("--annotate needs string signals, which only a VCD has; write a .vcd")
    waveform = pipeline.waveform
    picked, recording = picked_channels(waveform, channels), Recording(pipeline)
    if picked:
        waveform.names = tuple(waveform.names[channel] for channel in picked)
    names = ["command", *(f"{lane}_word" for lane in pipeline.bus.lane_names), "finding"]
    with replace_file(output) as stream:
        write_labelled(waveform, names, _stretches(recording, picked), stream)


def _stretches(recording: Recording, picked: Sequence[int]) -> Iterator[tuple[Block, list[Labels]]]:
    """The capture as consecutive blocks that do not overlap, each with the changes of the annotation signals in it."""
    ranges = recording.in_stretches(recording.start, recording.end)
    for (start, end), excerpt in zip(ranges, recording.excerpts(ranges), strict=True):
        times, levels = excerpt.block
        block = join(changes_only([Block(times, gather_bits(levels, picked) if picked else levels)]))
        is_last = end == recording.end
        labels = []
        for ticks, texts in _labels(recording, excerpt):
            ticks = np.append(recording.start, ticks).clip(recording.start, recording.end)  # each starts out empty
            own = slice(*np.searchsorted(ticks, [start, end + is_last]).tolist())
            labels.append(Labels(ticks[own], ["", *texts][own]))
        yield block if is_last else block.rows(slice(-1)), labels


def _labels(recording: Recording, excerpt: Excerpt) -> Iterator[Labels]:
    pipeline, times = recording.pipeline, excerpt.clocked.times
    shifts = shifts_of(recording, excerpt)
    yield _spans(shifts.start, shifts.end, [shift_label(shifts, at, recording) for at in range(len(shifts.start))])
    firsts, bits = shifts.word_clocks()
    for words in word_values(shifts, excerpt, pipeline.bus):
        yield _spans(times[firsts], times[firsts + bits - 1], [f"0x{word:04X}" for word in words.tolist()])
    findings: dict[int, list[str]] = {}
    for each in sorted(pipeline.findings, key=lambda each: each._tick):
        findings.setdefault(each._tick, []).append(f"{each.severity} {each.rule}: {each.message}")
    yield Labels(np.array(list(findings), np.int64), ["; ".join(own) for own in findings.values()])


def _spans(starts: Ticks, ends: Ticks, texts: Sequence[str]) -> Labels:
    """A string signal in which each text holds from its start to its end."""
    ticks = np.stack([starts, np.maximum(ends, starts + 1)], axis=1).ravel()
    return Labels(np.maximum.accumulate(ticks), [each for text in texts for each in (text, "")])
