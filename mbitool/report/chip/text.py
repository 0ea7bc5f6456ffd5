"""The list of chips, and one chip's commands, registers and limits, as text."""

from collections.abc import Iterable, Iterator

from mbitool.chips.model import Chip
from mbitool.chips.reference import chip_tables, current_formula
from mbitool.report.document import Line, Part, Table


def chip_list(chips: Iterable[Chip]) -> list[Part]:
    rows = [(chip.name, chip.summary, chip.rests_on) for chip in chips]
    return [Table(("chip", "what it is", "its table rests on"), rows, indent=0)]


def chip_text(chip: Chip) -> Iterator[Part]:
    yield Line(f"{chip.title}: ", chip.summary)
    if not chip.is_catch_all:
        yield Line("kind: ", chip.kind)
    for table in chip_tables(chip):
        yield from ("", table.title, Table(table.header, table.rows))
    yield from ("", "Notes")
    notes = (f"This table rests on {chip.rests_on}.", current_formula(chip), *chip.notes)
    yield from (Line("  - ", note) for note in notes if note)
