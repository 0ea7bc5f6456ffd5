"""The shifts of a chip with an LE pin, each of which ends with a pulse of LE."""

import numpy as np

from mbitool.chips.model import Chip
from mbitool.drawing.recording import Excerpt, Recording
from mbitool.drawing.shifts import NONE, Framing, Shifts
from mbitool.protocols import family_of
from mbitool.protocols.le_commands import WITH_WORDS
from mbitool.report.decoding.listing import command_label
from mbitool.wire.waveform import Ticks


def _lookup(keys: Ticks, wanted: Ticks) -> Ticks:
    """The place of each wanted value among the sorted keys, or NONE."""
    at = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, NONE)[at] == wanted, at, NONE)


def _find(recording: Recording, excerpt: Excerpt) -> Shifts:
    bus, frames, times = recording.pipeline.bus, recording.frames, excerpt.clocked.times
    rises, falls, lengths, clocks = excerpt.clocked.pulses
    ends = np.searchsorted(times, falls)
    command = _lookup(np.array([each._ticks[1] for each in recording.commands], np.int64), falls)
    frame = np.searchsorted(frames.first, falls, "right") - 1
    is_in_frame = (falls <= np.append(frames.last, NONE)[frame]) & (frame != NONE)
    is_data = is_in_frame & ((command == NONE) | (falls == np.append(frames.last, NONE)[frame]))
    brings_words = np.array(
        [*(each.name in WITH_WORDS and each.words is not None for each in recording.commands), True]
    )
    whole_words = np.minimum(np.minimum(clocks, ends) // bus.chip.shift_bits, bus.chain)
    words = np.where(brings_words[command] | is_data, whole_words, 0)
    first = ends - words * bus.chip.shift_bits
    start = np.where(words > 0, np.minimum(np.append(times, 0)[first], rises), rises)
    if bus.scans_rows:
        line, channel = np.where(is_data, _rows_shown(excerpt, start, falls), NONE), np.full(len(falls), NONE)
    else:
        line, channel = _places_in_frame(_latch_numbers(recording, falls, is_data, frame), bus.chip)
    word_bits = np.full(len(falls), bus.chip.shift_bits)
    return Shifts(
        start, falls, lengths, ends, first, words, word_bits, command, np.where(is_data, frame, NONE), line, channel
    )


def _rows_shown(excerpt: Excerpt, starts: Ticks, falls: Ticks) -> Ticks:
    """The row is set after the latch, so it is read shortly before the next one."""
    row_times, rows = excerpt.clocked.row_changes
    shown_at = np.append(starts[1:], excerpt.block.times[-1]).clip(falls)
    return np.append(NONE, rows)[np.searchsorted(row_times, shown_at, "right")]


def _places_in_frame(latch: Ticks, chip: Chip) -> tuple[Ticks, Ticks]:
    """The line and the channel of each latch, where the chip has such."""
    place_of_latch = family_of(chip).place_of_latch
    if place_of_latch is None:
        return np.full(len(latch), NONE), np.full(len(latch), NONE)
    line, channel = place_of_latch(latch, chip)
    is_known = latch >= 0
    return np.where(is_known & chip.is_scanned, line, NONE), np.where(is_known, channel, NONE)


def _latch_numbers(recording: Recording, falls: Ticks, is_data: np.typing.NDArray[np.bool_], frame: Ticks) -> Ticks:
    """Within each one's frame; NONE for a command, and where the frame begins before the excerpt."""
    frames, so_far = recording.frames, np.cumsum(is_data)
    opening = _lookup(falls, np.append(frames.first, NONE)[frame])
    numbers = so_far - so_far[opening] + np.append(frames.first_latch, 0)[frame]
    return np.where(is_data & (opening != NONE), numbers, NONE)


def _data_label(shifts: Shifts, at: int) -> str:
    places = [
        f"{name} {column[at]}"
        for name, column in (("line", shifts.line), ("channel", shifts.channel))
        if column[at] != NONE
    ]
    return ", ".join(["data latch", *places])


LATCHES = Framing(_find, _data_label, command_label, listed_at=lambda command: command._ticks[1], words_before_values=0)
