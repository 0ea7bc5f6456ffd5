"""The registers of all chips of a panel, as far as they are known."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from mbitool.chips.model import Chip
from mbitool.chips.registers import Value, Words


def commonest_word(words: Words) -> int:
    """The word that most chips have. Zero, as on a lane with no signal, counts last."""
    counts = Counter(word for lane in words for word in lane)
    return max(counts, key=lambda word: (word != 0, counts[word]), default=0)


@dataclass(frozen=True, eq=False)
class Registers:
    """The register words of all chips of a panel at one moment. One that a capture has not shown is unknown."""

    chip: Chip
    known: Mapping[str, Words]
    written: Mapping[str, Words]
    """Those of the known ones that do not rest on the power-on values."""
    changed_at: int = -(1 << 62)
    """The tick of the last write that gave a register other words."""

    @classmethod
    def at_power_on(cls, chip: Chip, lanes: int, chain: int) -> "Registers":
        return cls(chip, {name: [[word] * chain] * lanes for name, word in chip.power_on_words.items()}, {})

    def after_write(
        self, name: str, words: Words, tick: int, ignored_by: Sequence[Sequence[int]] | None = None
    ) -> "Registers":
        """The registers after a write, or this same object if the write changes nothing.

        Each `[lane, chip]` in `ignored_by` keeps its earlier word, or gets the default if that word is unknown.
        """
        if ignored_by:
            earlier, words = self.known.get(name, []), [list(lane) for lane in words]
            for lane, chip in ignored_by:
                if lane < len(words) and chip < len(words[lane]):
                    is_known = lane < len(earlier) and chip < len(earlier[lane])
                    words[lane][chip] = earlier[lane][chip] if is_known else self.chip.defaults.get(name, 0)
        if self.written.get(name) == words:
            return self
        return Registers(self.chip, {**self.known, name: words}, {**self.written, name: words}, tick)

    def knows(self, field: str) -> bool:
        return self.chip.has_field(field) and all(each.name in self.known for each in self.chip.registers_of(field))

    def setting(self, field: str) -> list[list[Value]] | None:
        """A field's value as `[lane][chip]`. None where the chip has no such field, or its register is unknown."""
        if not self.knows(field):
            return None
        if (joined := self.chip.joined_fields.get(field)) is None:
            return self._values_of(field)
        lanes = zip(*map(self._values_of, joined.parts), strict=False)
        return [[joined.join([int(part) for part in parts]) for parts in zip(*lane, strict=False)] for lane in lanes]

    def _values_of(self, name: str) -> list[list[Value]]:
        register, field = self.chip.fields[name]
        return [field.values_in(lane) for lane in self.known[register.name]]

    @cached_property
    def commonest_words(self) -> dict[str, int]:
        return {name: commonest_word(words) for name, words in self.known.items() if self.chip.has_register(name)}

    @cached_property
    def all_scan_lines(self) -> list[int]:
        """The numbers of scan lines that the chips are set to, the commonest first.

        A chip that got a word of zeros does not count, since its lane may just lack a probe.
        """
        if (settings := self.setting("scan_lines")) is None:
            return []
        words = self.known[self.chip.registers_of("scan_lines")[0].name]
        lines = [each for lane in zip(settings, words, strict=False) for each, word in zip(*lane, strict=False) if word]
        return [int(each) for each, _ in Counter(lines or settings[0]).most_common()]

    @property
    def scan_lines(self) -> int | None:
        return next(iter(self.all_scan_lines), None)

    def switched_off(self) -> list[list[int]]:
        """The `[lane, chip]` of each chip whose register keeps its outputs off."""
        setting = self.setting("outputs_enabled") or []
        return [[lane, chip] for lane, chips in enumerate(setting) for chip, is_on in enumerate(chips) if not is_on]
