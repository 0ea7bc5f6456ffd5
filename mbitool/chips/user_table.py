"""A chip's table from a user's TOML file. It becomes Construct schemas like any other, and runs no code."""

import re
import tomllib
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path

from construct import Byte, Enum

from mbitool.chips.model import ARMING, FRAME_ENDS, Chip
from mbitool.chips.registers import Register, Value, raw_register
from mbitool.chips.traits import Pwm, UserTable
from mbitool.chips.user_registers import SWITCHES, Section, read_register
from mbitool.errors import MbitoolError, listed, printable

_LARGEST_FILE = 1 << 20
_MOST_REGISTERS = 256  # as many as there are LE lengths, or addresses
# tomllib takes quadratic time over the parts of a dotted key, and Python prints no number of over 4,300 digits.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(rf"(?<![\w\\-])(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{64}}")
_LONG_NUMBER = re.compile(r"(?m)(?:^|[=,\[])[ \t]*+[-+]?\d\w{999}")
_COMMANDS = (
    "data_latch", *FRAME_ENDS, *ARMING, "start_detection", "read_errors", "reset", "restart_pwm", "outputs_on",
    "outputs_off", "prepare",
)  # fmt: skip
_KEYS = ("name", "base", "summary", "edge", "value_bits", "gclks_per_line", "commands", "registers")
FIELDS_WITH_BEHAVIOUR = (
    *SWITCHES, "scan_lines", "grey_bits", "gain_code", "dim_line_ns", "latches_a_frame", "pwm_bits", "pwm_range",
    "pwm_divider", "passes", "line_length", "pwm_multiplier", "first_gap", "second_gap",
)  # fmt: skip
_ALIKE = 0.8
"""The share of letters that two names must have in common. One slip in a name of six letters leaves more."""

FindChip = Callable[[str], Chip]


def read_table(path: str, find_base: FindChip) -> Chip:
    try:
        with Path(path).open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as problem:
        raise MbitoolError(f"{printable(path)}: cannot be read ({problem.strerror}); check the path") from None
    except ValueError:
        raise MbitoolError(f"{printable(path)}: is not text; save the table as UTF-8") from None
    if len(data) > _LARGEST_FILE:
        raise MbitoolError(f"{printable(path)}: is over 1 MiB, the limit for a chip's table; check the path")
    return parse_table(text, path, find_base, warns=True)


def parse_table(text: str, path: str, find_base: FindChip, *, warns: bool = False) -> Chip:
    """The chip in the text of a user's table. With `warns`, each doubt about a name gives a Python warning."""
    table = parse_toml(text, printable(path))
    table.allow(_KEYS)
    name, base = table.identifier("name"), _base(table, find_base)
    registers = _registers(table, base)
    lengths = _lengths(table, base, registers)
    chip = replace(
        base,
        name=name,
        summary=printable(table.get("summary", str, f"a table of your own, based on the {base.title}")),
        rests_on="your table",
        is_catch_all=False,
        user_table=UserTable(path, text),
        edge=table.choice("edge", ("rising", "falling", "both"), base.edge),
        notes=(f"Whatever the table leaves out is as on the {base.title}.",),
    )
    if lengths is not None:
        chip = _with_commands(chip, lengths)
    chip = _with_pwm(_with_registers(chip, base, registers, table), base, table)
    for doubt in _doubts_about(chip, base) if warns else ():
        warnings.warn(f"{printable(path)}: {doubt}", stacklevel=1)
    return chip


def parse_toml(text: str, file: str) -> Section:
    for pattern, what in ((_LONG_KEY, "a key has over 64 parts"), (_LONG_NUMBER, "a number has 1,000 digits or more")):
        if found := pattern.search(text):
            line = text.count("\n", 0, found.start()) + 1
            raise MbitoolError(f"{file}, line {line}: {what}; correct that line")
    try:
        return Section(tomllib.loads(text), file)
    except (tomllib.TOMLDecodeError, RecursionError) as problem:
        raise MbitoolError(f"{file}: is not valid TOML ({printable(str(problem))}); correct that line") from None


def _base(table: Section, find_base: FindChip) -> Chip:
    name = table.identifier("base")
    try:
        return find_base(name)
    except MbitoolError as problem:
        raise table.error("base", str(problem)) from None


def _registers(table: Section, base: Chip) -> tuple[Register, ...] | None:
    if "registers" not in table.values:
        return None
    section = table.section("registers")
    if len(section.values) > _MOST_REGISTERS:
        raise table.error("registers", f"there are {len(section.values):,}; give at most {_MOST_REGISTERS}")
    registers = tuple(read_register(section, name, base) for name in section.values)
    if base.packets and [each.name for each in registers] != [each.name for each in base.registers]:
        raise table.error("registers", "a packet holds cf1 and cf2; give those two, in that order")
    seen: set[str] = set()
    for register in registers:
        for field in seen & register.fields.keys():
            raise section.error(f"{register.name}.fields.{field}", "another register has this field; rename one")
        seen |= register.fields.keys()
    return registers


def _lengths(table: Section, base: Chip, registers: tuple[Register, ...] | None) -> dict[int, str] | None:
    """The name of the command for each LE length in a user's chip table, or None if it has no `[commands]`."""
    if "commands" not in table.values:
        return None
    if base.packets:
        raise table.error("commands", f"the {base.title} has packets and no LE; leave the commands out")
    section, lengths = table.section("commands"), dict[int, str]()
    for name, value in section.values.items():
        is_write = re.fullmatch(r"(write|read)_[a-z]\w{0,31}", name, re.ASCII) or (
            name == "write" and base.table_writes
        )
        if not (is_write or name in _COMMANDS):
            section.allow((*_COMMANDS, "write_cfg1", "read_cfg1"), only=name)
        for length in (value or [None]) if isinstance(value, list) else [value]:
            if type(length) is not int or not 0 <= length <= 255:
                raise section.error(name, "give the clocks while LE is high, from 0 to 255, or a list of them")
            if lengths.setdefault(length, name) != name:
                raise section.error(name, f"{lengths[length]} has the length {length} too; change one")
    _require_commands(section, base, registers, lengths)
    return lengths


def _require_commands(
    section: Section, base: Chip, registers: tuple[Register, ...] | None, lengths: Mapping[int, str]
) -> None:
    needed = ["data_latch", *(["write"] if base.table_writes else [])]
    needed += [f"write_{each.name}" for each in registers or () if not base.table_writes]
    for name in needed:
        if name not in lengths.values():
            raise section.missing(name, "[commands] replaces all of the base's commands, so give its length too")
    if base.command(*FRAME_ENDS) and not set(FRAME_ENDS) & set(lengths.values()):
        raise section.missing("vsync", "give its length, since nothing else would show a frame")


def _with_commands(chip: Chip, lengths: Mapping[int, str]) -> Chip:
    first = {name: length for length, name in reversed([*lengths.items()])}
    return replace(
        chip,
        le_lengths=Enum(Byte, **first),
        undocumented_lengths=None,
        other_lengths={length: first[name] for length, name in lengths.items() if length != first[name]},
        stop_detection_length=chip.stop_detection_length if "start_detection" in first else None,
        startup=chip.startup if first.keys() >= set(chip.startup) else (),
        each_frame=tuple(name for name in chip.each_frame if name in first),
    )


def _with_registers(chip: Chip, base: Chip, own: tuple[Register, ...] | None, table: Section) -> Chip:
    """The chip with the user's `own` registers. A register that only a command names is added with no named fields."""
    registers = base.registers if own is None else own
    if chip.has_le and not chip.table_writes:
        addressed = dict.fromkeys(each.register for each in chip.commands.values() if each.register)
        written = {each.register for each in chip.commands.values() if each.name == "write_config"}
        for register in own or ():
            if register.name not in written:
                raise table.missing(f"commands.write_{register.name}", "give [commands] with its length")
        kept = {each.name: each for each in registers if each.name in written}
        registers = (*kept.values(), *(raw_register(name, None) for name in addressed if name not in kept))
    fields = {name: each.setting for register in registers for name, each in register.fields.items()}
    has_gain = "gain_code" in fields and "gain_code" in base.fields and not fields["gain_code"].values
    keeps_gain = has_gain and fields["gain_code"].bits == base.setting("gain_code").bits
    plain_widths = {name: each.bits for name, each in fields.items() if each.by_code == range(1 << each.bits)}
    names = {register.name for register in registers}
    lines = fields["scan_lines"].allowed if own and "scan_lines" in fields else [base.max_lines]
    return replace(
        chip,
        registers=registers,
        joined_fields={
            name: each for name, each in base.joined_fields.items() if plain_widths.items() >= each.parts.items()
        },
        power_on=base.power_on and {name: word for name, word in base.power_on.items() if name in names},
        max_lines=max(map(int, lines)),
        gain=base.gain if keeps_gain else None,
        current_volts=base.current_volts if keeps_gain or "gain_code" not in fields else None,
        frame_settings={
            name: value
            for name, value in base.frame_settings.items()
            if name in fields and value in fields[name].allowed
        },
    )


def _with_pwm(chip: Chip, base: Chip, table: Section) -> Chip:
    """The chip with the PWM formula of `base`, adjusted by the `value_bits` and `gclks_per_line` of a user's table."""
    bits, gclks = table.number("value_bits", 1, base.word_bits), table.number("gclks_per_line", 2, 1 << 16)
    defaults = base.meanings(base.defaults)
    if bits and (base.is_on_off or base.packets):
        raise table.error("value_bits", f"the {base.title} has no such choice; leave it out")

    def pwm(fields: Mapping[str, Value]) -> Pwm:
        numbers = {name: value for name, value in fields.items() if type(value) is type(defaults.get(name))}
        try:
            usual = base.pwm({**defaults, **numbers}) if base.pwm else Pwm(None, 0)
        except (ArithmeticError, ValueError):  # such as a divider of 0
            odd = listed(f"{name} = {value}" for name, value in numbers.items() if value != defaults[name])
            raise table.error(
                "registers", f"the {base.title}'s PWM cannot count with {odd}; change the values"
            ) from None
        dead_time_pulses = base.gclks_per_line(usual) - usual.section
        return usual._replace(bits=bits or usual.bits, section=gclks - dead_time_pulses if gclks else usual.section)

    chip = replace(chip, wider_scales=()) if bits else chip
    return replace(chip, pwm=pwm if base.pwm or bits or gclks else None, right_aligned=base.right_aligned or bool(bits))


# ----- Warnings where a table just misses one of the names that give a field its behaviour


def _doubts_about(chip: Chip, base: Chip) -> Iterator[str]:
    for key, meant in _misspellings(chip, base):
        yield f"{key} does not act as {meant}; if it should, give it that name"
    for name in SWITCHES:
        if name in chip.fields and any(type(each) is not bool for each in chip.setting(name).allowed):
            yield f"{name} is a switch, so its values may be misread; give them as false and true"


def _misspellings(chip: Chip, base: Chip) -> Iterator[tuple[str, str]]:
    """Each likely misspelling of a known field or command in a user's table, as its TOML key and the name meant."""
    parts = [part for joined in base.joined_fields.values() for part in joined.parts]
    lacking = [name for name in (*FIELDS_WITH_BEHAVIOUR, *parts) if not chip.has_field(name)]
    dropped = [name for name in lacking if base.has_field(name)]
    for name, (register, field) in chip.fields.items():
        is_new = field.setting.label and name not in base.fields and name not in FIELDS_WITH_BEHAVIOUR
        if is_new and (meant := _likeliest(name, lacking, dropped)):
            yield f"registers.{register.name}.fields.{name}", meant
    # Any other misspelt command is refused, but this one passes for the read of a register.
    for command in chip.commands.values():
        if command.name == "read_config" and _likeliest(command.register or "", ["errors"], ["errors"]):
            yield f"commands.read_{command.register}", "read_errors"


def _likeliest(name: str, candidates: Collection[str], dropped: Collection[str]) -> str | None:
    """The candidate most like a misspelt name, if any. For those in `dropped`, a match of some words is enough."""
    likeness = {each: SequenceMatcher(None, name, each).ratio() for each in candidates}
    words = _words(name)
    near = [each for each in candidates if likeness[each] >= _ALIKE]
    near += [each for each in dropped if words <= _words(each) or words >= _words(each)]
    return max(near, key=likeness.__getitem__, default=None)


def _words(name: str) -> set[str]:
    return {word.removesuffix("s") for word in name.replace("gray", "grey").split("_") if word}
