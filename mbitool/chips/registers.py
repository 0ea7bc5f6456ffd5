"""Building blocks for register schemas. Parsing a word gives meanings, and building takes meanings."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

from construct import Adapter, BitsInteger, BitStruct

Value = bool | int | float | str
Words = list[list[int]]
"""A register's words in all chips, as `[lane][chip]`."""
REGISTER_BITS = 16
ADDRESSED_NAME = re.compile("r[0-9a-f]{2}")


class Setting(Adapter):  # type: ignore[misc]
    """The meaning of a run of bits in a register. `values[code]` is what a code means; None marks a reserved code."""

    def __init__(
        self,
        bits: int,
        values: Iterable[Value | None],
        label: str,
        about: str,
        *,
        reserved: bool = False,
        prescribed: bool = False,
    ) -> None:
        super().__init__(BitsInteger(bits))
        self.bits = bits
        self.label = label
        self.about = about
        self.reserved = reserved
        self.prescribed = prescribed
        self.allowed: Sequence[Value]
        self.values: Sequence[Value]
        if isinstance(values, range):  # kept as it is, since a user's table may have many of 65,536 values
            self.allowed = self.values = values
        else:
            meanings = list(values)
            self.allowed = [value for value in meanings if value is not None]
            self.values = [f"reserved-{code}" if value is None else value for code, value in enumerate(meanings)]
        self.has_reserved_codes = len(self.allowed) != len(self.values)
        self.by_code: Sequence[Value] = self.values or range(1 << bits)
        """The meaning of each code. With no `values`, a code means itself."""

    @cached_property
    def codes(self) -> dict[Value, int]:
        """The code of each allowed value."""
        allowed = set(self.allowed)
        return {value: code for code, value in enumerate(self.values) if value in allowed}

    def allows(self, value: Value) -> bool:
        """Whether a value is the meaning of a code that the datasheet does not reserve."""
        return value in (self.codes if self.has_reserved_codes else self.by_code)

    def _decode(self, code: int, context: Any, path: str) -> Value:
        return self.by_code[code]

    def _encode(self, value: Value, context: Any, path: str) -> Value:
        return self.values.index(value) if self.values else value

    def describe(self, value: Value) -> str:
        if isinstance(value, bool):
            return f"{self.label} {'on' if value else 'off'}"
        if not self.allows(value):
            return f"{self.about}: {value}"
        text = self.label.format(value)
        return text.removesuffix("s") if value == 1 and self.label.endswith("lines") else text


def switch(about: str, *, on: int = 1) -> Setting:
    return Setting(1, (False, True) if on else (True, False), about, about)


def choice(bits: int, values: Iterable[Value | None], label: str, about: str) -> Setting:
    return Setting(bits, values, label, about)


def scan_lines(bits: int) -> Setting:
    """The setting for the number of scan lines, whose code is one less than that number."""
    return choice(bits, range(1, (1 << bits) + 1), "{} scan lines", "number of scan lines")


def number(bits: int, label: str, about: str) -> Setting:
    return Setting(bits, (), label, about)


def reserved(bits: int) -> Setting:
    """The setting for bits that the datasheet wants left at their default."""
    return Setting(bits, (), "", "reserved", reserved=True)


def prescribed(bits: int) -> Setting:
    """The setting for bits that, by the datasheet, must have their default."""
    return Setting(bits, (), "", "must stay as they are", reserved=True, prescribed=True)


def raw(bits: int) -> Setting:
    """The setting for bits whose meaning is not known."""
    return Setting(bits, (), "", "meaning unknown")


class Field(NamedTuple):
    """A named setting and its place in a register."""

    name: str
    low_bit: int
    setting: Setting

    @property
    def mask(self) -> int:
        return ((1 << self.setting.bits) - 1) << self.low_bit

    def values_in(self, words: Iterable[int]) -> list[Value]:
        low, mask, by_code = self.low_bit, self.mask, self.setting.by_code
        return [by_code[(word & mask) >> low] for word in words]

    @property
    def position(self) -> str:
        high = self.low_bit + self.setting.bits - 1
        return str(high) if high == self.low_bit else f"{high}:{self.low_bit}"


class JoinedField(NamedTuple):
    """A setting whose bits lie in several fields."""

    parts: Mapping[str, int]
    """Each field and its width, the least significant first."""
    setting: Setting

    def join(self, codes: Sequence[int]) -> Value:
        code = 0
        for part, width in reversed(list(zip(codes, self.parts.values(), strict=True))):
            code = code << width | part
        return self.setting.values[code]

    def split(self, value: Value) -> dict[str, Value]:
        code, parts = self.setting.values.index(value), dict[str, Value]()
        for name, width in self.parts.items():
            code, parts[name] = divmod(code, 1 << width)
        return parts


class Register:
    """A chip's configuration register of 16 bits, of which the chip keeps `bits`.

    With no `default` it is sent only on request. Three defaults are those for red, green and blue; if they are
    `prescribed`, no other word is allowed. `schema` is a Construct `BitStruct`.
    """

    def __init__(
        self,
        name: str,
        default: int | tuple[int, ...] | None,
        schema: Any,
        *,
        bits: int = REGISTER_BITS,
        prescribed: bool = False,
    ) -> None:
        self.name = name
        self.by_colour = default if isinstance(default, tuple) else ()
        self.default = default[0] if isinstance(default, tuple) else default
        self.prescribed = prescribed
        self.schema = schema
        self.bits = bits

    @cached_property
    def fields(self) -> dict[str, Field]:
        fields, position = {}, REGISTER_BITS
        for member in self.schema.subcon.subcons:
            position -= member.subcon.bits
            fields[member.name] = Field(member.name, position, member.subcon)
        return fields

    @cached_property
    def reserved_fields(self) -> list[str]:
        return [name for name, field in self.fields.items() if field.setting.reserved]

    @cached_property
    def fields_with_reserved_values(self) -> list[Field]:
        """The fields that are reserved as a whole, or have some reserved code."""
        return [each for each in self.fields.values() if each.setting.reserved or each.setting.has_reserved_codes]

    @cached_property
    def _layout(self) -> list[tuple[str, int, int, Sequence[Value]]]:
        return [(each.name, each.low_bit, each.mask, each.setting.by_code) for each in self.fields.values()]

    def parse(self, word: int) -> dict[str, Value]:
        """The value of each field in a word. Masks give that many times faster than the schema does."""
        return {name: by_code[(word & mask) >> low] for name, low, mask, by_code in self._layout}

    def update(self, word: int, changes: Mapping[str, Value]) -> int:
        return int.from_bytes(self.schema.build({**self.parse(word), **changes}))


def raw_register(name: str, default: int | tuple[int, ...] | None) -> Register:
    return Register(name, default, BitStruct(f"{name}_raw" / raw(REGISTER_BITS)))


ADDRESS = Setting(8, (), "", "the address", reserved=True)
"""The high byte of a word, on chips where that picks the register."""


def address_of(word: int) -> int:
    return word >> 8


def name_at(address: int) -> str:
    return f"r{address:02x}"


def addressed_register(default: int | tuple[int, ...], *fields: Any) -> Register:
    """A register that is picked by the high byte of its word. With no `fields`, its low byte is raw."""
    name = name_at(address_of(default[0] if isinstance(default, tuple) else default))
    return Register(name, default, BitStruct(f"{name}_address" / ADDRESS, *(fields or [f"{name}_raw" / raw(8)])))


@cache
def addressed(address: int) -> Register:
    """The register at an address that a chip's table does not list."""
    register = addressed_register(address << 8)
    register.default = None
    return register
