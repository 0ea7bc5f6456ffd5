"""The shifts of a chip that takes packets, each of which begins with a preamble."""

import numpy as np

from mbitool.chips.packets import RECORD_WORDS
from mbitool.drawing.recording import Excerpt, Recording
from mbitool.drawing.shifts import NONE, Framing, Shifts
from mbitool.events import Command
from mbitool.report.decoding.listing import command_label
from mbitool.wire.waveform import MAX_TICKS


def _find(recording: Recording, excerpt: Excerpt) -> Shifts:
    times, frames, usual = excerpt.clocked.times, recording.frames, recording.pipeline.bus.chip.word_bits
    bits_of_frames = [frame.bits or usual for frame, _ in recording.pictured]
    bits_of_frames += (bits_of_frames[-1:] or [usual]) * (len(frames.first) - len(bits_of_frames))
    packets = {each._ticks: (each.bits or usual, at, NONE) for at, each in enumerate(recording.commands)}
    for at, span in enumerate(zip(frames.first.tolist(), frames.last.tolist(), strict=True)):
        packets[span] = (bits_of_frames[at], NONE, at)
    table = np.array([(*span, *rest) for span, rest in sorted(packets.items())], np.int64).reshape(-1, 5)
    start, end, bits, command, frame = table[table[:, 0] >= times[:1].min(initial=MAX_TICKS)].T
    first, last = np.searchsorted(times, start), np.searchsorted(times, end, "right")
    none = np.full(len(start), NONE)
    return Shifts(
        start, end, np.zeros_like(none), last, first, (last - first) // bits, bits, command, frame, none, none
    )


def _data_label(shifts: Shifts, at: int) -> str:
    return f"{shifts.word_bits[at]}-bit frame"


def _command_label(command: Command) -> str:
    return f"{command.bits}-bit {'configuration' if command.register else command_label(command)}"


PACKETS = Framing(
    _find, _data_label, _command_label, listed_at=lambda command: command._ticks[0], words_before_values=RECORD_WORDS
)
