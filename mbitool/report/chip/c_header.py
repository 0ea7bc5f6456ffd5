"""A C header for a chip, made from its schemas: LE lengths, timing, fields, and functions that pack words."""

import re
from collections import Counter
from collections.abc import Iterator
from math import ceil, floor

from mbitool.chips.derived import pwm_fields, pwm_modes
from mbitool.chips.limits import FIGURES
from mbitool.chips.model import Chip
from mbitool.chips.reference import shown_value, timing_counts, wire_codes
from mbitool.chips.registers import Field, Register, Setting
from mbitool.chips.settings import allowed_values
from mbitool.errors import MbitoolError, printable
from mbitool.report.wording import lane_labels
from mbitool.safe_text import c_comment, c_identifier

_DEFINED_NAME = re.compile(r"^(?:#define|static inline uint16_t) (\w+)", re.MULTILINE)
_LARGEST_LONG = (1 << 31) - 1
_TIMING_UNITS = {"s": ("NS", 10**9), "Hz": ("HZ", 1), "%": ("MIN_PERCENT", 100)}


def chip_header(chip: Chip) -> str:
    guard = _macro(chip.name, "H")
    origin = "a table of your own" if chip.user_table else f"a table that rests on {chip.rests_on}"
    sections = [
        _commands(chip),
        _timing(chip),
        *([_wrong_values(chip)] if chip.registers else []),
        *(_register(chip, register) for register in chip.registers),
    ]
    header = "\n".join([
        c_comment(f"{chip.title}: {chip.summary}. Made by mbitool from {origin}."),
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


def _timing(chip: Chip) -> Iterator[str]:
    """The C macros for the limits that `check` holds a driver to, each at the supply where it is strictest."""
    yield c_comment("Timing that holds at every supply voltage. Times are the least that is allowed")
    for figure, (unit, about) in FIGURES.items():
        limits = [limit for supply in chip.supplies if (limit := supply.get(figure))]
        if limits and unit in _TIMING_UNITS:
            suffix, scale = _TIMING_UNITS[unit]
            strictest = floor(min(limits) * scale) if "_max" in figure else ceil(max(limits) * scale)
            yield f"#define {_macro(chip.name, figure, suffix)} {strictest}  {c_comment(about)}"
    for name, count, about in (*_line_lengths(chip), *timing_counts(chip)):
        if count:
            yield f"#define {_macro(chip.name, name)} {count}  {c_comment(about)}"


def _line_lengths(chip: Chip) -> Iterator[tuple[str, int, str]]:
    """A name, a count and a remark for the GCLKs of a scan line, under each choice of settings that changes them."""
    if not chip.counts_gclks_per_line:
        return
    fields = pwm_fields(chip)
    counts = {values: chip.gclks_per_line(pwm) for values, pwm in (pwm_modes(chip) or {}).items() if pwm.section}
    # A setting matters if two modes that differ only in it have different counts.
    matters = [
        at
        for at in range(len(fields))
        if len({(values[:at], values[at + 1 :], count) for values, count in counts.items()})
        > len({(values[:at], values[at + 1 :]) for values in counts})
    ]
    modes = {
        "".join(f"_{fields[at]}_{shown_value(values[at])}" for at in matters): count for values, count in counts.items()
    }
    for mode, count in modes.items():
        yield f"gclks_per_line{mode}", count, "all pulses of a line"


def _wrong_values(chip: Chip) -> Iterator[str]:
    hook = _macro(chip.name, "ON_WRONG_VALUE")
    yield c_comment("Functions take meanings, such as 16 for 16 scan lines. One that a field lacks changes nothing,")
    yield c_comment("and calls this macro with the field's name. Define it first to hear of that.")
    yield from (f"#ifndef {hook}", f"#define {hook}(field) ((void)0)", "#endif")
    if any(_starts_reserved(register, field) for register in chip.registers for field in register.fields.values()):
        yield "#include <assert.h>"


def _starts_reserved(register: Register, field: Field) -> bool:
    """Whether a named field holds a reserved code in its register's default word."""
    setting = field.setting
    return bool(setting.label) and not setting.allows(field.values_in([register.default or 0])[0])


def _register(chip: Chip, register: Register) -> Iterator[str]:
    prefix, default = _macro(chip.name, register.name), register.default or 0
    if register.default is not None:
        yield f"#define {prefix}_DEFAULT 0x{default:04X}u"
    for colour, word in zip(lane_labels(len(register.by_colour)), register.by_colour, strict=True):
        yield f"#define {_macro(prefix, 'DEFAULT', colour)} 0x{word:04X}u"
    fields = [field for field in register.fields.values() if field.setting.label]
    for field in fields:
        yield from _field(chip, prefix, field)
    if fields:
        parameters = [f"{c_identifier(field.name)}_value" for field in fields]
        name = _macro(chip.name, "pack", register.name).lower()
        yield from ("", c_comment("The default word, with each named field set"))
        yield f"static inline uint16_t {name}({', '.join(f'long {each}' for each in parameters)}) {{"
        yield f"    uint16_t word = 0x{default:04X}u;"
        for field, parameter in zip(fields, parameters, strict=True):
            yield f"    word = {_setter(prefix, field)}(word, {parameter});"
            if _starts_reserved(register, field):
                kept = f"(word & {_macro(prefix, field.name, 'MASK')}) != 0x{default & field.mask:04X}u"
                yield f'    assert({kept} && "a wrong {c_identifier(field.name)} leaves a reserved mode");'
        yield from ("    return word;", "}")


def _setter(prefix: str, field: Field) -> str:
    return _macro(prefix, "set", field.name).lower()


def _field(chip: Chip, prefix: str, field: Field) -> Iterator[str]:
    name, setting = _macro(prefix, field.name), field.setting
    yield from ("", c_comment(f"{setting.about}: {allowed_values(setting)}"))
    yield f"#define {name}_MASK 0x{field.mask:04X}u"
    yield f"#define {name}_SHIFT {field.low_bit}"
    if not _takes_meanings(setting):
        yield from _value_macros(name, setting)
    yield f"static inline uint16_t {_setter(prefix, field)}(uint16_t word, long value) {{"
    refusal = f'{_macro(chip.name, "ON_WRONG_VALUE")}("{c_identifier(field.name)}"); return word;'
    yield from _code_of_value(setting, refusal)
    yield f"    return (uint16_t)((word & ~{name}_MASK) | (code << {name}_SHIFT));"
    yield "}"


def _takes_meanings(setting: Setting) -> bool:
    """Whether a field's C setter takes plain values, like 16 for 16 lines, which must fit a `long`, and not macros."""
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


def _code_of_value(setting: Setting, refusal: str) -> Iterator[str]:
    """The C statements that declare `code`, or run the `refusal` where the value has none."""
    run = setting.by_code
    if not isinstance(run, range) or run.step != 1:
        takes_meanings = _takes_meanings(setting)
        codes = {int(value) if takes_meanings else code: code for value, code in setting.codes.items()}
        run = range(min(codes), min(codes) + len(codes))
        if any(codes.get(value) != code for code, value in enumerate(run)):
            yield from ("    unsigned code;", "    switch (value) {")
            yield from (f"    case {value}: code = {code}; break;" for value, code in codes.items())
            yield from (f"    default: {refusal}", "    }")
            return
    yield f"    if (value < {run[0]} || value > {run[-1]}) {{ {refusal} }}"
    yield f"    unsigned code = (unsigned){f'(value - {run[0]})' if run[0] else 'value'};"
