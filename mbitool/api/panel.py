"""`panel`, and the description of a panel that it returns."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

from numpy.typing import ArrayLike

from mbitool.api.arguments import entry_point
from mbitool.api.results import Report
from mbitool.chips.registers import Words
from mbitool.description.layout import Layout
from mbitool.description.panel import Description
from mbitool.encoding.like_controller import Controller, captured_panel, fitted_to
from mbitool.errors import MbitoolError
from mbitool.files.output import TEXT, Output
from mbitool.files.source import Readable, Source, path_behind
from mbitool.panel_files import is_panel_file, read_panel
from mbitool.panel_files.profiles import Entry, is_catalogue, read_catalogue
from mbitool.panel_files.writer import panel_record, panel_toml
from mbitool.pipeline.capture import CaptureOptions, Generated, check_keywords
from mbitool.pipeline.flags import given_panel, with_layout
from mbitool.pipeline.opening import open_result
from mbitool.pipeline.picture import last_light
from mbitool.pipeline.run import Pipeline
from mbitool.pipeline.stored import InMemory
from mbitool.report.document import Part, Table, write_document, write_json
from mbitool.report.panel import panel_text
from mbitool.report.registers.libraries import Export, dmd_array
from mbitool.report.registers.rgbmatrix_flags import rgbmatrix_command_line

_ENTRY_KEYS = ("entry", "name", "scan", "source")


class Panel(Report):
    """The facts known of a panel, with None for the rest. It works wherever the path of a panel file does."""

    def __init__(self, panel: Description, source: str, entries: Iterable[Entry] = ()) -> None:
        self._panel, self._source, self._entries = panel, source, list(entries)
        self.chip: str | None = panel.chip.name if panel.chip else None
        self.size: tuple[int, int] | None = panel.size
        self.scan_lines: int | None = panel.scan_lines
        self.layout: Layout = panel.layout
        self.registers: dict[str, Words] = dict(panel.registers)
        self.assumed: dict[str, str] = dict(panel.assumed)
        """For each key that the source does not confirm, what was assumed."""
        self.entries: list[str] = [each.name for each in self._entries]
        """The names in a catalogue, if no entry of it was picked."""

    def __repr__(self) -> str:
        size = f", {self.size[0]}×{self.size[1]}" if self.size else ""
        return f"<Panel of {self.chip or 'an unknown chip'}{size}>"

    @property
    def _description(self) -> Description:
        if self._entries:
            raise MbitoolError(f"{self._source}: has entries 1 to {len(self._entries)}; pick one with --entry")
        return self._panel

    def _listing(self) -> list[tuple[int, str, str, str]]:
        return [(number, each.name, each.scan, each.origin) for number, each in enumerate(self._entries, 1)]

    def _parts(self) -> Iterable[Part]:
        if self._entries:
            return [Table(_ENTRY_KEYS, self._listing(), indent=0), "", "--entry N picks one."]
        return panel_text(self._panel, panel_record(self._panel, ""), self._source)

    def write(self, out: Output, format: str = TEXT) -> list[str]:
        """Write it to `out` as the `format` `"text"`, `"toml"`, `"json"`, `"rgbmatrix"` or `"dmd"`; return warnings."""
        warnings, folder = list[str](), os.path.dirname(path_behind(out) or "")
        with self._writing(out, format, "text", "toml", "json", "rgbmatrix", "dmd") as (stream, kind):
            if kind == "text":
                write_document(stream, self._parts())
            elif kind == "json" and self._entries:
                entries = [dict(zip(_ENTRY_KEYS, row, strict=True)) for row in self._listing()]
                write_json(stream, {"chip": self.chip, "entries": entries})
            elif kind == "json":
                write_json(stream, panel_record(self._description, folder))
            elif kind == "toml":
                stream.write(panel_toml(panel_record(self._description, folder)))
            else:
                export = self._export()
                stream.write(dmd_array(export) if kind == "dmd" else rgbmatrix_command_line(export))
                warnings += export.warnings
        return warnings

    def _export(self) -> Export:
        panel = self._description
        if panel.chip is None:
            raise MbitoolError(f"{self._source}: its chip is not known; read the marking, and give --chip")
        return Export(panel.chip, panel, self._source, [f"assumed: {each}" for each in panel.caveats])


@entry_point
def panel(
    source: Readable | Generated | InMemory,
    *,
    picture: Readable | ArrayLike | None = None,
    layout: Layout | None = None,
    **options: Unpack[CaptureOptions],
) -> Panel:
    """Describe a panel, from a capture of its controller or from a seller's file.

    Args:
        source: A capture, a decoding, a panel file, a NovaStar `.rcfgx`, or a `.profiles` catalogue with `entry`.
        picture: The picture that the captured panel showed. It gives the size, the orders and the mirroring.
        layout: How a picture lies on the panel, where that is known.
        **options: How to read and decode a capture; see `CaptureOptions`. They win over a file's values.

    Example:
        >>> found = mbitool.panel("fixtures/rings.sr", picture="fixtures/rings.png")
        >>> found.size, found.scan_lines, found.layout.order
        ((32, 16), 8, 'rgb')
        >>> found.write("panel.toml")
        []
    """
    check_keywords(options, CaptureOptions)
    opened = source if isinstance(source, Generated | InMemory) else Source(source)
    if isinstance(opened, Source) and is_panel_file(opened):
        if picture is not None or options.get("panel") is not None:
            raise opened.error("is no capture; leave --picture and --panel out")
        if is_catalogue(opened) and options.get("entry") is None:
            chip, entries = read_catalogue(opened)
            return Panel(Description(chip), opened.name, entries)
        file = read_panel(opened, options.get("entry"), needs_chip=not options.get("chip"))
        return Panel(given_panel({**options, "panel": file, "entry": None}, layout), opened.name)
    if picture is not None and layout and layout != Layout(series=layout.series):
        raise MbitoolError("--picture finds the layout; leave out --order, --mirror, --multiplex and the like")
    given, options = with_layout(options, layout)
    result = open_result(opened, options)
    exposure = result.exposure() if isinstance(result, Pipeline) and picture is not None else None
    like = Controller(result, given.chip.as_argument if given.chip else None)
    if picture is None:
        return Panel(captured_panel(like, given), like.setup.source)
    light = last_light(result.panel, exposure, result.signals)
    unfitted = captured_panel(like, replace(given, size=None))
    return Panel(fitted_to(picture, unfitted, light, like.setup.source), like.setup.source)
