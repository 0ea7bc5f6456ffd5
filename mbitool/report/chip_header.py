"""A C header for a chip, made from its schemas: LE lengths, masks, shifts, defaults and functions that pack words."""

from collections.abc import Iterator

from mbitool.c_text import c_comment, c_identifier
from mbitool.chips.model import Chip
from mbitool.chips.registers import Field, Register, Value
from mbitool.chips.settings import allowed_values
from mbitool.report.configuration import lane_labels


def chip_header(chip: Chip) -> str:
    guard = _macro(chip.name, "H")
    sections = [_commands(chip), *(_register(chip, register) for register in chip.registers)]
    return "\n".join([
        c_comment(f"{chip.title}: {chip.summary}. Made by mbitool from {_origin(chip)}."),
        c_comment("Functions take meanings, such as 16 for 16 scan lines. A value that a field lacks changes nothing."),
        f"#ifndef {guard}",
        f"#define {guard}",
        "",
        "#include <stdint.h>",
        *(line for section in sections for line in ("", *section)),
        "",
        "#endif",
        "",
    ])  # fmt: skip


def _macro(*parts: object) -> str:
    return c_identifier("_".join(map(str, parts))).upper()


def _commands(chip: Chip) -> Iterator[str]:
    yield f"#define {_macro(chip.name, 'OUTPUTS')} {chip.channels}"
    if chip.commands:
        yield c_comment("Clock edges while LE is high")
    for command in chip.commands.values():
        if command == chip.command(command.name, register=command.register):
            label = command.name.replace("config", command.register) if command.register else command.name
            remark = "" if command.documented else "  " + c_comment("not in the datasheet")
            yield f"#define {_macro(chip.name, 'LE', label)} {command.clocks}{remark}"
    if chip.stop_detection_length:
        yield f"#define {_macro(chip.name, 'LE_STOP_DETECTION')} {chip.stop_detection_length}"
    for kind in chip.packets:
        yield f"#define {_macro(chip.name, 'HEADER', kind.content, kind.bits)} 0x{kind.header:02X}u"


def _register(chip: Chip, register: Register) -> Iterator[str]:
    prefix, default = _macro(chip.name, register.name), register.default or 0
    if register.default is not None:
        yield f"#define {prefix}_DEFAULT 0x{default:04X}u"
    for colour, word in zip(lane_labels(len(register.by_colour)), register.by_colour, strict=True):
        yield f"#define {_macro(prefix, 'DEFAULT', colour)} 0x{word:04X}u"
    fields = [field for field in register.fields.values() if field.setting.label]
    for field in fields:
        yield from _field(prefix, field)
    if fields:
        parameters = [f"{c_identifier(field.name)}_value" for field in fields]
        name = f"{_macro(chip.name, 'pack', register.name).lower()}"
        yield from ("", c_comment("The default word, with each named field set"))
        yield f"static inline uint16_t {name}({', '.join(f'long {each}' for each in parameters)}) {{"
        yield f"    uint16_t word = 0x{default:04X}u;"
        for field, parameter in zip(fields, parameters, strict=True):
            yield f"    word = {_setter(prefix, field)}(word, {parameter});"
        yield from ("    return word;", "}")


def _setter(prefix: str, field: Field) -> str:
    return _macro(prefix, "set", field.name).lower()


def _field(prefix: str, field: Field) -> Iterator[str]:
    name, setting = _macro(prefix, field.name), field.setting
    yield from ("", c_comment(f"{setting.about}: {allowed_values(setting)}"))
    yield f"#define {name}_MASK 0x{field.mask:04X}u"
    yield f"#define {name}_SHIFT {field.low_bit}"
    codes: dict[Value, int] = {value: setting.values.index(value) for value in setting.allowed}
    if not all(isinstance(value, int) for value in codes):  # a meaning that is no whole number gets a name
        yield from (f"#define {_macro(name, 'IS', value)} {code}" for value, code in codes.items())
        codes = {code: code for code in codes.values()}
    yield f"static inline uint16_t {_setter(prefix, field)}(uint16_t word, long value) {{"
    yield from _code_of_value({int(value): code for value, code in codes.items()}, setting.bits)
    yield f"    return (uint16_t)((word & ~{name}_MASK) | (code << {name}_SHIFT));"
    yield "}"


def _code_of_value(codes: dict[int, int], bits: int) -> Iterator[str]:
    """Statements that declare `code`, or return where the value has none."""
    low, high = (min(codes), max(codes)) if codes else (0, (1 << bits) - 1)
    if all(codes.get(low + step) == step for step in range(len(codes))):
        yield f"    if (value < {low} || value > {high}) return word;"
        yield f"    unsigned code = (unsigned){f'(value - {low})' if low else 'value'};"
        return
    yield from ("    unsigned code;", "    switch (value) {")
    yield from (f"    case {value}: code = {code}; break;" for value, code in codes.items())
    yield from ("    default: return word;", "    }")


def _origin(chip: Chip) -> str:
    return "a table of your own" if chip.user_table else f"a table that rests on {chip.rests_on}"
