"""The differences between two profiles, and what they do not let us compare."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from mbitool.chips import find_chip
from mbitool.chips.model import Chip
from mbitool.compare.profile import Profile
from mbitool.compare.values import lanes_by_name, pixel_differences, register_differences
from mbitool.errors import listed
from mbitool.events import Difference, chip_of
from mbitool.report.wording import number_ranges
from mbitool.units import counted, format_quantity
from mbitool.wire.rows import MOST_ROWS

ASPECTS = (
    "lit", "chip", "chain", "lanes", "edge", "startup", "commands", "registers", "latches", "le", "gclks", "rows", "oe",
    "rates", "pauses", "pixels",
)  # fmt: skip
_RATE_TOLERANCE = 0.03


def compare(a: Profile, b: Profile, pixels: bool, unknowable: list[str]) -> Iterator[Difference]:
    """What could not be compared is added to `unknowable`."""
    shared = [name for name in (a.setup.chip, *a.setup.also_fits) if name in (b.setup.chip, *b.setup.also_fits)]
    yield from _lit(a, b, unknowable)
    if not shared:
        yield Difference("chip", "chip", a.setup.chip, b.setup.chip)
    yield from _plain_facts(a, b, unknowable)
    yield from _rows(a, b, unknowable)
    yield from _startup(a, b, unknowable)
    yield from _commands(a, b, unknowable)
    if (lanes := lanes_by_name(a, b)) is not None:
        unknowable.append(f"lanes that only one side has: by their names, both have {counted(len(lanes), 'lane')}")
    for name in sorted(a.registers.keys() & b.registers.keys()):
        yield from register_differences(_shared_chip(a, shared), name, a.registers[name], b.registers[name], lanes)
    yield from _rates(a, b, unknowable)
    if pixels:
        yield from pixel_differences(a.frames, b.frames, lanes)
        if any(chip_of(each.setup).is_on_off and each.setup.pins.get("rows") for each in (a, b)):
            unknowable.append("on which row and for how long each latch is lit: compare what `mbitool render` draws")
    else:
        unknowable.append("the pictures: --pixels compares them")
    unknowable.append("timing against the datasheet: `mbitool check` judges it")


def _shared_chip(a: Profile, shared: Sequence[str]) -> Chip | None:
    if not shared:
        return None
    return chip_of(a.setup) if shared[0] == a.setup.chip else find_chip(shared[0])


def _lit(a: Profile, b: Profile, unknowable: list[str]) -> Iterator[Difference]:
    unknown = [side for side, each in (("A", a), ("B", b)) if each.panel.state == "unknown"]
    if unknown:
        unknowable.append(f"whether the panel is lit: {' and '.join(unknown)} cannot tell")
    elif a.panel.state != b.panel.state:
        yield Difference("lit", "the panel", *(f"{each.panel.state}: {each.panel.reason}" for each in (a, b)))


def _facts(profile: Profile) -> dict[tuple[str, str], object]:
    """By aspect and subject. None is a fact that this side does not show, and one that its chip lacks is left out."""
    setup, signals, chip = profile.setup, profile.signals, chip_of(profile.setup)
    facts: dict[tuple[str, str], object] = {
        ("chain", "chips in the chain"): setup.chain,
        ("lanes", "data lanes"): len(setup.pins.get("sdi", ())) or None,
        ("edge", "clock edges that count"): setup.edge,
    }
    if chip.commands and not chip.is_on_off:
        facts["latches", "latches per frame"] = max(profile.latches, key=profile.latches.__getitem__, default=None)
    if chip.is_scanned or chip.is_on_off:
        facts["rows", "the row scheme"] = setup.row_scheme
    if chip.row_pulse:
        facts["oe", "OE"] = signals.get("oe")
    if chip.is_scanned and chip.light == "gclk":
        facts["gclks", "GCLKs per line"] = profile.measured.get("gclks_per_line")
    if chip.light == "gclk":
        facts["gclks", "GCLK"] = signals.get("gclk")
    if chip.is_on_off:
        facts["le", "clocks under LE in a data latch"] = signals.get("latch_clocks")
        facts["oe", "OE"] = signals.get("oe")
        facts["oe", "the row changes while OE is on"] = _yes_or_no(signals.get("rows_change_while_lit"))
    if chip.is_scanned and chip.light == "gclk":
        is_seen = "gclk" in signals and "rows" in signals
        facts["rows", "the row changes inside a line"] = _yes_or_no("row-ghost" in profile.faults if is_seen else None)
    if chip.has_le:
        facts["le", "clocks follow the data"] = _yes_or_no("extra-clock" in profile.faults)
        if chip.clock_never_stops:  # a pause between frames makes no difference to such a chip
            is_seen = "oe" in signals or "gclk" in signals
            facts["pauses", "lines get no clock"] = _yes_or_no("clock-pauses" in profile.faults if is_seen else None)
        else:
            facts["pauses", "the data clock pauses"] = _yes_or_no(signals.get("clock_pauses"))
    return facts


def _yes_or_no(answer: object) -> str | None:
    return {True: "yes", False: "no"}.get(answer) if isinstance(answer, bool) else None


def _plain_facts(a: Profile, b: Profile, unknowable: list[str]) -> Iterator[Difference]:
    ours, theirs = _facts(a), _facts(b)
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
    """On the row lines that both sides have probed."""
    chips = [chip_of(each.setup) for each in (a, b)]
    if not any(chip.is_scanned or chip.is_on_off for chip in chips):
        return
    rows = [each.signals.get("rows") for each in (a, b)]
    if not all(isinstance(each, list) and all(isinstance(row, int) for row in each) for each in rows):
        unknowable.append(
            _who_shows("the rows that are scanned", [each if isinstance(each, list) else None for each in rows])
        )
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
    orders = [each.signals.get("row_order") for each in (a, b)]
    if fewest == most and all(isinstance(each, list) for each in orders) and orders[0] != orders[1]:
        yield Difference("rows", "the order of the rows", *(listed(each or (), 16) for each in orders))


def _rates(a: Profile, b: Profile, unknowable: list[str]) -> Iterator[Difference]:
    for key, subject in (("clock_rate", "data clock"), ("gclk_rate", "GCLK")):
        rates = [each.measured[key] for each in (a, b) if each.measured.get(key)]
        if len(rates) == 1:
            unknowable.append(f"{subject} rate: only one side shows it")
        elif rates and abs(rates[0] / rates[1] - 1) > _RATE_TOLERANCE:
            yield Difference("rates", subject, *(format_quantity(rate, "Hz", 3) for rate in rates))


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
