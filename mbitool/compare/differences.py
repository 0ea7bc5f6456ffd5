"""The differences between two profiles, and what they do not let us compare."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import partial
from math import isclose

import numpy as np

from mbitool.chips import find_chip
from mbitool.chips.model import Chip
from mbitool.chips.registers import Words
from mbitool.compare.profile import Profile
from mbitool.description.drive import Aspects
from mbitool.detect.channels.names import bands_and_colours
from mbitool.errors import listed
from mbitool.events import Values
from mbitool.outcome import Difference
from mbitool.protocols import family_of
from mbitool.protocols.light import light_of
from mbitool.protocols.light.way import ROW_SCHEME
from mbitool.report.wording import field_meaning, number_ranges
from mbitool.units import counted, format_quantity
from mbitool.wire.rows import MOST_ROWS

ASPECTS = (
    "lit", "chip", "chain", "lanes", "edge", "startup", "commands", "registers", "latches", "le", "gclks", "rows", "oe",
    "rates", "pauses", "pixels",
)  # fmt: skip
_RATE_TOLERANCE = 0.03
_LIGHT_TOLERANCE = 0.2
"""The share by which refresh and duty may differ. Two captures of one controller in software come near it."""
_MOST_WORD_PAIRS = 16
_MOST_FRAMES = 3

LanePairs = list[tuple[int, int]]


def compare(a: Profile, b: Profile, pixels: bool, unknowable: list[str]) -> Iterator[Difference]:
    """The differences between two controllers. What could not be compared is added to `unknowable`, in words."""
    shared = [name for name in (a.setup.chip, *a.setup.also_fits) if name in (b.setup.chip, *b.setup.also_fits)]
    yield from _lit(a, b, unknowable)
    if not shared:
        yield Difference("chip", "chip", a.setup.chip, b.setup.chip)
    ours, theirs = _aspects(a), _aspects(b)
    yield from _plain_values(ours, theirs, unknowable)
    if ROW_SCHEME in ours | theirs:
        yield from _rows(a, b, unknowable)
    yield from _startup(a, b, unknowable)
    yield from _commands(a, b, unknowable)
    if (lanes := _lanes_by_name(a, b)) is not None:
        unknowable.append(f"lanes that only one side has: by their names, both have {counted(len(lanes), 'lane')}")
    for name in sorted(a.registers.keys() & b.registers.keys()):
        yield from _register_differences(_shared_chip(a, shared), name, a.registers[name], b.registers[name], lanes)
    yield from _rates(a, b, unknowable)
    yield from _brightness(a, b)
    if pixels:
        yield from _pixel_differences(a.frames, b.frames, lanes)
        unknowable += dict.fromkeys(
            part for each in (a, b) for part in light_of(each.chip).not_in_the_frames(each.description)
        )
    else:
        unknowable.append("the pictures: --pixels compares them")
    unknowable.append("timing against the datasheet: `mbitool check` judges it")


def _shared_chip(a: Profile, shared: Sequence[str]) -> Chip | None:
    if not shared:
        return None
    return a.chip if shared[0] == a.setup.chip else find_chip(shared[0])


def _lit(a: Profile, b: Profile, unknowable: list[str]) -> Iterator[Difference]:
    unknown = [side for side, each in (("A", a), ("B", b)) if each.panel.state == "unknown"]
    if unknown:
        unknowable.append(f"whether the panel is lit: {' and '.join(unknown)} cannot tell")
    elif a.panel.state != b.panel.state:
        yield Difference("lit", "the panel", *(f"{each.panel.state}: {each.panel.reason}" for each in (a, b)))


def _aspects(profile: Profile) -> Aspects:
    """One controller's simple values to compare, such as its chain's length, by `(aspect, subject)`."""
    setup, panel, chip, signals = profile.setup, profile.description, profile.chip, profile.signals
    aspects: Aspects = {
        ("chain", "chips in the chain"): setup.chain,
        ("lanes", "data lanes"): len(panel.pins.get("sdi", ())) or None,
        ("edge", "clock edges that count"): setup.edge,
    }
    if family_of(chip).place_of_latch:
        aspects["latches", "latches per frame"] = max(profile.latches, key=profile.latches.__getitem__, default=None)
    aspects |= light_of(chip).compared(panel, signals, profile.faults)
    aspects |= family_of(chip).compared(chip, signals, profile.faults)
    return {key: ("yes" if value else "no") if isinstance(value, bool) else value for key, value in aspects.items()}


def _plain_values(ours: Aspects, theirs: Aspects, unknowable: list[str]) -> Iterator[Difference]:
    for aspect, subject in ours | theirs:
        values = ours.get((aspect, subject)), theirs.get((aspect, subject))
        if None in values:
            unknowable.append(_who_shows(subject, values))
        elif values[0] != values[1]:
            yield Difference(aspect, subject, *map(str, values))


def _who_shows(subject: str, values: Sequence[object]) -> str:
    showing = [side for side, value in zip("AB", values, strict=True) if value is not None]
    return f"{subject}: only {showing[0]} shows it" if showing else f"{subject}: neither side shows it"


def _rows(a: Profile, b: Profile, unknowable: list[str]) -> Iterator[Difference]:
    """The differences in which rows two controllers scan and in what order, on the row lines in both captures."""
    rows = [each.signals.rows for each in (a, b)]
    if None in rows:
        unknowable.append(_who_shows("the rows that are scanned", rows))
        return
    fewest, most = sorted(len(each.setup.pins.get("rows", ())) for each in (a, b))
    if {each.setup.row_scheme or "binary" for each in (a, b)} != {"binary"}:
        fewest = most = MOST_ROWS.bit_length()
    if fewest != most:
        unknowable.append(f"row lines beyond the first {fewest}: only one side has them")
    seen = [sorted({row % (1 << fewest) for row in each or ()}) for each in rows]
    if seen[0] != seen[1]:
        yield Difference("rows", "the rows that are scanned", *map(number_ranges, seen))
        return
    orders = [each.signals.row_order for each in (a, b)]
    if fewest == most and all(orders) and orders[0] != orders[1]:
        yield Difference("rows", "the order of the rows", *(listed(each or (), 16) for each in orders))


def _rates(a: Profile, b: Profile, unknowable: list[str]) -> Iterator[Difference]:
    for key, subject in (("clock_rate", "data clock"), ("gclk_rate", "GCLK")):
        rates = [rate for each in (a, b) if (rate := getattr(each.description.drive, key))]
        if len(rates) == 1:
            unknowable.append(f"{subject} rate: only one side shows it")
        elif rates and abs(rates[0] / rates[1] - 1) > _RATE_TOLERANCE:
            yield Difference("rates", subject, *(format_quantity(rate, "Hz", 3) for rate in rates))


def _brightness(a: Profile, b: Profile) -> Iterator[Difference]:
    """The differences in how bright and how fast the two panels are, as far as both captures show that."""
    for aspect, subject, figures, wording in (
        ("rates", "refresh", [each.light.refresh for each in (a, b)], lambda each: format_quantity(each, "Hz", 3)),
        ("rates", "pictures a second", [each.light.frame_rate for each in (a, b)], "{:,.4g}".format),
        ("oe", "the time for which the outputs are on", [each.light.duty for each in (a, b)], "{:.1%}".format),
    ):
        if figures[0] and figures[1] and not isclose(figures[0], figures[1], rel_tol=_LIGHT_TOLERANCE):
            yield Difference(aspect, subject, wording(figures[0]), wording(figures[1]))
    ours, theirs = weights = [_plane_weights(each) for each in (a, b)]
    is_alike = len(ours) == len(theirs) and all(map(partial(isclose, rel_tol=_LIGHT_TOLERANCE), ours, theirs))
    if ours and theirs and not is_alike:
        shares = (listed((f"{100 * weight:.3g}%" for weight in each), 16) for each in weights)
        yield Difference("oe", "the weights of the bit planes", *shares)


def _plane_weights(profile: Profile) -> list[float]:
    """Each bit plane's share of a row's light, the greatest first."""
    times = sorted((time for one_pass in profile.description.drive.planes for time in one_pass), reverse=True)
    return [time / sum(times) for time in times]


def _commands(a: Profile, b: Profile, unknowable: list[str]) -> Iterator[Difference]:
    for side, lacking, other in (("B", b, a), ("A", a, b)):
        only_theirs = [label for label in other.commands if label not in lacking.commands]
        unseen = [
            label
            for label in only_theirs
            if lacking.lacks_startup and (label in other.startup or label.startswith("write"))
        ]
        if unseen:
            unknowable.append(f"{listed(unseen, 4)}: {side} does not show the whole start-up")
        for label in only_theirs:
            if label not in unseen:
                yield Difference("commands", label, *("sent" if each is other else "never sent" for each in (a, b)))


def _startup(a: Profile, b: Profile, unknowable: list[str]) -> Iterator[Difference]:
    if a.startup != b.startup and (a.lacks_startup or b.lacks_startup):
        unknowable.append(f"start-up order: {'A' if a.lacks_startup else 'B'} does not show the whole start-up")
        return
    if bool(a.startup) != bool(b.startup):
        unknowable.append(f"start-up order: {'B' if a.startup else 'A'} shows no command before its first frame")
        return
    for kind, a_from, a_to, b_from, b_to in SequenceMatcher(None, a.startup, b.startup, False).get_opcodes():
        if kind != "equal":
            steps = (", ".join(part) or "nothing" for part in (a.startup[a_from:a_to], b.startup[b_from:b_to]))
            yield Difference("startup", f"start-up step {a_from + 1}", *steps)


def _lanes_by_name(a: Profile, b: Profile) -> LanePairs | None:
    """The index pairs of the lanes that both captures have, if by their names they probed different ones; else None."""
    ours, theirs = (bands_and_colours(each.setup.pins.get("sdi", [])) for each in (a, b))
    if not (ours and theirs) or [colour for _, colour in ours] == [colour for _, colour in theirs]:
        return None
    if sorted(ours) == sorted(theirs):  # --pin has reordered one side
        return None
    return [(lane, theirs.index(place)) for lane, place in enumerate(ours) if place in theirs]


def _in_both(lanes: LanePairs | None, ours: int, theirs: int) -> LanePairs:
    pairs = [(lane, lane) for lane in range(ours)] if lanes is None else lanes
    return [(first, second) for first, second in pairs if first < ours and second < theirs]


def _register_differences(
    chip: Chip | None, name: str, a: Words, b: Words, lanes: LanePairs | None
) -> Iterator[Difference]:
    """The differences in one register, on the chips that both captures have, each distinct pair of words once."""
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


def _pixel_differences(a: list[Values], b: list[Values], lanes: LanePairs | None) -> Iterator[Difference]:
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
    """The frame `ours` with the values of `theirs` on the paired `lanes`; just `theirs` if the lanes' shapes differ."""
    if ours.shape[1:] != theirs.shape[1:]:
        return theirs
    mixed = ours.copy()
    for first, second in _in_both(lanes, len(ours), len(theirs)):
        mixed[first] = theirs[second]
    return mixed
