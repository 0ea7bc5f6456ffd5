"""The registers of all chips of a panel, as far as they are known."""

from collections import Counter
from collections.abc import Sequence

from mbitool.chips.model import Chip
from mbitool.chips.registers import Value, Words


def commonest_word(words: Words) -> int:
    """The one that most chips have. Zero, as on a lane with no signal, counts last."""
    counts = Counter(word for lane in words for word in lane)
    return max(counts, key=lambda word: (word != 0, counts[word]), default=0)


class RegisterFile:
    """A register that the capture has not shown is unknown, unless the capture starts at power-on."""

    def __init__(self, chip: Chip, lanes: int, chain: int, *, from_power_on: bool) -> None:
        self._chip = chip
        self.written: dict[str, Words] = {}
        self.changes = 0
        """Writes that gave a register other words."""
        defaults = chip.power_on_words if from_power_on else {}
        self.known: dict[str, Words] = {name: [[word] * chain] * lanes for name, word in defaults.items()}

    def write(self, name: str, words: Words) -> bool:
        """Returns whether that changed anything."""
        if self.written.get(name) == words:
            return False
        self.written[name] = self.known[name] = words
        self.changes += 1
        return True

    def knows(self, field: str) -> bool:
        return self._chip.has_field(field) and all(each.name in self.known for each in self._chip.registers_of(field))

    def setting(self, field: str) -> list[list[Value]] | None:
        """A field's value as `[lane][chip]`. None where the chip has no such field, or its register is unknown."""
        if not self.knows(field):
            return None
        if (joined := self._chip.joined_fields.get(field)) is None:
            return self._values_of(field)
        lanes = zip(*map(self._values_of, joined.parts), strict=False)
        return [[joined.join([int(part) for part in parts]) for parts in zip(*lane, strict=False)] for lane in lanes]

    def _values_of(self, name: str) -> list[list[Value]]:
        register, field = self._chip.fields[name]
        return [field.values_in(lane) for lane in self.known[register.name]]

    def commonest_words(self) -> dict[str, int]:
        return {name: commonest_word(words) for name, words in self.known.items()}

    def after_write(self, name: str, words: Words, ignored_by: Sequence[Sequence[int]] | None) -> Words:
        """The words once the other chips have taken a write. A chip whose own word is unknown gets the default."""
        if not ignored_by:
            return words
        earlier, result = self.known.get(name, []), [list(lane) for lane in words]
        for lane, chip in ignored_by:
            if lane < len(result) and chip < len(result[lane]):
                is_known = lane < len(earlier) and chip < len(earlier[lane])
                result[lane][chip] = earlier[lane][chip] if is_known else self._chip.defaults.get(name, 0)
        return result


class WordHistory:
    """Every distinct write of an LE length, in order. A table that goes out one word a frame builds up here."""

    MOST = 1024

    def __init__(self) -> None:
        self.writes: dict[str, list[Words]] = {}
        self.repeats = False
        """A write came again after others, so a whole turn of the table was seen."""
        self._seen: set[tuple[str, str]] = set()
        self._last: tuple[str, str] | None = None

    def add(self, key: str, words: Words) -> None:
        write = (key, str(words))
        if write in self._seen:
            self.repeats |= write != self._last
        elif len(self._seen) < self.MOST:
            self._seen.add(write)
            self.writes.setdefault(key, []).append(words)
        self._last = write
