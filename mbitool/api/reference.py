"""Chips, rules and register settings. Nothing here needs numpy."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TextIO

from mbitool.checks.rules import RULES
from mbitool.chips import ChipName, all_chips, find_chip
from mbitool.chips.derived import Settings, build_settings
from mbitool.chips.registers import Value
from mbitool.errors import MbitoolError
from mbitool.report import chips as chip_report
from mbitool.report.chip_toml import chip_toml
from mbitool.report.configuration import configuration_text
from mbitool.report.document import Table, write_document, write_json
from mbitool.report.registers import c_defines
from mbitool.report.wording import check_format
from mbitool.units import Quantity, parse_optional


class Configuration(Settings):
    """Register words (`registers`), their `fields`, what follows from them (`derived`), and `warnings`."""

    def write(self, out: TextIO, format: str = "text") -> None:
        """Write it to the text stream `out`, in the `format` `"text"`, `"json"` or `"c"`."""
        check_format(format, "text", "json", "c")
        chip = vars(self).get("_table") or find_chip(self.chip)
        if format == "text":
            write_document(out, configuration_text(chip, self))
        elif format == "json":
            write_json(out, asdict(self))
        else:
            out.write(c_defines(chip, self.registers))


def configure(
    chip: ChipName,
    settings: Mapping[str, Value] | None = None,
    *,
    registers: Mapping[str, int | str] | None = None,
    rext: Quantity | None = None,
    gclk: Quantity | None = None,
    vdd: Quantity | None = None,
) -> Configuration:
    """Work out a chip's register words: start from the defaults, put in `registers`, and then change `settings`.

    Args:
        chip: The chip's name, or the path of a table of your own.
        settings: Fields to set, as `mbitool chips CHIP` lists them. Also `gain`, `current` and `pwm_clock`.
        registers: Words to start from, such as `{"cfg1": 0x0F2B}`.
        rext: The current-setting resistor, such as `"3k"`, which gives the output current.
        gclk: The rate of GCLK, which gives the refresh rate.
        vdd: The supply voltage whose limits apply. By default it is the chip's higher one.

    Example:
        >>> configuration = mbitool.configure("mbi5155", {"scan_lines": 16}, rext="3k")
        >>> hex(configuration.registers["cfg1"]), round(configuration.derived["current"], 5)
        ('0xf2b', 0.00487)
    """
    model = find_chip(chip)
    supply = model.supply(parse_optional(vdd, "V", "--vdd"))
    ohms, hertz = parse_optional(rext, "Ω", "--rext"), parse_optional(gclk, "Hz", "--gclk")
    configuration = Configuration(**vars(build_settings(model, settings or {}, registers or {}, supply, ohms, hertz)))
    if model.user_table:  # its name alone would not find it again
        vars(configuration)["_table"] = model
    return configuration


def chip_names() -> list[str]:
    """The names that `chip=` takes.

    Example:
        >>> "mbi5155" in mbitool.chip_names()
        True
    """
    return list(all_chips())


def list_chips(out: TextIO, chip: ChipName | None = None, format: str = "text") -> None:
    """Write the list of chips, or one chip's commands, registers and limits.

    Args:
        out: The text stream to write to.
        chip: The name of the one chip to describe.
        format: `"text"` or `"json"`. For one chip also `"toml"`, a table to edit.

    Example:
        >>> mbitool.list_chips(sys.stdout, "mbi5025")
        MBI5025: 16 on/off outputs behind a plain shift register
        ...
    """
    check_format(format, "text", "json", "toml")
    if not chip and format == "toml":
        raise MbitoolError(
            f"--format {format} describes one chip; name it, as in `mbitool chips mbi5155 --format {format}`"
        )
    chips = [find_chip(chip)] if chip else list(all_chips().values())
    if format == "toml":
        out.write(chip_toml(chips[0]))
    elif format == "json":
        records = [chip_report.chip_record(each) for each in chips]
        write_json(out, records[0] if chip else records)
    else:
        write_document(out, chip_report.chip_text(chips[0]) if chip else chip_report.chip_list(chips))


def list_rules(out: TextIO, format: str = "text") -> None:
    """Write the rules of `check`, each with its severity and meaning.

    Args:
        out: The text stream to write to.
        format: `"text"` or `"json"`.

    Example:
        >>> mbitool.list_rules(sys.stdout)
        rule                severity  meaning
        ...
    """
    check_format(format, "text", "json")
    if format == "json":
        write_json(out, [rule._asdict() for rule in RULES.values()])
    else:
        rows = [(rule.name, rule.severity, rule.meaning) for rule in RULES.values()]
        write_document(out, [Table(("rule", "severity", "meaning"), rows, indent=0)])
