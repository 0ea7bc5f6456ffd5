"""Each latch, command and packet of an excerpt, with its words and their place in the frame."""

from typing import NamedTuple

import numpy as np

from mbitool.chips.packets import RECORD_WORDS
from mbitool.drawing.recording import Excerpt, Recording
from mbitool.events import Command, Values
from mbitool.protocols.decoder import BusSetup
from mbitool.protocols.le_commands import WITH_WORDS
from mbitool.report.entries import command_label
from mbitool.wire.waveform import MAX_TICKS, Ticks

NONE = -1


class Shifts(NamedTuple):
    """A column for each property. Clocks are counted within the excerpt."""

    start: Ticks
    end: Ticks
    le_clocks: Ticks
    end_clock: Ticks
    """The clocks before its end."""
    first_clock: Ticks
    """Of its first word."""
    words: Ticks
    word_bits: Ticks
    command: Ticks
    """Its number among the commands, or NONE for the data of a frame."""
    frame: Ticks
    line: Ticks
    channel: Ticks

    def chosen(self, selection: np.typing.NDArray[np.bool_]) -> "Shifts":
        return Shifts(*(column[selection] for column in self))

    def word_clocks(self) -> tuple[Ticks, Ticks]:
        """For each word of all shifts in turn: its first clock, and its bits."""
        within = np.arange(self.words.sum()) - np.repeat(np.cumsum(self.words) - self.words, self.words)
        bits = np.repeat(self.word_bits, self.words)
        return np.repeat(self.first_clock, self.words) + within * bits, bits


def shifts_of(recording: Recording, excerpt: Excerpt) -> Shifts:
    shifts = (_latched if recording.pipeline.bus.chip.has_le else _packets)(recording, excerpt)
    return shifts.chosen((shifts.end >= excerpt.block.times[0]) & (shifts.start <= excerpt.block.times[-1]))


def word_values(shifts: Shifts, excerpt: Excerpt, bus: BusSetup) -> Values:
    """`[lane][word]`."""
    firsts, bits = shifts.word_clocks()
    values = np.zeros((len(bus.pins.sdi), len(firsts)), np.uint16)
    for bit in range(int(bits.max(initial=0))):
        is_inside = bit < bits
        levels = excerpt.clocked.bits[(firsts + bit)[is_inside]]
        for lane, channel in enumerate(bus.pins.sdi):
            values[lane, is_inside] = values[lane, is_inside] << 1 | (levels >> channel & 1).astype(np.uint16)
    return values


def shift_label(shifts: Shifts, at: int, recording: Recording) -> str:
    if shifts.command[at] != NONE:
        return event_label(recording.commands[shifts.command[at]], recording.pipeline.bus)
    if not recording.pipeline.bus.chip.has_le:
        return f"{shifts.word_bits[at]}-bit frame"
    places = [
        f"{name} {column[at]}"
        for name, column in (("line", shifts.line), ("channel", shifts.channel))
        if column[at] != NONE
    ]
    return ", ".join(["data latch", *places])


def event_label(command: Command, bus: BusSetup) -> str:
    if bus.chip.has_le:
        return command_label(command)
    return f"{command.bits}-bit {'configuration' if command.register else command_label(command)}"


def _lookup(keys: Ticks, wanted: Ticks) -> Ticks:
    """The place of each wanted value among the sorted keys, or NONE."""
    at = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, NONE)[at] == wanted, at, NONE)


def _latched(recording: Recording, excerpt: Excerpt) -> Shifts:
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
    line = channel = np.full(len(falls), NONE)
    if bus.scans_rows:
        # The row is set after the latch, so it is read shortly before the next one.
        row_times, rows = excerpt.clocked.row_changes
        shown_at = np.append(start[1:], excerpt.block.times[-1]).clip(falls)
        line = np.where(is_data, np.append(NONE, rows)[np.searchsorted(row_times, shown_at, "right")], NONE)
    elif not bus.chip.is_on_off:
        latch = _latch_numbers(recording, falls, is_data, frame)
        is_known = is_data & (latch >= 0)
        line = np.where(is_known & bus.chip.is_scanned, latch // bus.chip.channels, NONE)
        channel = np.where(is_known, bus.chip.channels - 1 - latch % bus.chip.channels, NONE)
    word_bits = np.full(len(falls), bus.chip.shift_bits)
    return Shifts(
        start, falls, lengths, ends, first, words, word_bits, command, np.where(is_data, frame, NONE), line, channel
    )


def _latch_numbers(recording: Recording, falls: Ticks, is_data: np.typing.NDArray[np.bool_], frame: Ticks) -> Ticks:
    """Within each one's frame; NONE where the excerpt does not reach back to the frame's beginning."""
    frames, so_far = recording.frames, np.cumsum(is_data)
    opening = _lookup(falls, np.append(frames.first, NONE)[frame])
    return np.where(opening == NONE, NONE, so_far - so_far[opening] + np.append(frames.first_latch, 0)[frame])


def _packets(recording: Recording, excerpt: Excerpt) -> Shifts:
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


def words_before_values(bus: BusSetup) -> int:
    """A packet's preamble."""
    return 0 if bus.chip.has_le else RECORD_WORDS
