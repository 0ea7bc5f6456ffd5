"""A panel's description in words, with a small drawing of its pixel order."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mbitool.description.panel import Description
from mbitool.report.document import Line, Part, Table, Verbatim
from mbitool.units import counted, format_quantity

_MOST_RUNS = 8
_MOST_GROUPS = 8
_OWN_SECTIONS = ("version", "registers", "assumed", "controller", "script")


def panel_text(panel: Description, record: Mapping[str, Any], source: str) -> Iterator[Part]:
    """The text report on a panel. `record` is the same description as the keys and values of a panel file."""
    chip = panel.chip
    yield Line(f"{source}: ", f"{chip.title}, {chip.kind}" if chip and not chip.is_catch_all else "an unknown chip")
    values = {key: _in_words(key, value) for key, value in record.items() if key not in _OWN_SECTIONS}
    if panel.registers:
        values["registers"] = counted(len(panel.registers), "register")
    if panel.drive.clock_rate:
        values["clock"] = format_quantity(panel.drive.clock_rate, "Hz")
    if panel.script:
        values["script"] = "the controller's commands and timing"
    rows = [(key, value, "assumed" if key in panel.assumed else "known") for key, value in values.items()]
    rows += [(key, "", "unknown") for key in ("chip", "size", "scan_lines") if key not in values]
    yield from ("", Table(None, rows))
    if panel.assumed:
        yield from ("", "Assumed")
        yield from (Line(f"  {key}: ", why) for key, why in panel.assumed.items())
    yield from _pixel_order(panel)
    if words := record.get("registers"):
        yield from ("", "Registers (red, green and blue where they differ)")
        yield Table(None, [(name, _in_words(name, each)) for name, each in words.items()])


def _in_words(key: str, value: object) -> str:
    if not isinstance(value, list | tuple):
        return str(value)
    if key == "route":
        return f"{len(value)} pixels"
    if isinstance(value[0], list):
        return "differs from chip to chip; --format toml gives all"
    return " ".join(map(str, value))


def _pixel_order(panel: Description) -> Iterator[Part]:
    """A table of the first scan line's runs of adjacent pixels, with the order and the direction they are sent in."""
    layout, lines = panel.layout, panel.scan_lines
    if not (panel.size and lines) or layout.width or layout.map or ("route" in panel.assumed and not layout.route):
        return
    multiplex, panels = layout.folding()
    places = multiplex.places(panel.size[0] // panels.columns, lines)
    width = places.shape[1]
    breaks = np.flatnonzero((abs(np.diff(places)) != 1).any(axis=0)) + 1
    runs = list(zip([0, *breaks.tolist()], [*breaks.tolist(), width], strict=True))
    turns = sorted(int(row[start:stop].min()) for row in places for start, stop in runs)

    def cell(run: list[int]) -> str:
        turn = turns.index(min(run)) + 1
        return f"{turn}" if len(run) == 1 else f"{turn} -->" if run[0] < run[-1] else f"<-- {turn}"

    shown, more = runs[:_MOST_RUNS], ["..."] * (len(runs) > _MOST_RUNS)
    header = ["", *(f"x {start}-{stop - 1}" if stop - start > 1 else f"x {start}" for start, stop in shown), *more]
    rows = [
        [f"y {group * (multiplex.group_height or lines)}", *(cell(row[start:stop]) for start, stop in shown), *more]
        for group, row in enumerate(places[:_MOST_GROUPS].tolist())
    ]
    yield from ("", f"Scan line 0, in the order sent{', before mirroring' if layout.mirror else ''}")
    yield Table(header, rows)
    if len(places) > _MOST_GROUPS:
        yield Verbatim("  ...")
