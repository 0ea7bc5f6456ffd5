"""A C header for a chip, made from its schemas: LE lengths, masks, shifts, defaults and functions that pack words."""

import re
from collections import Counter
from collections.abc import Iterator

from mbitool.c_text import c_comment, c_identifier
from mbitool.chips.model import Chip
from mbitool.chips.reference import wire_codes
from mbitool.chips.registers import Field, Register, Setting
from mbitool.chips.settings import allowed_values
from mbitool.errors import MbitoolError, printable
from mbitool.report.registers.configuration import lane_labels

_DEFINED_NAME = re.compile(r"^(?:#define|static inline uint16_t) (\w+)", re.MULTILINE)
_LARGEST_LONG = (1 << 31) - 1


def chip_header(chip: Chip) -> str:
    guard = _macro(chip.name, "H")
    origin = "a table of your own" if chip.user_table else f"a table that rests on {chip.rests_on}"
    sections = [_commands(chip), *(_register(chip, register) for register in chip.registers)]
    header = "\n".join([
        c_comment(f"{chip.title}: {chip.summary}. Made by mbitool from {origin}."),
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
    name, times = Counter(_DEFINED_NAME.findall(header)).most_common(1)[0]
    if times > 1:  # such as the field b_c of a register a, and the field c of a register a_b
        raise MbitoolError(
            f"{printable(chip.as_argument)}: two of its names would both be {name} in C; rename a register or a field"
        )
    return header


def _macro(*parts: object) -> str:
    return c_identifier("_".join(map(str, parts))).upper()


def _commands(chip: Chip) -> Iterator[str]:
    yield f"#define {_macro(chip.name, 'OUTPUTS')} {chip.channels}"
    if chip.commands:
        yield c_comment("Clock edges while LE is high")
    for name, literal, is_documented in wire_codes(chip):
        remark = "" if is_documented else "  " + c_comment("not in the datasheet")
        yield f"#define {_macro(chip.name, name)} {literal}{remark}"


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
        name = _macro(chip.name, "pack", register.name).lower()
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
    if not _takes_meanings(setting):
        yield from _value_macros(name, setting)
    yield f"static inline uint16_t {_setter(prefix, field)}(uint16_t word, long value) {{"
    yield from _code_of_value(setting)
    yield f"    return (uint16_t)((word & ~{name}_MASK) | (code << {name}_SHIFT));"
    yield "}"


def _takes_meanings(setting: Setting) -> bool:
    """Whether each meaning fits a `long`. If not, each gets a macro, and the setter takes those."""
    values = setting.allowed
    return isinstance(values, range) or all(isinstance(each, int) and abs(each) <= _LARGEST_LONG for each in values)


def _value_macros(field: str, setting: Setting) -> Iterator[str]:
    """A macro for each value of a field. Those that C cannot tell apart, like -10% and +10%, are named by code."""
    macros = {value: _macro(field, "IS", value) for value in setting.allowed}
    uses = Counter(macros.values())
    for value, code in setting.codes.items():
        if uses[macros[value]] == 1:
            yield f"#define {macros[value]} {code}"
        else:
            yield f"#define {_macro(field, 'CODE', code)} {code}  {c_comment(str(value))}"


def _code_of_value(setting: Setting) -> Iterator[str]:
    """The C statements that declare `code`, or return where the value has none."""
    run = setting.by_code
    if not isinstance(run, range) or run.step != 1:
        takes_meanings = _takes_meanings(setting)
        codes = {int(value) if takes_meanings else code: code for value, code in setting.codes.items()}
        run = range(min(codes), min(codes) + len(codes))
        if any(codes.get(value) != code for code, value in enumerate(run)):
            yield from ("    unsigned code;", "    switch (value) {")
            yield from (f"    case {value}: code = {code}; break;" for value, code in codes.items())
            yield from ("    default: return word;", "    }")
            return
    yield f"    if (value < {run[0]} || value > {run[-1]}) return word;"
    yield f"    unsigned code = (unsigned){f'(value - {run[0]})' if run[0] else 'value'};"
