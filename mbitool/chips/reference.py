"""A chip's table in the forms that are shown to users: rows of text, a JSON record, and its codes on the wire."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mbitool.chips.limits import FIGURES
from mbitool.chips.model import Chip
from mbitool.chips.packets import PREFIX_CYCLES, PREFIX_SENT, TIMEOUT_CYCLES
from mbitool.chips.registers import Register, Value
from mbitool.chips.settings import allowed_values
from mbitool.units import format_quantity


class TitledTable(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: Sequence[Sequence[str]]


def shown_value(value: Value) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return str(value)


def chip_tables(chip: Chip) -> list[TitledTable]:
    commands = [
        (
            str(each.clocks),
            f"{each.name} {each.register or ''}".strip(),
            "" if each.documented or chip.is_catch_all else "not in the datasheet",
        )
        for each in chip.commands.values()
    ]
    if chip.stop_detection_length:
        commands.insert(1, (str(chip.stop_detection_length), "stop_detection", "directly after start_detection"))
    packets = [(f"{kind.header:06b}", str(kind.record_bits), kind.title) for kind in chip.packets]
    tables = [TitledTable("Commands", ("LE clocks", "command", "remark"), commands)]
    tables.append(TitledTable("Packets", ("header", "bits a chip", "content"), packets))
    if chip.table_writes:
        words = [(each.name, _default_words(each)) for each in chip.registers]
        tables.append(TitledTable("The table, in the order of sending", ("register", "word (red/green/blue)"), words))
    for register in chip.registers:
        if chip.table_writes and not any(field.setting.label for field in register.fields.values()):
            continue
        defaults = register.parse(register.default or 0)
        rows = [
            (
                field.position,
                name,
                "" if register.default is None else shown_value(defaults[name]),
                field.setting.about + ("" if field.setting.reserved else f": {allowed_values(field.setting)}"),
            )
            for name, field in register.fields.items()
        ]
        default = "no default" if register.default is None else f"default {_default_words(register)}"
        tables.append(
            TitledTable(f"Register {register.name}, {default}", ("bits", "field", "default", "meaning"), rows)
        )
    limits = [
        (title, *(format_quantity(supply.figures[figure], unit) for supply in chip.supplies))
        for figure, (unit, title) in FIGURES.items()
        if figure != "vdd" and chip.supplies and figure in chip.supplies[0].figures
    ]
    header = ("figure", *(f"at {supply.volts:g} V" for supply in chip.supplies))
    tables.append(TitledTable("Limits (times are minimums, rates maximums)", header, limits))
    return [table for table in tables if table.rows]


def _default_words(register: Register) -> str:
    return "/".join(f"0x{word:04X}" for word in register.by_colour or [register.default or 0])


def current_formula(chip: Chip) -> str | None:
    gain = " × gain" if chip.gain else ""
    return f"Output current = {chip.current_volts:g} V{gain} / Rext." if chip.current_volts else None


def chip_record(chip: Chip) -> dict[str, Any]:
    return {
        "name": chip.name,
        "summary": chip.summary,
        "family": chip.family,
        "aliases": list(chip.aliases),
        "rests_on": chip.rests_on,
        "channels": chip.channels,
        "max_scan_lines": chip.max_lines,
        "commands": [
            {"le_clocks": each.clocks, "name": each.name, "register": each.register, "documented": each.documented}
            for each in chip.commands.values()
        ],
        "registers": {
            register.name: {
                "default": register.default,
                "fields": {name: each.position for name, each in register.fields.items()},
            }
            for register in chip.registers
        },
        "limits": [{name: float(value) for name, value in supply.figures.items()} for supply in chip.supplies],
        "notes": list(chip.notes),
        "kind": None if chip.is_catch_all else chip.kind,
    }


def wire_codes(chip: Chip) -> Iterator[tuple[str, str, bool]]:
    """Each command's LE length and each packet's header, as a name, a C literal, and whether it is documented."""
    for command in chip.commands.values():
        if command == chip.command(command.name, register=command.register):
            label = command.name.replace("config", command.register) if command.register else command.name
            yield f"le_{label}", str(command.clocks), command.documented
    if chip.stop_detection_length:
        yield "le_stop_detection", str(chip.stop_detection_length), True
    for kind in chip.packets:
        yield f"header_{kind.content}_{kind.bits}", f"0x{kind.header:02X}u", True


def timing_counts(chip: Chip) -> Iterator[tuple[str, int, str]]:
    """A chip's timing figures that count clocks, each as a name, the count or 0 for none, and a remark."""
    yield "gclks_before_vsync", chip.gclks_before_vsync, "at least, after the last data latch"
    yield "more_gclks_after_vsync", chip.more_gclks_after_vsync, "in the first line"
    if pulse := chip.row_pulse:
        yield "line_clocks", pulse.line, "the usual data clocks from one pulse of OE to the next"
        yield "row_pulse_clocks", pulse.width, "the width of that pulse"
        yield "first_row_pulse_clocks", pulse.first_width, "its width at the start of a PWM cycle"
        yield "row_lead_clocks", pulse.row_lead, "from the change of row to the pulse"
    if chip.packets:
        yield "prefix_over_cycles", PREFIX_CYCLES, "clock and data stay low for more periods than this before a packet"
        yield "prefix_cycles", PREFIX_SENT, "a safe number of them"
        yield "timeout_cycles", TIMEOUT_CYCLES, "clock periods, at most, for which the clock may rest in a packet"
