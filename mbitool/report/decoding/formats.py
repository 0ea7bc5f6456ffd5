"""A decoding, or just its registers, in each of their formats."""

from typing import TextIO

from mbitool.outcome import Result, Setup, Summary, chip_of
from mbitool.report.decoding import text
from mbitool.report.decoding.listing import lane_names
from mbitool.report.document import write_document
from mbitool.report.registers import libraries
from mbitool.report.registers.c_source import c_history, c_table

_REGISTERS_ONLY = ("c", "rgbmatrix", "dmd")
DECODING_FORMATS = ("text", "json", "jsonl", "csv", *_REGISTERS_ONLY)
REGISTER_FORMATS = ("text", "json", *_REGISTERS_ONLY)
_NO_WRITE = "No register write was captured; capture from power-on."


def write_decoding(result: Result, out: TextIO, format: str, *, show_all: bool, verbose: bool = False) -> None:
    if format in _REGISTERS_ONLY:
        for _ in result.bulk_traffic():
            pass
        write_registers(result.setup, result.summary, out, format)
    elif format == "text":
        write_document(out, text.decoding_text(result, show_all=show_all, verbose=verbose))
    else:
        from mbitool.report.decoding.event_files import write_events

        write_events(result, out, format)


def write_registers(setup: Setup, summary: Summary, out: TextIO, format: str, *, verbose: bool = False) -> list[str]:
    """Write only the registers of a decoding, and return the warnings that the format has no room for."""
    chip, lanes, registers = chip_of(setup), lane_names(setup), summary.registers
    warnings: list[str] = []
    if format == "json":
        import json

        meanings = {name: chip.fields_of(name, words) for name, words in registers.items() if chip.registers}
        record = {"chip": chip.name, "chain": setup.chain, "lanes": lanes, "registers": registers, "fields": meanings}
        history = {"word_history": summary.word_history, "table_repeats": summary.table_repeats}
        out.write(json.dumps(record | history) + "\n")
    elif format == "c":
        out.write(c_table(chip, registers, lanes) + c_history(chip, summary.word_history))
        warnings += [libraries.table_state(summary)] if summary.table_repeats is False else []
    elif format == "text":
        body = list(text.registers_at_the_end(chip, summary, lanes))
        write_document(out, [*text.heading(setup, summary, verbose=verbose), "", *(body or [_NO_WRITE])])
    else:
        export = libraries.Export.captured(setup, summary)
        out.write(libraries.rgbmatrix_flags(export) if format == "rgbmatrix" else libraries.dmd_array(export))
        warnings += export.warnings
    return warnings
