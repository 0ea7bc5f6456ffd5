"""Sending a decoding again, faults and all, with whatever was edited in it."""

from dataclasses import replace

import numpy as np

from mbitool.api.request import Program, Request, numbered_lanes
from mbitool.api.stored import Stored
from mbitool.chips.model import MAX_CHAIN, Chip
from mbitool.chips.packets import DOT_TOP
from mbitool.chips.registers import Words
from mbitool.chips.settings import apply_settings, parse_words
from mbitool.errors import MbitoolError, quoted
from mbitool.events import Command, Finding, Frame, Values
from mbitool.panel.layout import MAX_LANES
from mbitool.protocols.counted_encoder import le_length

_LONGEST_LE = 1 << 16


def replay_program(request: Request, stored: Stored) -> Program:
    chip, source = request.chip, stored.setup.source
    numbered = [
        (at, event)
        for at, event in enumerate(stored.events)
        if not isinstance(event, Finding) and _is_sent(event, chip)
    ]
    sizes = [size for _, event in numbered if (size := _size(event, chip))]
    lanes, chain = sizes[0] if sizes else (1, request.chain or stored.setup.chain or 1)
    if not numbered or request.chain not in (None, chain):
        cause = (
            f"is for a chain of {chain}; leave --chain out"
            if numbered
            else "holds nothing to send; decode a capture with traffic"
        )
        raise MbitoolError(f"{source}: {cause}")
    if request.commands or request.dot_correction is not None or request.bits:
        raise MbitoolError("--command, --dot-correction and --bits do not go with a replay; edit its events instead")
    events: list[Command | Frame] = []
    registers: dict[str, Words] = {}
    warnings: list[str] = []
    for at, event in numbered:
        try:
            _check(event, chip, lanes, chain)
        except MbitoolError as problem:
            raise MbitoolError(f"{source}: in events[{at}], {problem}") from None
        if isinstance(event, Frame):
            events.append(replace(event, latches=None, first_latch=0) if event.complete else event)
            continue
        if event.name == "write_config" and event.register and event.words:
            if event.fields and event.fields != chip.fields_of(event.register, event.words) and not warnings:
                warnings.append(
                    f'{source}: in events[{at}], "fields" and "words" disagree; '
                    "the words are sent (--set changes a field)"
                )
            event = replace(event, words=_edited(request, event.register, event.words))
            registers[event.register or ""] = event.words or []
        events.append(event)
    first = request.wishes.of_lane(0, lanes)
    touched = parse_words(chip, first.registers).keys() | apply_settings(chip, {}, first.settings, first.rext).keys()
    for name in touched - registers.keys():
        raise MbitoolError(f"{source}: never writes {name}, so there is nothing to change; add a write to its events")
    return Program(chain, numbered_lanes(lanes), registers, lambda: iter(events), warnings)


def _is_sent(event: Command | Frame, chip: Chip) -> bool:
    """Latches travel in their frames, and of a cut-off command or a dropped packet too little is known."""
    if isinstance(event, Frame):
        return event.complete or chip.family == "counted"
    cut_write = event.truncated and event.name not in ("read_config", "stop_detection")
    return not (cut_write or event.name == "data_latch" or (event.ignored and event.le_clocks is None))


def _data(event: Command | Frame) -> Values | None:
    if isinstance(event, Frame):
        return event.values
    return (
        np.array(event.words, np.uint16)
        if event.words and event.name in ("write_config", "dot_correction", "unknown")
        else None
    )


def _size(event: Command | Frame, chip: Chip) -> tuple[int, int] | None:
    """Lanes and chips."""
    data = _data(event)
    per_chip = chip.channels if isinstance(event, Frame) or event.name == "dot_correction" else 1
    return None if data is None else (len(data), -(-data.shape[-1] // per_chip))


def _check(event: Command | Frame, chip: Chip, lanes: int, chain: int) -> None:
    data, size, top = _data(event), _size(event, chip), 0xFFFF
    if isinstance(event, Frame):
        top = 1 if chip.family == "shift" else (1 << (event.bits or 16)) - 1
        if chip.family != "counted" and event.values.shape[1] != 1:
            raise MbitoolError(f"the frame has {event.values.shape[1]} lines, but the {chip.title} takes one; mend it")
        if not event.complete and (event.latches == 0 or event.first_latch >= 16 * event.values.shape[1]):
            raise MbitoolError('the partial frame has no latches to send; mend "latches" and "first_latch"')
    elif chip.family == "counted":
        if le_length(event, chip) > _LONGEST_LE:
            raise MbitoolError(f"LE is high for over {_LONGEST_LE:,} clocks; take the event out")
    elif chip.family == "shift" or event.name not in ("write_config", "dot_correction"):
        raise MbitoolError(f"the {chip.title} has no command {quoted(event.name)}; take the event out")
    if isinstance(event, Command) and event.name in ("write_config", "dot_correction"):
        top = (
            DOT_TOP[event.bits or 16]
            if event.name == "dot_correction"
            else (1 << chip.register(event.register or "").bits) - 1
        )
        if data is None:
            raise MbitoolError('"words" is missing; give words[lane][chip]')
    if data is None or size is None:
        return
    if data.max() > top:
        raise MbitoolError(f"{data.max()} is out of range; give 0 to {top}")
    whole_chips = data.shape[-1] in (size[1], size[1] * chip.channels)
    if size[0] != lanes or (size[1] != chain and chip.family != "packet") or not whole_chips:
        raise MbitoolError(
            f"the lists do not fit {lanes} lanes of {chain} chips, as the first event has; make them alike"
        )
    if size[1] > MAX_CHAIN or lanes > MAX_LANES:
        raise MbitoolError(f"there are over {MAX_CHAIN} chips or {MAX_LANES} lanes, the limits; split it")


def _edited(request: Request, name: str, words: Words) -> Words:
    edited = []
    for lane, row in enumerate(words):
        wishes = request.wishes.of_lane(lane, len(words))
        replaced = parse_words(request.chip, wishes.registers)
        changed = {
            word: apply_settings(request.chip, {name: word} | replaced, wishes.settings, wishes.rext)[name]
            for word in set(row)
        }
        edited.append([changed[word] for word in row])
    return edited
