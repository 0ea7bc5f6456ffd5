"""The differences between the register words and the pixels of two sides, lane by lane."""

from collections.abc import Iterator

import numpy as np

from mbitool.chips.model import Chip
from mbitool.chips.registers import Words
from mbitool.compare.profile import Profile
from mbitool.detect.channels.lane_places import bands_and_colours
from mbitool.events import Values
from mbitool.outcome import Difference
from mbitool.report.registers.meanings import field_meaning
from mbitool.units import counted

_MOST_WORD_PAIRS = 16
_MOST_FRAMES = 3

LanePairs = list[tuple[int, int]]


def lanes_by_name(a: Profile, b: Profile) -> LanePairs | None:
    """The lanes that both sides have, where the names show that they probed different ones; otherwise None."""
    ours, theirs = (bands_and_colours(each.setup.pins.get("sdi", [])) for each in (a, b))
    if not (ours and theirs) or [colour for _, colour in ours] == [colour for _, colour in theirs]:
        return None
    if sorted(ours) == sorted(theirs):  # --pin has reordered one side
        return None
    return [(lane, theirs.index(place)) for lane, place in enumerate(ours) if place in theirs]


def _in_both(lanes: LanePairs | None, ours: int, theirs: int) -> LanePairs:
    pairs = [(lane, lane) for lane in range(ours)] if lanes is None else lanes
    return [(first, second) for first, second in pairs if first < ours and second < theirs]


def register_differences(
    chip: Chip | None, name: str, a: Words, b: Words, lanes: LanePairs | None
) -> Iterator[Difference]:
    """The differences in one register, on the chips that both sides have. Each pair of words is told once."""
    places: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for lane, theirs in _in_both(lanes, len(a), len(b)):
        for index, pair in enumerate(zip(a[lane], b[theirs], strict=False)):
            places.setdefault(pair, []).append((lane, index))
    register = chip.register(name) if chip and chip.has_register(name) else None
    unequal = [(pair, where) for pair, where in places.items() if pair[0] != pair[1]]
    noun = "chip" if register else "value"
    for (first, second), where in unequal[:_MOST_WORD_PAIRS]:
        lane, index = where[0]
        others = f" and {len(where) - 1} more" if len(where) > 1 else ""
        place = "" if len(places) == 1 else f", lane {lane} {noun} {index}{others}"
        if register is None or chip is None:
            yield Difference("registers", name + place, f"0x{first:04X}", f"0x{second:04X}")
            continue
        for key, field in register.fields.items():
            if (first ^ second) & field.mask:
                sides = (
                    f"{field_meaning(chip, field, value) if field.setting.label else f'0x{value:X}'} (0x{word:04X})"
                    for word in (first, second)
                    for value in [register.parse(word)[key]]
                )
                yield Difference("registers", f"{name} {key}{place}", *sides)
    if untold := sum(len(where) for _, where in unequal[_MOST_WORD_PAIRS:]):
        yield Difference("registers", f"{name}, {counted(untold, f'more {noun}')}", "differ", "differ")


def pixel_differences(a: list[Values], b: list[Values], lanes: LanePairs | None) -> Iterator[Difference]:
    if lanes is not None:
        b = [_laid_over(ours, theirs, lanes) for ours, theirs in zip(a, b, strict=False)] + b[len(a) :]
    if len(a) != len(b):
        yield Difference("pixels", "whole frames", str(len(a)), str(len(b)))
    unequal = [number for number, pair in enumerate(zip(a, b, strict=False)) if not np.array_equal(*pair)]
    for number in unequal[:_MOST_FRAMES]:
        ours, theirs = a[number], b[number]
        if ours.shape != theirs.shape:
            yield Difference(
                "pixels",
                f"frame {number}, lanes × lines × channels",
                *("×".join(map(str, each.shape)) for each in (ours, theirs)),
            )
            continue
        places = np.argwhere(ours != theirs)
        lane, line, index = places[0].tolist()
        subject = f"frame {number}, {counted(len(places), 'value')}, first at lane {lane} line {line} index {index}"
        yield Difference("pixels", subject, *(f"0x{each[lane, line, index]:04X}" for each in (ours, theirs)))
    if len(unequal) > _MOST_FRAMES:
        yield Difference("pixels", f"{counted(len(unequal) - _MOST_FRAMES, 'more frame')}", "differ", "differ")


def _laid_over(ours: Values, theirs: Values, lanes: LanePairs) -> Values:
    """A's frame, with B's values on the lanes that both have."""
    if ours.shape[1:] != theirs.shape[1:]:
        return theirs
    mixed = ours.copy()
    for first, second in _in_both(lanes, len(ours), len(theirs)):
        mixed[first] = theirs[second]
    return mixed
