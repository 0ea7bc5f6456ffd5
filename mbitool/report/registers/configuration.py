"""Register words as `config` explains them."""

from collections.abc import Iterator, Sequence

from mbitool.chips.derived import Settings
from mbitool.chips.model import Chip
from mbitool.chips.reference import current_formula, shown_value
from mbitool.chips.registers import Register
from mbitool.chips.settings import allowed_values, shortcuts
from mbitool.report.document import Line, Part, Table
from mbitool.report.wording import field_meaning, lane_labels
from mbitool.units import format_quantity

_DERIVED = {
    "rext": ("Rext", "Ω"),
    "current": ("output current", "A"),
    "gclk": ("GCLK", "Hz"),
    "pwm_clock": ("PWM clock", "Hz"),
    "gclks_per_line": ("GCLKs per line", ""),
    "gclks_per_cycle": ("GCLKs per PWM cycle", ""),
    "grey_bits": ("bits of grey scale", ""),
    "least_clocks_per_line": ("least DCLKs per line", ""),
    "refresh_rate": ("refresh rate", "Hz"),
    "pwm_cycle_rate": ("whole PWM cycles", "Hz"),
}


def configuration_text(chip: Chip, configuration: Settings) -> Iterator[Part]:
    """The report of `config`: each register's fields, and the figures that follow from them."""
    yield Line(f"{chip.title}: ", chip.summary)
    for name, word in configuration.registers.items():
        register = chip.register(name)
        yield from ("", f"{name} = 0x{word:04X}{_default_remark(register, word)}", _field_table(chip, register, word))
    if joined := [name for name in chip.joined_fields if name in configuration.fields]:
        yield from ("", *(f"Together: {chip.setting(name).describe(configuration.fields[name])}" for name in joined))
    if figures := list(_figures(chip, configuration.derived)):
        yield from ("", Table(None, figures, indent=0))
    if hints := list(_hints(chip, configuration.derived)):
        yield from ("", " ".join(hints))


def _default_remark(register: Register, word: int) -> str:
    if register.default is None:
        return ""
    return "  (the default)" if word == register.default else f"  (default 0x{register.default:04X})"


def _field_table(chip: Chip, register: Register, word: int) -> Table:
    values, rows = register.parse(word), []
    for name, field in register.fields.items():
        allowed = f" [{allowed_values(field.setting)}]" if field.setting.label else ""
        rows.append(
            (field.position, name, shown_value(values[name]), field_meaning(chip, field, values[name]) + allowed)
        )
    return Table(("bits", "field", "value", "meaning [allowed]"), rows)


def _figures(chip: Chip, derived: dict[str, float]) -> Iterator[tuple[str, object]]:
    for key, (title, unit) in _DERIVED.items():
        if key in derived:
            digits = 3 if unit == "A" else 4
            yield title, format_quantity(derived[key], unit, digits) if unit else derived[key]
    if chip.supplies and chip.supplies[0].get("current_max"):
        supply = next(supply for supply in chip.supplies if supply.volts == derived["vdd"])
        low, high = (format_quantity(supply.figures[key], "A") for key in ("current_min", "current_max"))
        yield "current range", f"{low} to {high} at {supply.volts:g} V (--vdd picks the supply)"


def _hints(chip: Chip, derived: dict[str, float]) -> Iterator[str]:
    if "rext" not in derived and (formula := current_formula(chip)):
        yield f"{formula} --rext gives the current."
    if "gclks_per_line" in derived and "gclk" not in derived:
        yield "--gclk gives the refresh rate."
    if examples := shortcuts(chip):
        yield f"--set also takes {', '.join(f'{name}={example}' for name, example in examples.items())}."


def lanes_text(chip: Chip, lanes: Sequence[Settings]) -> Iterator[Part]:
    """The report of `config` for settings that differ by colour, with the lanes side by side."""
    yield from (Line(f"{chip.title}: ", chip.summary), "")
    rows: list[Sequence[object]] = []
    for name in dict.fromkeys(name for each in lanes for name in each.registers):
        register, words = chip.register(name), [each.registers[name] for each in lanes]
        rows.append([name, *(f"0x{word:04X}" for word in words)])
        for key, field in register.fields.items():
            if field.setting.label:
                rows.append([f"  {key}", *(shown_value(register.parse(word)[key]) for word in words)])
    if chip.gain:
        rows.append(["gain", *(f"{each.fields['gain']:.1%}" for each in lanes)])
    figures = [dict(_figures(chip, each.derived)) for each in lanes]
    titles = (title for title, _ in _DERIVED.values() if any(title in own for own in figures))
    rows += [[title, *(own.get(title, "-") for own in figures)] for title in titles]
    yield Table(["", *lane_labels(len(lanes))], rows, indent=0)
