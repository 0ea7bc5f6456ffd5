"""The registers of all chips of a panel, as far as they are known."""

from mbitool.chips.model import Chip
from mbitool.chips.registers import Value, Words


class RegisterFile:
    """A register that the capture has not shown is unknown, unless the capture starts at power-on."""

    def __init__(self, chip: Chip, lanes: int, chain: int, *, from_power_on: bool) -> None:
        self._chip = chip
        self.written: dict[str, Words] = {}
        defaults = chip.defaults if from_power_on and chip.defaults_hold_at_power_on else {}
        self._defaults = {name: [[word] * chain] * lanes for name, word in defaults.items()}

    @property
    def known(self) -> dict[str, Words]:
        return self._defaults | self.written

    def write(self, name: str, words: Words) -> bool:
        """Returns whether that changed anything."""
        if self.written.get(name) == words:
            return False
        self.written[name] = words
        return True

    def setting(self, field: str) -> list[list[Value]] | None:
        """A field's value as `[lane][chip]`. None where the chip has no such field, or its register is unknown."""
        if field not in self._chip.fields:
            return None
        register = self._chip.fields[field][0]
        words = self.known.get(register.name)
        if words is None:
            return None
        values = {word: register.parse(word)[field] for word in {word for lane in words for word in lane}}
        return [[values[word] for word in lane] for lane in words]
