"""Chips, rules and register settings. Nothing here needs numpy."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TextIO

from mbitool.checks.rules import RULES
from mbitool.chips import all_chips, find_chip
from mbitool.chips.registers import Value
from mbitool.chips.settings import Settings, build_settings
from mbitool.report import chips as chip_report
from mbitool.report.registers import c_defines
from mbitool.report.style import Style, check_format
from mbitool.units import Quantity, parse_optional


class Configuration(Settings):
    """Register words (`registers`), their `fields`, what follows from them (`derived`), and `warnings`."""

    def write(self, out: TextIO, format: str = "text") -> None:
        """Write it as `text`, `json` or `c`."""
        check_format(format, "text", "json", "c")
        chip, style = find_chip(self.chip), Style(out)
        if format == "text":
            style.write(chip_report.configuration_text(chip, self, style))
        elif format == "json":
            style.write_json(asdict(self))
        else:
            out.write(c_defines(chip, self.registers))


def configure(
    chip: str,
    settings: Mapping[str, Value] | None = None,
    *,
    registers: Mapping[str, int | str] | None = None,
    rext: Quantity | None = None,
    gclk: Quantity | None = None,
    vdd: Quantity | None = None,
) -> Configuration:
    """Start from the defaults, put in the given `registers`, and then change the named `settings`."""
    model = find_chip(chip)
    supply = model.supply(parse_optional(vdd, "V", "--vdd"))
    ohms, hertz = parse_optional(rext, "Ω", "--rext"), parse_optional(gclk, "Hz", "--gclk")
    return Configuration(**vars(build_settings(model, settings or {}, registers or {}, supply, ohms, hertz)))


def chip_names() -> list[str]:
    """The names that `chip=` takes."""
    return list(all_chips())


def list_chips(out: TextIO, chip: str | None = None, format: str = "text") -> None:
    """Write the list of chips, or one chip's commands, registers and limits, as `text` or `json`."""
    check_format(format, "text", "json")
    chips, style = [find_chip(chip)] if chip else list(all_chips().values()), Style(out)
    if format == "json":
        records = [chip_report.chip_record(each) for each in chips]
        style.write_json(records[0] if chip else records)
    else:
        style.write(chip_report.chip_text(chips[0], style) if chip else chip_report.chip_list(chips, style))


def list_rules(out: TextIO, format: str = "text") -> None:
    """Write the rules of `check` as `text` or `json`."""
    check_format(format, "text", "json")
    style = Style(out)
    if format == "json":
        style.write_json([rule._asdict() for rule in RULES.values()])
    else:
        style.write(style.table(("rule", "severity", "meaning"), (rule[:3] for rule in RULES.values()), indent=""))
