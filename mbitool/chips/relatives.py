"""The distance between captured words and those of a table, which tells chips with the same commands apart."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from mbitool.chips.model import Chip
from mbitool.chips.registers import Words, address_of, name_at

_FOREIGN_ADDRESS = 8
"""The distance that a step to the wrong address adds: that of a value with all its bits wrong."""
_CLEARLY_NEARER = 4
_OUT_OF_THE_QUESTION = 10
"""The extra distance that rules a chip out. Panels with one chip differ by a few bits a word, as in their gain."""


class Write(NamedTuple):
    """A register's name and the word that each chip was given for it, as `[lane][chip]`."""

    register: str
    words: Words


def writes_in_order(registers: Mapping[str, Words], history: Mapping[str, Sequence[Words]]) -> list[Write]:
    """The last write to each register: first those in `history` in the order sent, then the others."""
    sent = (name_at(address_of(max(map(max, words)))) for writes in history.values() for words in writes)
    return [Write(name, registers[name]) for name in dict.fromkeys([*sent, *registers]) if name in registers]


def narrow_by_words(chips: Sequence[Chip], writes: Sequence[Write]) -> list[Chip]:
    """The candidate chips that captured register words do not rule out, the likeliest first.

    The first candidate keeps its place unless a relative's words are clearly nearer.
    """
    first = chips[0]
    distances = {chip: _distance(chip, writes) for chip in chips if _are_relatives(first, chip)}
    if not distances:
        return list(chips)
    nearest = min(distances, key=distances.__getitem__)
    least = distances[nearest]
    best = nearest if distances[first] >= least + _CLEARLY_NEARER else first
    limit = 1.5 * least + _OUT_OF_THE_QUESTION  # words that are far from every table rule little out
    return [best, *(chip for chip in chips if chip is not best and distances.get(chip, 0) <= limit)]


def _are_relatives(one: Chip, other: Chip) -> bool:
    """Whether two chips share their commands, and both have defaults taken from working panels, not power-on."""
    fewer, more = sorted((set(chip.commands.values()) for chip in (one, other)), key=len)
    have_working_words = one.power_on is not None and other.power_on is not None
    return have_working_words and fewer <= more and one.table_writes == other.table_writes


def _distance(chip: Chip, writes: Sequence[Write]) -> int:
    """How far captured writes are from a chip's table: the differing bits, and more for each address out of order."""
    bits = sum(differing_bits(chip, name, words) for name, words in dict(writes).items())
    if not chip.table_writes:
        return bits
    listed = [register.name for register in chip.registers]
    steps = {(a.register, b.register) for a, b in pairwise(writes) if a.register != b.register}
    return bits + _FOREIGN_ADDRESS * len(steps - set(pairwise([*listed, *listed[:1]])))


def differing_bits(chip: Chip, name: str, words: Words) -> int:
    """The fewest bits by which a register's captured words differ from a known word, ignoring scan lines and gain."""
    if name not in chip.defaults:
        return _FOREIGN_ADDRESS
    register = chip.register(name)
    own_settings = sum(field.mask for key, field in register.fields.items() if key in ("scan_lines", "gain_code"))
    sent = {word for lane in words for word in lane if word} or {0}  # zeros beside others may be a lane with no probe
    known = [chip.defaults[name], *register.by_colour, *chip.other_working_words.get(name, ())]
    return min(((word ^ usual) & ~own_settings).bit_count() for word in sent for usual in known)
