"""The mistakes behind a wrong picture. Each is undone in turn, to name the one that explains it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from mbitool.checks.rule import Fault, Outcome, Undecided
from mbitool.chips.model import COLOURS
from mbitool.description.layout import Layout
from mbitool.display.fitting import find_layout
from mbitool.display.likeness import Leds, Likeness, Shares, Showing
from mbitool.errors import in_words
from mbitool.meters.facts import Facts
from mbitool.wire.rows import address_bits, with_lines_swapped

_COLOUR_NAMES = ("red", "green", "blue")
_MOST_PARTS_TO_SWAP = 16
_HALF, _LEFT_OVER = 0.5, 0.1
"""The shares of the error that a repair may leave and still be named: with no LED wrong, and with some."""


class Mistake(NamedTuple):
    """One way in which a picture goes wrong, and the light as it would be without it."""

    message: str
    remedy: str
    pins: Sequence[int]
    repaired: Shares
    lost: Leds | None = None
    """The LEDs whose light the repair cannot bring back."""


class Part(NamedTuple):
    """A set of LEDs that one fault can affect: those of a lane, a colour, a band of rows, or the whole panel."""

    name: str
    leds: Leds
    pins: Sequence[int]


def differences(facts: Facts, showing: Showing) -> Iterator[Outcome]:
    if facts.is_dark and showing.picture.any():
        yield _fault(facts, "the panel is dark, and the picture is not", "Mend what keeps it dark.")
    elif showing.light is None or showing.pixels is None:
        yield _fault(facts, "the capture holds no whole picture to compare", "Capture a whole frame, with the rows.")
    elif showing.has_its_size:
        yield from _difference(facts, showing)
    elif _is_upper_half(facts, showing):
        yield Undecided("the lanes of the picture's lower half were not captured")
        yield from _difference(facts, showing._replace(picture=showing.picture[: len(showing.pixels.outputs)]))
    else:
        remedy = "Check the lanes, the rows and the chain."
        yield _with_another_layout(facts, showing) or _fault(facts, showing.sizes, remedy)


def _fault(facts: Facts, message: str, remedy: str | None, pins: Sequence[int] = ()) -> Fault:
    return Fault(facts.frames.last_frame, message, remedy=remedy, pins=pins)


def _is_upper_half(facts: Facts, showing: Showing) -> bool:
    """Whether the captured lanes seem to cover just the picture's upper half, as with too few analyzer channels."""
    assert showing.pixels is not None
    (height, width), lines = showing.pixels.outputs.shape[:2], showing.pixels.shape[1]
    return not facts.bus.timebase.exact and height == lines > 1 and showing.picture.shape[:2] == (2 * height, width)


def _difference(facts: Facts, showing: Showing) -> Iterator[Fault]:
    assert showing.light is not None and showing.pixels is not None
    light, likeness = showing.light, Likeness(showing.picture, showing.pixels, showing.slack)
    parts, wrong = list(_parts(facts, likeness)), likeness.wrong_leds(light)
    if not wrong.any():
        # In a picture of few tones, a curve for each colour can hide a swap.
        if not (stricter := likeness.with_one_curve()).fits(light):
            swap = _confirmed(facts, stricter, light, _swapped(light, parts), ", unless a white balance turns them so")
            yield from filter(None, [swap])
        return
    of_wires = chain(_stuck(light, parts), _inverted(light, parts), _swapped(light, parts), _moved(facts, light))
    of_places = chain(_moved(facts, light), _swapped(light, parts), _rows_mixed_up(facts, light))
    yield (
        _confirmed(facts, likeness, light, chain(of_wires, _rows_mixed_up(facts, light)))
        or _with_another_layout(facts, showing)
        or _confirmed(facts, likeness, light, _garbled(light, parts, wrong))
        or _confirmed(facts, likeness, light, of_places, "; that explains most of it", wholly=False)
        or _fault(facts, showing.where(wrong), None)
    )


def _confirmed(
    facts: Facts,
    likeness: Likeness,
    light: Shares,
    mistakes: Iterable[Mistake],
    remark: str = "",
    *,
    wholly: bool = True,
) -> Fault | None:
    """The fault for the first mistake whose repair removes most of the error (with `wholly`, all wrong LEDs)."""
    most = likeness.error(light) * (_HALF if wholly else _LEFT_OVER)
    for each in mistakes:
        if likeness.error(each.repaired, each.lost) < most and (not wholly or likeness.fits(each.repaired, each.lost)):
            return _fault(facts, each.message + remark, each.remedy, each.pins)
    return None


def _parts(facts: Facts, likeness: Likeness) -> Iterator[Part]:
    lanes, everything = facts.bus.pins.sdi, np.logical_or.reduce(likeness.colours)
    lane_of = np.indices(everything.shape)[0]
    for number, lane in enumerate(lanes if len(lanes) > 1 else ()):
        yield Part(facts.bus.names.of(lane), everything & (lane_of == number), [lane])
    for name, leds in zip(_COLOUR_NAMES, likeness.colours if len(likeness.colours) > 1 else (), strict=False):
        yield Part(name, leds, [lanes[number] for number in np.unique(lane_of[leds])])
    for name, band in (("the upper half", 0), ("the lower half", 1)) if len(lanes) == 2 * COLOURS else ():
        yield Part(name, everything & (lane_of // COLOURS == band), lanes[COLOURS * band :][:COLOURS])
    yield Part("the data", everything, lanes)


def _stuck(light: Shares, parts: Sequence[Part]) -> Iterator[Mistake]:
    for name, leds, pins in parts:
        if leds.any() and not np.ptp(light[leds]):
            message = f"{name} is {'always on' if light[leds].any() else 'missing from the picture'}"
            yield Mistake(message, "Check its wire and its probe, and what drives it.", pins, light, leds)


def _inverted(light: Shares, parts: Sequence[Part]) -> Iterator[Mistake]:
    for name, leds, pins in parts:
        remedy = "Invert it; or if the panel wants that, give --invert sdi." if leds is parts[-1].leds else "Invert it."
        yield Mistake(f"{name} is inverted", remedy, pins, np.where(leds, 1 - light, light).clip(0))


def _swapped(light: Shares, parts: Sequence[Part]) -> Iterator[Mistake]:
    for one, other in combinations(parts[-_MOST_PARTS_TO_SWAP:], 2):
        if one.leds.sum() == other.leds.sum() and not (one.leds & other.leds).any():
            repaired = light.copy()
            repaired[one.leds], repaired[other.leds] = light[other.leds], light[one.leds]
            remedy = "Swap them back; or if the panel has them that way, say so with --order or --pin sdi."
            yield Mistake(f"{one.name} and {other.name} are swapped", remedy, [*one.pins, *other.pins], repaired)


def _moved(facts: Facts, light: Shares) -> Iterator[Mistake]:
    """The mistakes that move pixels along a line: data a clock late or early, or each chip's outputs reversed."""
    outputs, bus = np.indices(light.shape)[2], facts.bus
    for step, when, edge in ((1, "late", 0), (-1, "early", light.shape[2] - 1)):
        message = f"the picture is moved by a column, as when the data comes one clock too {when}"
        remedy = f"Check the data against {bus.names.of(bus.pins.dclk)}, and count the clocks of a line."
        yield Mistake(message, remedy, [bus.pins.dclk], np.roll(light, step, axis=2), outputs == edge)
    backwards = light.reshape(*light.shape[:2], -1, bus.chip.channels)[..., ::-1].reshape(light.shape)
    yield Mistake("the outputs of each chip are in reverse order", "Send the last channel first.", (), backwards)


def _rows_mixed_up(facts: Facts, light: Shares) -> Iterator[Mistake]:
    lines, names, pins = np.arange(light.shape[1]), facts.bus.names, facts.bus.pins.rows
    address = pins[: address_bits(len(lines))] if facts.bus.row_driver.scheme == "binary" else ()
    for (low, one), (high, other) in combinations(enumerate(address), 2):
        exchanged = with_lines_swapped(lines, low, high)
        if exchanged.max() < len(lines):
            message = f"the rows are in the wrong order, as when {in_words(names.each([one, other]))} are swapped"
            yield Mistake(message, "Swap them back.", [one, other], light[:, exchanged])
    for bit in range(address_bits(len(lines))):
        partners, line = lines ^ 1 << bit, address[bit : bit + 1]
        if partners.max() < len(lines):
            name = names.of(line[0]) if line else f"bit {bit} of the row's number"
            message = f"the rows are in the wrong order, as when {name} is inverted"
            yield Mistake(message, "Invert it.", line, light[:, partners])
            if np.allclose(light, light[:, partners], atol=0.02):
                message = f"the rows are doubled, as when {name} does not reach the picture's memory"
                for half in (0, 1):
                    lost = np.indices(light.shape)[1] >> bit & 1 == half
                    yield Mistake(message, "Check the address from which a line is read.", line, light, lost)
    for step, where in ((-1, "after"), (1, "before")) if len(lines) > 2 else ():
        message = f"each line is shown on the row {where} its own"
        remedy = "Select the row of the line that is latched, and not of the one that is being shifted."
        yield Mistake(message, remedy, pins, np.roll(light, step, axis=1))


def _garbled(light: Shares, parts: Sequence[Part], wrong: Leds) -> Iterator[Mistake]:
    for name, leds, pins in parts[:-1]:
        if wrong[leds].mean() > 0.1:
            yield Mistake(f"{name} carries another picture", "Check its wire, and what drives it.", pins, light, leds)


def _with_another_layout(facts: Facts, showing: Showing) -> Fault | None:
    assert showing.light is not None
    fit = find_layout(facts.bus.chip, showing.light, showing.picture, facts.bus.panel.layout.series)
    if fit is None or not (flags := _flags_of(fit.layout, facts.bus.panel.layout)):
        return None
    remedy = "If the panel is wired that way, say so; `mbitool panel --picture` writes its file. If not, reorder them."
    return _fault(facts, f"the pixels are in another order, and would fit with {flags}", remedy)


def _flags_of(found: Layout, given: Layout) -> str:
    """The flags that turn the given layout into the one that was found."""
    flags = [f"--order {found.order}"] if found.order not in (given.order or "rgb", "grey") else []
    for key in ("multiplex", "mirror", "serpentine"):
        if (value := getattr(found, key)) != getattr(given, key):
            flags.append(f"no --{key}" if not value else f"--{key}" if value is True else f"--{key} {value}")
    return " ".join(flags + (["a route of its own"] if found.route and found.route != given.route else []))
