"""`configure`, and the lists of chips and rules. Nothing here needs numpy."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from mbitool.api.arguments import entry_point
from mbitool.api.results import Report
from mbitool.chips import ChipName, all_chips, find_chip
from mbitool.chips.derived import RequestedSettings, Settings, settings_by_lane
from mbitool.chips.model import COLOURS, Chip
from mbitool.chips.reference import chip_record
from mbitool.chips.registers import Value
from mbitool.errors import MbitoolError
from mbitool.files.output import TEXT, Output, format_for, text_output
from mbitool.report.chip.c_header import chip_header
from mbitool.report.chip.text import chip_list, chip_text
from mbitool.report.chip.toml_table import chip_toml
from mbitool.report.document import Part, Table, write_document, write_json
from mbitool.report.registers.c_source import c_defines
from mbitool.report.registers.configuration import configuration_text, lanes_text
from mbitool.units import Quantity, parse_optional

if TYPE_CHECKING:
    from mbitool.description.panel import Described
    from mbitool.files.source import Readable

_RULE_KEYS = ("name", "severity", "meaning", "effect", "remedy")


class Configuration(Settings, Report):
    """Register words (`registers`), their `fields`, what follows from them (`derived`), and `warnings`."""

    _lanes: "Sequence[Configuration]" = ()
    _table: Chip | None = None

    @property
    def lanes(self) -> "list[Configuration]":
        """The configuration for each value of the comma lists, such as red, green and blue. It is itself the first."""
        return list(self._lanes or [self])

    def __repr__(self) -> str:
        words = "".join(f" {name}=0x{word:04X}" for name, word in list(self.registers.items())[:6])
        return f"<Configuration {self.chip}{words}{' ...' if len(self.registers) > 6 or len(self.lanes) > 1 else ''}>"

    def _made_from(self, files: tuple[str, ...]) -> None:
        for each in (self, *self._lanes):
            each._inputs = files

    def _chip(self) -> Chip:
        return self._table or find_chip(self.chip)

    def _parts(self) -> Iterable[Part]:
        return lanes_text(self._chip(), self.lanes) if len(self.lanes) > 1 else configuration_text(self._chip(), self)

    def write(self, out: Output, format: str = TEXT) -> None:
        """Write it to the path or stream `out`, in the `format` `"text"`, `"json"` or `"c"`."""
        with self._writing(out, format, "text", "json", "c") as (stream, kind):
            if kind == "text":
                write_document(stream, self._parts())
            elif kind == "json":
                write_json(stream, asdict(self) | ({"lanes": list(map(asdict, self._lanes))} if self._lanes else {}))
            else:
                stream.write(c_defines(self._chip(), [each.registers for each in self.lanes]))


@entry_point
def configure(
    chip: ChipName | None = None,
    settings: Mapping[str, Value] | None = None,
    *,
    registers: Mapping[str, int | str] | None = None,
    rext: Quantity | None = None,
    gclk: Quantity | None = None,
    vdd: Quantity | None = None,
    panel: "Readable | Described | None" = None,
    entry: int | None = None,
) -> Configuration:
    """Work out a chip's register words: start from the defaults, put in `registers`, and then change `settings`.

    Args:
        chip: The chip's name, or the path of a table of your own.
        settings: Fields to set, as `mbitool chips CHIP` lists them. Also `gain`, `current` and `pwm_clock`.
            A comma list gives a value for each colour, as in `encode`.
        registers: Words to start from, such as `{"cfg1": 0x0F2B}`.
        rext: The current-setting resistor, such as `"3k"`, which gives the output current.
        gclk: The rate of GCLK, which gives the refresh rate.
        vdd: The supply voltage whose limits apply. By default it is the chip's higher one.
        panel: A panel file, a `.rcfgx`, a catalogue, or what `panel` returns. It gives the chip and the words.
        entry: The entry of that catalogue, from 1.

    Example:
        >>> configuration = mbitool.configure("mbi5155", {"scan_lines": 16}, rext="3k")
        >>> hex(configuration.registers["cfg1"]), round(configuration.derived["current"], 5)
        ('0xf2b', 0.00487)
    """
    if chip and panel is None and entry is None:
        model, words = find_chip(chip), {}
    else:
        from mbitool.pipeline.flags import chip_and_panel  # which needs numpy

        model, given = chip_and_panel(chip, {"panel": panel, "entry": entry})
        words = {name: ",".join(str(lane[0]) for lane in each[:COLOURS]) for name, each in given.registers.items()}
        is_set = RequestedSettings(settings or {}, registers or {}, None).mention(model, "scan_lines")
        if given.scan_lines and model.has_field("scan_lines") and not is_set:
            settings = {"scan_lines": given.scan_lines, **(settings or {})}
    supply = model.supply(parse_optional(vdd, "V", "--vdd"))
    ohms, hertz = parse_optional(rext, "Ω", "--rext"), parse_optional(gclk, "Hz", "--gclk")
    requested = RequestedSettings(settings or {}, {**words, **(registers or {})}, ohms)
    lanes = [Configuration(**vars(each)) for each in settings_by_lane(model, requested, supply, hertz)]
    warnings = list(dict.fromkeys(warning for each in lanes for warning in each.warnings))
    configuration = replace(lanes[0], warnings=warnings)
    if len(lanes) > 1:
        configuration._lanes = lanes
    if model.user_table:  # its name alone would not find it again
        for each in (configuration, *lanes):
            each._table = model
    return configuration


def chip_names() -> list[str]:
    """The names that `chip=` takes.

    Example:
        >>> "mbi5155" in mbitool.chip_names()
        True
    """
    return list(all_chips())


@entry_point
def list_chips(out: Output, chip: ChipName | None = None, format: str = TEXT) -> None:
    """Write the list of chips, or one chip's commands, registers and limits.

    Args:
        out: The path or stream to write to.
        chip: The name of the one chip to describe.
        format: `"text"` or `"json"`. For one chip also `"toml"`, a table to edit, `"c"`, a header, or
            `"verilog"`, a model to simulate.

    Example:
        >>> mbitool.list_chips(sys.stdout, "mbi5025")
        MBI5025: 16 on/off outputs behind a plain shift register
        ...
    """
    format = format_for(out, format, ("text", "json", "toml", "c", "verilog"))
    if not chip and format not in ("text", "json"):
        raise MbitoolError(
            f"--format {format} describes one chip; name it, as in `mbitool chips mbi5155 --format {format}`"
        )
    chips = [find_chip(chip)] if chip else list(all_chips().values())
    with text_output(out) as stream:
        if format in ("toml", "c"):
            stream.write(chip_toml(chips[0]) if format == "toml" else chip_header(chips[0]))
        elif format == "verilog":
            from mbitool.report.chip.verilog import chip_model  # which needs Jinja2

            stream.write(chip_model(chips[0]))
        elif format == "json":
            write_json(stream, chip_record(chips[0]) if chip else [*map(chip_record, chips)])
        else:
            write_document(stream, chip_text(chips[0]) if chip else chip_list(chips))


@entry_point
def list_rules(out: Output, format: str = TEXT) -> None:
    """Write the rules of `check`, each with its severity and meaning.

    Args:
        out: The path or stream to write to.
        format: `"text"` or `"json"`.

    Example:
        >>> mbitool.list_rules(sys.stdout)
        rule                severity  meaning
        ...
    """
    format = format_for(out, format, ("text", "json"))
    from mbitool.rules import all_rules  # which needs numpy

    rules = all_rules().values()
    with text_output(out) as stream:
        if format == "json":
            write_json(stream, [{key: getattr(rule, key) for key in _RULE_KEYS} for rule in rules])
        else:
            rows = [(rule.name, rule.severity, rule.meaning) for rule in rules]
            write_document(stream, [Table(("rule", "severity", "meaning"), rows, indent=0)])
