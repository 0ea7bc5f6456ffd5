"""Whether a bus with no LE really carries an LED driver's packets, and whose."""

from collections.abc import Sequence
from typing import NamedTuple

from mbitool.detect.channels.window import Window
from mbitool.detect.chip.trial import Trial
from mbitool.detect.clock.packet_bus import PacketBus
from mbitool.detect.evidence import FAIR, STRONG, WEAK, Evidence
from mbitool.detect.given import Given
from mbitool.events import Frame


class Packets(NamedTuple):
    window: Window
    bus: PacketBus
    trial: Trial
    given: Given


def by_record_length(trials: Sequence[Trial]) -> Trial:
    """The likeliest trial, where all have errors.

    A wrong length is a common fault. So another table than the first must find more whole frames, and must have room
    for the data of every packet.
    """
    return max([trials[0], *filter(_has_room, trials[1:])], key=_whole_frames)


def _has_room(trial: Trial) -> bool:
    lengths = (each for each in trial.found("packet-length") if each.unit == "bits")
    return all(float(each.measured or 0) <= float(each.allowed or 0) for each in lengths)


def _whole_frames(trial: Trial) -> int:
    return sum(isinstance(each, Frame) and each.complete for each in trial.events)


packets = Evidence[Packets]()


@packets(weight=STRONG, says="the flags say that this is an LED driver's bus")
def chip_is_given(seen: Packets) -> bool:
    return seen.given.chip is not None


@packets(weight=FAIR, says="most bursts of the clock begin with a preamble")
def bursts_begin_with_preambles(seen: Packets) -> bool:
    return 2 * seen.bus.openings >= max(seen.bus.bursts, 1)


@packets(weight=WEAK, says="several do")
def several_bursts_do(seen: Packets) -> bool:
    return bursts_begin_with_preambles(seen) and seen.bus.openings > 1


@packets(weight=STRONG, says="packets have the length and the parity that their preambles state")
def packets_are_sound(seen: Packets) -> bool:
    is_whole = [
        each.complete if isinstance(each, Frame) else bool(getattr(each, "words", None)) for each in seen.trial.events
    ]
    faults = sum(each.count for each in seen.trial.hinting_at_another_chip())
    return sum(is_whole) > faults


@packets(weight=STRONG, says="the clock is named CKI")
def clock_is_named(seen: Packets) -> bool:
    return seen.trial.setup.chip.clock_pin.lower() in seen.window.nets[seen.bus.clock].name.words


@packets(weight=-FAIR, says="a chip select or another bus's pin is beside it")
def has_foreign_pins(seen: Packets) -> bool:
    window = seen.window
    return seen.given.chip is None and any(window.hints(each, "foreign") for each in window.active)
