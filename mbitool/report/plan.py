"""The designs that `plan` offers, as text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mbitool.chips.model import Chip
from mbitool.design.model import Designs, PlanOption
from mbitool.report.document import Line, Part, Table, Verbatim
from mbitool.report.wording import lane_labels
from mbitool.units import format_quantity


def plan_text(chip: Chip, subject: str, designs: Designs) -> Iterator[Part]:
    yield Line(f"{chip.title}: ", subject)
    yield ""
    for problem in designs.problems:
        yield Line("No design works, because ", f"{problem}.", ("No design works", "error"))
    # Designs with the same scan lines are one board, and differ only in a setting.
    options = list({each.scan_lines: each for each in reversed(designs.options)}.values())
    options.sort(key=designs.options.index)
    if options:
        yield _option_table(options, chip.rate_name)
        if not all(option.whole_cycle for option in options):
            yield Line("", "Where a whole PWM cycle does not fit in a frame, the finest grey levels are lost.")
        if any(option.double_refresh for option in options):
            yield Line("", "Double refresh is assumed to double the rate; the datasheets give no formula for it.")
    if designs.resistors:
        yield from ("", _resistor_table(designs.resistors))
    if designs.heat:
        yield from ("", Table(("package", "heat, all outputs on", "limit", ""), [*map(_heat_row, designs.heat)], 0))
    if designs.notes:
        yield ""
        yield from (Line("Note: ", f"{note}.") for note in designs.notes)
    if options:
        others = ["--set scan_lines"] * (len(options) > 1) + ["--bits"] * (len(designs.options) > len(options))
        remark = f" ({' or '.join(others)} picks another)" if others else ""
        yield from (
            "",
            f"The flags of `mbitool encode` for the best design{remark}:",
            Verbatim(f"  {options[0].flags}"),
        )


def describe_needs(width: int, height: int, fps: float, refresh: float) -> str:
    wanted = f", refreshed at {format_quantity(refresh, 'Hz')} or more" if refresh > fps else ""
    return f"{width}×{height} RGB pixels at {fps:g} frames a second{wanted}"


def _option_table(options: Sequence[PlanOption], rate_name: str) -> Table:
    """The table of designs, without the columns that would be empty in every row."""

    def cells(each: PlanOption) -> dict[str, object]:
        modes = {"multiplier": each.gclk_multiplier, "double refresh": each.double_refresh}
        return {
            "lines": each.scan_lines,
            "bits": each.grey_bits,
            "chips": each.chips,
            "chain": each.chain,
            "lanes": each.lanes,
            "clock": format_quantity(each.clock, "Hz"),
            "GCLK": format_quantity(each.gclk, "Hz") if each.gclk else "",
            rate_name: format_quantity(each.refresh, "Hz"),
            "whole cycle": "yes" if each.whole_cycle else "no",
            "mode": ", ".join(name for name, is_on in modes.items() if is_on),
        }

    rows = [cells(each) for each in options]
    header = [title for title in rows[0] if any(row[title] for row in rows)]
    return Table(header, [[row[title] for title in header] for row in rows], indent=0)


def _resistor_table(resistors: Sequence[Mapping[str, Any]]) -> Table:
    labels = lane_labels(len(resistors)) if len(resistors) > 1 else ["all"]
    rows = [
        (
            label,
            format_quantity(each["exact"], "Ω"),
            format_quantity(each["e96"], "Ω"),
            "-" if each["gain_code"] is None else each["gain_code"],
            format_quantity(each["current"], "A", 3),
        )
        for label, each in zip(labels, resistors, strict=True)
    ]
    return Table(("colour", "exact resistor", "E96", "gain code", "current"), rows, indent=0)


def _heat_row(heat: Mapping[str, Any]) -> tuple[str, ...]:
    watts, limit = heat["watts"], heat["limit"]
    if limit is None:
        return "any", f"{watts:.3g} W", "unknown", ""
    return heat["package"], f"{watts:.3g} W", f"{limit:.3g} W", "fits" if watts <= limit else "too hot"
