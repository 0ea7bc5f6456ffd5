"""A chip's tables and a configuration, as text. The chip reference is made from the same rows."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from mbitool.chips.limits import FIGURES
from mbitool.chips.model import Chip
from mbitool.chips.packets import KINDS
from mbitool.chips.registers import Value
from mbitool.chips.settings import Settings, allowed_values, shortcuts
from mbitool.report.registers import field_meaning
from mbitool.report.style import Style
from mbitool.units import format_quantity

_DERIVED = {
    "rext": ("Rext", "Ω"),
    "current": ("output current", "A"),
    "gclk": ("GCLK", "Hz"),
    "pwm_clock": ("PWM clock", "Hz"),
    "gclks_per_line": ("GCLKs per line", ""),
    "gclks_per_cycle": ("GCLKs per PWM cycle", ""),
    "refresh_rate": ("refresh rate", "Hz"),
    "pwm_cycle_rate": ("whole PWM cycles", "Hz"),
}


class Table(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


def _shown(value: Value) -> str:
    return ("off", "on")[value] if isinstance(value, bool) else str(value)


def chip_tables(chip: Chip) -> list[Table]:
    commands: list[tuple[str, ...]] = [
        (
            str(each.clocks),
            f"{each.name} {each.register or ''}".strip(),
            "" if each.documented or chip.is_catch_all else "not in the datasheet",
        )
        for each in chip.commands.values()
    ]
    if chip.stop_detection_length:
        commands.insert(1, (str(chip.stop_detection_length), "stop_detection", "directly after start_detection"))
    packets: list[tuple[str, ...]] = [(f"{kind.header:06b}", f"{3 * kind.bits}", kind.title) for kind in KINDS]
    tables = [Table("Commands", ("LE clocks", "command", "remark"), commands)]
    tables += [Table("Packets", ("header", "bits a chip", "content"), packets)] if chip.family == "packet" else []
    for register in chip.registers:
        defaults = register.parse(register.default or 0)
        rows: list[tuple[str, ...]] = [
            (
                field.position,
                name,
                "" if register.default is None else _shown(defaults[name]),
                field.setting.about + ("" if field.setting.reserved else f": {allowed_values(field.setting)}"),
            )
            for name, field in register.fields.items()
        ]
        default = "no default" if register.default is None else f"default 0x{register.default:04X}"
        tables.append(Table(f"Register {register.name}, {default}", ("bits", "field", "default", "meaning"), rows))
    limits: list[tuple[str, ...]] = [
        (title, *(format_quantity(supply.figures[figure], unit) for supply in chip.supplies))
        for figure, (unit, title) in FIGURES.items()
        if figure != "vdd" and chip.supplies and figure in chip.supplies[0].figures
    ]
    header = ("figure", *(f"at {supply.volts:g} V" for supply in chip.supplies))
    tables.append(Table("Limits (times are minimums, rates maximums)", header, limits))
    return [table for table in tables if table.rows]


def current_formula(chip: Chip) -> str | None:
    return (
        f"Output current = {chip.current_volts:g} V{' × gain' if chip.gain else ''} / Rext."
        if chip.current_volts
        else None
    )


def chip_record(chip: Chip) -> dict[str, Any]:
    return {
        "name": chip.name,
        "summary": chip.summary,
        "family": chip.family,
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
    }


def chip_list(chips: Iterable[Chip], style: Style) -> list[str]:
    return style.table(("chip", "what it is"), ((chip.name, chip.summary) for chip in chips), indent="")


def chip_text(chip: Chip, style: Style) -> list[str]:
    lines = [style.wrap(f"{chip.title}: ", chip.summary)]
    for table in chip_tables(chip):
        lines += ["", table.title, *style.table(table.header, table.rows)]
    notes = [*filter(None, [current_formula(chip)]), *chip.notes]
    return [*lines, "", "Notes", *(style.wrap("  - ", note) for note in notes)]


def configuration_text(chip: Chip, configuration: Settings, style: Style) -> list[str]:
    lines = [style.wrap(f"{chip.title}: ", chip.summary)]
    for name, word in configuration.registers.items():
        register = chip.register(name)
        values = register.parse(word)
        rows = [
            (
                field.position,
                key,
                _shown(values[key]),
                field_meaning(chip, field, values[key])
                + (f" [{allowed_values(field.setting)}]" if field.setting.label else ""),
            )
            for key, field in register.fields.items()
        ]
        default = (
            ""
            if register.default is None
            else "  (the default)"
            if word == register.default
            else f"  (default 0x{register.default:04X})"
        )
        lines += [
            "",
            f"{name} = 0x{word:04X}{default}",
            *style.table(("bits", "field", "value", "meaning [allowed]"), rows),
        ]
    derived = configuration.derived
    figures = [
        (title, format_quantity(derived[key], unit, 3 if unit == "A" else 4) if unit else derived[key])
        for key, (title, unit) in _DERIVED.items()
        if key in derived
    ]
    if chip.supplies:
        supply = next(supply for supply in chip.supplies if supply.volts == derived["vdd"])
        low, high = (format_quantity(supply.figures[key], "A") for key in ("current_min", "current_max"))
        figures.append(("current range", f"{low} to {high} at {supply.volts:g} V (--vdd picks the supply)"))
    lines += ["", *style.table(None, figures, indent="")] if figures else []
    hints = (
        [current_formula(chip), "--rext gives the current." if chip.current_volts else None]
        if "rext" not in derived
        else []
    )
    hints += ["--gclk gives the refresh rate."] if "gclks_per_line" in derived and "gclk" not in derived else []
    hints += (
        [f"--set also takes {', '.join(f'{name}={example}' for name, example in shortcuts(chip).items())}."]
        if shortcuts(chip)
        else []
    )
    return lines + (["", style.wrap("", " ".join(filter(None, hints)))] if any(hints) else [])
