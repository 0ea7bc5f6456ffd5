"""The reader of the panel file. `writer.py` is its inverse, and docs/panel-file.md lists the keys."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, get_args

from mbitool.chips import find_chip
from mbitool.chips.model import COLOURS, MAX_CHAIN, Chip
from mbitool.chips.register_file import Registers
from mbitool.chips.registers import REGISTER_BITS, Words
from mbitool.chips.settings import parse_words
from mbitool.chips.user_registers import Section
from mbitool.chips.user_table import parse_toml
from mbitool.description.drive import Drive, Script, Step, Steps
from mbitool.description.layout import Layout, checked_size
from mbitool.description.panel import Description, inverted_roles, pin_specs, row_scheme
from mbitool.description.record import drive_from
from mbitool.errors import MbitoolError, printable, quoted, unknown
from mbitool.files.inputs import protect
from mbitool.files.json_numbers import parse_json
from mbitool.files.source import Source
from mbitool.files.text import read_text, starts_like_json
from mbitool.wire.edges import Edge
from mbitool.wire.rows import MOST_ROWS

VERSION = 1
DRIVE_KEYS = tuple(key for key in Drive._fields if key != "latch_clocks")
"""The keys of a controller's timing. `idle_clocks` stands for `latch_clocks`, since it stays true at any size."""
_LARGEST_FILE = 1 << 24
LAYOUT_KEYS = {
    "order": str, "mirror": str, "serpentine": bool, "width": int, "map": str, "multiplex": str, "panels": str,
    "route": list, "series": list,
}  # fmt: skip
_KEYS = (
    "version", "chip", "size", "chain", "scan_lines", "rows", "edge", "inverted", *LAYOUT_KEYS,
    "registers", "assumed", "controller", "script",
)  # fmt: skip
_STEPS_OF_NO_TABLE = ("unknown", "unlock", "lock", "write_config", "dot_correction", "stop_detection")


def read_panel_file(source: Source, *, needs_chip: bool) -> Description:
    data = read_text(source)
    if len(data) > _LARGEST_FILE:
        raise source.error(f"is over {_LARGEST_FILE >> 20} MiB, the limit for a panel file; check the path")
    if source.head.lstrip().startswith(b"{") and starts_like_json(source):
        file = Section(parse_json(data, source), source.name)
    else:
        file = parse_toml(data.decode(errors="replace"), source.name)
    if file.get("version", int, VERSION) != VERSION:
        raise file.error("version", f"this release reads version {VERSION}; upgrade mbitool")
    if "base" in file.values:
        raise source.error("is a chip's table; give it as --chip, or name it as the chip of a panel file")
    file.allow(_KEYS)
    folder, doubts = os.path.dirname(source.path), file.section("assumed")
    assumed = {printable(key): printable(doubts.get(key, str)) for key in doubts.values}
    if needs_chip and "chip" not in file.values and "chip" not in assumed:
        raise file.missing("chip", "add the marking of the driver chips (`mbitool chips` lists them)")
    chip = _chip(file, folder)
    registers = _registers(file.section("registers"), chip, is_captured="script" in file.values)
    lines_in_words = Registers(chip, registers, registers).scan_lines if chip else None
    panel = Description(
        chip,
        file.number("chain", 1, MAX_CHAIN),
        _size(file),
        file.number("scan_lines", 1, MOST_ROWS) or lines_in_words,
        layout=_layout(file, folder),
        edge=file.choice("edge", get_args(Edge), None) if "edge" in file.values else None,
        registers=registers,
        assumed=assumed,
    )
    with _blaming(file, "rows"):
        panel = replace(panel, row_scheme=row_scheme(file.get("rows", str)) if "rows" in file.values else None)
    with _blaming(file, "inverted"):
        panel = replace(panel, inverted=inverted_roles(_names(file, "inverted")))
    _check_geometry(file, panel)
    return _with_controller(panel, file)


@contextmanager
def _blaming(section: Section, key: str) -> Iterator[None]:
    """A context that reports errors as faults of this key in a panel file, with `--flag` names spelled as keys."""
    try:
        yield
    except MbitoolError as problem:
        if str(problem).startswith(section.file):
            raise
        raise section.error(key, re.sub(r"(?<![\w-])--(?!format|chip )(?=[a-z])", "", str(problem))) from None


def _names(section: Section, key: str) -> list[str]:
    names = section.get(key, list, [])
    if not all(isinstance(each, str) for each in names):
        raise section.error(key, "an item is no name; put each name in quotes")
    return names


def _chip(file: Section, folder: str) -> Chip | None:
    if "chip" not in file.values:
        return None
    name = file.get("chip", str)
    name = os.path.join(folder, name) if name.lower().endswith(".toml") else name
    with _blaming(file, "chip"):
        chip = find_chip(name)
    protect("chip", name)
    return chip


def _size(file: Section) -> tuple[int, int] | None:
    if "size" not in file.values:
        return None
    match = re.fullmatch(r"(\d{1,6}) ?[xX×] ?(\d{1,6})", str(file.values["size"]))
    if not match:
        raise file.error("size", f'{quoted(file.values["size"])} is no size; give width and height, like "64x32"')
    with _blaming(file, "size"):
        return checked_size(int(match[1]), int(match[2]))


def _layout(file: Section, folder: str) -> Layout:
    layout = Layout()
    for key in (each for each in LAYOUT_KEYS if each in file.values):
        value: Any = file.get(key, LAYOUT_KEYS[key])
        if key == "map":
            value = os.path.join(folder, printable(value))
            protect("map", value)
        elif key == "series":
            value = tuple(name.upper() for name in _names(file, key))
        elif key == "route":
            if not all(isinstance(each, list) and list(map(type, each)) == [int, int] for each in value):
                raise file.error(key, "an item is no pixel; give each as [x, y], like [[0, 8], [1, 8]]")
            value = tuple(map(tuple, value))
        with _blaming(file, key):
            layout = replace(layout, **{key: value})
    return layout


def _check_geometry(file: Section, panel: Description) -> None:
    """Refuse keys that contradict each other, before a capture or a picture is blamed for that."""
    chip, lines, layout = panel.chip, panel.scan_lines, panel.layout
    if chip and lines and lines > (chip.most_scan_lines or lines):
        raise file.error("scan_lines", f"the {chip.title} takes at most {chip.max_lines}; change it, or the chip")
    if not (chip and panel.size and (geometry := panel.geometry).has_fixed_rows):
        return
    (width, height), columns, band = panel.size, geometry.panels.columns, (lines or 1) * geometry.folds
    if height % band or width % columns:
        raise file.error(
            "size",
            f"{width}x{height} does not divide into whole panels and bands of {band} rows; change it, or scan_lines",
        )
    with _blaming(file, "route" if layout.route else "multiplex"):
        second_row = min((y for _, y in layout.route if y), default=1)
        geometry.multiplex.places(width // columns, lines or second_row)
    if panel.chain and (needed := panel.chain_for(chip)) not in (None, panel.chain):
        raise file.error("chain", f"the size and the pixel order need {needed} chips; change one, or leave chain out")


def _words(section: Section, key: str) -> Words:
    """The register words under a key, as `[lane][chip]`. They may cover fewer lanes and chips than the panel has."""
    value = section.values[key]
    words = [[value]]
    if isinstance(value, list):
        is_by_colour = len(value) == COLOURS and not isinstance(value[0], list)
        words = [[each] for each in value] if is_by_colour else value
    if not (words and all(isinstance(lane, list) and 0 < len(lane) == len(words[0]) for lane in words)):
        raise section.error(key, "give one word, or three for red, green and blue, or a list of words for each lane")
    for word in (word for lane in words for word in lane):
        if type(word) is not int or not 0 <= word < 1 << REGISTER_BITS:
            raise section.error(key, f"{quoted(word)} is no word; give 0x0000 to 0xFFFF, with no quotes")
    return words


def _registers(section: Section, chip: Chip | None, *, is_captured: bool) -> dict[str, Words]:
    """The words of each register. Captured ones are kept as they are, even where they break the chip's table."""
    registers = {}
    for key in section.values:
        if key in _KEYS:
            raise section.error(key, "is no register; move it above the line [registers]")
        name, words = key.lower(), _words(section, key)
        if chip is None:
            raise section.error(key, "the chip is not known; add the key chip")
        if not (chip.is_catch_all or is_captured):
            with _blaming(section, key):
                whole = {word: parse_words(chip, {name: word})[name] for lane in words for word in lane}
            words = [[whole[word] for word in lane] for lane in words]
        registers[section.checked_name(key, name)] = words
    return registers


def _with_controller(panel: Description, file: Section) -> Description:
    """The description with the tables that say how a captured controller drives the panel."""
    section, figures = file.section("controller"), dict[str, Any]()
    section.allow((*DRIVE_KEYS, "idle_clocks", "word_bits", "peak_value", "pins"))
    if panel.chip and (idle := section.number("idle_clocks", 0, 1 << 16)):
        figures["latch_clocks"] = (panel.chain or 1) * panel.chip.shift_bits + idle
    for key in (each for each in DRIVE_KEYS if each in section.values):
        figures[key] = section.get(key, bool) if key == "clock_pauses" else section.values[key]
        try:
            drive_from(figures)
        except (TypeError, ValueError, OverflowError, AttributeError):
            raise section.error(key, "the value is not as `mbitool panel` writes it; mend it, or delete it") from None
    pins = section.section("pins")
    with _blaming(section, "pins"):
        names = pin_specs({role: _names(pins, role) for role in pins.values})
    return replace(
        panel,
        pins=names,
        drive=drive_from(figures),
        word_bits=section.number("word_bits", 1, REGISTER_BITS),
        peak_value=section.number("peak_value", 0, (1 << REGISTER_BITS) - 1),
        script=_script(file.section("script"), panel) if "script" in file.values else None,
    )


def _script(section: Section, panel: Description) -> Script:
    section.allow(Script._fields)

    def steps(key: str, records: object) -> Steps:
        if not (isinstance(records, list) and all(isinstance(each, dict) for each in records)):
            raise section.error(key, 'give a list of commands, like [{ name = "vsync" }]')
        return tuple(_step(Section(each, section.file, f"script.{key}."), panel) for each in records)

    def groups(key: str) -> tuple[Steps, ...]:
        return tuple(steps(key, each) for each in section.get(key, list, []))

    opening = steps("opening", section.get("opening", list, []))
    return Script(opening, groups("after_first_frames"), groups("rotation"), section.get("is_whole", bool, False))


def _step(section: Section, panel: Description) -> Step:
    """One command from a panel file's `[script]`. A register write with no words takes those of `[registers]`."""
    section.allow(Step._fields)
    name, chip = section.get("name", str), panel.chip
    known = [*(each.name for each in (chip.commands.values() if chip else ())), *_STEPS_OF_NO_TABLE]
    if name not in known:
        raise section.error("name", str(unknown("command", name, known)))
    register = section.identifier("register") if "register" in section.values else None
    words = _words(section, "words") if "words" in section.values else None
    if name == "write_config" and register and words is None:
        if register not in panel.registers:
            raise section.error("register", f"[registers] has no {register}; add it, or delete this write")
        words = panel.registers[register]
    counts = section.number("le_clocks", 0, 1 << 20), section.number("clocks", 0, 1 << 40)
    if words is None and name in ("write_config", "dot_correction"):
        raise section.missing("words", f"give those of the {name}, or delete it")
    return Step(name, *counts, register, words, section.number("bits", 1, 16), section.get("ignored", bool, False))
