"""A decoding, or just its registers, in each of their formats."""

import json
from typing import TextIO

from mbitool.chips import find_chip
from mbitool.events import Result, Setup, Summary
from mbitool.report import text
from mbitool.report.document import write_document
from mbitool.report.registers import c_table, register_table
from mbitool.report.wording import check_format


def write_decoding(result: Result, out: TextIO, format: str, *, show_all: bool) -> None:
    check_format(format, "text", "json", "jsonl", "csv")
    if format == "text":
        write_document(out, text.decoding_text(result, find_chip(result.setup.chip), show_all=show_all))
    else:
        from mbitool.report.streamed import write_csv, write_json, write_jsonl

        {"json": write_json, "jsonl": write_jsonl, "csv": write_csv}[format](result, out)


def write_registers(setup: Setup, summary: Summary, out: TextIO, format: str) -> None:
    chip, lanes, registers = find_chip(setup.chip), text.lane_names(setup), summary.registers
    if format == "json":
        meanings = {name: chip.fields_of(name, words) for name, words in registers.items() if chip.registers}
        record = {"chip": chip.name, "chain": setup.chain, "lanes": lanes, "registers": registers, "fields": meanings}
        out.write(json.dumps(record) + "\n")
    elif format == "c":
        out.write(c_table(chip, registers, lanes))
    else:
        table = (
            register_table(chip, registers, lanes)
            if registers
            else "No register write was captured; capture from power-on."
        )
        write_document(out, [*text.heading(setup, summary, chip), "", table])
