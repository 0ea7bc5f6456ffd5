"""The differences between two profiles, and what they do not let us compare."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import partial
from math import isclose

from mbitool.chips import find_chip
from mbitool.chips.model import Chip
from mbitool.compare.profile import Profile
from mbitool.compare.values import lanes_by_name, pixel_differences, register_differences
from mbitool.description.drive import Aspects
from mbitool.errors import listed
from mbitool.outcome import Difference
from mbitool.protocols import family_of
from mbitool.protocols.light import light_of
from mbitool.protocols.light.way import ROW_SCHEME
from mbitool.report.wording import number_ranges
from mbitool.units import counted, format_quantity
from mbitool.wire.rows import MOST_ROWS

ASPECTS = (
    "lit", "chip", "chain", "lanes", "edge", "startup", "commands", "registers", "latches", "le", "gclks", "rows", "oe",
    "rates", "pauses", "pixels",
)  # fmt: skip
_RATE_TOLERANCE = 0.03
_LIGHT_TOLERANCE = 0.2
"""Two captures of one controller that runs in software differ by nearly this much."""


def compare(a: Profile, b: Profile, pixels: bool, unknowable: list[str]) -> Iterator[Difference]:
    """The differences between two sides. What could not be compared is added to `unknowable`."""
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
    if (lanes := lanes_by_name(a, b)) is not None:
        unknowable.append(f"lanes that only one side has: by their names, both have {counted(len(lanes), 'lane')}")
    for name in sorted(a.registers.keys() & b.registers.keys()):
        yield from register_differences(_shared_chip(a, shared), name, a.registers[name], b.registers[name], lanes)
    yield from _rates(a, b, unknowable)
    yield from _brightness(a, b)
    if pixels:
        yield from pixel_differences(a.frames, b.frames, lanes)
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
    """What is compared of one side value by value. What its chip lacks is left out."""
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
    """The differences in the rows that are scanned, on the row lines that both sides have probed."""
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
    """The differences in how bright and how fast the panel is, as far as both sides show that."""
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
