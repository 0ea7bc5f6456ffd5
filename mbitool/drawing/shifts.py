"""The shifts of an excerpt: each latch, command or packet, with its words and their place in the frame.

Bits divide into shifts in two ways: a pulse of LE ends each one, or a preamble begins it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mbitool.chips.model import Chip
from mbitool.chips.packets import RECORD_WORDS
from mbitool.description.bus import BusSetup
from mbitool.drawing.excerpts import Excerpt, Recording
from mbitool.events import Command, Values
from mbitool.protocols import family_of
from mbitool.report.decoding.listing import command_label
from mbitool.wire.waveform import MAX_TICKS, Ticks

NONE = -1


class Shifts(NamedTuple):
    """An excerpt's shifts or packets: an array per property, with an entry each. Clocks count within the excerpt."""

    start: Ticks
    end: Ticks
    le_clocks: Ticks
    end_clock: Ticks
    """The number of clocks before each shift's end."""
    first_clock: Ticks
    """The clock at which each shift's first word begins."""
    words: Ticks
    word_bits: Ticks
    command: Ticks
    """Each shift's number among the commands, or NONE for the data of a frame."""
    frame: Ticks
    line: Ticks
    channel: Ticks

    def chosen(self, selection: np.typing.NDArray[np.bool_]) -> "Shifts":
        return Shifts(*(column[selection] for column in self))

    def word_clocks(self) -> tuple[Ticks, Ticks]:
        """The first clock and the number of bits of each word, for all shifts in turn."""
        within = np.arange(self.words.sum()) - np.repeat(np.cumsum(self.words) - self.words, self.words)
        bits = np.repeat(self.word_bits, self.words)
        return np.repeat(self.first_clock, self.words) + within * bits, bits


class Framing(NamedTuple):
    """The functions that divide a chip's bits into LE-ended shifts or into packets, and that label those."""

    find: Callable[[Recording, Excerpt], Shifts]
    data_label: Callable[[Shifts, int], str]
    command_label: Callable[[Command], str]
    listed_at: Callable[[Command], int]
    """The tick by which `decode` lists a command."""
    words_before_values: int


def word_values(shifts: Shifts, excerpt: Excerpt, bus: BusSetup) -> Values:
    """The words of all shifts, as `[lane][word]`."""
    firsts, bits = shifts.word_clocks()
    values = np.zeros((len(bus.pins.sdi), len(firsts)), np.uint16)
    for bit in range(int(bits.max(initial=0))):
        is_inside = bit < bits
        levels = excerpt.clocked.bits[(firsts + bit)[is_inside]]
        for lane, channel in enumerate(bus.pins.sdi):
            values[lane, is_inside] = values[lane, is_inside] << 1 | (levels >> channel & 1).astype(np.uint16)
    return values


def _lookup(keys: Ticks, wanted: Ticks) -> Ticks:
    """The place of each wanted value among the sorted keys, or NONE."""
    at = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, NONE)[at] == wanted, at, NONE)


def _latch_shifts(recording: Recording, excerpt: Excerpt) -> Shifts:
    bus, frames, times = recording.pipeline.bus, recording.frames, excerpt.clocked.times
    rises, falls, lengths, clocks = excerpt.clocked.pulses
    ends = np.searchsorted(times, falls)
    command = _lookup(recording.command_columns.last, falls)
    frame = np.searchsorted(frames.first, falls, "right") - 1
    is_in_frame = (falls <= np.append(frames.last, NONE)[frame]) & (frame != NONE)
    is_data = is_in_frame & ((command == NONE) | (falls == np.append(frames.last, NONE)[frame]))
    brings_words = np.append(recording.command_columns.brings_words != 0, True)
    whole_words = np.minimum(np.minimum(clocks, ends) // bus.chip.shift_bits, bus.chain)
    words = np.where(brings_words[command] | is_data, whole_words, 0)
    first = ends - words * bus.chip.shift_bits
    start = np.where(words > 0, np.minimum(np.append(times, 0)[first], rises), rises)
    if place_of_latch := family_of(bus.chip).place_of_latch:
        latch = _latch_numbers(recording, falls, is_data, frame)
        line, channel = np.where(latch >= 0, place_of_latch(latch, bus.chip), NONE)
        line = np.where(bus.chip.is_scanned, line, NONE)
    else:
        line = np.where(is_data, _rows_shown(excerpt, start, falls, recording.end), NONE)
        channel = np.full(len(falls), NONE)
    word_bits = np.full(len(falls), bus.chip.shift_bits)
    return Shifts(
        start, falls, lengths, ends, first, words, word_bits, command, np.where(is_data, frame, NONE), line, channel
    )


def _rows_shown(excerpt: Excerpt, starts: Ticks, falls: Ticks, end: int) -> Ticks:
    """The panel row that is selected for each latch, read where the next latch's bits start."""
    row_times, rows = excerpt.clocked.row_changes
    shown_at = np.append(starts[1:], end).clip(falls)
    return np.append(NONE, rows)[np.searchsorted(row_times, shown_at, "right")]


def _latch_numbers(recording: Recording, falls: Ticks, is_data: np.typing.NDArray[np.bool_], frame: Ticks) -> Ticks:
    """Each LE pulse's index among its frame's latches. NONE for a command, or if the frame began before the excerpt."""
    frames, so_far = recording.frames, np.cumsum(is_data)
    opening = _lookup(falls, np.append(frames.first, NONE)[frame])
    numbers = so_far - so_far[opening] + np.append(frames.first_latch, 0)[frame]
    return np.where(is_data & (opening != NONE), numbers, NONE)


def _latch_label(shifts: Shifts, at: int) -> str:
    places = [
        f"{name} {column[at]}"
        for name, column in (("line", shifts.line), ("channel", shifts.channel))
        if column[at] != NONE
    ]
    return ", ".join(["data latch", *places])


LATCHES = Framing(
    _latch_shifts, _latch_label, command_label, listed_at=lambda command: command._ticks[1], words_before_values=0
)


def _packet_shifts(recording: Recording, excerpt: Excerpt) -> Shifts:
    times, frames, commands = excerpt.clocked.times, recording.frames, recording.command_columns
    reach = times[[0, -1]] + [0, 1] if len(times) else [0, 0]
    command, frame = (np.arange(*np.searchsorted(each.first, reach)) for each in (commands, frames))
    # The writes of one configuration packet share their ticks, and the last stands for them all.
    command = command[np.diff(commands.first[command], append=MAX_TICKS) != 0]
    of_commands = [commands.first[command], commands.last[command], commands.bits[command]]
    of_frames = [frames.first[frame], frames.last[frame], frames.bits[frame]]
    no_frame, no_command = np.full_like(command, NONE), np.full_like(frame, NONE)
    table = np.hstack([[*of_commands, command, no_frame], [*of_frames, no_command, frame]])
    start, end, bits, command, frame = table[:, np.argsort(table[0])]
    bits = np.where(bits, bits, recording.pipeline.bus.chip.word_bits)
    first, last = np.searchsorted(times, [start, end + 1])
    none = np.full(len(start), NONE)
    return Shifts(
        start, end, np.zeros_like(none), last, first, (last - first) // bits, bits, command, frame, none, none
    )


def _frame_label(shifts: Shifts, at: int) -> str:
    return f"{shifts.word_bits[at]}-bit frame"


def _packet_label(command: Command) -> str:
    return f"{command.bits}-bit {'configuration' if command.register else command_label(command)}"


PACKETS = Framing(
    _packet_shifts,
    _frame_label,
    _packet_label,
    listed_at=lambda command: command._ticks[0],
    words_before_values=RECORD_WORDS,
)


def framing_of(chip: Chip) -> Framing:
    return LATCHES if chip.has_le else PACKETS


def shifts_of(recording: Recording, excerpt: Excerpt) -> Shifts:
    shifts = framing_of(recording.pipeline.bus.chip).find(recording, excerpt)
    return shifts.chosen((shifts.end >= excerpt.block.times[0]) & (shifts.start <= excerpt.block.times[-1]))


def shift_label(shifts: Shifts, at: int, recording: Recording) -> str:
    framing = framing_of(recording.pipeline.bus.chip)
    if shifts.command[at] == NONE:
        return framing.data_label(shifts, at)
    return framing.command_label(recording.commands[shifts.command[at]])
