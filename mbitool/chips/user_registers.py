"""The registers of a user's table, and a reader of TOML keys whose errors name the key."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar

from construct import BitStruct

from mbitool.chips.model import COLOURS, Chip
from mbitool.chips.registers import ADDRESS, ADDRESSED_NAME, REGISTER_BITS, Register, Setting, address_of, raw, reserved
from mbitool.errors import MbitoolError, listed, printable, quoted, unknown

T = TypeVar("T")
SWITCHES = ("gclk_multiplier", "double_refresh", "outputs_enabled", "dot_correction", "parity_check")
_IDENTIFIER = re.compile(r"[a-z][a-z0-9_]{0,39}")
_TYPE_NAMES = {str: "text in quotes", int: "a whole number", bool: "true or false", list: "a list", dict: "a table"}
_COUNTS = {"scan_lines": (1, 256), "grey_bits": (1, 16), "latches_a_frame": (15, 16)}
"""Fields whose values the decoder calculates with, and their ranges."""


class Section:
    """A table in a user's TOML or JSON file, with readers of its keys whose errors name the file and the key."""

    def __init__(self, values: Mapping[str, Any], file: str, path: str = "") -> None:
        self.values, self.file, self._path = values, file, path

    def error(self, key: str, problem: str) -> MbitoolError:
        return MbitoolError(f"{self.file}: in {printable(self._path + key)}, {problem}")

    def missing(self, key: str, remedy: str) -> MbitoolError:
        return MbitoolError(f"{self.file}: {printable(self._path + key)} is missing; {remedy}")

    def allow(self, keys: Collection[str], only: str | None = None) -> None:
        for key in [only] if only else self.values:
            if key not in keys:
                raise self.error(key, str(unknown("key", key, keys)))

    def get(self, key: str, kind: type[T], default: T | None = None) -> T:
        value = self.values.get(key, default)
        if type(value) is not kind:
            if value is None:
                raise self.missing(key, f"add it, and give it {_TYPE_NAMES[kind]}")
            raise self.error(key, f"{quoted(value)} is of the wrong kind; give {_TYPE_NAMES[kind]}")
        return value

    def section(self, key: str) -> "Section":
        return Section(self.get(key, dict, {}), self.file, f"{self._path}{key}.")

    def identifier(self, key: str) -> str:
        return self.checked_name(key, self.get(key, str).lower())

    def checked_name(self, key: str, name: str) -> str:
        if not _IDENTIFIER.fullmatch(name):
            raise self.error(key, f"{quoted(name)} is no name; give a small letter and then letters, digits or _")
        return name

    def choice(self, key: str, options: Collection[T], default: T) -> T:
        value: T = self.values.get(key, default)
        if not isinstance(value, str) or value not in options:
            raise self.error(key, f"{quoted(value)} is not known; choose from {listed(options)}")
        return value

    def number(self, key: str, lowest: int, highest: int) -> int | None:
        if key not in self.values:
            return None
        if not lowest <= (value := self.get(key, int)) <= highest:
            raise self.error(key, f"{value} is out of range; give {lowest} to {highest}")
        return value


def read_register(registers: Section, name: str, base: Chip) -> Register:
    registers.checked_name(name, name)
    if base.table_writes and not ADDRESSED_NAME.fullmatch(name):
        raise registers.error(name, f"the registers of the {base.title} are named by address; give r00 to rff")
    section = registers.section(name)
    section.allow(("default", "fields"))
    fields = section.section("fields")
    placed = {key: _read_field(fields, key) for key in fields.values}
    if base.table_writes:
        placed = {f"{name}_address": (8, ADDRESS), **placed}
    members, position = list[Any](), REGISTER_BITS
    for key, (low, setting) in sorted(placed.items(), key=lambda entry: -entry[1][0]):
        if low + setting.bits > position:
            raise fields.error(f"{key}.bits", f"{members[-1].name} has some of these bits; change one")
        members += [*_raw_bits(name, position, low + setting.bits), key / setting]
        position = low
    bits = base.register(name).bits if base.packets and base.has_register(name) else REGISTER_BITS
    default = _read_default(section, name, base, bits)
    return Register(name, default, BitStruct(*members, *_raw_bits(name, position, 0)), bits=bits)


def _raw_bits(register: str, above: int, low: int) -> list[Any]:
    if above == low:
        return []
    place = f"_{above - 1}_{low}" if above - low > 1 else f"_{low}"
    name = f"{register}_raw" if above - low == REGISTER_BITS else f"{register}_raw{place}"
    return [name / raw(above - low)]


def _read_default(section: Section, name: str, base: Chip, bits: int) -> int | tuple[int, ...] | None:
    default = section.values.get("default")
    if default is None and not base.packets:
        return None
    words: list[Any] = default if isinstance(default, list) and len(default) == COLOURS else [default]
    if not all(type(word) is int and 0 <= word < 1 << bits for word in words):
        raise section.error("default", f"give a word of {bits} bits, such as 0x0120, or three for red, green and blue")
    if base.table_writes and any(address_of(word) != int(name[1:], 16) for word in words):
        raise section.error("default", f"its high byte is not the address; give 0x{name[1:].upper()}..")
    return tuple(words) if len(words) > 1 else words[0]


def _read_field(fields: Section, name: str) -> tuple[int, Setting]:
    """The lowest bit and the setting of a field in a user's table."""
    fields.checked_name(name, name)
    section = fields.section(name)
    section.allow(("bits", "offset", "values", "reserved"))
    match = re.fullmatch(r"(\d{1,2})(?::(\d{1,2}))?", str(section.values.get("bits", "")).replace(" ", ""))
    if not match or not REGISTER_BITS > int(match[1]) >= int(match[2] or match[1]):
        raise section.error("bits", 'give a bit or a range from 15 down to 0, such as "7" or "12:8"')
    low = int(match[2] or match[1])
    width = int(match[1]) - low + 1
    if section.get("reserved", bool, False):
        if name == "scan_lines":
            raise section.error("reserved", "the scan lines cannot be reserved; give these bits another name")
        return low, reserved(width)
    values, about = _read_values(section, name, width), name.replace("_", " ")
    label = "{} scan lines" if name == "scan_lines" else about + " {}"
    is_switch = isinstance(values, list) and any(isinstance(value, bool) for value in values)
    return low, Setting(width, values, about if is_switch else label, about)


def _read_values(section: Section, name: str, width: int) -> Sequence[Any]:
    """The meaning of each code of a field. It is empty where a code means itself."""
    offset = section.number("offset", -(1 << 16), 1 << 16)
    if offset is not None and "values" in section.values:
        raise section.error("offset", "it does not go with values; give one of them")
    values: Sequence[Any] = ()
    if "values" in section.values:
        values = _listed_values(section, name, width)
    elif offset is not None or name in _COUNTS:
        values = range(offset or 0, (offset or 0) + (1 << width))
    elif name in SWITCHES and width == 1:
        values = [False, True]
    if name in _COUNTS:
        lowest, highest = _COUNTS[name]
        if not all(type(each) is int and lowest <= each <= highest for each in values if each is not None):
            remedy = "give an offset or values that make it so"
            raise section.error("offset", f"{name} must be {lowest} to {highest}; {remedy}")
    return values


def _listed_values(section: Section, name: str, width: int) -> list[Any]:
    """The `values` that a user lists for a field, with None for a reserved code."""
    values = [None if each == "reserved" else each for each in section.get("values", list)]
    values = [each.lower() if isinstance(each, str) else each for each in values]
    if name in SWITCHES and values in (["off", "on"], ["on", "off"], [0, 1], [1, 0]):
        values = [each in ("on", 1) for each in values]
    known = [each for each in values if each is not None]
    is_of_one_kind = {type(each) for each in known} in ({bool}, {int}, {str})
    if not (len(values) == 1 << width and is_of_one_kind and len(set(known)) == len(known)):
        raise section.error("values", f'give {1 << width} different values of one kind, or "reserved" for a code')
    if any(isinstance(each, str) and not each.isprintable() for each in known):
        raise section.error("values", "a value has a control character; take it out")
    if None in values and name in ("scan_lines", "latches_a_frame"):
        raise section.error("values", f'{name} cannot have a "reserved" code; give a number for each')
    return values
