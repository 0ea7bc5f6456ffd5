"""A replay: a decoding that is sent again, faults and all, with whatever was edited in it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbitool.chips.model import MAX_CHAIN, MAX_LANES, Chip
from mbitool.chips.packets import DOT_TOP
from mbitool.chips.registers import Words
from mbitool.chips.settings import apply_settings, parse_words
from mbitool.description.geometry import numbered_lanes
from mbitool.description.layout import Layout
from mbitool.description.panel import Description
from mbitool.encoding.program import Program
from mbitool.encoding.request import Request
from mbitool.encoding.script import with_settings
from mbitool.errors import MbitoolError, in_words
from mbitool.events import Command, Finding, Frame, Values, is_dropped_packet
from mbitool.outcome import chip_of
from mbitool.pipeline.stored import Stored
from mbitool.protocols import family_of
from mbitool.protocols.le_commands import WITH_WORDS
from mbitool.protocols.light import light_of

_LIGHT_PINS = {"gclk": "GCLK", "oe": "OE", "rows": "the row lines"}


class _Size(NamedTuple):
    """The lanes and the chips that an event has data for."""

    lanes: int
    chips: int


def replay_program(request: Request, stored: Stored) -> Program:
    chip, source = request.chip, stored.setup.source
    sent = {
        at: event for at, event in enumerate(stored.events) if not isinstance(event, Finding) and _is_sent(event, chip)
    }
    if not sent:
        raise MbitoolError(f"{source}: holds nothing to send; decode a capture with traffic")
    sizes = (size for event in sent.values() if (size := _size(event, chip)))
    size = next(sizes, _Size(1, request.panel.chain or stored.setup.chain or 1))
    if request.panel.chain not in (None, size.chips):
        raise MbitoolError(f"{source}: is for a chain of {size.chips}; leave --chain out")
    if request.commands or request.dot_correction is not None or request.bits:
        raise MbitoolError("--command, --dot-correction and --bits do not go with a replay; edit its events instead")
    for at, event in sent.items():
        try:
            _check(event, chip, size)
        except MbitoolError as problem:
            raise MbitoolError(f"{source}: in events[{at}], {problem}") from None
    events = [_as_sent(event, request) for event in sent.values()]
    registers = {
        event.register: event.words
        for event in events
        if isinstance(event, Command) and _is_write(event) and event.register and event.words
    }
    _refuse_unwritten_settings(request, size.lanes, registers, source)
    warnings = [
        f'{source}: in events[{at}], "fields" and "words" disagree; the words are sent (--set changes a field)'
        for at, event in sent.items()
        if isinstance(event, Command) and _fields_were_edited(event, chip)
    ]
    words = chip.words_of_lane(registers)
    lines = next((each.values.shape[1] for each in events if isinstance(each, Frame) and chip.is_catch_all), 1)
    if stored.summary.drive and not chip.meanings(words).get("scan_lines"):
        lines = next((each.values.shape[1] for each in events if isinstance(each, Frame) and each.complete), lines)
    else:
        lines = int(chip.meanings(chip.defaults | words).get("scan_lines", lines))
    return Program(size.chips, numbered_lanes(size.lanes), registers, lambda: iter(events), warnings[:1], lines)


def replayed_panel(request: Request, stored: Stored, warnings: list[str]) -> Description:
    """The panel description for replaying a decoding, with the decoded controller's clocking if that was stored."""
    panel = replace(request.panel, layout=Layout())
    if not stored.summary.drive:  # the first release stored none
        return panel
    theirs = stored.description
    can_add = light_of(chip_of(stored.setup)).generator(theirs).replayed_roles
    dropped = [role for role in _LIGHT_PINS if role in theirs.pins and not (request.lit and role in can_add)]
    if dropped:
        titles = in_words([_LIGHT_PINS[role] for role in dropped])
        remedy = "--light adds them" if set(dropped) <= set(can_add) else "--like drives them"
        warnings.append(f"{stored.setup.source}: the capture has {titles}, which this replay leaves out; {remedy}")
    drive = theirs.drive._replace(latch_clocks=None, frame_period=None)
    return panel.filled_in(edge=theirs.edge, row_scheme=theirs.row_scheme, drive=drive)


def _is_write(command: Command) -> bool:
    return command.name == "write_config"


def _is_sent(event: Command | Frame, chip: Chip) -> bool:
    """Whether a replay sends this event. Data latches, dropped packets and most cut-off events are left out."""
    if isinstance(event, Frame):
        return event.complete or family_of(chip).sends_partial_frames
    is_cut = event.truncated and event.name not in ("read_config", "stop_detection")  # those lack only their answer
    return not (is_cut or is_dropped_packet(event) or event.name == "data_latch")


def _as_sent(event: Command | Frame, request: Request) -> Command | Frame:
    if isinstance(event, Frame):
        return replace(event, latches=None, first_latch=0) if event.complete else event
    if _is_write(event) and event.register and event.words:
        return replace(event, words=with_settings(request, event.register, event.words))
    return event


def _fields_were_edited(command: Command, chip: Chip) -> bool:
    if not (_is_write(command) and command.register and command.words and command.fields):
        return False
    return command.fields != chip.fields_of(command.register, command.words)


def _refuse_unwritten_settings(request: Request, lanes: int, written: dict[str, Words], source: str) -> None:
    chip, first = request.chip, request.settings.of_lane(0, lanes)
    touched = (
        parse_words(chip, first.registers).keys()
        | apply_settings(chip, {}, first.fields, first.rext, request.supply).keys()
    )
    if unwritten := touched - written.keys():
        raise MbitoolError(
            f"{source}: never writes {min(unwritten)}, so there is nothing to change; add a write to its events"
        )


def _data(event: Command | Frame) -> Values | None:
    if isinstance(event, Frame):
        return event.values
    if event.words and event.name in (*WITH_WORDS, "dot_correction"):
        return np.array(event.words, np.uint16)
    return None


def _size(event: Command | Frame, chip: Chip) -> _Size | None:
    data = _data(event)
    per_chip = chip.channels if isinstance(event, Frame) or event.name == "dot_correction" else 1
    return None if data is None else _Size(len(data), -(-data.shape[-1] // per_chip))


def _highest_value(event: Command | Frame, chip: Chip) -> int:
    word_bits = min(event.bits or chip.word_bits, max(chip.word_widths))
    if isinstance(event, Frame):
        return (1 << word_bits) - 1
    if event.name == "dot_correction":
        return DOT_TOP[word_bits]
    return (1 << (chip.register(event.register or "").bits if _is_write(event) else chip.shift_bits)) - 1


def _check(event: Command | Frame, chip: Chip, expected: _Size) -> None:
    family_of(chip).check_sendable(event, chip)
    data, size, top = _data(event), _size(event, chip), _highest_value(event, chip)
    if data is None or size is None:
        if isinstance(event, Command) and event.name in ("write_config", "dot_correction"):
            raise MbitoolError('"words" is missing; give words[lane][chip]')
        return
    if data.max() > top:
        raise MbitoolError(f"{data.max()} is out of range; give 0 to {top}")
    has_whole_chips = data.shape[-1] in (size.chips, size.chips * chip.channels)
    fits_chain = size.chips == family_of(chip).chips_reached(size.chips, expected.chips)
    if size.lanes != expected.lanes or not fits_chain or not has_whole_chips:
        raise MbitoolError(
            f"the lists do not fit {expected.lanes} lanes of {expected.chips} chips, as the first event has; "
            "make them alike"
        )
    if size.chips > MAX_CHAIN or size.lanes > MAX_LANES:
        raise MbitoolError(f"there are over {MAX_CHAIN} chips or {MAX_LANES} lanes, the limits; split it")
