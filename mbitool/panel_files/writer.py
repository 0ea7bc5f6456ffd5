"""A description as the keys of a panel file, and those as TOML."""

import os
import re
from typing import Any

from mbitool.chips.model import COLOURS, READS_BACK
from mbitool.chips.registers import Words
from mbitool.description.drive import Script, Step, Steps
from mbitool.description.panel import Description
from mbitool.description.record import as_record
from mbitool.panel_files.reader import DRIVE_KEYS, LAYOUT_KEYS, VERSION

_PLAIN_LIST = re.compile(r'\[\n((?: *"?[\w.+-]+"?,\n)+) *\]')


class _Word(int):
    """A register word, which TOML shows in hexadecimal."""

    def __str__(self) -> str:
        return f"0x{self:04X}"


def panel_record(panel: Description, folder: str) -> dict[str, Any]:
    """A description as the keys of a panel file. Its paths are relative to `folder`, where the file is to be."""
    chip, layout = panel.chip, {key: getattr(panel.layout, key) for key in LAYOUT_KEYS}
    drive = as_record(panel.drive)
    controller = {key: drive[key] for key in DRIVE_KEYS if key in drive} | _filled(
        idle_clocks=chip and panel.idle_clocks,
        word_bits=panel.word_bits,
        peak_value=panel.peak_value,
        pins=dict(panel.pins),
    )
    return _filled(
        version=VERSION,
        chip=chip and (_relative(chip.user_table.path, folder) if chip.user_table else chip.name),
        size=panel.size and f"{panel.size[0]}x{panel.size[1]}",
        chain=None if chip and panel.chain == panel.chain_for(chip) else panel.chain,
        scan_lines=panel.scan_lines,
        rows=panel.row_scheme,
        edge=None if chip and panel.edge == chip.edge else panel.edge,
        inverted=panel.inverted,
        **layout | {"map": panel.layout.map and _relative(panel.layout.map, folder)},
        registers={name: _shortest(words) for name, words in panel.registers.items()},
        assumed=dict(panel.assumed),
        controller=controller,
        script=panel.script and _script(panel.script, panel),
    )


def panel_toml(record: dict[str, Any]) -> str:
    import tomli_w

    # tomli-w gives each item of a list a line of its own.
    return _PLAIN_LIST.sub(lambda found: f"[{' '.join(found[1].split())[:-1]}]", tomli_w.dumps(record))


def _filled(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value}


def _relative(path: str, folder: str) -> str:
    try:
        return os.path.relpath(path, folder or ".").replace(os.sep, "/")
    except ValueError:  # on another drive of Windows
        return os.path.abspath(path)


def _shortest(words: Words) -> object:
    """The shortest form of a register's words: one for all, three by colour, or those of each lane and chip."""
    if len({word for lane in words for word in lane}) == 1:
        return _Word(words[0][0])
    if len(words) % COLOURS == 0 and all(set(lane) == {words[at % COLOURS][0]} for at, lane in enumerate(words)):
        return [_Word(lane[0]) for lane in words[:COLOURS]]
    return [list(map(_Word, lane)) for lane in words]


def _script(script: Script, panel: Description) -> dict[str, Any]:
    def step(own: Step) -> dict[str, Any]:
        record = {key: value for key, value in own._asdict().items() if value is not None and value is not False}
        record.pop("words", None)
        is_in_registers = own.name == "write_config" and own.words == panel.registers.get(own.register or "")
        if own.words and own.name not in READS_BACK and not is_in_registers:
            record["words"] = _shortest(own.words)
        return record

    def steps(own: Steps) -> list[dict[str, Any]]:
        return list(map(step, own))

    return {"is_whole": script.is_whole} | _filled(
        opening=steps(script.opening),
        after_first_frames=list(map(steps, script.after_first_frames)),
        rotation=list(map(steps, script.rotation)),
    )
