"""Finding and naming the shifts of a recording, in the way that its chip divides the bits."""

from mbitool.chips.model import Chip
from mbitool.drawing.latch_framing import LATCHES
from mbitool.drawing.packet_framing import PACKETS
from mbitool.drawing.recording import Excerpt, Recording
from mbitool.drawing.shifts import NONE, Framing, Shifts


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
